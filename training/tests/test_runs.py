"""Whole runs through the core, on a corpus of two hummed takes that is made here."""

import contextlib
import io
import json
import sys
import tempfile
import unittest
import wave
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from trainer import recipe as recipes
from trainer.__main__ import main
from trainer.core import ROOT
from trainer.weights import Network

RECIPES, ASSETS, RATE = ROOT / "training/recipes", ROOT / "crates/core/assets", 16_000
RECIPE = f"""
extends = "{RECIPES / "breath.toml"}"
steps = 4
checkpoint_interval = 2
teacher = "{ASSETS / "network-breath.safetensors"}"
pruning = [0.05]
batch = {{ rollouts = 2, frames = 48, groups = 1 }}
data = {{ mix = {{ singing = 1 }}, held_out = ["singing/b"] }}
evaluation = {{ suites = [] }}
"""


def write_wav(path, audio):
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((8000 * audio).astype("<i2").tobytes())


def write_take(path, keys):
    time = np.arange(RATE // 2) / RATE
    notes = [sum(np.sin(2 * np.pi * k * 440 * 2 ** ((key - 69) / 12) * time) / k for k in (1, 2, 3)) for key in keys]
    write_wav(path, np.concatenate([note * (time > 0.1) for note in notes]))
    rows = "".join(f"{n / 2 + 0.1},{n / 2 + 0.5},{key}\n" for n, key in enumerate(keys))
    path.with_suffix(".notes.csv").write_text("onset_s,offset_s,midi\n" + rows)


class Runs(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        write_take(self.folder / "train/singing/a.wav", [57, 60, 64, 62] * 5)
        write_take(self.folder / "train/singing/b.wav", [55, 59, 62])
        write_wav(self.folder / "train/responses/room.wav", np.exp(-np.arange(800) / 20))
        self.recipe = self.folder / "tiny.toml"
        self.recipe.write_text(RECIPE)

    def train(self, *flags, work="runs"):
        """The folder of the run."""
        arguments = ["train", self.recipe, self.folder, "--work", self.folder / work, *flags]
        with patch.object(sys, "argv", ["run", *map(str, arguments)]), contextlib.redirect_stdout(io.StringIO()) as out:
            main()
        return Path(out.getvalue().splitlines()[-1].split(" are in ")[1]).parent

    def test_a_run_resumes_to_the_same_weights_and_never_passes_off_stale_ones(self):
        whole = self.train(work="whole")
        paused = Network.load(self.train("--until", 2) / "weights.safetensors")
        straight, resumed = (Network.load(run / "weights.safetensors") for run in (whole, self.train()))
        for name, values in straight.weights.items():
            np.testing.assert_array_equal(resumed.weights[name], values)
            self.assertTrue(np.any(paused.weights[name] != values))
        is_pruned = [~it.weights["chord"][:, :16].any(axis=1) for it in (paused, straight)]
        self.assertTrue(is_pruned[0].sum() > 10 and is_pruned[1][is_pruned[0]].all())
        self.assertEqual((straight.recipes[-1]["steps"], set(straight.references)), (4, {"voice", "wind"}))

        records = [json.loads(line) for line in (whole / "figures.jsonl").read_text().splitlines()]
        self.assertEqual([record["step"] for record in records], [0, 2, 4])
        counts = {name: (figures["notes"], figures["f1"] > 90) for name, figures in records[-1]["figures"].items()}
        self.assertEqual(counts, {"training voice": (20, True), "held-out voice": (3, True)})
        self.assertIn("held-out voice", (whole / "log.txt").read_text())

        write_take(self.folder / "train/singing/a.wav", [50, 52] * 10)
        with self.assertRaisesRegex(SystemExit, "other code or another corpus"):
            self.train()
        again = Network.load(self.train("--restart") / "weights.safetensors")
        self.assertTrue(np.any(again.weights["local"] != straight.weights["local"]))

    def test_a_blend_is_the_weighted_mean_but_for_its_rounding(self):
        shipped, quiet, blend = ASSETS / "network-breath.safetensors", self.folder / "quiet", self.folder / "blend"
        network = Network.load(shipped)
        quiet.write_bytes(
            replace(network, weights=network.weights | {"outputs": 0 * network.weights["outputs"]}).to_bytes()
        )
        arguments = ["blend", self.recipe, self.folder, f"{shipped}=3", f"{quiet}=1", "-o", blend]
        with patch.object(sys, "argv", ["run", *map(str, arguments)]):
            main()
        for instrument, outputs in Network.load(blend).references.items():
            np.testing.assert_allclose(outputs, 0.75 * network.references[instrument], rtol=0.05, atol=0.3)

    def test_any_change_of_the_recipe_or_its_start_names_another_run(self):
        start = self.folder / "start.safetensors"
        start.write_bytes(b"one")
        changes = [{}, {"steps": 5}, {"targets": {"retrigger": 9.0}}, {"data": {"mix": {"song": 1}}}, {"start": start}]
        digests = [recipes.load(self.recipe, change).digest() for change in changes]
        start.write_bytes(b"two")
        digests.append(recipes.load(self.recipe, {"start": start}).digest())
        self.assertEqual(len(set(digests)), len(digests))
        self.recipe.write_text("# A comment changes nothing.\n" + RECIPE)
        self.assertEqual(recipes.load(self.recipe).digest(), digests[0])

    def test_a_wrong_recipe_is_refused_with_the_cause(self):
        layer = 'model.outputs = { kind = "dense", width = 10, inputs = ["bias"] }'
        for line, cause in [
            ("stepz = 1", "stepz"),
            ("optimiser.rate = 1", "rate"),
            ('losses.start.kind = "hinge"', "loss of start"),
            (layer.replace("dense", "lstm"), "needs a kind"),
            (layer.replace("bias", "cepstrum"), "cepstrum"),
            (layer.replace("10", "10, every = 0"), "phase"),
            (layer.replace("10", "7"), "width of 10"),
            (layer.replace("10", "10, every = 5"), "multiple"),
            ('start = "tiny.toml"', "not a network's weights"),
        ]:
            self.recipe.write_text(RECIPE + line)
            with self.subTest(line), self.assertRaisesRegex(SystemExit, cause):
                self.train()

    def test_each_shipped_network_has_the_model_of_its_recipe(self):
        for name in ("guitar", "bass", "breath"):
            recipe, shipped = (
                recipes.load(RECIPES / f"{name}.toml"),
                Network.load(ASSETS / f"network-{name}.safetensors"),
            )
            self.assertEqual((recipe.model, set(recipe.table["instruments"])), (shipped.model, set(shipped.references)))
