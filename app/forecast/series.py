"""A location's readings on the regular grid of its forecast step."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd

import numpy as np

from app import clock
from app.arrays import Array, divide, latest_true
from app.clock import DAY, HOUR, MINUTE
from app.forecast.calendar import Calendar

FINEST_STEP = 15 * MINUTE
# From the FHWA volume checks: no working sensor reads zero, or one value, for this long.
ZERO_RUN, STUCK_RUN = 7 * HOUR, 4 * HOUR
SMALLEST_STUCK_COUNT = 5  # below this, a quiet road repeats itself by chance


def forecast_step(interval: int) -> int:
    return max(interval, FINEST_STEP)


@dataclass(frozen=True)
class Series:
    start: int
    step: int
    counts: Array  # NaN where nothing was measured
    calendar: Calendar

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def end(self) -> int:
        return self.start + len(self) * self.step

    @property
    def steps_per_day(self) -> int:
        return DAY // self.step

    @cached_property
    def times(self) -> Array:
        return self.start + np.arange(len(self)) * self.step

    def index(self, instant: int) -> int:
        """The position of the step that holds `instant`; it may lie outside the series."""
        return (instant - self.start) // self.step

    def fits(self, other: "Series") -> bool:
        """Whether the two share a grid."""
        return other.step == self.step and (other.start - self.start) % self.step == 0

    def between(self, first: int, stop: int) -> "Series":
        """The steps from position `first` up to `stop`, padded with NaN where needed."""
        counts = np.full(max(stop - first, 0), np.nan)
        low, high = max(first, 0), min(stop, len(self))
        if low < high:
            counts[low - first : high - first] = self.counts[low:high]
        return replace(self, start=self.start + first * self.step, counts=counts)

    @cached_property
    def day_and_slot(self) -> tuple[Array, Array]:
        """Each step's local day number, and its place on that day's clock."""
        # The nudge keeps steps longer than an hour on their day when the clocks change.
        inside = self.times + self.step // 4
        day, second = np.divmod(inside + clock.utc_offsets(inside, self.calendar.zone), DAY)
        return day, second // self.step

    def by_day(self) -> tuple[Array, Array]:
        """Day numbers, and a table of days by clock slots. A repeated hour is averaged."""
        day, slot = self.day_and_slot
        days = np.arange(day[0], day[-1] + 1)
        known = ~np.isnan(self.counts)
        cells, size = ((day - day[0]) * self.steps_per_day + slot)[known], len(days)
        size *= self.steps_per_day
        table = divide(np.bincount(cells, self.counts[known], size), np.bincount(cells, None, size))
        return days, table.reshape(len(days), -1)

    def flat_so_far(self) -> Array:
        """Steps by which a flat run has lasted too long. No later reading changes the answer."""
        changed = np.concatenate([[True], self.counts[1:] != self.counts[:-1]])[: len(self)]
        length = np.arange(len(self)) - latest_true(changed) + 1
        limit = np.where(self.counts >= SMALLEST_STUCK_COUNT, STUCK_RUN, ZERO_RUN)
        return length >= np.maximum(limit // self.step, 4)

    def flat_runs(self) -> Array:
        """Every step of each flat run, its start included."""
        run = np.cumsum(np.concatenate([[True], self.counts[1:] != self.counts[:-1]]))[: len(self)]
        return np.isin(run, run[self.flat_so_far()])

    def without(self, left_out: Array) -> "Series":
        return replace(self, counts=np.where(left_out, np.nan, self.counts))


def to_series(times: Array, counts: Array, interval: int, calendar: Calendar) -> Series:
    """Sum sorted readings into steps. A step with any reading missing is missing."""
    step = forecast_step(interval)
    if interval == step:
        # Such readings are the steps, wherever in the hour they start.
        start, piece = int(times[0]), step
        places = (times - start + step // 4) // step
    else:
        # Cut readings into equal pieces, since a 10-minute one can straddle two steps.
        start, piece = int(times[0]) // step * step, gcd(interval, step)
        pieces = interval // piece
        places = ((times - start)[:, None] // piece + np.arange(pieces)).ravel()
        counts = np.repeat(counts / pieces, pieces)
    per_step = step // piece
    grid = np.full((int(places[-1]) // per_step + 1) * per_step, np.nan)
    grid[places] = counts
    return Series(start, step, grid.reshape(-1, per_step).sum(axis=1), calendar)
