"""Draws delay.png and sensitivity.png, for docs/dev/figures.md.

Needs matplotlib and numpy. Usage: python assets/figures.py PATH/TO/pluckwire FOLDER/OF/SUITES
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

HERE = Path(__file__).parent
SUITES = {"plucks": "guitar", "bass": "bass"}
SENSITIVITIES = (0, 25, 50, 75, 100)
TRADED = ("solo/poly", "comp/poly", "electric-chords/poly")
EARLIEST_S, LATEST_S = -0.05, 0.15


def table(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2), ndmin=2)


def delays(program: str, suite: Path, instrument: str) -> np.ndarray:
    """Rows of key and milliseconds, for each labelled note that was sent."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        flags = f"--csv --timing live --bend off --mode mono --instrument {instrument}".split()
        subprocess.run([program, "transcribe", suite, "-o", scratch, *flags], check=True, capture_output=True)
        for labels in suite.glob("*.notes.csv"):
            sent = table(Path(scratch, labels.name.replace(".notes", "")))
            for onset, _, key in table(labels):
                late = sent[np.abs(sent[:, 2] - key) <= 0.5, 0] - onset
                rows += [(key, 1000 * delay) for delay in late[(late > EARLIEST_S) & (late < LATEST_S)][:1]]
    return np.array(rows)


def period_ms(key: np.ndarray) -> np.ndarray:
    return 1000 / 440 * 2 ** ((69 - key) / 12)


def draw_delay(program: str, folder: Path) -> None:
    figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
    for suite, instrument in SUITES.items():
        keys, late = delays(program, folder / suite, instrument).T
        axes.scatter(keys, late, s=14, alpha=0.6, linewidths=0, label=suite)
        lowest = keys.round() <= 28
        if lowest.any():
            periods = late[lowest] / period_ms(keys[lowest])
            print(f"{suite}, E1 and below: median {np.median(periods):.2f} periods, most {periods.max():.2f}")
    span = np.arange(23, 89)
    axes.plot(span, period_ms(span), color="grey", linestyle="--", label="one period")
    axes.set_xticks(range(28, 89, 12), [f"E{octave}" for octave in range(1, 7)])
    axes.set(ylabel="attack to note-on, ms", ylim=(0, None), title="The delay of each note, by its pitch")
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(HERE / "delay.png", dpi=110)


def draw_sensitivity(program: str, folder: Path) -> None:
    command = ["cargo", "xtask", "score", str(folder), "--json", "--program", program, "--only", ",".join(TRADED)]
    runs = [json.loads(subprocess.check_output([*command, "--", f"--sensitivity={it}"])) for it in SENSITIVITIES]
    figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
    for suite in TRADED:
        points = [(run[suite]["p50_ms"], run[suite]["ghosts"]) for run in runs]
        axes.plot(*zip(*points, strict=True), marker="o", markersize=15, label=suite.removesuffix("/poly"))
        for sensitivity, point, run in zip(SENSITIVITIES, points, runs, strict=True):
            axes.text(*point, str(sensitivity), ha="center", va="center", color="white", fontsize=7)
            print(f"{suite} at {sensitivity}: F1 {run[suite]['f1']:.1f}, {point[1]:.1f} ghosts, {point[0]:.1f} ms")
    axes.set(xlabel="median delay, ms", ylabel="extra notes per 100", title="Sensitivity, from 0 to 100")
    axes.set_ylim(0, None)
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(HERE / "sensitivity.png", dpi=110)


if __name__ == "__main__":
    arguments = str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]).resolve()
    draw_delay(*arguments)
    draw_sensitivity(*arguments)
