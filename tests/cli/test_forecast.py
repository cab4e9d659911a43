import subprocess
import sys

import pandas as pd
import pytest

from tests.conftest import two_roads
from tests.harness import ROOT


@pytest.mark.parametrize(
    ("at", "source", "note"),
    [
        ("2024-03-05T08:00", "measured", "measured"),
        ("2024-03-11T00:15", "short-range", "last reading 10 March 2024 at 23:45"),
        ("2024-03-13T08:00", "long-range", "forecast from recent readings"),
        (
            "2031-07-01T08:00",
            "profile",
            "typical for a Tuesday at 08:00; last reading 10 March 2024",
        ),
        ("2031-12-25T08:00", "profile", "typical for a holiday"),
        ("1999-01-05T08:00", "profile", "typical for a Tuesday"),
    ],
)
def test_every_time_gets_an_answer_that_names_its_source(training, at, source, note):
    answer = training[0].forecast("North", at)
    assert (answer["source"], answer["minutes"], answer["time"][:16]) == (source, 15, at)
    assert note in answer["note"]
    assert 0 <= answer["lower"] <= answer["count"] <= answer["upper"]


def test_a_measured_time_shows_the_measurement(stocked):
    answer = stocked.forecast("North", "2024-03-05T08:07")
    assert answer["time"] == "2024-03-05T08:00:00+00:00"
    assert answer["count"] == two_roads()["North"]["2024-03-05 08:00"]


def test_without_a_model_the_profile_follows_the_local_clock(stocked):
    rush = stocked.forecast("North", "2024-07-02T08:00")
    assert (rush["time"], rush["level"]) == ("2024-07-02T08:00:00+01:00", "high")
    assert rush["count"] == pytest.approx(465, rel=0.1)
    assert stocked.forecast("North", "2024-07-02T07:00Z") == rush
    assert stocked.forecast("North", "2024-07-07T08:00")["count"] < 100


@pytest.mark.parametrize("at", ["tomorrow", "0001-01-01", "9999-12-31T23:59"])
def test_a_bad_time_is_refused(stocked, at):
    assert at in stocked.refusal("forecast", "--location", "North", "--at", at)


def test_serving_imports_no_training_library(training):
    script = f"""
import sys, pathlib
from app.web import create_app
page = create_app(pathlib.Path({str(training[0].home)!r})).test_client().get("/")
assert "forecast from recent readings" in page.text
print(sorted({{"tensorflow", "keras", "stumpy", "tslearn", "numba", "sklearn"}} & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.strip() == "[]", run.stderr


@pytest.mark.parametrize("at", ["2024-03-31T23:30", "2024-04-10T00:00", "2024-10-27T23:30"])
@pytest.mark.parametrize("first", ["2024-01-01", "2023-07-01"])
def test_daily_counts_keep_their_day_across_clock_changes(operator, first, at):
    days = pd.date_range(first, "2024-11-15", name="date")
    operator.load(pd.Series(days.day + 100, days, name="count"), "--timezone", "Europe/Dublin")
    answer = operator.forecast("road", at)
    assert (answer["time"][:16], answer["count"]) == (f"{at[:10]}T00:00", 100 + int(at[8:10]))
    assert "Tuesday at 00:00" in operator.forecast("road", "2024-12-03T12:00")["note"]
    late = operator.write("2024-04-10 03:00,999\n2024-04-11 03:00,999")
    assert "fall between" in operator.refusal("import", late)
