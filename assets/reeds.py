"""Draws reeds.png: the three reeds on the paper's sweep from 300 to 600 Hz.

Needs matplotlib, mido, numpy and soundfile. Usage: python assets/reeds.py PATH/TO/pluckwire
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mido
import numpy as np
import soundfile

KEY, BEND_RANGE, SECONDS, STEPS_PER_SECOND = 68, 7, 3, 480
PANELS = {
    "table": "--reed table --oversampling off",
    "truncated": "--reed truncated --oversampling off",
    "feathered": "--reed feathered --oversampling off",
    "feathered and oversampled, as shipped": "",
}


def write_sweep(path: Path) -> None:
    pitches = 69 + 12 * np.log2(np.linspace(300, 600, SECONDS * STEPS_PER_SECOND) / 440)
    bends = [mido.Message("pitchwheel", pitch=round(8192 * (pitch - KEY) / BEND_RANGE), time=2) for pitch in pitches]
    setup = [mido.Message("control_change", control=c, value=v) for c, v in ((101, 0), (100, 0), (6, BEND_RANGE))]
    track = [*setup, bends[0], mido.Message("note_on", note=KEY, velocity=127), *bends]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(path)


def main() -> None:
    figure, axes = plt.subplots(1, len(PANELS), figsize=(13, 4), sharey=True, layout="constrained")
    with tempfile.TemporaryDirectory() as scratch:
        sweep, sound = Path(scratch, "sweep.mid"), Path(scratch, "sweep.wav")
        write_sweep(sweep)
        for axis, (title, flags) in zip(axes, PANELS.items(), strict=True):
            options = f"--rate 44100 --clarinet-breath 0 {flags}".split()
            subprocess.run([sys.argv[1], "clarinet", str(sweep), "-o", str(sound), *options], check=True)
            audio = soundfile.read(sound)[0][: SECONDS * 44100]
            window = np.blackman(2048)
            *_, image = axis.specgram(audio, NFFT=2048, Fs=44100, window=window, noverlap=1536, vmin=-135, vmax=-35)
            axis.set(title=title, xlabel="seconds", ylim=(0, 16000))
    axes[0].set_ylabel("Hz")
    figure.colorbar(image, label="dB")
    figure.savefig(Path(__file__).with_name("reeds.png"), dpi=80)


if __name__ == "__main__":
    main()
