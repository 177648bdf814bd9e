"""Gives recordings of one guitar or bass a model's labels, so that they can be trained on.

Each recording that has no NAME.notes.csv gets one. The model is Zion Huang's reproduction of Harmonica (Ou et al., 2026).
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

RATE = 16_000
# The model's frames are 32 ms apart. A second hearing, half a frame later, halves that and steadies the confidence.
STEP = 256
LOWEST_KEY = 21
# A fainter onset is left out. The trainer teaches nothing by those under SURE, but excuses them.
FAINTEST, SURE = 0.06, 0.35
SOUNDING = 0.4
# The model may be this many seconds early or late on a whole take.
FURTHEST_LAG = 0.035
EXTENSIONS = {".flac", ".wav", ".ogg"}

Model = Callable[[np.ndarray, int], Mapping[str, np.ndarray]]


class Label(NamedTuple):
    onset: float
    offset: float
    key: int
    confidence: float


def hear(model: Model, audio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chances of an onset and of a sounding note, by key and step. Step n lies between hearings n and n + 1."""
    padded = np.pad(audio / (2 * np.abs(audio).max()), (0, 8 * STEP)).astype(np.float32)
    first, second = model(padded, RATE), model(padded[STEP:], RATE)

    def merged(head: str) -> np.ndarray:
        early, late = first[head].repeat(2, axis=1)[:, 1:], second[head].repeat(2, axis=1)
        steps = min(early.shape[1], late.shape[1])
        return (early[:, :steps] + late[:, :steps]) / 2

    return merged("onset"), merged("sustain")


def labels_of_key(key: int, onsets: np.ndarray, sounds: np.ndarray) -> Iterator[Label]:
    """A note lasts while its key sounds, or until it is struck again at least as surely."""
    onsets, sounds = np.pad(onsets, 2), np.pad(sounds, (2, 4))
    peaks = signal.find_peaks(onsets, height=FAINTEST, distance=4)[0]
    for index, peak in enumerate(peaks):
        centre = np.average(np.arange(peak - 2, peak + 3), weights=onsets[peak - 2 : peak + 3])
        rivals = (later for later in peaks[index + 1 :] if onsets[later] >= min(onsets[peak], SURE))
        end = min(next(rivals, len(sounds)), peak + 2 + int(np.argmax(sounds[peak + 2 :] < SOUNDING)))
        onset, offset = ((step - 1.5) * STEP / RATE for step in (centre, end))
        yield Label(onset, offset, key, float(onsets[peak]))


def lag(audio: np.ndarray, times: list[float]) -> float:
    """The seconds by which the sound's attacks follow these times: where its spectrum rises most, over them all."""
    window, hop = 128, 16
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(audio, window // 2), window)[::hop]
    reach, total = round(FURTHEST_LAG * RATE / hop), 0.0
    rises = np.zeros(2 * reach)
    for centre in (round(time * RATE / hop) for time in times):
        if reach <= centre < len(frames) - reach:
            levels = np.sqrt(np.abs(np.fft.rfft(frames[centre - reach : centre + reach + 1] * np.hanning(window))))
            rise = np.maximum(np.diff(levels, axis=0), 0).sum(axis=1)
            rises, total = rises + rise / (rise.sum() + 1e-9), total + 1
    return float(rises.argmax() + 1 - reach) * hop / RATE if total else 0.0


def label(model: Model, audio: np.ndarray) -> list[Label]:
    """`audio` is one channel at RATE."""
    if not np.any(audio):
        return []
    rows = enumerate(zip(*hear(model, audio), strict=True), LOWEST_KEY)
    found = sorted(note for key, (onsets, sounds) in rows for note in labels_of_key(key, onsets, sounds))
    late = lag(audio, [note.onset for note in found if note.confidence >= SURE])
    return [note._replace(onset=max(note.onset + late, 0), offset=max(note.offset + late, 0)) for note in found]


def unlabelled(paths: list[Path]) -> list[Path]:
    if missing := [path for path in paths if not path.exists()]:
        raise ValueError(f"there is no {missing[0]}")
    files = sorted(file for path in paths for file in (path.rglob("*") if path.is_dir() else [path]))
    return [it for it in files if it.suffix.lower() in EXTENSIONS and not it.with_suffix(".notes.csv").exists()]


def write(recording: Path, labels: list[Label]) -> None:
    """An interruption leaves no half of a file, which the next run would take for whole."""
    rows = [f"{it.onset:.3f},{it.offset:.3f},{it.key},{it.confidence:.2f}\n" for it in labels]
    partial = recording.with_suffix(".partial")
    partial.write_text("".join(["onset_s,offset_s,midi,confidence\n", *rows]), encoding="utf-8")
    partial.replace(recording.with_suffix(".notes.csv"))


def main() -> None:
    parser = argparse.ArgumentParser(prog="training/label", description=__doc__)
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="a recording, or a folder of them")
    parser.add_argument("--model", default="large", help="nano, small, medium, large or x-large [large]")
    arguments = parser.parse_args()

    # These take seconds to load, and the tests do without them.
    import soundfile
    from harmonica import Harmonica

    try:
        recordings, model = unlabelled(arguments.paths), Harmonica(arguments.model)
        for recording in recordings:
            channels, rate = soundfile.read(recording, always_2d=True)
            labels = label(model.activations, signal.resample_poly(channels[:, 0], RATE, rate))
            write(recording, labels)
            print(f"{recording}: {sum(it.confidence >= SURE for it in labels)} sure notes of {len(labels)}", flush=True)
    except (ValueError, OSError, soundfile.SoundFileError) as error:
        sys.exit(f"error: {error}")
    print(f"Recordings labelled: {len(recordings)}")


if __name__ == "__main__":
    main()
