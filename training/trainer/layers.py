"""The kinds of layer. `model/layers.rs` in the core has the same kinds, which are the ones that play.

Values have the shape (width, rows, rollouts), with a row for each key or one row for them all. In that order, joining
inputs and reading them at an offset are plain copies.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

KEYS = 60
# The core works on so many columns of a matrix at once.
TILE = 16

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Call:
    """What one layer has to work with in one frame."""

    inputs: list[Array]
    weights: Array
    options: Options
    # The layer's own values before this frame, and every layer's by name.
    before: Array
    values: Mapping[str, Array]


@dataclass(frozen=True)
class Kind:
    apply: Callable[[Call], Array]
    # A layer's first weights, from a generator, the width of its inputs and its own width. None if it has no weights.
    initial: Callable[[np.random.Generator, int, int], np.ndarray] | None = None
    # Turns its weights into what `apply` takes, once for all frames.
    prepare: Callable[[Array], Array] = jnp.transpose
    # The blocks of columns that a matrix has for each unit of the layer's width. Zero if the weights are no matrix.
    blocks: int = 0
    rows: int = KEYS
    # What a recipe may set, each with its default.
    options: Options = field(default_factory=dict)


def joined(call: Call) -> Array:
    """A column of inputs for each key. They saturate as in the core's integers, but pass their gradient."""
    inputs = jnp.concatenate([jnp.broadcast_to(part, (len(part), *call.before.shape[1:])) for part in call.inputs])
    return saturate(inputs, call.options["clip"]).reshape(len(inputs), -1)


def product(call: Call) -> Array:
    return (call.weights @ joined(call)).reshape(-1, *call.before.shape[1:])


@jax.custom_jvp
def saturate(values: Array, clip: float) -> Array:
    return jnp.clip(values, -clip, clip)


saturate.defjvp(lambda primals, tangents: (saturate(*primals), tangents[0]))


def dense(call: Call) -> Array:
    sums = product(call)
    if call.options["residual"]:
        sums += call.values[call.options["residual"]]
    return sums if call.options["linear"] else jax.nn.relu(sums)


def gated(call: Call) -> Array:
    sums = product(call)
    gates, candidates = jnp.split(sums * jax.lax.rsqrt(1 + sums * sums), 2)
    return call.before + (0.5 + 0.5 * gates) * (candidates - call.before)


def intervals(call: Call) -> Array:
    return call.weights @ call.inputs[0]


def by_pair_of_keys(weights: Array) -> Array:
    listeners, speakers = np.indices((KEYS, KEYS))
    return weights.T[:, speakers - listeners + KEYS - 1]


def matrix(random: np.random.Generator, inputs: int, width: int) -> np.ndarray:
    return random.normal(size=(inputs, width)) / np.sqrt(inputs)


def gates(random: np.random.Generator, inputs: int, width: int) -> np.ndarray:
    return matrix(random, inputs, 2 * width)


def harmonic_intervals(random: np.random.Generator, _: int, width: int) -> np.ndarray:
    """Each channel begins by hearing one key: a harmonic's, a subharmonic's or a neighbour."""
    heard = np.resize([-12, 12, -19, 19, -24, 24, -7, 7, -5, 5, -1, 1, -2, 2, -28, 28], width)
    weights = 0.2 * matrix(random, 2 * KEYS - 1, width)
    weights[KEYS - 1 + heard, np.arange(width)] = 1
    return weights


KINDS = {
    "dense": Kind(dense, matrix, blocks=1, options={"clip": 64.0, "residual": None, "linear": False}),
    "gated": Kind(gated, gates, blocks=2, options={"clip": 64.0}),
    "intervals": Kind(intervals, harmonic_intervals, prepare=by_pair_of_keys),
    "max": Kind(lambda call: call.inputs[0].max(axis=1, keepdims=True), rows=1),
    "mean": Kind(lambda call: call.inputs[0].mean(axis=1, keepdims=True), rows=1),
}
