"""Loading a location's readings in the form that forecasts need."""

from dataclasses import replace

import numpy as np

from app import clock
from app.clock import DAY
from app.forecast.answers import History
from app.forecast.calendar import Calendar
from app.forecast.model import Model
from app.forecast.series import Series, to_series
from app.forecast.track import HISTORY, NEIGHBOUR_HISTORY, REACH
from app.readings import WHOLE, times_of
from app.store import findings, locations, readings
from app.store.tables import Location

_CONTEXT_DAYS_AHEAD = 3 * 366


def load_series(
    location: Location, start: int = 0, end: int = readings.END_OF_TIME, channel: str = WHOLE
) -> Series | None:
    """The steps made from readings that start in a span, or None if there are none."""
    found = readings.load(location.id, start, end, channel)
    if not len(found):
        return None
    times = times_of(found)
    last_day = max(int(times[-1]), clock.now()) // DAY + _CONTEXT_DAYS_AHEAD
    context = locations.context(location.id, int(times[0]) // DAY - 2, last_day)
    calendar = Calendar(location.timezone, location.holidays, context)
    series = to_series(times, found["count"], location.interval, calendar)
    return replace(series, verdicts=findings.verdicts(location, series.start, series.end))


def neighbour_ids(location: Location, model: Model | None) -> list[int]:
    if model is None:
        return []
    if location.neighbour_ids is not None:
        return location.neighbour_ids
    record = model.manifest.sites.get(location.id)
    return record.neighbours if record else []


def load_history(location: Location, model: Model | None, cutoff: int, end: int) -> History | None:
    """Enough to forecast from any instant between `cutoff` and `end`, or None if no step was
    measured by then."""
    recent = min(cutoff, location.last_reading or 0) - REACH - HISTORY
    for start in (recent, 0):  # everything, only after a long outage
        series = load_series(location, start, end)
        origin = series.latest_usable(np.array([series.index(cutoff) - 1]))[0] if series else -1
        since = int(series.times[origin]) if series and origin >= 0 else 0
        if since - HISTORY >= start or start <= (location.first_reading or 0):
            break
    if series is None or np.isnan(series.counts).all():
        return None
    neighbours = []
    for other in locations.by_ids(neighbour_ids(location, model)):
        own = load_series(other, since - NEIGHBOUR_HISTORY, min(end, series.end))
        # A silent neighbour keeps its place, so that the other is not mistaken for it.
        neighbours.append(own if own and series.fits(own) else series.between(0, 0))
    record = model.manifest.sites.get(location.id) if model else None
    bounds = (record.bounds[0], record.bounds[1]) if record and record.bounds else None
    return History(series, tuple(neighbours), bounds)
