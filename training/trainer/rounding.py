"""Rounds the matrices to the core's eight bits, by the method of GPTQ (Frantar et al., 2023).

Inputs are far from independent, so errors that are each rounded to the nearest add up to whole logits. Here each
input's error is handed on to the weights that are not rounded yet, in the way that least changes the outputs.
"""

from collections.abc import Iterable
from dataclasses import replace

import jax
import numpy as np

from .core import Groups
from .layers import Call, joined
from .model import OUTPUTS, Arrays, watch
from .weights import Network, matrices

# The core gives each column's largest weight this many steps.
STEPS = 127
# Each input is taken to have noise of this share of its power, and of the mean power, since a sample misses much.
OWN_NOISE, SHARED_NOISE = 1e-2, 1e-2
# Most keys are silent. A key counts by its weights in the loss, and by how near its logits are to zero.
LEAST_STAKE = 1e-3


def rounded(network: Network, batches: Iterable[Groups]) -> Network:
    """With weights that the core holds exactly, and that do on these batches nearly what the given ones do."""
    # The core has twice the bits for a linear layer.
    names = [layer.name for layer in matrices(network.model) if not layer.options.get("linear")]

    def products(_: list[Arrays], calls: dict[str, Call]) -> Arrays:
        values = calls[OUTPUTS].values
        chance = jax.nn.sigmoid(values[OUTPUTS])
        stakes = (values["stakes"] * chance * (1 - chance)).sum(0).ravel()
        return {name: joined(calls[name]) * (stakes + LEAST_STAKE) @ joined(calls[name]).T for name in names}

    @jax.jit
    def measure(weights: Arrays, state: Arrays, inputs: Arrays) -> Arrays:
        return {name: it.sum(0) for name, it in watch(network.model, weights, state, inputs, products).items()}

    moments = {name: np.zeros([len(network.weights[name])] * 2) for name in names}
    for batch in batches:
        state = {name: values[0] for name, values in batch["state"].items()}
        inputs = batch["input"] | {"stakes": batch["target"]["weights"]}
        for name, values in measure(network.weights, state, inputs).items():
            moments[name] += np.asarray(values)
    new = {name: round_matrix(network.weights[name], moments[name]) for name in names}
    return replace(network, weights=network.weights | new)


def round_matrix(weights: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """`moments` has the sum of the products of each two inputs. The strongest inputs are rounded first."""
    power = np.diag(moments)
    order = np.argsort(-power, kind="stable")
    noisy = moments + np.diag(OWN_NOISE * power + SHARED_NOISE * power.mean() + 1e-9)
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
