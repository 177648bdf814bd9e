"""Trains the model of rhythm: a network that hears where in its bar each stroke lies, and a table of note values.

`pluckwire-train rhythm` makes the examples and their features. `crates/take/src/beat/model.rs` reads the result.
"""

import pickle
import subprocess
from collections.abc import Iterator
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax

Weights = dict[str, jax.Array]

BATCH, WIDTH, HIDDEN = 48, 128, 64
TICKS, LONGEST, LAST_VALUES = 12, 48, 13
STRAY, PADDING = -1, -2
# The beats of each metre that has outputs of its own, first the simple and then the compound ones. The outputs for any
# metre tell only the first beat from the others. There are two more kinds of take: in another metre, and with no beat.
BEATS = (2, 3, 4, 2, 3, 4, 2)
OTHER, FREE, KINDS = 6, 7, 8
STARTS = np.cumsum([0, *BEATS]) * TICKS
OUTPUTS = STARTS[-1] + KINDS + 2
# A stored weight of 1 stands for this.
UNIT = 2.0**-10


def examples(command: list[str]) -> Iterator[np.ndarray]:
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        strokes, inputs = np.frombuffer(process.stdout.read(8), np.float32).astype(int)
        while True:
            data = process.stdout.read(4 * BATCH * strokes * (inputs + 4))
            yield np.frombuffer(data, np.float32).reshape(BATCH, strokes, inputs + 4)


def start(inputs: int) -> Weights:
    """Each matrix has a row for each input. The names sort into the order of the file."""
    random, weights = np.random.default_rng(0), {}
    shapes = {"0": (inputs, WIDTH), "5": (2 * HIDDEN, WIDTH), "6": (WIDTH, OUTPUTS)}
    for name in "1234":
        shapes |= {f"{name}-given": (WIDTH, 3 * HIDDEN), f"{name}-own": (HIDDEN, 3 * HIDDEN)}
    for name, shape in shapes.items():
        weights[f"{name}-matrix"] = jnp.asarray(random.normal(0, shape[0] ** -0.5, shape), jnp.float32)
        weights[f"{name}-offset"] = jnp.zeros(shape[1])
    return weights


def forward(weights: Weights, inputs: jax.Array, is_real: jax.Array) -> jax.Array:
    """The first axis is time."""

    def dense(name: str, values: jax.Array) -> jax.Array:
        return values @ weights[f"{name}-matrix"] + weights[f"{name}-offset"]

    def gru(name: str, values: jax.Array, reverse: bool) -> jax.Array:
        def step(state: jax.Array, now: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            given, own = jnp.split(now[0], 3, -1), jnp.split(dense(f"{name}-own", state), 3, -1)
            reset, keep = jax.nn.sigmoid(given[0] + own[0]), jax.nn.sigmoid(given[1] + own[1])
            state = now[1] * (keep * state + (1 - keep) * jnp.tanh(given[2] + reset * own[2]))
            return state, state

        state = jnp.zeros((values.shape[1], HIDDEN))
        return jax.lax.scan(step, state, (dense(f"{name}-given", values), is_real[..., None]), reverse=reverse)[1]

    values = jax.nn.relu(dense("0", inputs))
    for forwards, backwards in ("12", "34"):
        values += jnp.concatenate([gru(forwards, values, False), gru(backwards, values, True)], -1)
    return dense("6", jax.nn.relu(dense("5", values)))


def losses(weights: Weights, batch: jax.Array) -> jax.Array:
    """For the place in its own metre and in any, for the kind of take, for swing, and for having no place."""
    batch = batch.swapaxes(0, 1)
    beats, is_compound, is_swung, tick = (batch[..., column].astype(int) for column in range(-4, 0))
    is_real, is_placed = (tick != PADDING).astype(float), tick >= 0
    outputs = forward(weights, batch[..., :-4], is_real)
    kind = jnp.where(beats == 0, FREE, jnp.where(beats > 4, OTHER, beats - 2 + 3 * is_compound))
    place = tick % jnp.maximum(TICKS * beats, 1)
    entropy = optax.softmax_cross_entropy_with_integer_labels

    def head(index: int, target: jax.Array) -> jax.Array:
        return entropy(outputs[..., STARTS[index] : STARTS[index + 1]], jnp.clip(target, 0, TICKS * BEATS[index] - 1))

    terms = [
        is_placed * sum((kind == index) * head(index, place) for index in range(OTHER)),
        is_placed * jnp.where(kind == OTHER, 1, 0.1) * head(OTHER, place % TICKS + TICKS * (place >= TICKS)),
        0.5 * entropy(outputs[..., STARTS[-1] : -2], kind),
        0.5 * (1 - is_compound) * optax.sigmoid_binary_cross_entropy(outputs[..., -2], is_swung),
        (kind != FREE) * optax.sigmoid_binary_cross_entropy(outputs[..., -1], tick == STRAY),
    ]
    return jnp.stack([(term * is_real).mean() for term in terms])


def count_values(counts: np.ndarray, batch: np.ndarray) -> None:
    """By simple or compound, the tick in the beat, the last value, and the next. Longer values lose whole beats."""
    for example in batch:
        ticks = example[example[:, -1] >= 0, -1].astype(int)
        values = np.diff(ticks)
        last = np.concatenate([[0], np.where(values < LAST_VALUES, values, 0)])[: len(values)]
        values -= TICKS * np.maximum((values - LONGEST + TICKS - 1) // TICKS, 0)
        np.add.at(counts[int(example[0, -3])], (ticks[:-1] % TICKS, last, values - 1), 1)


def write(path: Path, weights: Weights, counts: np.ndarray) -> None:
    """As 16-bit integers. A rare context borrows from all that have its tick."""
    general = counts.sum(2, keepdims=True) + 0.02
    table = counts + 20 * general / general.sum(-1, keepdims=True)
    arrays = [weights[name] for name in sorted(weights)] + [np.log(table / table.sum(-1, keepdims=True))]
    values = np.concatenate([np.ravel(array) for array in arrays])
    path.write_bytes(np.round(values / UNIT).clip(-32768, 32767).astype("<i2").tobytes())


def train(command: list[str], steps: int, folder: Path) -> None:
    """Resumes from the folder's checkpoint, if there is one."""
    folder.mkdir(parents=True, exist_ok=True)
    checkpoint = folder / "checkpoint.pickle"
    rate = optax.linear_schedule(0.012, 0.0003, steps // 2, steps // 2)
    optimiser = optax.contrib.muon(rate, weight_decay=0.03)
    saved = pickle.loads(checkpoint.read_bytes()) if checkpoint.exists() else None
    batches = examples([*command, "--seed", str(saved[0] if saved else 0)])
    weights = start(next(batches).shape[-1] - 4)
    fresh = 0, weights, optimiser.init(weights), np.zeros((2, TICKS, LAST_VALUES, LONGEST))
    done, weights, state, counts = saved or fresh

    @jax.jit
    def learn(weights: Weights, state: optax.OptState, batch: jax.Array) -> tuple[Weights, optax.OptState, jax.Array]:
        gradients, terms = jax.grad(lambda it: ((own := losses(it, batch)).sum(), own), has_aux=True)(weights)
        updates, state = optimiser.update(gradients, state, weights)
        return optax.apply_updates(weights, updates), state, terms

    recent = []
    for step, batch in zip(range(done + 1, steps + 1), batches, strict=False):
        weights, state, terms = learn(weights, state, batch)
        count_values(counts, batch)
        recent.append(np.asarray(terms))
        if step % 250 == 0 or step == steps:
            print(step, np.mean(recent, 0).round(3), flush=True)
            recent.clear()
            (folder / "next").write_bytes(pickle.dumps((step, weights, state, counts)))
            (folder / "next").replace(checkpoint)
            write(folder / "rhythm.bin", weights, counts)
