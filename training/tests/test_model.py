"""The model's gradients, its growth, and the losses."""

import unittest

import jax
import numpy as np

from trainer import losses
from trainer.layers import KEYS, KINDS
from trainer.model import Layer, run, silence
from trainer.moments import moments
from trainer.pruning import pruned
from trainer.rounding import round_matrix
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
RESIDUAL = {
    "local": {"kind": "dense", "width": 6, "inputs": ["spectra -12 0", "bias"]},
    "mixed": {"kind": "dense", "width": 6, "residual": "local", "inputs": ["local -1 0", "bias"]},
    "state": {"kind": "gated", "width": 4, "inputs": ["mixed", "state", "bias"]},
    "outputs": {"kind": "dense", "width": 2, "linear": True, "inputs": ["state", "mixed", "bias"]},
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
    def narrow(self, whole, **widths):
        random = np.random.default_rng(1)
        batch = {
            "input": {name: random.normal(size=(8, 2, *shape)) for name, shape in INPUTS.items()},
            "state": {name: values[None] for name, values in silence(whole.model, 2).items()},
            "target": {"weights": np.ones((8, 2, KEYS, 2))},
        }
        layers = {name: table | {"width": widths.get(name, table["width"])} for name, table in RESIDUAL.items()}
        return pruned(whole, network(layers, 0).model, moments(whole, [batch]), WIDTHS)

    def test_a_unit_that_repeats_another_goes_and_the_outputs_stay(self):
        for seed, (unit, twin) in enumerate([(0, 3), (2, 1), (3, 2)]):
            whole = network(RESIDUAL, seed)
            for name, columns in [("local", [0]), ("mixed", [0]), ("state", [0, 4])]:
                for first in columns:
                    whole.weights[name][:, first + unit] = whole.weights[name][:, first + twin]
            narrow = self.narrow(whole, local=5, mixed=5, state=3)
            self.assertEqual(narrow.weights["state"].shape, (9, 6))
            np.testing.assert_allclose(*(outputs(it.model, it.weights) for it in (narrow, whole)), atol=0.02)

    def test_a_layer_cannot_grow_or_part_from_its_residual(self):
        for widths in [{"state": 5}, {"mixed": 5}, {"local": 5}]:
            with self.assertRaisesRegex(ValueError, "can only narrow"):
                self.narrow(network(RESIDUAL, 0), **widths)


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
