"""Trains the learned detector. Run it through `pluckwire-train`, which supplies the scenes."""

from __future__ import annotations

import argparse
import itertools
import pickle
import time
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

import batches
import network
from network import Weights

DEVICES, SCENES_PER_DEVICE = 2, 16
VALIDATION_SCENES, VALIDATION_SEED = 64, 1
CHECKPOINT_STEPS = 1000
WARM_UP_STEPS, DECAY_SHARE = 200, 0.5
MATRIX_RATE, OTHER_RATE, WEIGHT_DECAY = 4e-3, 3e-3, 0.015
MATRICES = {"gather", "share", "mix", "unit", "head"}
AVERAGING = 0.997
# What each output counts in the loss: starts, sounds, level, age.
IMPORTANCE = (1.0, 0.2, 0.05, 0.03)
# Frames within this age of an attack (in units of 20 ms) count double, for every key, to reward early decisions.
EARLY = 1.2
THRESHOLD = 0.6


class Progress(NamedTuple):
    weights: Weights
    averaged: Weights
    optimiser: Any


def forward(weights: Weights, state: Array, raw: Array) -> tuple[Array, tuple[Array, Array, Array]]:
    """The loss per frame, then the next state, the outputs and the targets."""
    batch = batches.unpack(raw)
    state, outputs = network.run(weights, state * (1 - batch.begins)[:, None], batch.bands, batch.bass)
    targets, known = batch.targets, batch.targets != batches.UNKNOWN
    errors = known * jnp.concatenate(
        [
            optax.sigmoid_binary_cross_entropy(outputs[:, :2], targets[:, :2]),
            optax.huber_loss(outputs[:, 2:], targets[:, 2:], delta=0.3) / 0.3,
        ],
        axis=1,
    )
    early = (known[:, 3] & (targets[:, 3] < EARLY)).any(axis=-1)
    per_frame = jnp.einsum("fosk,o->fs", errors, jnp.array(IMPORTANCE))
    return (per_frame * (1 + early)).mean(), (state, outputs, targets)


def optimiser(steps: int) -> optax.GradientTransformation:
    def schedule(step: Array) -> Array:
        return jnp.minimum((step + 1) / WARM_UP_STEPS, jnp.clip((steps - step) / (DECAY_SHARE * steps), 0.01, 1.0))

    rules = {
        "matrix": optax.contrib.muon(lambda step: MATRIX_RATE * schedule(step), weight_decay=WEIGHT_DECAY),
        "other": optax.adam(lambda step: OTHER_RATE * schedule(step), b2=0.99),
    }
    labels = {name: "matrix" if name in MATRICES else "other" for name in network.SHAPES}
    return optax.chain(optax.clip_by_global_norm(1.0), optax.multi_transform(rules, labels))


def validate(weights: Weights, held_out: list[np.ndarray]) -> tuple[float, float]:
    """The loss, and a note F1 in which a rise of "starts" must fall inside a true start."""
    state, losses, said, true = jnp.zeros((network.STATE, VALIDATION_SCENES, network.KEYS)), [], [], []
    for raw in held_out:
        loss, (state, outputs, targets) = jax.jit(forward)(weights, state, raw)
        losses.append(float(loss))
        said.append(np.asarray(jax.nn.sigmoid(outputs[:, 0])))
        true.append(np.asarray(targets[:, 0]))
    armed, hits, sent = np.ones(said[0].shape[1:], bool), 0, 0
    for probability, target in zip(np.concatenate(said), np.concatenate(true), strict=True):
        fires = armed & (probability > THRESHOLD)
        armed = (armed & ~fires) | (probability < THRESHOLD / 3)
        hits, sent = hits + int((fires & (target != 0)).sum()), sent + int(fires.sum())
    played = int((np.diff((np.concatenate(true) == 1).astype(int), axis=0, prepend=0) == 1).sum())
    return float(np.mean(losses)), 200 * hits / (played + sent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("renderer", "corpus", "checkpoint", "assets"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    for name in ("steps", "seed"):
        parser.add_argument(f"--{name}", type=int, required=True)
    args = parser.parse_args()
    jax.config.update("jax_num_cpu_devices", DEVICES)

    rules = optimiser(args.steps)
    weights = network.initial(args.seed)
    first, best, progress = 0, float("inf"), Progress(weights, weights, rules.init(weights))
    if args.checkpoint.exists():
        first, best, saved = pickle.loads(args.checkpoint.read_bytes())
        progress = Progress(*saved)
        print(f"resuming at step {first}", flush=True)

    def learn(progress: Progress, state: Array, raw: Array) -> tuple[Progress, Array, Array]:
        (loss, (state, _, _)), slopes = jax.value_and_grad(forward, has_aux=True)(progress.weights, state, raw)
        updates, rule_state = rules.update(jax.lax.pmean(slopes, "device"), progress.optimiser, progress.weights)
        weights = optax.apply_updates(progress.weights, updates)
        averaged = optax.incremental_update(weights, progress.averaged, 1 - AVERAGING)
        return Progress(weights, averaged, rule_state), state, loss

    step_all = jax.pmap(learn, axis_name="device")
    with closing(batches.stream(args.renderer, args.corpus, VALIDATION_SEED, VALIDATION_SCENES, True)) as scenes:
        held_out = list(itertools.islice(scenes, batches.SCENE_FRAMES // batches.FRAMES))

    shared = jax.tree.map(lambda x: np.stack([x] * DEVICES), progress)
    state = jnp.zeros((DEVICES, network.STATE, SCENES_PER_DEVICE, network.KEYS))
    losses, began = [], time.monotonic()
    source = batches.stream(args.renderer, args.corpus, args.seed << 32 | first, DEVICES * SCENES_PER_DEVICE, False)
    with closing(source):
        for step, raw in zip(range(first + 1, args.steps + 1), source, strict=False):
            shared, state, loss = step_all(shared, state, raw.reshape(DEVICES, -1, *raw.shape[1:]))
            losses.append(np.mean(np.asarray(loss)))
            if step % CHECKPOINT_STEPS and step < args.steps:
                continue
            progress = jax.tree.map(lambda x: np.asarray(x)[0], shared)
            held_loss, f1 = validate(progress.averaged, held_out)
            if held_loss < best:
                best = held_loss
                network.save(progress.averaged, args.assets)
            network.replace(args.checkpoint, pickle.dumps((step, best, tuple(progress))))
            minutes = (time.monotonic() - began) / 60
            report = f"loss {np.mean(losses):.4f}, validation {held_loss:.4f}, F1 {f1:.1f}"
            print(f"step {step}, {minutes:.0f} min: {report}", flush=True)
            losses.clear()


if __name__ == "__main__":
    main()
