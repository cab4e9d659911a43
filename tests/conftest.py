import os
import shutil

import pandas as pd
import pytest

from app.web import create_app
from tests.harness import PASSWORD, Operator, Visitor
from tests.mailbox import Mailbox
from tests.traffic import traffic

TRAINED_UNTIL = "2024-03-04"

for name in [
    name for name in os.environ if name.startswith("TRAFFICAST_") or name == "DATABASE_URL"
]:
    del os.environ[name]  # tests must never reach a real site's data


def two_roads(days=35):
    """From Monday 5 February 2024; the last day is Sunday 10 March."""
    return pd.DataFrame({"North": traffic(days), "South": traffic(days, size=150, seed=1)})


@pytest.fixture
def operator(tmp_path):
    """An empty home."""
    return Operator(tmp_path)


@pytest.fixture(scope="session")
def training(tmp_path_factory):
    """One real training run, with motifs: its home, and what it printed."""
    operator = Operator(tmp_path_factory.mktemp("trained"))
    operator.load(two_roads(), "--timezone", "Europe/Dublin", "--holidays", "IE")
    result = operator.invoke(
        "train", "--until", TRAINED_UNTIL, "--effort", "0.5", "--clusters", "2"
    )
    assert result.exit_code == 0, result.output
    return operator, result


@pytest.fixture
def trained(training, tmp_path):
    """A copy of that home, free to change."""
    shutil.copytree(training[0].home, tmp_path / "trained")
    return Operator(tmp_path / "trained")


@pytest.fixture
def stocked(operator):
    """The two roads, and no model."""
    operator.load(two_roads(), "--timezone", "Europe/Dublin", "--holidays", "IE")
    return operator


@pytest.fixture
def site(stocked):
    return create_app(stocked.home, TESTING=True)


@pytest.fixture
def guest(site):
    return Visitor(site.test_client())


@pytest.fixture
def member(site):
    visitor = Visitor(site.test_client())
    assert visitor.register().status_code == 302
    return visitor


@pytest.fixture
def admin(site, stocked):
    stocked.run("users", "create", "op@example.org", "--admin", "--password", PASSWORD)
    visitor = Visitor(site.test_client())
    assert visitor.log_in("op@example.org").status_code == 302
    return visitor


@pytest.fixture
def mailbox(monkeypatch):
    """Ask for this before `site`, which reads the settings."""
    box = Mailbox()
    for name, value in box.settings().items():
        monkeypatch.setenv(f"TRAFFICAST_{name}", str(value))
    box.start()
    yield box
    box.stop()


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(time):
        monkeypatch.setattr("app.clock.now", lambda: int(pd.Timestamp(time, tz="UTC").timestamp()))

    return set_to
