"""Write mast.csv, stand.csv and pumps.csv, the simulated files of the walk-throughs."""

from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent
rng = np.random.default_rng(2)

# A year of readings three hours apart, in whole knots and tens of degrees. The south-west wind is strongest.
times = np.arange("2025-01-01", "2026-01-01", 3, dtype="datetime64[h]").astype("datetime64[m]")
bearing = np.degrees(rng.vonmises(np.radians(-125), 0.8, len(times))) % 360
speed = np.round((13.5 + 3 * np.cos(np.radians(bearing - 235))) * rng.weibull(2.1, len(times)))
speed[rng.random(len(times)) < 0.03] = 0
direction = np.where(speed > 0, np.round(bearing, -1), 0)
speed[1200:1240] = direction[1200:1240] = 999  # the logger's code for a missing reading
lines = (
    f"{time},{knots:.0f},{degrees:.0f}\n"
    for time, knots, degrees in zip(times, speed, direction, strict=True)
)
(FOLDER / "mast.csv").write_text("time,knots,direction\n" + "".join(lines))

# Trees of 7 cm or more. Those under 20 cm are measured on 0.02 ha, and larger ones on 0.1 ha.
lines = []
for stand, (shape, scale, per_hectare) in {"north": (2.2, 19, 1500), "south": (3.1, 29, 650)}.items():
    diameter = np.round(scale * rng.weibull(shape, per_hectare), 1)
    area = np.where(diameter < 20, 0.02, 0.1)
    measured = (diameter >= 7) & (rng.random(per_hectare) < area)
    lines += [
        f"{stand},{d:.1f},{1 / a:.0f}\n" for d, a in zip(diameter[measured], area[measured], strict=True)
    ]
(FOLDER / "stand.csv").write_text("stand,dbh,per_hectare\n" + "".join(lines))

# Pumps that can leak from the start, or wear out. Each was watched for up to 3,000 hours.
leak, wear, watched = 6000 * rng.weibull(0.7, 80), 2400 * rng.weibull(4.5, 80), rng.uniform(1500, 3000, 80)
lives = np.array([leak, wear, watched])
lines = [
    f"{hours:.1f},{('failed,seal', 'failed,bearing', 'running,')[cause]}\n"
    for hours, cause in zip(lives.min(axis=0), lives.argmin(axis=0), strict=True)
]
(FOLDER / "pumps.csv").write_text("hours,status,mode\n" + "".join(lines))
