"""A run's folder: its log, its checkpoint and its weights. It is named by the recipe's hash."""

import fcntl
import hashlib
import json
from pathlib import Path
from typing import Any

import jax
import numpy as np
import safetensors.numpy

from .core import ROOT
from .optimiser import Progress
from .recipe import Recipe

# The files of this repository that a run's result depends on, beside its recipe.
CODE = [
    "training/trainer/*.py",
    "training/requirements.txt",
    "crates/core/assets/*",
    *(f"crates/{crate}/src/**/*.rs" for crate in ("train", "core", "scoring", "player", "audio", "signals")),
]


def write_whole(path: Path, content: bytes) -> None:
    """An interruption leaves the old file or the new one."""
    partial = path.with_suffix(".partial")
    partial.write_bytes(content)
    partial.replace(path)


def sources_digest(corpus: Path) -> str:
    """Changes with the code, with any label, and with the name or size of any recording."""
    digest = hashlib.sha256()
    for path in sorted(path for pattern in CODE for path in ROOT.glob(pattern)):
        digest.update(path.read_bytes())
    for path in sorted(path for path in (corpus / "train").rglob("*") if path.is_file()):
        digest.update(str(path.relative_to(corpus)).encode(errors="replace"))
        digest.update(path.read_bytes() if path.suffix == ".csv" else str(path.stat().st_size).encode())
    return digest.hexdigest()


class RunFolder:
    def __init__(self, work: Path, recipe: Recipe) -> None:
        self.path = work / f"{recipe.name}-{recipe.digest()}"
        self.weights, self.checkpoint = self.path / "weights.safetensors", self.path / "checkpoint.safetensors"
        self.path.mkdir(parents=True, exist_ok=True)
        self.log_file = (self.path / "log.txt").open("a", encoding="utf-8")
        try:
            fcntl.flock(self.log_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise ValueError(f"{self.path} is being trained by another process") from None

    def close(self) -> None:
        self.log_file.close()

    def log(self, text: str) -> None:
        print(text, flush=True)
        print(text, file=self.log_file, flush=True)

    def log_figures(self, record: dict[str, Any]) -> None:
        with (self.path / "figures.jsonl").open("a", encoding="utf-8") as file:
            print(json.dumps(record), file=file)

    def clear(self) -> None:
        for path in (self.checkpoint, self.weights, self.path / "figures.jsonl"):
            path.unlink(missing_ok=True)
        self.log_file.truncate(0)

    def save(self, progress: Progress, sources: str) -> None:
        leaves = {str(number): np.asarray(leaf) for number, leaf in enumerate(jax.tree.leaves(progress))}
        write_whole(self.checkpoint, safetensors.numpy.save(leaves, {"sources": sources}))

    def restore(self, fresh: Progress) -> tuple[Progress, str] | None:
        """The saved progress and the digest of its sources, if there is a checkpoint."""
        if not self.checkpoint.exists():
            return None
        with safetensors.safe_open(self.checkpoint, "numpy") as file:
            leaves = [file.get_tensor(str(number)) for number in range(len(file.keys()))]
            return jax.tree.unflatten(jax.tree.structure(fresh), jax.device_put(leaves)), file.metadata()["sources"]
