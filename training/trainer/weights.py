"""A network's file, as the core reads it; and a run's first weights."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import jax
import numpy as np
import safetensors
import safetensors.numpy

from .core import Groups
from .layers import KINDS
from .model import OUTPUTS, Layer, Model, Tap, period, run, silence

# Most keys are silent most of the time, so a new network's yes-or-no outputs begin at this logit.
RARE = -4.5
# A new gated layer's gates begin between these logits, so that its units remember over many spans of time.
GATES = (-3.0, 1.0)

Widths = Mapping[str, int]


@dataclass(frozen=True)
class Network:
    model: Model
    outputs: list[str]
    weights: dict[str, np.ndarray]
    # The recipe of each run that made these weights, the first from random ones.
    recipes: list[Any] = field(default_factory=list)
    # By instrument: the outputs after the core's reference inputs, as this side computes them.
    references: dict[str, np.ndarray] = field(default_factory=dict)

    @staticmethod
    def load(path: Path) -> "Network":
        try:
            with safetensors.safe_open(path, "numpy") as file:
                metadata, tensors = file.metadata(), safetensors.numpy.load_file(path)
            graph, recipes = json.loads(metadata["model"]), json.loads(metadata["recipes"])
        except (safetensors.SafetensorError, KeyError, TypeError) as error:
            raise ValueError(f"{path} is not a network's weights: {error}") from None
        references = {name.split(".")[1]: tensors.pop(name) for name in list(tensors) if name.startswith("reference.")}
        return Network(tuple(map(Layer.from_json, graph["layers"])), graph["outputs"], tensors, recipes, references)

    def to_bytes(self) -> bytes:
        graph = {"layers": [layer.to_json() for layer in self.model], "outputs": self.outputs}
        tensors = self.weights | {f"reference.{instrument}": outputs for instrument, outputs in self.references.items()}
        tensors = {name: np.ascontiguousarray(values, np.float32) for name, values in tensors.items()}
        return safetensors.numpy.save(tensors, {"model": json.dumps(graph), "recipes": json.dumps(self.recipes)})

    def sealed(self, reference_inputs: Groups) -> "Network":
        """With the reference outputs that a test holds the core to."""

        def outputs(inputs: dict[str, np.ndarray]) -> np.ndarray:
            # A model runs in whole periods, so the frames are padded, which changes no earlier output.
            frames = len(inputs["bias"])
            padding = [(0, -frames % period(self.model)), (0, 0), (0, 0), (0, 0)]
            weights, arrays = jax.device_put((self.weights, {name: np.pad(it, padding) for name, it in inputs.items()}))
            return np.asarray(run(self.model, weights, silence(self.model, 1), arrays)[frames - 1, 0])

        return replace(self, references={name: outputs(inputs) for name, inputs in reference_inputs.items()})

    def without(self, source: str, input_widths: Widths) -> "Network":
        """As if an input or a layer were always zero."""
        weights, widths = (
            {name: values.copy() for name, values in self.weights.items()},
            all_widths(self.model, input_widths),
        )
        cut = [(it.name, rows) for it in matrices(self.model) for tap, rows in rows_of(it, widths) if tap[0] == source]
        if not cut:
            raise ValueError(f"no layer has weights for {source}")
        for name, rows in cut:
            weights[name][rows] = 0
        return replace(self, weights=weights)


def matrices(model: Model) -> Iterator[Layer]:
    return (layer for layer in model if KINDS[layer.kind].blocks)


def all_widths(model: Model, input_widths: Widths) -> Widths:
    widths = {**input_widths, **{layer.name: layer.width for layer in model}}
    for layer in model:
        if unknown := [source for source, _ in layer.inputs if source not in widths]:
            raise ValueError(f"the layer {layer.name} reads {unknown[0]}, which is none of: {', '.join(widths)}")
    return widths


def rows_of(layer: Layer, widths: Widths) -> Iterator[tuple[Tap, slice]]:
    """The rows of a layer's matrix that each of its inputs has."""
    first = 0
    for tap in layer.inputs:
        yield tap, slice(first, first := first + widths[tap[0]])


def initial(model: Model, input_widths: Widths, is_logit: list[bool], seed: int) -> dict[str, np.ndarray]:
    random, widths, weights = np.random.default_rng(seed), all_widths(model, input_widths), {}
    for layer in model:
        if draw := KINDS[layer.kind].initial:
            weights[layer.name] = draw(random, sum(widths[source] for source, _ in layer.inputs), layer.width)
    for layer in matrices(model):
        if (bias := dict(rows_of(layer, widths)).get(("bias", 0))) is None:
            continue
        if layer.name == OUTPUTS:
            weights[layer.name][bias] = RARE * np.array(is_logit)
        elif layer.kind == "gated":
            weights[layer.name][bias, : layer.width] = np.linspace(*GATES, layer.width)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def inherit(model: Model, weights: dict[str, np.ndarray], old: Network, input_widths: Widths) -> None:
    """Copies an older network's weights into new ones, wherever a layer's name and kind are the same.

    The old units begin deaf to every new layer, input and unit. So a model that has only grown begins by giving the
    old outputs.
    """
    widths, old_widths = all_widths(model, input_widths), all_widths(old.model, input_widths)
    ancestors = {(layer.name, layer.kind): layer for layer in old.model}
    for layer in model:
        if layer.name not in weights or not (ancestor := ancestors.get((layer.name, layer.kind))):
            continue
        kept, blocks = min(layer.width, ancestor.width), KINDS[layer.kind].blocks
        new, known = weights[layer.name], old.weights[layer.name]
        if not blocks:
            new[:, :kept] = known[:, :kept]
            continue
        new, known = new.reshape(-1, blocks, layer.width), known.reshape(-1, blocks, ancestor.width)
        old_rows = dict(rows_of(ancestor, old_widths))
        new[:, :, :kept] = 0
        for tap, rows in rows_of(layer, widths):
            if tap in old_rows:
                count = min(widths[tap[0]], old_widths[tap[0]])
                new[rows][:count, :, :kept] = known[old_rows[tap]][:count, :, :kept]
