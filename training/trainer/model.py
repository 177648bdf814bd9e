"""A model is a list of layers. This runs it as the core does: layer after layer, one frame at a time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from .layers import KEYS, KINDS, Call, Options

# The bands of the spectra and the periodicity begin this many semitones below the first key.
BANDS_BELOW = 12
# The layer that the decoder reads. The core runs any after it between two frames.
OUTPUTS = "outputs"

Arrays = dict[str, Array]
Tap = tuple[str, int]
Kept = TypeVar("Kept")
# Takes the layers' values after each frame of a period, and each layer's last call.
Keep = Callable[[list[Arrays], dict[str, Call]], Kept]


@dataclass(frozen=True)
class Layer:
    name: str
    kind: str
    width: int
    # Each is an input or a layer, and the semitones above the key at which it is read.
    inputs: tuple[Tap, ...]
    every: int
    phase: int
    options: Options

    @staticmethod
    def from_recipe(name: str, table: Mapping[str, Any]) -> "Layer":
        """An input is written as a name, and then any offsets: "spectra -12 0 12"."""
        if table.get("kind") not in KINDS:
            raise ValueError(f"the layer {name} needs a kind, one of {', '.join(KINDS)}")
        defaults = {"every": 1, "phase": 0, **KINDS[table["kind"]].options}
        if wrong := ({"kind", "width", "inputs"} | defaults.keys()) ^ (table.keys() | defaults.keys()):
            raise ValueError(f"the layer {name} lacks or cannot have: {', '.join(sorted(wrong))}")
        if not 0 <= table.get("phase", 0) < table.get("every", 1):
            raise ValueError(f"the layer {name} needs a phase from 0 to less than `every`")
        words = [text.split() for text in table["inputs"]]
        taps = [{"source": source, "offset": int(offset)} for source, *offsets in words for offset in offsets or [0]]
        return Layer.from_json({**defaults, **table, "name": name, "inputs": taps})

    @staticmethod
    def from_json(spec: Mapping[str, Any]) -> "Layer":
        taps = tuple((tap["source"], tap["offset"]) for tap in spec["inputs"])
        options = {option: spec[option] for option in KINDS[spec["kind"]].options}
        return Layer(spec["name"], spec["kind"], spec["width"], taps, spec["every"], spec["phase"], options)

    def to_json(self) -> dict[str, Any]:
        """The layer as the core reads it."""
        taps = [{"source": source, "offset": offset} for source, offset in self.inputs]
        rate = {"every": self.every, "phase": self.phase}
        return {"name": self.name, "kind": self.kind, "width": self.width, "inputs": taps, **rate, **self.options}


Model = tuple[Layer, ...]


def period(model: Model) -> int:
    """The frames after which every layer is in the same phase again."""
    return math.lcm(*(layer.every for layer in model))


def silence(model: Model, rollouts: int) -> Arrays:
    """The layers' values before any sound."""
    return {layer.name: jnp.zeros((rollouts, KINDS[layer.kind].rows, layer.width)) for layer in model}


def read(values: Array, offset: int) -> Array:
    """Each key's view of the row that lies `offset` semitones above it, with zeros beyond the ends."""
    rows = values.shape[1]
    if rows == 1:
        return values
    first = offset + (BANDS_BELOW if rows > KEYS else 0)
    return jax.lax.pad(values, 0.0, [(0, 0, 0), (-first, first + KEYS - rows, 0), (0, 0, 0)])


def step(model: Model, weights: Arrays, state: Arrays, inputs: Arrays, frame: int) -> tuple[Arrays, dict[str, Call]]:
    """The layers' values after one frame, and what those that ran had to work with."""
    values, calls = {**inputs, **state}, {}
    for layer in model:
        if frame % layer.every == layer.phase:
            taps = [read(values[source], offset) for source, offset in layer.inputs]
            own = weights.get(layer.name, jnp.empty(0))
            calls[layer.name] = Call(taps, own, layer.options, values[layer.name], values)
            values[layer.name] = KINDS[layer.kind].apply(calls[layer.name])
    return {name: values[name] for name in state}, calls


def turned(values: Array) -> Array:
    """From the core's order (rollouts, rows, width) to the layers', or back."""
    return values.swapaxes(-1, -3)


def run(model: Model, weights: Arrays, state: Arrays, inputs: Arrays) -> Array:
    """The outputs of each frame. Inputs and outputs have the shape (frames, rollouts, rows, width)."""
    outputs = watch(model, weights, state, inputs, lambda states, _: jnp.stack([it[OUTPUTS] for it in states]))
    return turned(outputs.reshape(-1, *outputs.shape[2:]))


def watch(model: Model, weights: Arrays, state: Arrays, inputs: Arrays, keep: Keep[Kept]) -> Kept:
    """Runs the frames, and stacks what `keep` takes from each period."""
    frames = period(model)
    weights = {it.name: KINDS[it.kind].prepare(weights[it.name]) for it in model if it.name in weights}

    # Joining a layer's inputs again for the gradient is cheaper than storing them.
    @partial(jax.checkpoint, policy=jax.checkpoint_policies.dots_saveable, prevent_cse=False)
    def one_period(state: Arrays, inputs: Arrays) -> tuple[Arrays, Kept]:
        states, calls = [], dict[str, Call]()
        for frame in range(frames):
            state, made = step(model, weights, state, {name: values[frame] for name, values in inputs.items()}, frame)
            states.append(state)
            calls |= made
        return state, keep(states, calls)

    by_period = {name: turned(values.reshape(-1, frames, *values.shape[1:])) for name, values in inputs.items()}
    return jax.lax.scan(one_period, {name: turned(values) for name, values in state.items()}, by_period)[1]
