"""Sets the blocks of weights that are least missed to zero, where the core skips them.

This is the Optimal Brain Surgeon (Hassibi and Stork, 1993): as a block goes, the weights that are left beside it are
fitted again, by least squares, to give nearly the same sums.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from . import losses
from .core import Groups
from .layers import KINDS, TILE
from .model import Arrays, run
from .moments import moments, with_noise
from .optimiser import unpacked
from .weights import Network, all_widths, matrices, rows_of

# A block has the weights from so many inputs to a tile of outputs, which is one step of the core's kernels.
STEP = 2
# Each input is taken to have noise of this share of its power, and of the mean power.
OWN_NOISE, SHARED_NOISE = 1e-3, 1e-5

Matrices = dict[str, np.ndarray]


@dataclass(frozen=True)
class Tile:
    """Some columns of a layer's matrix."""

    layer: str
    columns: slice
    # The rows of each block that may go, and what one block costs in a frame.
    blocks: np.ndarray
    cost: float
    weights: np.ndarray
    # The inverse of the inputs' moments, and how much the loss minds an error in each column's sum.
    inverse: np.ndarray
    stakes: np.ndarray

    def removals(self) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
        """Removes one block after another. Gives its loss for what it saves, its rows, and the weights without it."""
        weights, inverse, blocks, worst = self.weights, self.inverse, self.blocks, 0.0
        is_gone = np.zeros(len(weights), bool)
        while len(blocks):
            pivots = np.linalg.inv(inverse[blocks[:, :, None], blocks[:, None, :]])
            errors = (weights[blocks] * (pivots @ weights[blocks])).sum(1) @ self.stakes
            least = int(errors.argmin())
            rows, blocks = blocks[least], np.delete(blocks, least, 0)
            shares = inverse[:, rows] @ pivots[least]
            weights, inverse = weights - shares @ weights[rows], inverse - shares @ inverse[rows]
            is_gone[rows], worst = True, max(worst, errors[least] / self.cost)
            weights[is_gone] = 0
            yield worst, rows, weights


def pruned(network: Network, share: float, loss: losses.Losses, batches: Sequence[Groups]) -> tuple[Matrices, Matrices]:
    """The weights without this share of their products' work, and ones in the places of those that are kept."""
    tiles = list(tiles_of(network, loss, batches))
    errors = [np.array([error for error, _, _ in tile.removals()]) for tile in tiles]
    costs = np.concatenate([np.full(len(own), tile.cost) for tile, own in zip(tiles, errors, strict=True)])
    order = np.argsort(np.concatenate(errors))
    most = np.concatenate(errors)[order[np.searchsorted(np.cumsum(costs[order]), share * costs.sum())]]
    weights = {name: values.copy() for name, values in network.weights.items()}
    kept = {name: np.ones_like(values) for name, values in weights.items()}
    # The first pass kept only the errors, since every removal has weights of its own.
    for tile in tiles:
        for error, rows, left in tile.removals():
            if error > most:
                break
            weights[tile.layer][:, tile.columns], kept[tile.layer][rows, tile.columns] = left, 0
    return weights, kept


def tiles_of(network: Network, loss: losses.Losses, batches: Sequence[Groups]) -> Iterator[Tile]:
    """The core multiplies an input that all keys share only once, and after the others, so no such input is pruned."""
    inputs, products = batches[0]["input"], moments(network, batches)
    gradients = list(noise_gradients(network, loss, batches))
    widths = all_widths(network.model, {name: values.shape[-1] for name, values in inputs.items()})
    keys = {name: it.shape[-2] for name, it in inputs.items()} | {it.name: KINDS[it.kind].rows for it in network.model}
    for layer in (layer for layer in matrices(network.model) if not layer.options.get("linear")):
        own = np.r_[tuple(rows for (source, _), rows in rows_of(layer, widths) if keys[source] > 1)]
        blocks = own[: len(own) // STEP * STEP].reshape(-1, STEP)
        matrix = network.weights[layer.name].astype(np.float64)
        inverse = np.linalg.inv(with_noise(products[layer.name], OWN_NOISE, SHARED_NOISE))
        stakes = np.sum([(it[layer.name] * (inverse @ it[layer.name])).mean(0) for it in gradients], 0)
        for columns in (slice(first, first + TILE) for first in range(0, matrix.shape[1], TILE)):
            yield Tile(layer.name, columns, blocks, 1 / layer.every, matrix[:, columns], inverse, stakes[columns])


def noise_gradients(network: Network, loss: losses.Losses, batches: Sequence[Groups]) -> Iterator[Matrices]:
    """The gradients of random errors in the outputs. Their squares have the loss's curvature as their mean."""

    @jax.jit
    def gradient(weights: Arrays, batch: Groups, seed: Array) -> Arrays:
        state, inputs, targets, counts = unpacked(batch)
        outputs, back = jax.vjp(lambda weights: run(network.model, weights, state, inputs), weights)
        slope = jax.grad(lambda outputs: losses.by_output(loss, network.outputs, outputs, targets, counts).sum())
        curvature = jax.grad(lambda outputs: slope(outputs).sum())(outputs)
        return back(jnp.sqrt(abs(curvature)) * jax.random.normal(seed, outputs.shape))[0]

    for number, batch in enumerate(batches):
        yield jax.device_get(gradient(network.weights, batch, jax.random.key(number)))
