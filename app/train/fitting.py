"""The loop that fits a Keras network."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import keras
import numpy as np
import tensorflow as tf

from app.train.dataset import Examples
from app.train.progress import Allowance


@dataclass(frozen=True)
class Schedule:
    batches: int
    batch_size: int = 256
    learning_rate: float = 3e-3
    weight_decay: float = 0.3
    squared_loss: bool = False


class Fitter:
    """Fits one network, any number of times. A plain loop, because every round draws fresh
    examples and the learning rate follows the clock when time is short."""

    def __init__(self, network: keras.Model, schedule: Schedule) -> None:
        self.network = network
        self._optimizer = keras.optimizers.AdamW(weight_decay=schedule.weight_decay)
        self._optimizer.build(network.trainable_variables)
        self._penalty = tf.square if schedule.squared_loss else tf.abs
        self._step = tf.function(self._descend)  # XLA is slower on a CPU at this size

    def _descend(
        self, inputs: dict[str, tf.Tensor], wanted: tf.Tensor, weight: tf.Tensor, rate: tf.Tensor
    ) -> None:
        self._optimizer.learning_rate.assign(rate)
        with tf.GradientTape() as tape:
            error = self.network(inputs, training=True) - wanted
            loss = tf.reduce_mean(weight * self._penalty(error))
        variables = self.network.trainable_variables
        self._optimizer.apply(tape.gradient(loss, variables), variables)

    def fit(
        self,
        draw: Callable[[], Examples],
        schedule: Schedule,
        rng: np.random.Generator,
        allowance: Allowance,
        report: Callable[[float], None],
    ) -> None:
        """Descend under a cosine schedule, calling `draw` whenever the examples run out."""
        done, share = 0, 0.0
        while share < 1:
            examples = draw()
            batches = math.ceil(len(examples) / schedule.batch_size)
            # Repeating a few rows keeps every batch one shape, so the step compiles once.
            for rows in np.resize(rng.permutation(len(examples)), (batches, schedule.batch_size)):
                warm_up = min((done + 1) / 50, 1)
                rate = schedule.learning_rate * warm_up * (1 + math.cos(math.pi * share)) / 2
                inputs = {name: values[rows] for name, values in examples.inputs.items()}
                self._step(inputs, examples.wanted[rows], examples.weight[rows], np.float32(rate))
                done += 1
                share = max(done / schedule.batches, allowance.used)
                if share >= 1:
                    break
            report(share)
