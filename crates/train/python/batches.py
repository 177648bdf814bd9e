"""Reads the batches that `pluckwire-train batches` streams. Its `batches.rs` gives the format."""

from __future__ import annotations

import subprocess
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from network import BANDS, CHANNELS, KEYS, OUTPUTS

FRAMES, SCENE_FRAMES = 48, 1920
FLAGS = 3
VALUES = FLAGS + 2 * BANDS * CHANNELS + KEYS * OUTPUTS
FIXED_ONE = 4096.0
UNKNOWN = -7.0


class Batch(NamedTuple):
    begins: Array
    bass: Array
    real: Array
    bands: Array
    targets: Array


def stream(renderer: Path, corpus: Path, seed: int, scenes: int, validation: bool) -> Generator[np.ndarray, None, None]:
    """Yields raw batches as [scene, frame, value], reading one ahead."""
    command = [str(renderer), "batches", str(corpus), "--seed", str(seed), "--scenes", str(scenes)]
    process = subprocess.Popen(command + ["--validation"] * validation, stdout=subprocess.PIPE)

    def read() -> np.ndarray:
        size = scenes * FRAMES * VALUES * 2
        data = process.stdout.read(size) if process.stdout else b""
        if len(data) < size:
            raise SystemExit("the renderer stopped")
        return np.frombuffer(data, "<i2").reshape(scenes, FRAMES, VALUES)

    with ThreadPoolExecutor(1) as reader:
        try:
            ahead = reader.submit(read)
            while True:
                ready, ahead = ahead.result(), reader.submit(read)
                yield ready
        finally:
            process.kill()
            process.wait()


def unpack(raw: Array) -> Batch:
    """Lays a raw batch out as the network takes it."""
    scenes, values = len(raw), raw.astype(jnp.float32) / FIXED_ONE
    bands = values[..., FLAGS : -KEYS * OUTPUTS].reshape(scenes, FRAMES, 2, BANDS, CHANNELS)
    return Batch(
        begins=values[:, 0, 0],
        bass=values[:, 0, 1],
        real=values[:, 0, 2],
        bands=bands.transpose(1, 2, 4, 0, 3).reshape(FRAMES, 2 * CHANNELS, scenes, BANDS),
        targets=values[..., -KEYS * OUTPUTS :].reshape(scenes, FRAMES, KEYS, OUTPUTS).transpose(1, 3, 0, 2),
    )
