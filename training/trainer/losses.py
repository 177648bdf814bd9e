"""The loss of each output, given the targets and their weights that the core recorded."""

from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import optax
from jax import Array

# Huber's loss is quadratic for errors up to this, and has a slope of one beyond.
KNEE = 0.3

LOSSES: dict[str, Callable[[Array, Array], Array]] = {
    "cross_entropy": optax.sigmoid_binary_cross_entropy,
    "huber": lambda outputs, targets: optax.huber_loss(outputs, targets, delta=KNEE) / KNEE,
}

Losses = Mapping[str, Mapping[str, Any]]


def check(losses: Losses, outputs: list[str]) -> None:
    if set(losses) != set(outputs):
        raise ValueError(f"the recipe needs one loss for each output: {', '.join(outputs)}")
    for output, loss in losses.items():
        if set(loss) != {"kind", "weight"} or loss["kind"] not in LOSSES:
            raise ValueError(f"the loss of {output} needs a weight, and a kind among: {', '.join(LOSSES)}")


def by_output(losses: Losses, names: list[str], outputs: Array, targets: Array, weights: Array) -> Array:
    """Each output's weighted loss, summed over the keys, in the mean frame."""
    total = jnp.zeros_like(outputs)
    for kind, loss in LOSSES.items():
        scales = jnp.array([losses[name]["weight"] * (losses[name]["kind"] == kind) for name in names])
        total += scales * loss(outputs, targets)
    return (weights * total).sum(axis=2).mean(axis=(0, 1))
