"""Rounds the matrices to the core's eight bits, by the method of GPTQ (Frantar et al., 2023).

Inputs are far from independent, so errors that are each rounded to the nearest add up to whole logits. Here each
input's error is handed on to the weights that are not rounded yet, in the way that least changes the outputs.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .core import Groups
from .layers import TILE
from .moments import moments, with_noise
from .weights import Network, matrices

# The core gives each column's largest weight this many steps.
STEPS = 127
# Each input is taken to have noise of this share of its power, and of the mean power, since a sample misses much.
OWN_NOISE, SHARED_NOISE = 1e-2, 1e-2


def rounded(network: Network, batches: Iterable[Groups]) -> Network:
    """With weights that the core holds exactly, and that do on these batches nearly what the given ones do."""
    # The core has twice the bits for a linear layer.
    names = [layer.name for layer in matrices(network.model) if not layer.options.get("linear")]
    found = moments(network, batches)
    new = {name: network.weights[name].copy() for name in names}
    for name, matrix in new.items():
        # What has been pruned stays zero.
        for tile in np.split(matrix, range(TILE, matrix.shape[1], TILE), axis=1):
            if (rows := np.flatnonzero(tile.any(axis=1))).size:
                tile[rows] = round_matrix(tile[rows], found[name][np.ix_(rows, rows)])
    return replace(network, weights=network.weights | new)


def round_matrix(weights: np.ndarray, products: np.ndarray) -> np.ndarray:
    """`products` has the sum of the products of each two inputs. The strongest inputs are rounded first."""
    order, noisy = np.argsort(-np.diag(products), kind="stable"), with_noise(products, OWN_NOISE, SHARED_NOISE)
    shares = np.linalg.cholesky(np.linalg.inv(noisy[np.ix_(order, order)])).T
    given = weights[order].astype(np.float64)
    left, largest = given.copy(), np.maximum(abs(given).max(0), 1e-9)
    step = largest / STEPS
    for row in range(len(left)):
        # The largest stays as it is, so that the core finds the same step.
        nearest = np.clip(np.round(left[row] / step), -STEPS, STEPS) * step
        error = left[row] - np.where(abs(given[row]) == largest, given[row], nearest)
        left[row:] -= np.outer(shares[row, row:] / shares[row, row], error)
    return left[np.argsort(order)].astype(np.float32)
