"""Records synthetic runs in progress in every market, and the set-points that the same version goes on to.

Usage: python3 tests/formats/runs/make.py PATH/TO/cogen NAME

It writes NAME.db, and NAME.jsonl with a line for each later advance: its request, the load and the settled profit.
A released sample never changes.
"""

import json
import math
import re
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

START = datetime(2025, 1, 15, 8, tzinfo=UTC)
MARKETS = ["real-time", "real-time-delayed", "day-ahead", "as-published"]
HISTORY, STORED, STEPS = 96, 5, 24
POINTS = [{"electric_kw": 400 * load, "heat_kw": 480 * load, "fuel_kw": 1050 * load} for load in (0.5, 1)]


def value(series: str, step: int) -> float:
    wave, noise = math.cos(step * math.tau / 24), math.sin(step * step * 0.7)
    return {
        "price": round(62 + 45 * wave + 18 * noise),
        "gas": 32 + step // 24,
        "demand": round(620 - 90 * wave + 25 * noise),
        "load": round(110 + 40 * wave),
        "derating": 0.8 if step % 24 in (2, 3, 22) else 1,
        "boiler": 900 + step % 5 * 10,
        "export": 220 if step % 24 in (1, 20) else 500,
    }[series]


def definition(has_store: bool) -> dict:
    spec = {"datasheet": {"points": POINTS}, "start_cost": 6, "min_up": "7200s", "min_down": "3600s"}
    site = {
        "units": [{"id": "engine", "spec": spec, "max_load": {"series_id": "derating"}}],
        "heat_demand_kw": {"series_id": "demand"},
        "boiler": {"max_heat_kw": {"series_id": "boiler"}, "efficiency": 0.9},
        "electricity_demand_kw": {"series_id": "load"},
        "grid": {"max_export_kw": {"series_id": "export"}, "import_fee_per_mwh": {"values": [8]}},
    }
    if has_store:
        site["heat_store"] = {"capacity_kwh": 1500, "initial_kwh": 600, "loss_per_hour": 0.004}
    return {
        "horizon": {"start_time": stamp(0), "step": "3600s", "time_zone": "Europe/Berlin"},
        "prices": {"electricity": {"series_id": "price"}, "fuel": {"series_id": "gas"}},
        # Its forecasts are plain repeats, so that a better model does not move the set-points.
        "forecast": {"model": "naive"},
        "site": site,
    }


def stamp(step: int) -> str:
    return (START + timedelta(hours=step)).strftime("%Y-%m-%dT%H:%M:%SZ")


def record(cogen: list[str], folder: Path, sample: Path) -> None:
    def call(*arguments: object) -> dict:
        return json.loads(subprocess.check_output([*cogen, *map(str, arguments), "--json"], cwd=folder))

    def advance(run: str, step: int) -> str:
        actuals = {"price": value("price", step)}
        answer = call("run", "advance", run, "--step", step, "--actual", f"price={actuals['price']}")["step"]
        request = {"id": run, "step": step, "actuals": actuals}
        return json.dumps([request, answer["set_points"][0].get("load", 0), answer.get("settled_profit", 0)])

    for series in ["price", "gas", "demand", "load", "derating", "boiler", "export"]:
        rows = (f"{stamp(step)},{value(series, step)}\n" for step in range(-HISTORY, STEPS + 96))
        (folder / "series.csv").write_text(f"time,{series}\n" + "".join(rows))
        known = ["--known", "ahead"] if series in ("derating", "boiler", "export") else []
        call("series", "import", "series.csv", "--timezone", "Europe/Berlin", *known)
    runs = {f"{market}-{kind}": (market, kind == "store") for market in MARKETS for kind in ("store", "plain")}
    for run, (market, has_store) in runs.items():
        (folder / "run.json").write_text(json.dumps(definition(has_store)))
        call("run", "start", run, "run.json", "--market", market)
        for step in range(STORED):
            advance(run, step)
    subprocess.check_call([cogen[0], "database", "backup", sample.with_suffix(".db")], cwd=folder)
    lines = [advance(run, step) + "\n" for run in runs for step in range(STORED, STEPS)]
    sample.with_suffix(".jsonl").write_text("".join(lines))


def main() -> None:
    cogen, sample = str(Path(sys.argv[1]).resolve()), Path(__file__).resolve().with_name(sys.argv[2])
    with tempfile.TemporaryDirectory() as name, open(Path(name) / "log", "w") as log:
        server = subprocess.Popen([cogen, "serve", "--listen", "127.0.0.1:0"], cwd=name, stderr=log)
        try:
            while not (address := re.search(r"127\.0\.0\.1:[1-9]\d*", Path(log.name).read_text())):
                if server.poll() is not None:
                    sys.exit(Path(log.name).read_text())
                time.sleep(0.1)
            record([cogen, "--endpoint", address.group()], Path(name), sample)
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    main()
