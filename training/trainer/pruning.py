"""Narrows layers by whole units, in the manner of the Optimal Brain Surgeon (Hassibi and Stork, 1993).

The unit that is least missed goes first. Each layer that read it is fitted again, by least squares, to give nearly the
same sums from the inputs that are left.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from .model import Model
from .moments import Moments
from .weights import Network, Widths, all_widths, matrices, rows_of

# Each input is taken to have noise of this share of its power, and of the mean power.
OWN_NOISE, SHARED_NOISE = 1e-4, 1e-7


@dataclass
class Reader:
    """A matrix that reads the units, while they are being removed."""

    # The first row of each input that holds them.
    starts: np.ndarray
    weights: np.ndarray
    inverse: np.ndarray
    # The power of its sums about their mean, which an error is measured against.
    variance: float
    removed: list[int] = field(default_factory=list)

    def error(self, unit: int) -> float:
        rows = self.starts + unit
        own = self.weights[rows]
        return float((own * np.linalg.solve(self.inverse[np.ix_(rows, rows)], own)).sum() / self.variance)

    def remove(self, unit: int) -> None:
        rows = self.starts + unit
        shares = self.inverse[:, rows] @ np.linalg.inv(self.inverse[np.ix_(rows, rows)])
        self.weights = self.weights - shares @ self.weights[rows]
        self.inverse = self.inverse - shares @ self.inverse[rows]
        self.removed += rows.tolist()


def pruned(network: Network, model: Model, moments: Moments, input_widths: Widths) -> Network:
    """The network with the widths and the rates of a model that has the same layers."""
    widths = {layer.name: layer.width for layer in model}
    for group in tied(network.model):
        if widths[group[0]] < next(layer.width for layer in network.model if layer.name == group[0]):
            network, moments = narrowed(network, moments, group, widths[group[0]], input_widths)
    if [(it.name, it.width, it.inputs) for it in network.model] != [(it.name, it.width, it.inputs) for it in model]:
        raise ValueError("pruning can only narrow layers, each along with its residual")
    return replace(network, model=model, recipes=[*network.recipes, {"name": "prune", "steps": 0}])


def tied(model: Model) -> list[list[str]]:
    """The layers that residuals join, which must lose the same units."""
    groups: list[list[str]] = []
    for layer in matrices(model):
        if joined := next((group for group in groups if layer.options.get("residual") in group), None):
            joined.append(layer.name)
        else:
            groups.append([layer.name])
    return groups


def narrowed(
    network: Network, moments: Moments, group: list[str], width: int, input_widths: Widths
) -> tuple[Network, Moments]:
    widths, readers = all_widths(network.model, input_widths), {}
    for layer in matrices(network.model):
        rows, products = dict(rows_of(layer, widths)), moments[layer.name]
        if starts := [own.start for (source, _), own in rows.items() if source in group]:
            power, matrix = np.diag(products), network.weights[layer.name].astype(np.float64)
            noisy = products + np.diag(OWN_NOISE * power + SHARED_NOISE * power.mean())
            ones = [own.start for tap, own in rows.items() if tap == ("bias", 0)]
            mean = sum(((noisy[row] @ matrix) ** 2).sum() / noisy[row, row] for row in ones)
            variance = (matrix * (noisy @ matrix)).sum() - mean
            readers[layer.name] = Reader(np.array(starts), matrix, np.linalg.inv(noisy), variance)

    kept = list(range(widths[group[0]]))
    while len(kept) > width:
        unit = min(kept, key=lambda unit: sum(reader.error(unit) for reader in readers.values()))
        kept.remove(unit)
        for reader in readers.values():
            reader.remove(unit)

    weights, moments = dict(network.weights), dict(moments)
    for name, reader in readers.items():
        weights[name] = np.delete(reader.weights, reader.removed, 0).astype(np.float32)
        moments[name] = np.delete(np.delete(moments[name], reader.removed, 0), reader.removed, 1)
    for name in group:
        blocks = weights[name].reshape(len(weights[name]), -1, widths[name])
        weights[name] = blocks[:, :, kept].reshape(len(blocks), -1)
    model = tuple(replace(layer, width=width) if layer.name in group else layer for layer in network.model)
    return replace(network, model=model, weights=weights), moments
