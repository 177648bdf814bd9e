"""One step of learning: Muon (Jordan et al., 2024) for the hidden matrices, Adam for the rest, and a moving average."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import Array

from . import losses
from .core import Groups
from .model import OUTPUTS, Arrays, run
from .recipe import Recipe
from .weights import matrices


@dataclass(frozen=True)
class Settings:
    """A recipe's section `optimiser`."""

    muon_rate: float
    adam_rate: float
    weight_decay: float
    # The rates rise over so many steps, and fall to nothing over this share of all steps.
    warm_up: int
    decay_share: float
    # The share of the moving average that each step keeps.
    averaging: float


class Progress(NamedTuple):
    """All that a run needs to go on."""

    step: Array
    weights: Arrays
    # The weights' moving average, which is what is scored and shipped.
    averaged: Arrays
    moments: optax.OptState
    # Ones, and zeros where weights have been pruned.
    kept: Arrays


def optimiser(recipe: Recipe, settings: Settings) -> optax.GradientTransformation:
    steps = recipe.table["steps"]

    def falling(rate: float) -> optax.GradientTransformation:
        def schedule(step: Array) -> Array:
            rising, left = (step + 1) / max(settings.warm_up, 1), (steps - step) / max(settings.decay_share * steps, 1)
            return -rate * jnp.minimum(jnp.minimum(rising, left), 1)

        return optax.scale_by_schedule(schedule)

    def every_matrix(weights: Arrays) -> object:
        return jax.tree.map(lambda _: optax.contrib.MuonDimensionNumbers(), weights)

    decay = optax.add_decayed_weights(settings.weight_decay)
    orthogonal = optax.contrib.scale_by_muon(weight_dimension_numbers=every_matrix)
    muon = optax.chain(orthogonal, decay, falling(settings.muon_rate))
    adam = optax.chain(optax.scale_by_adam(b2=0.99), falling(settings.adam_rate))
    hidden = {layer.name for layer in matrices(recipe.model)} - {OUTPUTS}
    methods = {"muon": muon, "adam": adam}
    return optax.partition(methods, lambda weights: {name: "muon" if name in hidden else "adam" for name in weights})


def unpacked(batch: Groups) -> tuple[Arrays, Arrays, Array, Array]:
    """The state before the first frame, the inputs, the targets, and how much each target counts."""
    state = {name: jnp.asarray(values[0]) for name, values in batch["state"].items()}
    inputs = {name: jnp.asarray(values) for name, values in batch["input"].items()}
    return state, inputs, jnp.asarray(batch["target"]["values"]), jnp.asarray(batch["target"]["weights"])


def loss(recipe: Recipe, outputs: list[str], weights: Arrays, batch: Groups) -> tuple[Array, Array]:
    """The loss of a batch, and each output's part of it."""
    state, inputs, targets, counts = unpacked(batch)
    found = run(recipe.model, weights, state, inputs)
    parts = losses.by_output(recipe.table["losses"], outputs, found, targets, counts)
    return parts.sum(), parts


Learn = Callable[[Progress, Groups], tuple[Progress, Array]]


def prepare(recipe: Recipe, outputs: list[str], weights: Arrays) -> tuple[Progress, Learn]:
    """The progress before the first step, and the function that takes a step and gives each output's loss."""
    try:
        settings = Settings(**recipe.table["optimiser"])
    except TypeError as error:
        raise ValueError(f"the recipe's optimiser: {error}") from None
    transformation = optimiser(recipe, settings)

    @jax.jit
    def learn(progress: Progress, batch: Groups) -> tuple[Progress, Array]:
        gradients, parts = jax.grad(partial(loss, recipe, outputs), has_aux=True)(progress.weights, batch)
        gradients = jax.tree.map(jnp.multiply, gradients, progress.kept)
        # Only the direction counts, so that one bad batch cannot swamp the momentum.
        direction = optax.tree.scale(1 / (optax.tree.norm(gradients) + 1e-12), gradients)
        updates, moments = transformation.update(direction, progress.moments, progress.weights)
        weights = optax.apply_updates(progress.weights, jax.tree.map(jnp.multiply, updates, progress.kept))
        step = progress.step + 1
        averaged = optax.incremental_update(
            weights, progress.averaged, jnp.maximum(1 - settings.averaging, 10 / (10 + step))
        )
        return Progress(step, weights, averaged, moments, progress.kept), parts

    return Progress(jnp.array(0), weights, weights, transformation.init(weights), optax.tree.ones_like(weights)), learn
