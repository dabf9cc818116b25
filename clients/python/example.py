"""Registers a unit, uploads synthetic prices, plans a day and follows a live run.

Usage: python example.py [ADDRESS]
"""

import math
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

from cogen.chp.v1.spec_pb2 import Datasheet, DatasheetPoint, UnitSpec
from cogen.dispatch.v1.asset_pb2 import Store
from cogen.dispatch.v1.plan_pb2 import PlanRequest
from cogen.dispatch.v1.prices_pb2 import Prices
from cogen.dispatch.v1.run_pb2 import RunDefinition
from cogen.dispatch.v1.site_pb2 import Site, SiteUnit
from cogen_client import Client, columns, duration, horizon, profile

HOUR = timedelta(hours=1)
START = datetime(2026, 1, 15, tzinfo=UTC)
HISTORY_HOURS = 14 * 24


def synthetic_price(hour: int) -> float:
    return 70 - 45 * math.cos(hour * math.pi / 6)


def watch(client: Client, run_id: str) -> None:
    for step in client.watch_run(run_id):
        print(f"step {step.step}: load {step.set_points[0].load:.0%}, profit so far {step.profit:.2f}")


def main(address: str = "127.0.0.1:50051") -> None:
    with Client(address) as client, ThreadPoolExecutor() as watchers:
        points = [
            DatasheetPoint(electric_kw=500, heat_kw=640, fuel_kw=1320),
            DatasheetPoint(electric_kw=1000, heat_kw=1100, fuel_kw=2400),
        ]
        spec = UnitSpec(datasheet=Datasheet(points=points), min_up=duration(2 * HOUR), start_cost=20)
        client.register_unit("example-engine", spec)
        history = map(synthetic_price, range(-HISTORY_HOURS, 0))
        client.write_series("example-price", START - HISTORY_HOURS * HOUR, HOUR, history)

        day = horizon(START, HOUR, 24)
        prices = Prices(electricity=profile("example-price"), fuel=profile(38), heat=profile(25))
        site = Site(units=[SiteUnit(id="example-engine")])
        plan = client.plan(PlanRequest(horizon=day, prices=prices, site=site))
        print(f"plan: profit {plan.profit:.2f}, {plan.schedule.units[0].running_hours:.0f} hours of running")

        battery = Store(id="battery", network="electricity", capacity_kwh=500, discharge_efficiency=0.9)
        what_if = client.plan(PlanRequest(horizon=day, prices=prices, site=Site(units=site.units, stores=[battery])))
        levels = columns(what_if.schedule, day.steps)["battery.level_kwh"]
        print(f"battery: adds {what_if.profit - plan.profit:.2f}, and holds up to {max(levels):.0f} kWh")

        run = client.start_run(f"example-{uuid.uuid4()}", RunDefinition(horizon=day, prices=prices, site=site)).run
        watcher = watchers.submit(watch, client, run.id)
        try:
            # A plant's controller does this once a step, as each price is published.
            for hour in range(6):
                client.advance_run(run.id, hour, {"example-price": synthetic_price(hour)})
        finally:
            run = client.stop_run(run.id).run
        watcher.result()
        print(f"run: profit {run.profit:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
