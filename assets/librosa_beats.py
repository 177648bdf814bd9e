"""Scores librosa's beat tracker on the performances of `cargo xtask rhythm --performances FILE`, as that scores ours.

python assets/librosa_beats.py FILE
"""

import json
import sys
from pathlib import Path

import librosa
import numpy as np

RATE = 22050
ON_THE_BEAT = 0.07


def sound(notes: list[tuple[float, float, int]]) -> np.ndarray:
    """Each note is a few harmonics that die away."""
    audio = np.zeros(int((max(end for _, end, _ in notes) + 1) * RATE), np.float32)
    for start, end, key in notes:
        time = np.arange(int((end - start) * RATE), dtype=np.float32) / RATE
        tone = sum(np.sin(2 * np.pi * k * librosa.midi_to_hz(key) * time) / k for k in range(1, 5))
        audio[int(start * RATE) :][: len(time)] += tone * np.exp(-3 * time) * np.minimum((time[-1] - time) / 0.02, 1)
    return audio


def f_measure(line: str) -> float:
    performance = json.loads(line)
    beats = np.array(performance["beats"])
    found = librosa.beat.beat_track(y=sound(performance["notes"]), sr=RATE, hop_length=256, units="time", trim=False)[1]
    found = found[(found > beats[0] - ON_THE_BEAT) & (found < beats[-1] + ON_THE_BEAT)]
    hits = (np.abs(beats[:, None] - found) < ON_THE_BEAT).any(1).sum()
    return float(2 * hits / (len(beats) + len(found)))


if __name__ == "__main__":
    print(f"{100 * np.mean([f_measure(line) for line in Path(sys.argv[1]).read_text().splitlines()]):.1f}")
