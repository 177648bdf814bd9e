"""A recipe is a TOML file that says all that a run does. It may extend others, and then states only what differs."""

import hashlib
import json
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .model import Layer, Model, period

Table = dict[str, Any]

# The core checks what is inside batch, data, targets and evaluation.
SECTIONS = {"batch", "data", "targets", "evaluation", "model", "losses", "optimiser"}
SETTINGS = {"instruments", "seed", "steps", "checkpoint_interval", "pruning"}
FILES = ("start", "teacher")
# A table that is merged key by key would keep the layers, or the scenes, that a recipe leaves out.
REPLACED_WHOLE = {"model", "mix"}


@dataclass(frozen=True)
class Recipe:
    name: str
    # With everything that it extends merged in.
    table: Table
    model: Model
    # The weights that the run starts from, in place of random ones.
    start: Path | None
    # The weights whose outputs take the place of most labels.
    teacher: Path | None

    def digest(self) -> str:
        """Changes with anything in the recipe, and with the content of its starting weights and its teacher's."""
        files = [path and hashlib.sha256(path.read_bytes()).hexdigest() for path in (self.start, self.teacher)]
        layers = [layer.to_json() for layer in self.model]
        text = json.dumps({**self.table, "model": layers, "files": files}, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:10]


def merged(base: Table, changes: Table) -> Table:
    def value(key: str, new: Any) -> Any:
        is_merged = isinstance(new, dict) and isinstance(base.get(key), dict) and key not in REPLACED_WHOLE
        return merged(base[key], new) if is_merged else new

    return base | {key: value(key, new) for key, new in changes.items()}


def read(path: Path, extended_by: tuple[Path, ...] = ()) -> Table:
    """Paths in a file are relative to that file."""
    if path.resolve() in extended_by:
        raise ValueError(f"{path} extends itself")
    try:
        own = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path}: {error}") from None
    own |= {name: str(path.parent / own[name]) for name in FILES if own.get(name)}
    bases = own.pop("extends", [])
    table: Table = {}
    for base in [bases] if isinstance(bases, str) else bases:
        table = merged(table, read(path.parent / base, (*extended_by, path.resolve())))
    return merged(table, own)


def load(path: Path, changes: Table | None = None) -> Recipe:
    table = merged(read(path), changes or {})
    start, teacher = (Path(file) if (file := table.pop(name, None)) else None for name in FILES)
    if wrong := (SECTIONS | SETTINGS) ^ table.keys():
        raise ValueError(f"{path} lacks or cannot have: {', '.join(sorted(wrong))}")
    counts = {name: table[name] for name in ("steps", "checkpoint_interval")}
    for name, count in (counts | {"batch.frames": table["batch"].get("frames")}).items():
        if not isinstance(count, int) or count < 1:
            raise ValueError(f"{path}: {name} must be a whole number above zero")
    if not isinstance(table["pruning"], list) or not all(0 < share < 1 for share in table["pruning"]):
        raise ValueError(f"{path}: pruning must be a list of shares between 0 and 1")
    model = tuple(Layer.from_recipe(name, layer) for name, layer in table["model"].items())
    if table["batch"]["frames"] % period(model):
        raise ValueError(f"{path}: batch.frames must be a multiple of each layer's `every`")
    return Recipe(path.stem, table, model, start, teacher)
