"""The Rust side of training: the core's own features, network, decoder and scorer. `server.rs` is the other end."""

import contextlib
import fcntl
import json
import os
import subprocess
from pathlib import Path
from typing import IO, Any, cast

import numpy as np

from .recipe import Recipe

ROOT = Path(__file__).resolve().parents[2]
# A batch is tens of megabytes, which passes a small pipe slowly.
PIPE_BYTES = 1 << 20

# By group and then by name, each with the shape (frames, rollouts, rows, width).
Groups = dict[str, dict[str, np.ndarray]]


class CoreError(Exception):
    """The core has stopped, and has said why on standard error."""


def build() -> Path:
    if "PLUCKWIRE_NO_BUILD" in os.environ:
        return ROOT / "target/release/pluckwire-train"
    command = [
        "cargo",
        "build",
        "--release",
        "--package",
        "pluckwire-train",
        "--message-format=json-render-diagnostics",
    ]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        raise CoreError("the core does not build")
    return next(Path(path) for line in done.stdout.splitlines() if (path := json.loads(line).get("executable")))


class Core:
    """Requests are answered in order, and the core works on one while its caller does something else."""

    def __init__(self, recipe: Recipe, corpus: Path) -> None:
        if not (corpus / "train").is_dir():
            raise ValueError(f"{corpus} has no folder train; docs/dev/corpus.md has the layout")
        self.process = subprocess.Popen([build(), "serve", corpus], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.requests, self.answers = cast(IO[bytes], self.process.stdin), cast(IO[bytes], self.process.stdout)
        with contextlib.suppress(AttributeError, OSError):
            fcntl.fcntl(self.answers, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        self.write(recipe.table | {"teacher": recipe.teacher and str(recipe.teacher)})

    def close(self) -> None:
        self.process.kill()
        with contextlib.suppress(BrokenPipeError):
            self.requests.close()
        self.answers.close()
        self.process.wait()

    def write(self, line: Any, *files: bytes) -> None:
        try:
            self.requests.write(b"".join([json.dumps(line).encode(), b"\n", *files]))
            self.requests.flush()
        except BrokenPipeError:
            raise CoreError("the core has stopped") from None

    def send(self, task: str, *files: bytes, **arguments: Any) -> None:
        self.write({"task": task, "files": [len(file) for file in files], **arguments}, *files)

    def receive(self) -> tuple[Any, Groups]:
        if not (line := self.answers.readline()):
            raise CoreError("the core has stopped")
        answer, groups = json.loads(line), Groups()
        for path, shape in answer["arrays"]:
            if len(data := self.answers.read(4 * int(np.prod(shape)))) < 4 * np.prod(shape):
                raise CoreError("the core has stopped")
            group, name = path.split("/", 1)
            groups.setdefault(group, {})[name] = np.frombuffer(data, np.float32).reshape(shape)
        return answer["result"], groups

    def ask(self, task: str, *files: bytes, **arguments: Any) -> tuple[Any, Groups]:
        self.send(task, *files, **arguments)
        return self.receive()
