"""Forecasts use only what was known at their origin, and backtests replay them exactly."""

import pandas as pd
import pytest

from tests.conftest import TRAINED_UNTIL, two_roads

FIGURES = ["forecast", "lower", "upper"]


def weather(days, rain):
    return "date,temp_mean,rain\n" + "".join(f"2024-03-{day:02},9,{rain}\n" for day in days)


def test_changing_later_readings_does_not_change_a_forecast(trained):
    trained.load(weather(range(1, 11), 0), name="weather.csv")
    origin = pd.Timestamp("2024-03-06 14:00", tz="UTC")
    horizons = "15min,1h,24h,72h,78h,5d"
    before = trained.backtest(TRAINED_UNTIL, horizons)
    later = two_roads()["2024-03-06 14:15":]
    later = (later * 3).assign(South=0)  # a surge here, and a dead neighbour
    trained.load(later, "--replace")
    trained.load(weather(range(6, 11), 80), name="weather.csv")
    after = trained.backtest(TRAINED_UNTIL, horizons)

    made_at = pd.to_datetime(before["time"]) - pd.to_timedelta(
        before["horizon"].str.replace("d", "D")
    )
    changed = (before[FIGURES] != after[FIGURES]).any(axis=1)
    assert not changed[made_at <= origin].any()
    assert changed[made_at > origin].mean() > 0.8


@pytest.mark.parametrize("last", ["2024-03-05 07:30", "2024-03-06 23:45"])
def test_a_backtest_row_equals_the_live_forecast(trained, last):
    horizons = ["15min", "1h", "24h", "72h", "80h"]
    rows = trained.backtest(TRAINED_UNTIL, ",".join(horizons), "--location", "North")
    trained.run("imports", "undo", 1)
    trained.load(two_roads()[:last])
    for horizon in horizons:
        time = (pd.Timestamp(last, tz="UTC") + pd.Timedelta(horizon)).isoformat()
        (row,) = rows[(rows["time"] == time) & (rows["horizon"] == horizon)][FIGURES].to_numpy()
        answer = trained.forecast("North", time)
        assert [answer["count"], answer["lower"], answer["upper"]] == pytest.approx(row, abs=0.011)
