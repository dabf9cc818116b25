"""A schedule as one table, whatever assets its site has."""

from collections.abc import Sequence

from cogen.dispatch.v1 import schedule_pb2

_BUILT_IN = ("electricity", "heat", "fuel")
# The short forms and the heat network have their columns in the schedule itself.
_OWN_FIELDS = {
    "boiler.output_kw": "boiler_heat_kw",
    "power_to_heat.output_kw": "power_to_heat_kw",
    "heat_store.level_kwh": "store_kwh",
    "heat.unmet_kw": "unmet_heat_kw",
    "heat.dumped_kw": "dumped_heat_kw",
}


def columns(schedule: schedule_pb2.Schedule, steps: int) -> dict[str, list[float]]:
    """Every column by a name such as `engine.load` or `battery.charge_kw`, ready for `pandas.DataFrame`.

    An answer leaves out columns of zeros. Here they are filled in for every asset and network that the site lists.
    """
    table: dict[str, Sequence[float]] = {}

    def add(owner: str, entry: object, *fields: str) -> None:
        table.update({f"{owner}.{field}": getattr(entry, field) for field in fields})

    for unit in schedule.units:
        add(unit.id, unit, "load", "electric_kw", "heat_kw", "fuel_kw")
    for converter in schedule.converters:
        add(converter.id, converter, "output_kw", *([] if converter.short_form else ["input_kw"]))
    for source in schedule.sources:
        add(source.id, source, "output_kw")
    for store in schedule.stores:
        add(store.id, store, "level_kwh", *([] if store.short_form else ["charge_kw", "discharge_kw"]))
    for network in schedule.networks:
        if network.id not in _BUILT_IN:
            add(network.id, network, "bought_kw", "unmet_kw", "dumped_kw")
        elif network.bought_kw:
            add(network.id, network, "bought_kw")
        if network.marginal_cost_per_mwh:
            add(network.id, network, "marginal_cost_per_mwh")
    table.update({name: values for name, field in _OWN_FIELDS.items() if (values := getattr(schedule, field))})
    table.update(export_kw=schedule.export_kw, import_kw=schedule.import_kw, profit=schedule.step_profit)
    return {name: list(values) or [0.0] * steps for name, values in table.items()}
