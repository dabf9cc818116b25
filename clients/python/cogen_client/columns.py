"""A schedule as one table, whatever assets its site has."""

from collections.abc import Sequence

from cogen.dispatch.v1 import schedule_pb2

_BUILT_IN = ("electricity", "heat", "fuel")


def columns(schedule: schedule_pb2.Schedule, steps: int) -> dict[str, list[float]]:
    """Every column by a name such as `engine.load`, `battery.charge_kw` or `export_kw`, ready for `pandas.DataFrame`.

    An answer leaves out columns of zeros. Here they are filled in.
    """
    table: dict[str, Sequence[float]] = {}

    def add(owner: str, entry: object, *fields: str) -> None:
        table.update({f"{owner}.{field}": getattr(entry, field) for field in fields})

    for unit in schedule.units:
        add(unit.id, unit, "load", "electric_kw", "heat_kw", "fuel_kw")
    for converter in schedule.converters:
        if not converter.short_form:
            add(converter.id, converter, "output_kw", "input_kw")
    for source in schedule.sources:
        add(source.id, source, "output_kw")
    for store in schedule.stores:
        if not store.short_form:
            add(store.id, store, "level_kwh", "charge_kw", "discharge_kw")
    for network in schedule.networks:
        if network.id not in _BUILT_IN:
            add(network.id, network, "bought_kw", "unmet_kw", "dumped_kw")
        # These are also empty where the answer does not give them, so they are not filled in.
        given = [field for field in ("demand_kw", "bought_kw", "marginal_cost_per_mwh") if getattr(network, field)]
        add(network.id, network, *given)
    # The short forms, heat and the grid have their columns in the schedule itself.
    own = [name for name in schedule.DESCRIPTOR.fields_by_name if name.endswith(("_kw", "_kwh"))]
    table.update({name: getattr(schedule, name) for name in [*own, "step_profit"]})
    return {name: list(values) or [0.0] * steps for name, values in table.items()}
