"""The model's gradients, its growth, and the losses."""

import unittest
from dataclasses import replace

import jax
import numpy as np

from trainer import losses
from trainer.layers import KEYS, KINDS
from trainer.model import Layer, run, silence
from trainer.pruning import pruned
from trainer.rounding import round_matrix, rounded
from trainer.weights import Network, inherit, initial

INPUTS = {"spectra": (108, 3), "codebook": (KEYS, 2), "bias": (1, 1)}
WIDTHS = {name: width for name, (_, width) in INPUTS.items()}
SMALL = {
    "local": {"kind": "dense", "width": 16, "inputs": ["spectra -12 0 36", "state", "bias"]},
    "heard": {"kind": "intervals", "width": 16, "inputs": ["local"]},
    "strongest": {"kind": "max", "width": 16, "inputs": ["local"]},
    "state": {"kind": "gated", "width": 3, "inputs": ["heard", "strongest", "state", "bias"]},
    "outputs": {"kind": "dense", "width": 2, "linear": True, "inputs": ["state", "local", "bias"]},
}
GROWN = {
    "slow": {"kind": "dense", "width": 5, "every": 2, "phase": 1, "inputs": ["codebook -1 1", "bias"]},
    "typical": {"kind": "mean", "width": 5, "inputs": ["slow"]},
    **SMALL,
    "state": {"kind": "gated", "width": 4, "inputs": ["typical", "heard", "strongest", "state", "slow 7", "bias"]},
}
WIDE = {
    "local": {"kind": "dense", "width": 32, "inputs": ["bias", "spectra -12 0 7 12"]},
    "state": {"kind": "gated", "width": 16, "every": 2, "inputs": ["local", "state", "bias"]},
    "outputs": {"kind": "dense", "width": 2, "linear": True, "inputs": ["state", "local", "bias"]},
}


def network(layers, seed):
    model = tuple(Layer.from_recipe(name, table) for name, table in layers.items())
    return Network(model, ["a", "b"], initial(model, WIDTHS, [False, False], seed))


def outputs(model, weights):
    random = np.random.default_rng(0)
    inputs = {name: random.normal(size=(4, 2, *shape)) for name, shape in INPUTS.items()}
    return run(model, weights, silence(model, 2), jax.device_put(inputs))


class Gradients(unittest.TestCase):
    def test_each_entry_agrees_with_a_finite_difference_in_every_kind_of_layer(self):
        self.assertEqual({layer["kind"] for layer in GROWN.values()}, set(KINDS))
        with jax.enable_x64():
            grown = network(GROWN, 1)
            weights = {name: values.astype(np.float64) for name, values in grown.weights.items()}
            loss = jax.jit(lambda weights: jax.numpy.sin(outputs(grown.model, weights)).sum())
            gradients = jax.grad(loss)(weights)
            for name, values in weights.items():
                for index in np.ndindex(values.shape):
                    step = np.zeros_like(values)
                    step[index] = 1e-7
                    above, below = (loss(weights | {name: values + sign * step}) for sign in (1, -1))
                    found = np.asarray(gradients[name])[index]
                    self.assertAlmostEqual((above - below) / 2e-7, found, delta=1e-4, msg=f"{name} {index}")


class Growth(unittest.TestCase):
    def test_a_model_that_has_grown_begins_with_the_old_outputs_and_can_learn_to_use_what_is_new(self):
        old, new = network(SMALL, 1), network(GROWN, 2)
        inherit(new.model, new.weights, old, WIDTHS)
        np.testing.assert_allclose(outputs(new.model, new.weights), outputs(old.model, old.weights), atol=1e-5)
        gradients = jax.grad(lambda weights: outputs(new.model, weights).sum())(new.weights)
        self.assertTrue(np.any(gradients["state"][:5, :3]) and np.any(new.weights["slow"]))

    def test_reference_outputs_are_those_of_the_last_frame_whatever_the_period(self):
        grown, random = network(GROWN, 1), np.random.default_rng(0)
        inputs = {name: random.normal(size=(4, 1, *shape)) for name, shape in INPUTS.items()}
        whole = run(grown.model, grown.weights, silence(grown.model, 1), inputs)
        for frames in (3, 4):
            sealed = grown.sealed({"guitar": {name: values[:frames] for name, values in inputs.items()}})
            np.testing.assert_allclose(sealed.references["guitar"], whole[frames - 1, 0], atol=1e-5)

    def test_an_input_is_left_out_by_zeroing_its_weights_alone(self):
        whole = network(GROWN, 1)
        cut = whole.without("codebook", WIDTHS)
        changed = {name: np.flatnonzero((cut.weights[name] != values).any(1)) for name, values in whole.weights.items()}
        self.assertEqual({name: list(rows) for name, rows in changed.items() if len(rows)}, {"slow": [0, 1, 2, 3]})


class Pruning(unittest.TestCase):
    def setUp(self):
        random, self.whole = np.random.default_rng(1), network(WIDE, 0)
        self.batch = {
            "input": {name: random.normal(size=(8, 2, *shape)) for name, shape in INPUTS.items()},
            "state": {name: values[None] for name, values in silence(self.whole.model, 2).items()},
            "target": {"weights": np.ones((8, 2, KEYS, 2)), "values": np.zeros((8, 2, KEYS, 2))},
        }

    def prune(self, share):
        loss = {name: {"kind": "cross_entropy", "weight": 1} for name in self.whole.outputs}
        return pruned(self.whole, share, loss, [self.batch])

    def test_a_share_of_the_work_goes_in_the_cores_blocks_and_rounding_leaves_them_zero(self):
        for share in (0.2, 0.7):
            weights, kept = self.prune(share)
            # The core puts the bias last, and runs the state in every second frame.
            local, state = kept["local"][1:], kept["state"][:-1]
            self.assertAlmostEqual(1 - (local.sum() + state.sum() / 2) / (local.size + state.size / 2), share, 1)
            for own in (local, state):
                self.assertFalse(np.ptp(own.reshape(-1, 2, 2, 16), axis=(1, 3)).any())
            self.assertTrue(kept["local"][0].all() and kept["state"][-1].all() and kept["outputs"].all())
            for name, values in rounded(replace(self.whole, weights=weights), [self.batch]).weights.items():
                self.assertFalse(values[kept[name] == 0].any())

    def test_weights_that_no_output_hears_go_first_however_large_they_are(self):
        for name, first in [("state", 0), ("outputs", 16)]:
            self.whole.weights[name][first : first + 16] = 0
        self.whole.weights["local"][:, :16] *= 3
        weights, kept = self.prune(0.38)
        self.assertFalse(kept["local"][1:, :16].any())
        np.testing.assert_allclose(*(outputs(self.whole.model, it) for it in (weights, self.whole.weights)), atol=1e-4)


class Rounding(unittest.TestCase):
    def test_weights_lie_on_the_cores_steps_and_err_far_less_than_the_nearest_on_related_inputs(self):
        for seed, rows in enumerate([20, 60, 300]):
            random = np.random.default_rng(seed)
            weights, mixing = random.normal(size=(rows, 16)), random.normal(size=(4, rows))
            heard, unheard = random.normal(size=(2, 999, 4)) @ mixing + 0.1 * random.normal(size=(2, 999, rows))
            found = round_matrix(weights, heard.T @ heard)
            step = abs(found).max(0) / 127
            np.testing.assert_allclose(found / step, np.round(found / step), atol=1e-4)
            error, plain = (np.std(unheard @ (it - weights)) for it in (found, np.round(weights / step) * step))
            self.assertLess(error, 0.6 * plain)


class Losses(unittest.TestCase):
    def test_each_output_has_its_own_kind_and_weight_and_an_unweighted_target_counts_nothing(self):
        table = {"yes": {"kind": "cross_entropy", "weight": 2.0}, "size": {"kind": "huber", "weight": 0.5}}
        found, targets = np.array([[[[0.0, 3.0], [9.0, 9.0]]]]), np.array([[[[1.0, 1.0], [0.0, 0.0]]]])
        parts = losses.by_output(table, ["yes", "size"], found, targets, np.array([[[[3.0, 1.0], [0.0, 0.0]]]]))
        np.testing.assert_allclose(parts, [6 * np.log(2), 0.5 * (2 - losses.KNEE / 2)], rtol=1e-6)
