"""The choices that shape a training run."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class TrainSettings:
    seed: int = 0
    short_range: Literal["recipe", "thesis"] = "recipe"
    clusters: int | None = None  # None: chosen by silhouette
    cluster_seeds: Literal["motifs", "random"] = "motifs"
    rule: Literal["nearest", "weighted", "mean"] | None = None  # None: chosen on validation data
    long_range: Literal["cnn-bilstm", "paper", "none"] = "cnn-bilstm"
    boosting: bool = True
    effort: float = 1.0  # multiplies the number of batches and trees
    time_limit: float | None = None  # seconds
    patterns: bool = True
    day_classes: Literal["calendar", "clusters"] = "calendar"
    joint_motifs: bool = False
    motif_search: float | None = None  # seconds of Optuna search for each motif
