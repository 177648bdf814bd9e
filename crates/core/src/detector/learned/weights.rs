//! The network's weights, and their file in the `safetensors` format.

use super::features::Features;
use super::frame::{CONTEXT, Frame, KEYS};
use super::layer::{Group, Matrix};
use super::network::{
    Activations, FEEDBACK, GATHERED, HEAD, LOCAL, OUTPUTS, PERIOD_TAPS, SHARED, SPECTRUM_TAPS, STATE,
};
use crate::dsp::Vectors;
use crate::settings::Instrument;
use crate::time::HOP;
use alloc::{format, string::String, vec::Vec};
use safetensors::{Dtype, SafeTensors};

static GUITAR: &[u8] = include_bytes!("../../../assets/network.safetensors");
static BASS: &[u8] = include_bytes!("../../../assets/network-bass.safetensors");
static BREATH: &[u8] = include_bytes!("../../../assets/network-breath.safetensors");

/// The matrices of [`Activations::step`], which all keys share.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Weights<L = Matrix> {
    pub gather: L,
    pub share: L,
    /// How much a key hears of each shared channel of a key this far above it, from `1 - KEYS` up.
    pub intervals: Matrix,
    pub mix: L,
    pub unit: L,
    pub head: L,
    pub out: L,
}

/// Weights in the form that this processor multiplies fastest.
pub(super) enum Fastest {
    Floats(Weights),
    #[cfg(target_arch = "x86_64")]
    Integers(Weights<super::integer::IntegerMatrix>, alloc::boxed::Box<super::integer::Scratch>),
}

impl Fastest {
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn new(vectors: Vectors, weights: Weights) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = vectors.avx2() {
            let Weights { gather, share, intervals, mix, unit, head, out } = weights;
            // Each reach is about twice the largest input that the development recordings give its layer.
            let reaches = [(gather, 16.0), (share, 32.0), (mix, 512.0), (unit, 300.0), (head, 300.0), (out, 128.0)];
            let [gather, share, mix, unit, head, out] =
                reaches.map(|(matrix, reach)| super::integer::IntegerMatrix::new(simd, &matrix, reach));
            return Self::Integers(Weights { gather, share, intervals, mix, unit, head, out }, Default::default());
        }
        Self::Floats(weights)
    }

    pub fn step(&mut self, vectors: Vectors, layers: &mut Activations, frame: &Frame, keys: &[Group]) {
        match self {
            Self::Floats(weights) => layers.step_with(vectors, weights, &mut (), frame, keys),
            #[cfg(target_arch = "x86_64")]
            Self::Integers(weights, scratch) => layers.step_with(vectors, weights, scratch, frame, keys),
        }
    }
}

impl Weights {
    /// All zero, in the right shapes.
    pub fn zeros() -> Self {
        Self {
            gather: Matrix::zeros(GATHERED + FEEDBACK, LOCAL),
            share: Matrix::zeros(LOCAL + STATE + FEEDBACK, SHARED),
            intervals: Matrix::zeros(2 * KEYS - 1, SHARED),
            mix: Matrix::zeros(LOCAL + 2 * SHARED + FEEDBACK, LOCAL),
            unit: Matrix::zeros(LOCAL + STATE + FEEDBACK, 2 * STATE),
            head: Matrix::zeros(LOCAL + STATE + FEEDBACK, HEAD),
            out: Matrix::zeros(HEAD + FEEDBACK, OUTPUTS),
        }
    }

    /// Those that are built in for an instrument. A test holds that they can be read.
    pub fn embedded(instrument: Instrument) -> Self {
        let file = match instrument {
            Instrument::Guitar => GUITAR,
            Instrument::Bass => BASS,
            Instrument::Voice | Instrument::Wind => BREATH,
        };
        Self::read(file, "").expect("the embedded weights fit this network")
    }

    /// Each matrix, with its name in a file.
    #[cfg(feature = "internals")]
    pub fn matrices(&self) -> [(&'static str, &Matrix); 7] {
        let Self { gather, share, intervals, mix, unit, head, out } = self;
        let all = [gather, share, intervals, mix, unit, head, out];
        core::array::from_fn(|n| (NAMES[n], all[n]))
    }

    /// The same, to be changed.
    pub fn matrices_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut Matrix)> {
        let Self { gather, share, intervals, mix, unit, head, out } = self;
        NAMES.into_iter().zip([gather, share, intervals, mix, unit, head, out])
    }

    /// The order of the inputs, which a file records under `layout`.
    pub fn layout() -> String {
        format!(
            "{KEYS} keys; spectra at {SPECTRUM_TAPS:?}; periodicity at {PERIOD_TAPS:?}; {CONTEXT} of context; {FEEDBACK} of feedback"
        )
    }

    /// Reads the matrices whose names begin with `prefix`.
    ///
    /// # Errors
    /// If the file is damaged, or was made for other inputs or layers.
    pub fn read(bytes: &[u8], prefix: &str) -> Result<Self, String> {
        let (_, header) = SafeTensors::read_metadata(bytes).map_err(|error| format!("{error}"))?;
        let layout = header.metadata().as_ref().and_then(|it| it.get("layout"));
        if layout != Some(&Self::layout()) {
            return Err(format!("the weights are for other inputs: {layout:?}"));
        }
        let (file, mut weights) = (SafeTensors::deserialize(bytes).map_err(|error| format!("{error}"))?, Self::zeros());
        for (name, matrix) in weights.matrices_mut() {
            let shape = [matrix.values.len() / matrix.columns, matrix.columns];
            matrix.values = tensor(&file, &format!("{prefix}{name}"), &shape)?;
        }
        Ok(weights)
    }
}

const NAMES: [&str; 7] = ["gather", "share", "intervals", "mix", "unit", "head", "out"];

fn tensor(file: &SafeTensors, name: &str, shape: &[usize]) -> Result<Vec<f32>, String> {
    let tensor = file.tensor(name).map_err(|error| format!("{error}"))?;
    if tensor.dtype() != Dtype::F32 || tensor.shape() != shape {
        return Err(format!("{name} is not {shape:?} floats"));
    }
    Ok(tensor.data().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect())
}

/// The outputs after 40 ms of a fixed note, as each of two instruments. Training stores them with the weights, so
/// that a test notices when the features no longer are what the weights were trained on.
#[cfg_attr(not(feature = "internals"), allow(dead_code))]
pub fn fingerprint(vectors: Vectors, weights: &Weights, instruments: [Instrument; 2]) -> Vec<f32> {
    let sample = |n: usize| (1..6).map(|k| 0.1 * libm::sinf(0.077 * (k * n) as f32) / k as f32).sum::<f32>();
    let outputs = |instrument: Instrument| {
        let (mut features, mut layers) = (Features::default(), Activations::new());
        layers.feedback.iter_mut().for_each(|row| row[0] = 1.0);
        for hop in 0..20 {
            if let Some(frame) = features.push(&core::array::from_fn(|n| sample(hop * HOP + n)), instrument.into()) {
                layers.step(vectors, weights, frame);
            }
        }
        layers.outputs.as_flattened().to_vec()
    };
    instruments.map(outputs).concat()
}

#[cfg(test)]
mod tests {
    use super::super::layer::ALL_KEYS;
    use super::*;

    #[test]
    fn the_features_and_the_network_are_those_of_training_on_every_vector_unit() {
        let (strings, breath) = ([Instrument::Guitar, Instrument::Bass], [Instrument::Wind, Instrument::Voice]);
        let files = [(GUITAR, strings), (BASS, strings), (BREATH, breath)];
        for (file, instruments) in files {
            let stored = tensor(&SafeTensors::deserialize(file).unwrap(), "fingerprint", &[2 * KEYS, OUTPUTS]).unwrap();
            for vectors in [Vectors::detect(), Vectors::scalar()] {
                let found = fingerprint(vectors, &Weights::read(file, "").unwrap(), instruments);
                found
                    .iter()
                    .zip(&stored)
                    .for_each(|(found, stored)| assert!((found - stored).abs() < 0.05, "{found} is not {stored}"));
            }
        }
    }

    #[test]
    fn the_fastest_weights_stay_near_the_floats_through_a_phrase() {
        let mut take = pluckwire_signals::Take::silence(16_000.0, 2.2);
        take.pluck(0.05, 0.6, 45.0).pluck(0.3, 0.6, 64.0).white_noise(0.7, 0.1, 6.0);
        // A held note with a scoop drives the layers for breath hardest.
        take.play(&pluckwire_signals::Timbre::sawtooth(), 1.0, 1.0, -12.0, |time| 57.0 - 2.0 * (-20.0 * time).exp());
        for instrument in [Instrument::Guitar, Instrument::Bass, Instrument::Voice] {
            let (vectors, weights, mut features) =
                (Vectors::detect(), Weights::embedded(instrument), Features::default());
            let (mut fastest, mut layers) =
                (Fastest::new(vectors, weights.clone()), [(); 2].map(|()| Activations::new()));
            layers.iter_mut().for_each(|it| it.feedback.iter_mut().for_each(|row| row[0] = 1.0));
            for hop in take.samples.as_chunks().0 {
                let Some(frame) = features.push(hop, instrument.into()) else { continue };
                layers[0].step(vectors, &weights, frame);
                fastest.step(vectors, &mut layers[1], frame, &ALL_KEYS);
                let pairs = layers[0].outputs.as_flattened().iter().zip(layers[1].outputs.as_flattened());
                pairs.for_each(|(exact, found)| {
                    assert!((exact - found).abs() < 0.1 + 0.01 * exact.abs(), "{instrument:?}: {found} is not {exact}")
                });
            }
        }
    }

    #[test]
    fn weights_for_another_layout_are_refused() {
        let mut other = GUITAR.to_vec();
        let keys = other.windows(5).position(|bytes| bytes == b" keys").unwrap();
        other[keys - 1] ^= 1;
        assert!(Weights::read(&other, "").unwrap_err().contains("other inputs"));
        assert!(Weights::read(&GUITAR[..1000], "").is_err());
    }
}
