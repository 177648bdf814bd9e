"""The learned detector's network. The core runs the same steps in Rust, and a test holds the two together.

Every key shares the weights. A key gathers the bands at its harmonics, hears from all other keys, and runs a gated
recurrent unit. Arrays are laid out as [channel, scene, key].
"""

from __future__ import annotations

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

Weights = dict[str, Array]

KEYS, BANDS, CHANNELS, REACH_BELOW = 56, 104, 12, 12
SPECTRUM_TAPS = (-12, -5, -1, 0, 1, 7, 12, 16, 19, 24, 28, 31, 34, 36)
PERIOD_TAPS = (-12, -1, 0, 1, 12, 19)
GATHERED = CHANNELS * (len(SPECTRUM_TAPS) + len(PERIOD_TAPS))
LOCAL, SHARED, MIXED, STATE, HEAD, OUTPUTS = 48, 16, 48, 32, 16, 4
# The interval at which each shared channel first listens. Training spreads it over all intervals.
FIRST_INTERVALS = (-12, 12, -19, 19, -24, 24, -7, 7, -5, 5, -1, 1, -2, 2, -28, -12)

# In the order of the weights file.
SHAPES = {
    "gather": (LOCAL, GATHERED),
    "key_bias": (2, LOCAL, KEYS),
    "share": (SHARED, LOCAL + STATE),
    "intervals": (SHARED, 2 * KEYS - 1),
    "mix": (MIXED, LOCAL + 2 * SHARED),
    "mix_bias": (MIXED,),
    "unit": (2 * STATE, MIXED + STATE),
    "unit_bias": (2 * STATE,),
    "head": (HEAD, MIXED + STATE),
    "head_bias": (HEAD,),
    "out": (OUTPUTS, HEAD),
    "out_bias": (OUTPUTS,),
}
# Each key's bias is a smooth curve through this many points, so that no single key can be memorised.
BIAS_KNOTS = 8


def initial(seed: int) -> Weights:
    rng = np.random.default_rng(seed)
    weights = {
        name: np.zeros(shape) if name.endswith("bias") else rng.normal(size=shape) / np.sqrt(shape[-1])
        for name, shape in SHAPES.items()
    }
    weights["key_bias"] = np.zeros((2, LOCAL, BIAS_KNOTS))
    weights["intervals"] *= 0.1
    weights["intervals"][np.arange(SHARED), KEYS - 1 + np.array(FIRST_INTERVALS)] = 1.0
    weights["unit_bias"][:STATE] = np.linspace(-3.0, 1.0, STATE)
    weights["out_bias"][:2] = -5.0, -3.5
    return {name: jnp.asarray(value, jnp.float32) for name, value in weights.items()}


def key_bias(weights: Weights) -> Array:
    distance = np.abs(np.linspace(0, BIAS_KNOTS - 1, KEYS)[None, :] - np.arange(BIAS_KNOTS)[:, None])
    return weights["key_bias"] @ np.maximum(0.0, 1.0 - distance).astype(np.float32)


def squash(x: Array) -> Array:
    """Shaped like tanh, and far cheaper."""
    return x * jax.lax.rsqrt(1.0 + x * x)


def dense(matrix: Array, *inputs: Array) -> Array:
    joined = jnp.concatenate(inputs)
    return (matrix @ joined.reshape(len(joined), -1)).reshape(len(matrix), *joined.shape[1:])


def run(weights: Weights, state: Array, bands: Array, bass: Array) -> tuple[Array, Array]:
    """Takes bands as [frame, 2 * CHANNELS, scene, BANDS]. Gives the last state, and [frame, OUTPUTS, scene, KEYS]."""
    keys = np.arange(KEYS)
    between = weights["intervals"][:, KEYS - 1 + keys[:, None] - keys[None, :]]
    bias = key_bias(weights)[bass.astype(jnp.int32)].transpose(1, 0, 2)

    def column(name: str) -> Array:
        return weights[name][:, None, None]

    def step(state: Array, frame: Array) -> tuple[Array, Array]:
        sides = ((frame[:CHANNELS], SPECTRUM_TAPS), (frame[CHANNELS:], PERIOD_TAPS))
        gathered = [side[..., REACH_BELOW + tap :][..., :KEYS] for side, taps in sides for tap in taps]
        local = jax.nn.relu(dense(weights["gather"], *gathered) + bias)
        shared = jax.nn.relu(dense(weights["share"], local, state))
        heard = jnp.einsum("csk,ckj->csj", shared, between)
        strongest = jnp.broadcast_to(shared.max(axis=-1, keepdims=True), shared.shape)
        mixed = jax.nn.relu(local + dense(weights["mix"], local, heard, strongest) + column("mix_bias"))
        unit = squash(dense(weights["unit"], mixed, state) + column("unit_bias"))
        state = state + (0.5 + 0.5 * unit[:STATE]) * (unit[STATE:] - state)
        head = jax.nn.relu(dense(weights["head"], mixed, state) + column("head_bias"))
        return state, dense(weights["out"], head) + column("out_bias")

    return jax.lax.scan(step, state, bands)


def save(weights: Weights, assets: Path) -> None:
    """Writes the weights in the order of SHAPES, and the outputs that the core's test must reproduce."""
    whole = weights | {"key_bias": key_bias(weights)}
    pattern = (np.arange(8 * 2 * BANDS * CHANNELS) * 7919 % 1009 / 1009 - 0.5).reshape(8, 2, BANDS, CHANNELS)
    frames = pattern.transpose(0, 1, 3, 2).reshape(8, 2 * CHANNELS, 1, BANDS).repeat(2, axis=2)
    _, outputs = run(weights, jnp.zeros((STATE, 2, KEYS)), jnp.asarray(frames, jnp.float32), jnp.arange(2))
    files = {"network.bin": [whole[name] for name in SHAPES], "network-reference.bin": [outputs[-1].transpose(1, 2, 0)]}
    for name, arrays in files.items():
        replace(assets / name, b"".join(np.asarray(array, "<f4").tobytes() for array in arrays))


def replace(path: Path, data: bytes) -> None:
    """Writes a file whole or not at all."""
    scratch = path.with_suffix(".part")
    scratch.write_bytes(data)
    scratch.replace(path)
