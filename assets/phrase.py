"""Draws phrase.png, for docs/dev/methods.md.

Needs matplotlib, numpy and soundfile. Usage: python assets/phrase.py PATH/TO/pluckwire RECORDING/OF/A/CLARINET
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile

SECONDS = 9.0
FRAME_S = 0.02


def main(program: str, recording: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        played = Path(scratch, "model.wav")
        flags = ["--preset", "clarinet", "--instrument", "wind"]
        subprocess.run([program, "clarinet", recording, "-o", played, *flags], check=True)
        sounds = {"real": soundfile.read(recording), "model": soundfile.read(played)}
    figure, (*spectra, levels) = plt.subplots(3, figsize=(9, 6), sharex=True, layout="constrained")
    for axes, (name, (whole, rate)) in zip(spectra, sounds.items(), strict=True):
        sound = whole[: int(SECONDS * rate)]
        sound = 0.1 * sound / np.sqrt(np.mean(sound**2))
        # Digital silence has no logarithm.
        dither = 1e-7 * np.random.default_rng(0).normal(size=len(sound))
        axes.specgram(sound + dither, NFFT=2048, Fs=rate, noverlap=1792, vmin=-95, vmax=-30, cmap="magma")
        axes.set(ylim=(0, 5000), ylabel=f"{name}, Hz")
        frame = int(FRAME_S * rate)
        powers = np.mean(sound[: len(sound) // frame * frame].reshape(-1, frame) ** 2, axis=1)
        levels.plot(FRAME_S * (np.arange(len(powers)) + 0.5), 10 * np.log10(powers + 1e-12), label=name, linewidth=1.2)
    levels.set(xlim=(0, SECONDS), ylim=(-45, -10), xlabel="seconds", ylabel="level, dB")
    figure.legend(loc="outside lower center", ncols=2)
    figure.savefig(Path(__file__).with_name("phrase.png"), dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
