import numpy as np
import pytest

from app.health import ranking
from app.patterns import day_clusters
from app.patterns.spaces import spaces
from tests.algorithms.test_clusters import three_shapes


def groups(space, points, centres):
    return sorted(
        map(set, space.distances(points, centres).argmin(axis=1)[:60].reshape(3, 20)), key=min
    )


@pytest.mark.parametrize("method", [day_clusters.kmeans, day_clusters.fuzzy_cmeans])
@pytest.mark.parametrize("name", ["paa", "dtw"])
def test_the_number_of_shapes_is_found(method, name):
    space = spaces(24)[name]
    points = space.represent(three_shapes()[:, None])
    centres = method(space, points, (2, 3, 5), np.random.default_rng(0))
    assert (len(centres), groups(space, points, centres)) == (3, [{0}, {1}, {2}])


def test_linkage_cuts_at_the_plateau_and_gives_an_outlier_no_centre():
    space = spaces(24)["sax"]
    points = space.represent(np.vstack([three_shapes(), np.tile([0, 1], 12)])[:, None])
    centres = day_clusters.average_linkage(space, points)
    assert (len(centres), groups(space, points, centres)) == (3, [{0}, {1}, {2}])
    assert space.distances(points, centres).min(axis=1).argmax() == 60


def test_agg_pos_and_confidence_on_a_case_worked_by_hand():
    scores = np.array([[10.0, 1, 1], [4, 2, 2], [2, 0, 0.5]])
    assert ranking.agg(scores) == pytest.approx([2 / 3, 0.8, 0.15])
    assert ranking.pos(scores) == pytest.approx([1 / 3, 1 / 6, 1])
    points = ranking.rank_points(scores, k=2)
    assert points.tolist() == [2, 4, 0]
    earlier = np.array([[1, 0, 0, 0, 0, 0, 0, 1], [0, 1, 0, 0, 0, 0, 0, 3], [1] * 8])
    assert ranking.confidence(points, earlier, k=2).tolist() == [2, 6, 0]
    assert [ranking.grade(n, k=2) for n in (2, 3, 4, 5)] == [
        "mild",
        "moderate",
        "moderate",
        "severe",
    ]
