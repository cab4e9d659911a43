"""Training the short-range cluster networks and the long-range network."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import keras
import numpy as np

from app.arrays import Array
from app.clock import DAY
from app.forecast import manifest
from app.forecast.encodings import ENCODINGS
from app.forecast.members import cluster_distances
from app.train.dataset import Dataset, Examples, Part, random_leads, sample
from app.train.export import CHECKED_ROWS, save_network
from app.train.fitting import Fitter, Schedule
from app.train.networks import ARCHITECTURES
from app.train.progress import Allowance, Progress

ROUND = 50_000  # origins drawn at a time, which bounds memory
TARGETS_PER_ORIGIN = 8
FINE_TUNING_SHARE = 0.25
AS_PUBLISHED = ("thesis", "paper")  # fitted on real data alone


@dataclass(frozen=True)
class Budget:
    epochs: float
    schedule: Schedule  # its batches are the most that a large dataset gets

    def for_size(self, origins: int, effort: float) -> Schedule:
        batches = min(self.epochs * origins / self.schedule.batch_size, self.schedule.batches)
        return replace(self.schedule, batches=math.ceil(effort * max(batches, 150)))


BUDGETS = {
    "recipe": Budget(13, Schedule(6_000)),
    "cnn-bilstm": Budget(8, Schedule(2_500)),
    "thesis": Budget(12, Schedule(4_000, 64, 1e-3, weight_decay=0, squared_loss=True)),
    "paper": Budget(100, Schedule(10**9, 32, 1e-3, weight_decay=0)),
}


@dataclass(frozen=True)
class Workshop:
    """What every stage of one training run shares."""

    dataset: Dataset
    folder: Path
    effort: float
    rng: np.random.Generator
    progress: Progress

    def draw(self, name: str, picks: Array, most: int = ROUND) -> Examples:
        encoding, step = ENCODINGS[name], self.dataset.step
        picks = sample(picks, most, self.rng)
        if encoding.all_leads:
            leads = encoding.every_lead(step, len(picks))
        else:
            leads = random_leads(
                (len(picks), TARGETS_PER_ORIGIN), 1, encoding.steps(step), self.rng
            )
        return self.dataset.examples(encoding, picks, leads, self.rng)

    def report(self, task: str) -> Callable[[float], None]:
        self.progress.advance(task, 0)
        return partial(self.progress.advance, task)


class _Trainee:
    """One network of one architecture."""

    def __init__(self, workshop: Workshop, name: str) -> None:
        self._workshop, self._name = workshop, name
        self.picks = workshop.dataset.picks(Part.FIT, made_up_too=name not in AS_PUBLISHED)
        self._sample = workshop.draw(name, self.picks, CHECKED_ROWS).inputs
        step = workshop.dataset.step
        self.network: keras.Model = ARCHITECTURES[name](
            self._sample, DAY // step, ENCODINGS[name].steps(step)
        )
        self._fitter = Fitter(self.network, BUDGETS[name].schedule)

    def schedule(self, picks: Array) -> Schedule:
        return BUDGETS[self._name].for_size(len(picks), self._workshop.effort)

    def fit(self, task: str, picks: Array, schedule: Schedule, allowance: Allowance) -> None:
        shop = self._workshop
        draw = partial(
            shop.draw, self._name, picks, min(ROUND, schedule.batches * schedule.batch_size)
        )
        self._fitter.fit(draw, schedule, shop.rng, allowance, shop.report(task))

    def save(self, stem: str) -> str:
        save_network(self.network, self._sample, self._workshop.folder / f"{stem}.onnx")
        return f"{stem}.onnx"


def fit_cluster_networks(
    workshop: Workshop, name: str, centroids: Array, allowance: Allowance
) -> manifest.Part:
    """The recipe trains one network on everything and fine-tunes a copy for each cluster. The
    thesis trains each from scratch."""
    trainee = _Trainee(workshop, name)
    picks, is_recipe = trainee.picks, name == "recipe"
    shared = trainee.schedule(picks)
    if is_recipe:
        trainee.fit("Shared LSTM", picks, shared, allowance.share(0.6))
    start = trainee.network.get_weights()
    picks = sample(picks, 4 * ROUND, workshop.rng)
    labels = _nearest_clusters(workshop.dataset, picks, centroids)
    files = []
    for cluster in range(len(centroids)):
        trainee.network.set_weights(start)
        own = picks[labels == cluster]
        if len(own) and not (is_recipe and len(centroids) == 1):
            schedule = trainee.schedule(own)
            if is_recipe:
                batches = math.ceil(FINE_TUNING_SHARE * shared.batches * len(own) / len(picks))
                schedule = replace(shared, batches=batches, learning_rate=shared.learning_rate / 8)
            time = allowance.share(1 / (len(centroids) - cluster + 1))
            trainee.fit(f"Cluster {cluster} LSTM", own, schedule, time)
        files.append(trainee.save(f"cluster-{cluster}"))
    return manifest.Part(name, files)


def _nearest_clusters(dataset: Dataset, picks: Array, centroids: Array) -> Array:
    labels = np.empty(len(picks), int)
    for number in np.unique(picks[:, 0]):
        rows = picks[:, 0] == number
        labels[rows] = cluster_distances(dataset.scenes[number], picks[rows, 1], centroids).argmin(
            1
        )
    return labels


def fit_long_range(workshop: Workshop, name: str, allowance: Allowance) -> manifest.Part:
    trainee = _Trainee(workshop, name)
    trainee.fit("Long-range CNN-BiLSTM", trainee.picks, trainee.schedule(trainee.picks), allowance)
    return manifest.Part(name, [trainee.save("long-range")])
