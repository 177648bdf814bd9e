"""The labeller, with a stand-in for its model."""

import tempfile
import unittest
from pathlib import Path

import numpy as np

import labeller
from labeller import RATE

NOTES = [(0.3, 0.7, 52, 0.9), (0.7, 1.2, 52, 0.9), (1.013, 1.5, 64, 0.9), (1.6, 1.9, 40, 0.15)]
TIME = np.arange(2 * RATE) / RATE


def sound():
    def pluck(onset, offset, key, _):
        age = (TIME - onset) * (TIME >= onset) * (TIME < offset)
        return sum(np.sin(2 * np.pi * k * 440 * 2 ** ((key - 69) / 12) * age) / k for k in range(1, 9)) * np.exp(
            -6 * age
        )

    return sum(pluck(*note) for note in NOTES)


def model(error):
    """It knows the notes, but is some seconds late."""
    lengths = []

    def activations(audio, rate):
        lengths.append(len(audio))
        times = (np.arange(len(audio) // 512) * 512 + lengths[0] - len(audio)) / rate - error
        heads = {"onset": np.zeros((88, len(times))), "sustain": np.zeros((88, len(times)))}
        for onset, offset, key, confidence in NOTES:
            heads["onset"][key - 21] += confidence * np.maximum(1 - np.abs(times - onset) / 0.04, 0)
            heads["sustain"][key - 21] += (times >= onset) & (times < offset)
        return heads

    return activations


class Labels(unittest.TestCase):
    def test_each_note_lands_on_its_attack_however_late_the_model_is_and_a_faint_one_is_unsure(self):
        for error in (-0.02, -0.007, 0.0, 0.011, 0.02):
            labels = labeller.label(model(error), sound())
            self.assertEqual(
                [(it.key, it.confidence >= labeller.SURE) for it in labels], [(n[2], n[3] > 0.5) for n in NOTES]
            )
            np.testing.assert_allclose([it.onset for it in labels], [note[0] for note in NOTES], atol=0.005)
            np.testing.assert_allclose([it.offset for it in labels], [note[1] for note in NOTES], atol=0.03)

    def test_silence_has_no_labels(self):
        self.assertEqual(labeller.label(model(0), np.zeros(RATE)), [])

    def test_only_recordings_without_labels_are_taken(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "me").mkdir()
        for name in ("me/a.WAV", "me/b.flac", "me/read.txt"):
            (folder / name).touch()
        labeller.write(folder / "me/b.flac", [labeller.Label(0.1, 0.2, 60, 0.5)])
        self.assertEqual(labeller.unlabelled([folder]), [folder / "me/a.WAV"])
        self.assertEqual((folder / "me/b.notes.csv").read_text().splitlines()[1], "0.100,0.200,60,0.50")
        with self.assertRaisesRegex(ValueError, "there is no"):
            labeller.unlabelled([folder / "you"])
