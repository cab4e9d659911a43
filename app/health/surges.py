"""Short bursts of real traffic, such as a crowd leaving a match."""

from collections.abc import Iterator

import numpy as np

from app.arrays import Array, midmean
from app.clock import HOUR
from app.forecast.calendar import SATURDAY
from app.health.findings import MILD, TRAFFIC, Finding, spell_hours, spell_ratio
from app.health.sensor import Sensor, earlier_days
from app.health.stretches import strongest_stretch

REFERENCE_DAYS = 28
LONGEST, SURROUNDINGS = 4 * HOUR, 3 * HOUR
SMALLEST_RATIO, SMALLEST_EVIDENCE = 1.25, 4.0


def find_surges(sensor: Sensor, rows: range) -> Iterator[Finding]:
    if sensor.step > HOUR:
        return
    usual = _quiet_baseline(sensor)
    noise = np.sqrt(usual + 1)
    excess = (sensor.sound - usual) / noise
    # A surge stands out from the hours around it, and not merely from other days.
    reach = SURROUNDINGS // sensor.step
    padded = np.pad(excess, ((0, 0), (reach, reach)), constant_values=np.nan)
    around = midmean(
        np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=1), axis=2
    )
    excess = np.minimum(excess, excess - around / 2)
    # Surges only push upwards, so the spread is measured on the rest.
    spread = np.fmax(
        midmean(earlier_days(midmean(np.abs(excess), axis=1), REFERENCE_DAYS), axis=1) / 0.7, 1
    )
    spread = np.fmax(spread, midmean(np.abs(excess), axis=1) / 0.7)
    for row in rows:
        evidence = np.nan_to_num(excess[row] / spread[row], nan=1) - 1.5
        while (found := strongest_stretch(evidence))[2] >= SMALLEST_EVIDENCE:
            first, stop, _ = found
            evidence[first:stop] = -99
            known = ~np.isnan(excess[row, first:stop])
            ratio = sensor.sound[row, first:stop][known].sum() / (
                usual[row, first:stop][known].sum() + 1
            )
            start, end = first * sensor.step, stop * sensor.step
            if ratio >= SMALLEST_RATIO and end - start <= LONGEST:
                reason = f"a surge of {spell_ratio(ratio)} {spell_hours(start, end)}"
                yield Finding(
                    sensor.id, int(sensor.days[row]), "surge", MILD, TRAFFIC, start, end, reason
                )


def _quiet_baseline(sensor: Sensor) -> Array:
    """Pooled over days of one class, since surges may fill half of any one weekday's weeks."""
    earlier = earlier_days(sensor.sound, REFERENCE_DAYS)
    is_off = (sensor.kinds >= SATURDAY).astype(float)
    alike = earlier_days(is_off, REFERENCE_DAYS) == is_off[:, None]
    pooled = _low_median(np.where(alike[:, None], earlier, np.nan))
    pooled = np.where(np.isnan(pooled), _low_median(earlier), pooled)
    # A weekday that is always busier at some hour, as Friday night is, sets its own floor.
    own = earlier[..., ::7]
    floor = np.where((~np.isnan(own)).sum(axis=-1) >= 3, np.fmin.reduce(own, axis=-1), np.nan)
    return np.fmax(pooled, floor)


def _low_median(values: Array) -> Array:
    ordered = np.sort(values, axis=-1)
    middle = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(ordered, middle, axis=-1)[..., 0]
