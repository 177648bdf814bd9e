"""Trains and scores Pluckwire's networks. docs/dev/training.md is the manual."""

import argparse
import json
import sys
from contextlib import closing
from pathlib import Path

from . import recipe as recipes
from . import rhythm
from .blend import blended
from .core import ROOT, Core, CoreError, build
from .folder import RunFolder, write_whole
from .train import IfChanged, in_eight_bits, input_widths, train
from .weights import Network


def run_train(arguments: argparse.Namespace) -> None:
    given = {"steps": arguments.steps, "seed": arguments.seed, "start": arguments.start}
    recipe = recipes.load(arguments.recipe, {key: value for key, value in given.items() if value is not None})
    with closing(Core(recipe, arguments.corpus)) as core, closing(RunFolder(arguments.work, recipe)) as folder:
        train(recipe, arguments.corpus, core, folder, arguments.if_changed, arguments.until)


def run_score(arguments: argparse.Namespace) -> None:
    network = Network.load(arguments.weights)
    baseline = [Network.load(arguments.against).to_bytes()] if arguments.against else []
    with closing(Core(recipes.load(arguments.recipe), arguments.corpus)) as core:
        for source in arguments.without:
            network = network.without(source, input_widths(core.ask("describe")[1]))
        how = {"timing": arguments.timing, "thresholds": dict(arguments.threshold)}
        print(core.ask("evaluate", network.to_bytes(), *baseline, **how)[0]["text"], end="")


def run_blend(arguments: argparse.Namespace) -> None:
    parts = [(Network.load(Path(path)), share) for path, share in arguments.parts]
    with closing(Core(recipes.load(arguments.recipe), arguments.corpus)) as core:
        references = core.ask("describe")[1]
        network = in_eight_bits(blended(parts, input_widths(references)), core)
    write_whole(arguments.output, network.sealed(references).to_bytes())


def run_show(arguments: argparse.Namespace) -> None:
    network = Network.load(arguments.weights)
    shapes = {name: values.shape for name, values in network.weights.items()}
    print(json.dumps({"shapes": shapes, "outputs": network.outputs, "recipes": network.recipes}, indent=1))


def run_rhythm(arguments: argparse.Namespace) -> None:
    command = [str(build()), "rhythm", str(arguments.corpus / "train"), str(arguments.tunes)]
    rhythm.train(command, arguments.steps, arguments.work)


def assignment(text: str) -> tuple[str, float]:
    name, value = text.rsplit("=", 1)
    return name, float(value)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="training/run", description=__doc__)
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    training = commands.add_parser("train", help="follow a recipe, from its last checkpoint if it has one")
    scoring = commands.add_parser("score", help="score weights on the takes that a recipe evaluates")
    blending = commands.add_parser("blend", help="make a weighted mean of weights, in the model of the first")
    showing = commands.add_parser("show", help="print the shapes of weights, and the recipes that made them")
    for command in (training, scoring, blending):
        command.add_argument("recipe", type=Path, help="a file such as training/recipes/guitar.toml")
        command.add_argument("corpus", type=Path, help="the recordings, laid out as docs/dev/corpus.md says")
    for command in (scoring, showing):
        command.add_argument("weights", type=Path)

    training.set_defaults(run=run_train, if_changed=IfChanged.REFUSE)
    training.add_argument("--start", metavar="WEIGHTS", help="start from these, in place of the recipe's")
    training.add_argument("--steps", type=int, help="in place of the recipe's")
    training.add_argument("--seed", type=int, help="in place of the recipe's")
    training.add_argument("--until", type=int, metavar="STEP", help="pause at the first checkpoint from this step on")
    training.add_argument("--work", type=Path, default=ROOT / "target/train", help="where runs go [target/train]")
    either = training.add_mutually_exclusive_group()
    for flag, choice, text in [
        ("--restart", IfChanged.RESTART, "discard the run's checkpoint and weights, and begin again"),
        ("--go-on", IfChanged.GO_ON, "resume though the code or the corpus has changed"),
    ]:
        either.add_argument(flag, dest="if_changed", action="store_const", const=choice, help=text)

    scoring.set_defaults(run=run_score)
    scoring.add_argument("--against", type=Path, metavar="WEIGHTS", help="also print the differences from these")
    scoring.add_argument("--timing", choices=["live", "aligned"], default="live")
    scoring.add_argument("--without", action="append", default=[], metavar="INPUT", help="set this input to zero")
    scoring.add_argument(
        "--threshold",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=LOGIT",
        help="in place of the table's",
    )
    blending.set_defaults(run=run_blend)
    blending.add_argument("parts", type=assignment, nargs="+", metavar="WEIGHTS=SHARE")
    blending.add_argument("-o", "--output", type=Path, required=True, metavar="WEIGHTS")
    showing.set_defaults(run=run_show)

    barring = commands.add_parser("rhythm", help="train the model of rhythm, from its last checkpoint if it has one")
    barring.set_defaults(run=run_rhythm)
    barring.add_argument("corpus", type=Path, help="the recordings, laid out as docs/dev/corpus.md says")
    barring.add_argument("tunes", type=Path, help="the folder that training/tunes.py has filled")
    barring.add_argument("--steps", type=int, default=14_000)
    barring.add_argument("--work", type=Path, default=ROOT / "target/train/rhythm", help="[target/train/rhythm]")
    return top


def main() -> None:
    arguments = parser().parse_args()
    try:
        arguments.run(arguments)
    except (ValueError, OSError, CoreError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. A run resumes from its last checkpoint.")


if __name__ == "__main__":
    main()
