"""The clusters of a version: day-long windows, grouped from motif seeds."""

from collections.abc import Callable

import numpy as np

from app.arrays import Array
from app.clock import DAY
from app.forecast.features import day_window
from app.forecast.track import Track
from app.patterns import dtw
from app.train.dataset import Dataset, Part, sample
from app.train.progress import Allowance, Progress
from app.train.settings import TrainSettings

CLUSTER_WINDOWS = 2000
CLUSTER_COUNTS = (3, 2, 4, 5)  # the thesis's choice first, in case time runs out
MOTIF_SITES, MOTIF_SPAN, MOTIF_GROUPS = 4, 366 * DAY, 200
# Compiling stumpy takes about this long, and cannot be interrupted.
MOTIF_SECONDS = 45


def find_centroids(
    dataset: Dataset,
    settings: TrainSettings,
    rng: np.random.Generator,
    allowance: Allowance,
    progress: Progress,
) -> Array:
    picks = sample(dataset.picks(Part.FIT), CLUSTER_WINDOWS, rng)
    tracks = [scene.track for scene in dataset.scenes]
    windows = np.vstack(
        [day_window(t, t.filled, picks[picks[:, 0] == n, 1]) for n, t in enumerate(tracks)]
    )
    if settings.clusters == 1 or windows.shape[1] < 4:
        return windows.mean(axis=0, keepdims=True)

    from app.patterns import clusters  # slow to import, so only when needed

    band = dtw.band_for(windows.shape[1])
    candidates = rng.permutation(windows)[:MOTIF_GROUPS]
    if settings.cluster_seeds == "motifs":
        if allowance.left < MOTIF_SECONDS:
            progress.note("The time limit leaves no room for motifs: clusters get random seeds.")
        elif groups := _motif_windows(dataset, rng, lambda done: progress.advance("Motifs", done)):
            candidates = clusters.ranked_medoids(groups, band)
        else:
            progress.note("No two days without gaps make a motif: clusters get random seeds.")

    options = []
    counts = [settings.clusters] if settings.clusters else CLUSTER_COUNTS
    for done, k in enumerate(counts):
        progress.advance("Clusters", done / len(counts))
        seeds = clusters.spread_seeds(candidates, windows, k, band)
        options.append(clusters.kmeans(windows, seeds, band))
        if not allowance.left:
            break
    progress.advance("Clusters", 1)
    return clusters.best_by_silhouette(windows, options, band).centroids


def _motif_windows(
    dataset: Dataset, rng: np.random.Generator, report: Callable[[float], None]
) -> list[Array]:
    """The windows of each motif group, from a few locations."""
    report(0)
    chosen = sample(np.arange(dataset.real), MOTIF_SITES, rng)
    groups = []
    for done, number in enumerate(chosen, start=1):
        track = dataset.scenes[number].track
        groups += _groups(track, dataset.fit_counts(number))[: MOTIF_GROUPS // len(chosen)]
        report(done / len(chosen))
    return groups


def _groups(track: Track, counts: Array) -> list[Array]:
    from app.patterns import motifs

    day, known = track.steps_per_day, np.flatnonzero(~np.isnan(counts))
    if len(known) < 3 * day:
        return []
    first = max(known[0], known[-1] - track.steps(MOTIF_SPAN))
    profile = motifs.matrix_profile(counts[first : known[-1] + 1], day)
    groups = motifs.motif_groups(motifs.motif_pairs(profile))
    return [day_window(track, track.filled, first + starts + day - 1) for starts in groups]
