"""The five next-occurrence networks of Silva, Madeira and Henriques, sized for a CPU."""

from collections.abc import Callable

import keras
import numpy as np
from keras import KerasTensor, layers


def _feed_forward(window: KerasTensor, width: int, depth: int) -> KerasTensor:
    hidden = layers.Flatten()(window)
    for _ in range(depth + 1):
        hidden = layers.Dense(4 * width, activation="relu")(hidden)
    return hidden


def _lstm(window: KerasTensor, width: int, depth: int) -> KerasTensor:
    for layer in range(depth, 0, -1):
        window = layers.LSTM(width, return_sequences=layer > 1, unroll=window.shape[1] <= 16)(
            window
        )
    return window


def _cnn(window: KerasTensor, width: int, depth: int) -> KerasTensor:
    for _ in range(depth):
        window = layers.Conv1D(width // 2, 5, padding="same", activation="relu")(window)
        window = layers.MaxPooling1D(2)(window) if window.shape[1] > 16 else window
    return layers.Flatten()(window)


def _tcn(window: KerasTensor, width: int, _depth: int) -> KerasTensor:
    """Only the last step is read out, so each block keeps just the steps that its dilation
    would reach. That is the same network, for a fraction of the work."""
    hidden = layers.Conv1D(width // 2, 5, padding="causal", activation="relu")(window)
    while hidden.shape[1] > 1:
        block = layers.Conv1D(width // 2, 3, padding="causal", activation="relu")(hidden)
        block = layers.Conv1D(width // 2, 3, padding="causal")(block)
        hidden = layers.Activation("relu")(hidden + block)[:, (hidden.shape[1] - 1) % 2 :: 2]
    return layers.Flatten()(hidden)


def _transformer(window: KerasTensor, width: int, depth: int) -> KerasTensor:
    patch = 1 if window.shape[1] <= 16 else 4
    hidden = layers.Conv1D(width, patch, strides=patch, padding="same")(window)
    angles = np.outer(np.arange(hidden.shape[1]), 100.0 ** -np.linspace(0, 1, width // 2))
    hidden = hidden + np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float32)[None]
    for _ in range(depth):
        normal = layers.LayerNormalization()(hidden)
        hidden = hidden + layers.MultiHeadAttention(2, width // 2)(normal, normal)
        normal = layers.LayerNormalization()(hidden)
        hidden = hidden + layers.Dense(width)(layers.Dense(2 * width, activation="relu")(normal))
    return hidden[:, -1]


BODIES: dict[str, Callable[[KerasTensor, int, int], KerasTensor]] = {
    "feed-forward": _feed_forward,
    "LSTM": _lstm,
    "1D-CNN": _cnn,
    "TCN": _tcn,
    "Transformer": _transformer,
}


def build(name: str, shape: tuple[int, ...], width: int, depth: int) -> keras.Model:
    window = keras.Input(shape, name="window")
    hidden = layers.Dense(2 * width, activation="relu")(BODIES[name](window, width, depth))
    return keras.Model({"window": window}, layers.Dense(1)(hidden))
