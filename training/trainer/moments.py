"""How the inputs of each matrix go together in real use. Rounding and pruning make up for their errors by that."""

from collections.abc import Iterable

import jax
import numpy as np

from .core import Groups
from .layers import Call, joined
from .model import OUTPUTS, Arrays, watch
from .optimiser import unpacked
from .weights import Network, matrices

# Most keys are silent. A key counts by its weights in the loss, and by how near its logits are to zero.
LEAST_STAKE = 1e-3

Moments = dict[str, np.ndarray]


def moments(network: Network, batches: Iterable[Groups]) -> Moments:
    """For each layer with a matrix, the sum over the batches of the products of each two inputs."""
    names = [layer.name for layer in matrices(network.model)]

    def products(_: list[Arrays], calls: dict[str, Call]) -> Arrays:
        values = calls[OUTPUTS].values
        chance = jax.nn.sigmoid(values[OUTPUTS])
        stakes = (values["stakes"] * chance * (1 - chance)).sum(0).ravel()
        return {name: joined(calls[name]) * (stakes + LEAST_STAKE) @ joined(calls[name]).T for name in names}

    @jax.jit
    def measure(weights: Arrays, state: Arrays, inputs: Arrays) -> Arrays:
        return {name: it.sum(0) for name, it in watch(network.model, weights, state, inputs, products).items()}

    sums = {name: np.zeros([len(network.weights[name])] * 2) for name in names}
    for batch in batches:
        state, inputs, _, stakes = unpacked(batch)
        for name, values in measure(network.weights, state, inputs | {"stakes": stakes}).items():
            sums[name] += np.asarray(values)
    return sums


def with_noise(products: np.ndarray, own: float, shared: float) -> np.ndarray:
    """The moments as if each input had noise of one share of its own power, and another of the mean power."""
    power = np.diag(products)
    return products + np.diag(own * power + shared * power.mean() + 1e-9)
