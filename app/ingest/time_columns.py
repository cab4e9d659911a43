"""Which columns say when, and reading them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pandas as pd

from app.arrays import Array
from app.clock import DAY, HOUR
from app.ingest import stamps, vocabulary
from app.ingest.options import DateOrder
from app.ingest.problems import BadFile, NoTimes, quote
from app.ingest.table import Table, kind_of, main_kind
from app.ingest.vocabulary import plain, words

ABSENT = -(2**31)
_SLOTS_IN_A_DAY = (24, 48, 96, 144, 288)
HALF_DAY_SLOTS = 12


@dataclass(frozen=True)
class Times:
    """For each row. ABSENT marks what a row does not have."""

    day_first: Array
    month_first: Array
    second: Array
    offset: Array

    @property
    def is_dated(self) -> Array:
        return (self.day_first != ABSENT) | (self.month_first != ABSENT)


@dataclass(frozen=True)
class TimeColumns:
    date: list[int]  # one column, or year, month and day
    clock: list[int]  # none, one, or hour and minute
    slots: dict[int, int] = field(default_factory=dict)  # for a day to a row: column to second
    is_utc: bool = False
    marks_end: bool = False

    @property
    def used(self) -> list[int]:
        return self.date + self.clock

    def text(self, cells: Array) -> Array:
        return _joined(cells, self.used, " ")

    def read(self, cells: Array) -> Times:
        dates = _joined(cells, self.date, "-")
        day_first, month_first, second, offset = _each(
            dates, lambda c: stamps.parse_stamp(c, True), 4
        )
        if self.clock:
            second, clock_offset = _each(_joined(cells, self.clock, "|"), _read_clock, 2)
            offset = np.where(clock_offset == ABSENT, offset, clock_offset)
        else:
            second = np.where(second == ABSENT, 0, second)  # spreadsheets drop 00:00
        return Times(
            day_first, month_first, second, np.where((offset == ABSENT) & self.is_utc, 0, offset)
        )


def _joined(cells: Array, columns: Sequence[int], between: str) -> Array:
    return reduce(lambda text, more: text + between + more, (cells[:, c] for c in columns))


def _each(cells: Array, parse: Callable[[str], Sequence[int | None] | None], width: int) -> Array:
    codes, distinct = pd.factorize(cells)
    parsed = [parse(cell) or [None] * width for cell in distinct]
    return np.array([[ABSENT if v is None else v for v in row] for row in parsed])[codes].T


def _read_clock(cell: str) -> tuple[int, int | None] | None:
    hour, _, rest = (part.strip() for part in cell.partition("|"))
    if rest:
        return stamps.parse_clock(f"{hour}:{rest:0>2}" if rest.isdecimal() else f"{hour} {rest}")
    if re.fullmatch(r"0?[.,]\d{3,}|0[.,]\d|0[.,][2-7]5", hour):  # a spreadsheet's share of a day
        return round(float(hour.replace(",", ".")) * DAY / 60) * 60, None
    return stamps.parse_clock(hour)


def find_time_columns(table: Table, given: Sequence[str]) -> TimeColumns:
    sample = table.sample
    allowed = table.columns(given) or list(range(len(table.headings)))
    # Rows without a figure are titles or notes, and have no say.
    figured = [row for row in sample[:200] if any(kind_of(cell) == "number" for cell in row)]
    kinds = {column: main_kind([row[column] for row in figured or sample]) for column in allowed}
    headings = {column: words(table.headings[column]) for column in allowed}

    def headed(vocabulary: frozenset[str]) -> list[int]:
        exact = [
            c
            for c in allowed
            if headings[c] & vocabulary and headings[c] <= vocabulary | {"of", "day", "start"}
        ]
        return [column for column in exact if kinds[column] in ("number", "text")]

    dates = [[c] for c in allowed if kinds[c] == "date"]
    parts = [headed(part)[:1] for part in (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DAY)]
    if all(parts):
        dates.append([column for (column,) in parts])
    if not dates:
        named = [c for c in allowed if given or headings[c] & vocabulary.TIME] or allowed[:1]
        dates = [[c] for c in named if _mostly(stamps.parse_stamp(x, True) for x in sample[:, c])][
            :1
        ]
    if not dates:
        named = [c for c in allowed if headings[c] & vocabulary.TIME]
        cause = "no column holds dates"
        if named:
            cause = f"{quote(sample[0, named[0]])} under {table.name(named[0])} is not a date"
        remedy = "Name the column with --time-column, or the heading's line with --header-line."
        raise NoTimes(table.sheet.source, cause, remedy, table.first_line if named else None)

    others = [column for column in allowed if [column] not in dates]
    clocks = [[c] for c in others if kinds[c] == "time"]
    clock_words = vocabulary.TIME - vocabulary.DATE
    hours = [c for c in others if kinds[c] == "number" and (given or c in headed(clock_words))]
    hours = [c for c in hours if not any(c in date for date in dates)]
    clocks += [[c, *headed(vocabulary.MINUTE)[:1]] for c in hours[:1]]
    halves = [c for c in others if {plain(cell) for cell in sample[:50, c]} <= {"am", "pm"}]
    clocks = [clock + halves[:1] if len(clock) == 1 else clock for clock in clocks]

    def rank(columns: TimeColumns) -> tuple[int, bool, int]:
        """The columns that tell most rows apart; of a start and an end, the start."""
        times = columns.read(sample)
        return (
            len(set(zip(times.day_first, times.month_first, times.second, strict=True))) // 2,
            not columns.marks_end,
            -len(columns.used),
        )

    def described(date: list[int], clock: list[int]) -> TimeColumns:
        last = headings[(clock or date)[0]]
        is_end = bool(last & vocabulary.ENDING)
        return TimeColumns(date, clock, {}, bool(last & vocabulary.UTC), is_end)

    options = []
    for date in dates:
        has_times = bool(described(date, []).read(sample).second.any())
        options += [
            described(date, clock) for clock in ([[]] if has_times or not clocks else clocks)
        ]
    best = max(options, key=rank)
    if not best.read(sample).second.any() and (slots := _slots(table, best.date)):
        return TimeColumns(best.date, [], slots, best.is_utc)
    return best


def _mostly(parsed: Iterable[stamps.Stamp | None]) -> bool:
    found = [bool(stamp and stamp.day_first) for stamp in parsed]
    return sum(found) > len(found) / 2


def _slots(table: Table, taken: list[int]) -> dict[int, int]:
    """Columns that are the times of a day: headed 00:00, 00:15 … or V00, V01 …."""
    headings = {c: heading for c, heading in enumerate(table.headings) if c not in taken}
    clocks = {c: stamps.parse_time_of_day(h) for c, h in headings.items() if not h.isdecimal()}
    timed = {column: second for column, second in clocks.items() if second is not None}
    ranges = [c for c, heading in headings.items() if stamps.is_time_range(heading)]
    if len(ranges) in _SLOTS_IN_A_DAY and not set(ranges) <= set(timed):
        return _evenly(ranges, DAY)  # such as 11:00-12:00PM, whose start lacks its AM
    if len(timed) > 2:
        seconds = list(timed.values())
        if seconds[-1] == 0 and seconds[0] > 0:  # a day that ends with "00:00"
            timed[list(timed)[-1]] = DAY
        return timed

    numbered = {
        c: found for c, h in headings.items() if (found := re.fullmatch(r"(\D*)(\d+)(\D*)", h))
    }
    if not numbered:
        return {}
    affixes, _ = Counter((found[1], found[3]) for found in numbered.values()).most_common(1)[0]
    places = {c: int(found[2]) for c, found in numbered.items() if (found[1], found[3]) == affixes}
    columns, values = sorted(places, key=places.__getitem__), sorted(places.values())
    names_things = words("".join(affixes)) & (
        vocabulary.SITE | vocabulary.LANE | vocabulary.CLASS_COLUMN
    )
    if names_things or len(set(values)) < len(values):
        return {}
    if len(values) in _SLOTS_IN_A_DAY and values[0] <= 100:
        return _evenly(columns, DAY)
    is_half = len(values) == HALF_DAY_SLOTS and values[0] <= 1
    return _evenly(columns, HALF_DAY_SLOTS * HOUR) if is_half else {}


def _evenly(columns: list[int], seconds: int) -> dict[int, int]:
    return {column: place * seconds // len(columns) for place, column in enumerate(columns)}


def decide_date_order(
    dates: dict[tuple[int, int], str], source: str, given: DateOrder | None
) -> tuple[DateOrder, str]:
    """The order, and why. `dates` maps each pair of readings to a cell that has them."""
    if given:
        return given, "as given"
    differing = {pair: cell for pair, cell in dates.items() if pair[0] != pair[1]}
    if not differing:
        return "day-first", ""
    only_day_first = [cell for pair, cell in differing.items() if pair[1] == ABSENT]
    only_month_first = [cell for pair, cell in differing.items() if pair[0] == ABSENT]
    if len(only_day_first) > len(only_month_first):
        return "day-first", f"as {quote(only_day_first[0])} shows"
    if len(only_month_first) > len(only_day_first):
        return "month-first", f"as {quote(only_month_first[0])} shows"
    if not only_day_first:
        by_day, by_month = (
            int((np.diff(np.unique(days)) == 1).sum()) for days in zip(*dates, strict=True)
        )
        if (by_day == 0) != (by_month == 0):
            return "day-first" if by_day else "month-first", "the only order with days in a row"
    cause = f"{quote(next(iter(differing.values())))} could have the day or the month first"
    raise BadFile(source, cause, "Pass --date-order day-first or --date-order month-first.")
