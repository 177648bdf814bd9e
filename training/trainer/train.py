"""A run: from the first weights, or from a checkpoint, to the recipe's last step."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

import jax
import numpy as np

from . import losses
from .core import Core, Groups
from .folder import RunFolder, sources_digest, write_whole
from .model import OUTPUTS, Arrays
from .optimiser import Learn, Progress, prepare
from .pruning import pruned
from .recipe import Recipe
from .rounding import rounded
from .weights import Network, Widths, inherit, initial

# The batches on which weights are rounded or pruned.
SAMPLE_BATCHES = 24


class IfChanged(Enum):
    """What becomes of a checkpoint that other code or another corpus has made."""

    REFUSE = auto()
    GO_ON = auto()
    # Begin again whether anything has changed or not.
    RESTART = auto()


def input_widths(references: Groups) -> Widths:
    return {name: values.shape[-1] for inputs in references.values() for name, values in inputs.items()}


def first_network(recipe: Recipe, outputs: list[str], widths: Widths) -> Network:
    losses.check(recipe.table["losses"], outputs)
    if not any(layer.name == OUTPUTS and layer.width == len(outputs) for layer in recipe.model):
        raise ValueError(f"a layer named {OUTPUTS} needs a width of {len(outputs)}, for: {', '.join(outputs)}")
    is_logit = [recipe.table["losses"][name]["kind"] == "cross_entropy" for name in outputs]
    weights, recipes = initial(recipe.model, widths, is_logit, recipe.table["seed"]), []
    if recipe.start:
        old = Network.load(recipe.start)
        inherit(recipe.model, weights, old, widths)
        recipes = old.recipes
    return Network(recipe.model, outputs, weights, [*recipes, {"name": recipe.name, **recipe.table}])


def with_weights(network: Network, weights: Arrays) -> Network:
    return replace(network, weights={name: np.asarray(values) for name, values in weights.items()})


def learn_until(
    last: int, progress: Progress, learn: Learn, network: Network, core: Core
) -> tuple[Progress, np.ndarray]:
    """Takes the steps up to `last` on new scenes, and gives each output's mean loss.

    The core records the next batch while this one is learned, so it plays with weights that are one step old.
    """
    # Scenes are seeded by their step, so counting the earlier runs' steps too gives this run new ones.
    earlier = sum(recipe["steps"] for recipe in network.recipes[:-1])
    first, parts = int(progress.step), []
    core.send("record", with_weights(network, progress.weights).to_bytes(), step=earlier + first, restart=True)
    for step in range(first + 1, last + 1):
        _, batch = core.receive()
        if step < last:
            core.send("record", with_weights(network, progress.weights).to_bytes(), step=earlier + step, restart=False)
        progress, part = learn(progress, batch)
        parts.append(part)
        if sys.stderr.isatty():
            print(f"Step {step} of {last}", end="\r", file=sys.stderr)
    return progress, np.mean(parts, axis=0)


def sample(network: Network, core: Core) -> Iterator[Groups]:
    file = network.to_bytes()
    return (core.ask("record", file, step=n, restart=n % 3 == 0)[1] for n in range(SAMPLE_BATCHES))


def prune(progress: Progress, share: float, recipe: Recipe, network: Network, core: Core) -> Progress:
    network = with_weights(network, progress.averaged)
    weights, kept = jax.device_put(pruned(network, share, recipe.table["losses"], list(sample(network, core))))
    return progress._replace(weights=weights, averaged=weights, kept=kept)


def in_eight_bits(network: Network, core: Core) -> Network:
    return rounded(network, sample(network, core))


def train(
    recipe: Recipe, corpus: Path, core: Core, folder: RunFolder, if_changed: IfChanged, until: int | None
) -> None:
    description, references = core.ask("describe")
    network = first_network(recipe, description["outputs"], input_widths(references))
    progress, learn = prepare(recipe, network.outputs, jax.device_put(network.weights))
    sources, steps, interval = sources_digest(corpus), recipe.table["steps"], recipe.table["checkpoint_interval"]
    if if_changed is IfChanged.RESTART:
        folder.clear()
    if saved := folder.restore(progress):
        progress, old_sources = saved
        if old_sources != sources and (if_changed is IfChanged.REFUSE or progress.step == steps):
            choices = "--restart" if progress.step == steps else "--restart, or --go-on if the change does not matter"
            raise ValueError(f"{folder.path} was trained with other code or another corpus; pass {choices}")
    size = sum(values.size for values in network.weights.values())
    folder.log(f"{folder.path}: {size:,} weights, at step {progress.step} of {steps}")
    baseline = [network.to_bytes()] if recipe.start else []
    if baseline and not saved:
        report, _ = core.ask("evaluate", *baseline, *baseline, timing="live")
        folder.log(f"The starting weights, which are the baseline:\n{report['text']}")
        folder.log_figures({"step": 0, "figures": report["figures"]})

    while progress.step < min(steps, until or steps):
        began = time.monotonic()
        for share in recipe.table["pruning"][int(progress.step) // interval :][:1]:
            progress = prune(progress, share, recipe, network, core)
        progress, parts = learn_until(min(int(progress.step) + interval, steps), progress, learn, network, core)
        loss, seconds = dict(zip(network.outputs, parts.tolist(), strict=True)), time.monotonic() - began
        weights = in_eight_bits(with_weights(network, progress.averaged), core).sealed(references).to_bytes()
        report, _ = core.ask("evaluate", weights, *baseline, timing="live")
        words = ", ".join(f"{name} {value:.4f}" for name, value in loss.items())
        folder.log(f"Step {progress.step}, in {seconds:.0f} s: loss {parts.sum():.4f} ({words})\n{report['text']}")
        folder.log_figures({"step": int(progress.step), "loss": loss, "figures": report["figures"]})
        # The checkpoint comes last, so that a run which counts as finished has its last weights.
        write_whole(folder.weights, weights)
        folder.save(progress, sources)
    folder.log(f"The weights of step {progress.step} are in {folder.weights}")
