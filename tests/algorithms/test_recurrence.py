import numpy as np
import pytest

from app.patterns import recurrence
from app.patterns.motif_encodings import ENCODINGS, Task
from app.patterns.recurrence import Occurrences
from app.train import motif_networks, motif_search
from app.train.export import save_network

BUMP = np.array([[20.0, 90, 200, 90, 20]])


def with_bumps(starts, length=400):
    values = np.random.default_rng(0).poisson(20, (1, length)).astype(float)
    for start in starts:
        values[:, start : start + 5] += BUMP - 20
    return values


def test_the_distance_profile_matches_a_plain_loop():
    values, template = np.vstack([with_bumps([50], 90), np.zeros(90)]), np.vstack([BUMP, 2 * BUMP])
    values[0, 10] = np.nan
    plain = [
        np.sqrt(np.mean(((values[:, i : i + 5] - template) / [[84], [168]]) ** 2))
        for i in range(86)
    ]
    np.testing.assert_allclose(
        recurrence.distance_profile(values, template), np.nan_to_num(plain, nan=np.inf)
    )


def test_planted_occurrences_are_found_and_nothing_else():
    values = with_bumps([30, 100, 105, 300])
    found = recurrence.find_occurrences(values, BUMP, recurrence.match_radius(values, BUMP))
    assert found.starts.tolist() == [30, 100, 105, 300]
    assert (found.known_from >= found.starts + 4).all()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_occurrence_that_has_not_ended_does_not_show(encoding):
    values, origin = with_bumps([30, 100, 200]), np.array([202])

    def seen(values):
        return Task(values, recurrence.find_occurrences(values, BUMP, 0.3), 128).encode(
            encoding, origin
        )

    np.testing.assert_array_equal(seen(values), seen(values[:, :203]))
    if encoding == "series with mask":
        assert np.flatnonzero(seen(values)[0, :, -1]).tolist() == [25, 26, 27, 28, 29]


def test_the_baselines():
    starts = np.array([0, 10, 40])
    found, origins = Occurrences(starts, starts + 2, 3), np.array([45, 75])
    waits = [
        recurrence.baseline_waits(name, found, origins, 70).tolist()
        for name in recurrence.BASELINES
    ]
    assert waits == [[15, 5], [25, 25], [25, 5]]


def test_a_search_learns_a_cycle_that_the_baselines_cannot():
    starts = np.cumsum(np.resize([8, 14, 30], 150))
    task = Task(np.zeros((1, starts[-1] + 9)), Occurrences(starts, starts + 2, 3), 60)
    origins = recurrence.scorable_origins(task.found, 1)
    best = motif_search.search(task, origins, 600, seed=0, trials=1)
    baselines = recurrence.score_baselines(task.found, motif_search.validation_origins(origins), 70)
    assert best.skill.mae < 0.3 * min(each.mae for each in baselines)


@pytest.mark.parametrize("name", motif_networks.BODIES)
def test_each_network_sees_its_whole_window_and_exports(name, tmp_path):
    network, windows = motif_networks.build(name, (20, 2), 16, 1), np.ones((2, 20, 2), np.float32)
    windows[1, 0] = 9
    assert len(set(np.asarray(network({"window": windows})).ravel())) == 2
    save_network(network, {"window": windows}, tmp_path / "motif.onnx")  # refuses a disagreement
