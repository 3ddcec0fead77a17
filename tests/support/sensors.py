"""A small table of sensors in mixed units, with gaps, a wild reading and a sensor that never worked."""

from datetime import datetime, timedelta

import numpy as np

HOURS, AHEAD = 120, 6
NAMES = ["temp", "pressure", "=co<b>"]
NOISE = np.array([0.2, 15, 0.01])
TIMES = [str(datetime(2024, 5, 1) + timedelta(hours=hour)) for hour in range(HOURS + AHEAD)]
WILD_HOUR, WILD = 50, 85.0

_random = np.random.default_rng(0)
_waves = np.sin(2 * np.pi * np.arange(HOURS + AHEAD)[:, None] / 24 + [0, 1, 2])
TRUTH = _random.normal([12, 101_300, 0.5] + _waves * [4, 300, 0.2], NOISE)
GIVEN = np.where(_random.random((HOURS, 3)) < 0.15, np.nan, TRUTH[:HOURS])
GIVEN[WILD_HOUR, 0] = WILD
GAPS = np.isnan(GIVEN)
TABLE = f"time,{','.join(NAMES)},dead\n" + "".join(
    f"{time},{','.join(map(str, row)).replace('nan', '')},\n"
    for time, row in zip(TIMES, GIVEN.tolist(), strict=False)
)
