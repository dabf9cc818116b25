"""Writes synthetic-history.csv: twelve made-up weeks with the daily shape of a power market. No value is real."""

import math
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

END = datetime(2025, 3, 2, 23, tzinfo=UTC)
HOURS = 12 * 7 * 24
LOCAL_OFFSET = timedelta(hours=1)


def bump(hour: int, centre: float, width: float) -> float:
    return math.exp(-(((hour - centre) / width) ** 2))


def rows() -> list[str]:
    draw = random.Random(2015)
    wind, cold, gas = 0.0, 0.0, 36.0
    lines = ["start_time,electricity,gas,temperature_c,heat_demand_kw"]
    for hours_left in range(HOURS, 0, -1):
        start = END - timedelta(hours=hours_left)
        local = start + LOCAL_OFFSET
        wind = 0.97 * wind + draw.gauss(0, 3)
        cold = 0.99 * cold + draw.gauss(0, 0.4)
        if local.hour == 0:
            gas += 0.1 * (36 - gas) + draw.gauss(0, 0.6)
        peaks = 55 * bump(local.hour, 8, 2) + 80 * bump(local.hour, 18, 2.5) - 20 * bump(local.hour, 13, 2)
        electricity = 1.5 * gas + peaks * (0.6 if local.weekday() >= 5 else 1) - wind + draw.gauss(0, 4)
        temperature = 2 - cold + 5 * bump(local.hour, 14, 4)
        heat = 32 * (17 - temperature) * (1 + 0.3 * bump(local.hour, 7, 2)) + draw.gauss(0, 12)
        lines.append(f"{start:%Y-%m-%dT%H:%MZ},{electricity:.2f},{gas:.2f},{temperature:.1f},{heat:.0f}")
    return lines


if __name__ == "__main__":
    Path(__file__).with_name("synthetic-history.csv").write_text("\n".join(rows()) + "\n")
