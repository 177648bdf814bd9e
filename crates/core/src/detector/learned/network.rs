//! One step of the network, for all keys or for some. Training runs this same step, and keeps its activations.
//!
//! A key gathers the bands at its harmonics, hears from all other keys, and runs a gated recurrent unit. Every layer
//! also reads what the decoder holds, in a row whose first value is always one and so carries the layer's bias.

use super::frame::{CHANNELS, CONTEXT, Frame, KEYS, REACH_BELOW};
use super::layer::{ALL_KEYS, Group, Inputs, IntervalMix, Layer};
use super::weights::Weights;
use crate::dsp::Vectors;
use alloc::boxed::Box;

/// The bands that a key reads, in semitones from it: its harmonics, and the pitches that it could be a harmonic of.
pub(super) const SPECTRUM_TAPS: [isize; 14] = [-12, -5, -1, 0, 1, 7, 12, 16, 19, 24, 28, 31, 34, 36];
pub(super) const PERIOD_TAPS: [isize; 6] = [-12, -1, 0, 1, 12, 19];
const TAPS: usize = SPECTRUM_TAPS.len() + PERIOD_TAPS.len();
/// A key's inputs from the sound.
pub(super) const GATHERED: usize = TAPS * CHANNELS + CONTEXT;
/// What the decoder tells each key.
pub const FEEDBACK: usize = 8;
/// The width of a key's own layers.
pub const LOCAL: usize = 64;
/// What it tells the other keys.
pub const SHARED: usize = 16;
/// What it remembers.
pub const STATE: usize = 48;
/// The layer before the outputs.
pub const HEAD: usize = 32;
/// The outputs, padded to the widest vector.
pub const OUTPUTS: usize = 16;

/// Some values for each key.
pub type Rows<const WIDTH: usize> = [[f32; WIDTH]; KEYS];

/// Every layer's values in one frame, in the order in which they are computed.
#[derive(Clone)]
#[allow(missing_docs)]
#[repr(align(64))]
pub struct Activations {
    pub feedback: Rows<FEEDBACK>,
    pub last_state: Rows<STATE>,
    pub local: Rows<LOCAL>,
    pub shared: Rows<SHARED>,
    pub heard: Rows<SHARED>,
    pub strongest: [f32; SHARED],
    pub mixed: Rows<LOCAL>,
    /// The gates, then the candidates for the state.
    pub unit: Rows<{ 2 * STATE }>,
    pub state: Rows<STATE>,
    pub head: Rows<HEAD>,
    pub outputs: Rows<OUTPUTS>,
}

/// Shaped like tanh, and far cheaper.
#[inline(always)]
fn squash(x: f32) -> f32 {
    x * crate::dsp::inverse_root(1.0 + x * x)
}

#[inline(always)]
fn rectified(value: f32) -> f32 {
    if value > 0.0 { value } else { 0.0 }
}

/// Applies a function to the values of some keys.
#[inline(always)]
fn activate<const WIDTH: usize>(rows: &mut Rows<WIDTH>, keys: &[Group], function: impl Fn(f32) -> f32) {
    for &key in keys.as_flattened() {
        rows[key].iter_mut().for_each(|value| *value = function(*value));
    }
}

/// The first layer's inputs.
pub fn gathered<'a>(frame: &'a Frame, feedback: &'a Rows<FEEDBACK>) -> [Inputs<'a>; TAPS + 2] {
    let [spectra, periodicity] = frame.bands();
    let tap = |bands: &'a [f32], tap: isize| Inputs {
        values: &bands[REACH_BELOW.wrapping_add_signed(tap) * CHANNELS..],
        stride: CHANNELS,
        width: CHANNELS,
    };
    core::array::from_fn(|n| match n.checked_sub(SPECTRUM_TAPS.len()) {
        None => tap(spectra, SPECTRUM_TAPS[n]),
        Some(period) if n < TAPS => tap(periodicity, PERIOD_TAPS[period]),
        _ if n == TAPS => Inputs::rows(&frame.context),
        _ => Inputs::rows(feedback),
    })
}

impl Activations {
    /// Those of a network that has heard nothing.
    pub fn new() -> Box<Self> {
        Box::new(Self {
            feedback: [[0.0; FEEDBACK]; KEYS],
            last_state: [[0.0; STATE]; KEYS],
            local: [[0.0; LOCAL]; KEYS],
            shared: [[0.0; SHARED]; KEYS],
            heard: [[0.0; SHARED]; KEYS],
            strongest: [0.0; SHARED],
            mixed: [[0.0; LOCAL]; KEYS],
            unit: [[0.0; 2 * STATE]; KEYS],
            state: [[0.0; STATE]; KEYS],
            head: [[0.0; HEAD]; KEYS],
            outputs: [[0.0; OUTPUTS]; KEYS],
        })
    }

    /// Forgets what was heard.
    pub(super) fn reset(&mut self) {
        self.state.fill([0.0; STATE]);
        self.shared.fill([0.0; SHARED]);
        self.unit.fill([0.0; 2 * STATE]);
        self.outputs.fill([0.0; OUTPUTS]);
    }

    /// Takes a frame, going on from `state`, with `feedback` filled in.
    pub fn step(&mut self, vectors: Vectors, weights: &Weights, frame: &Frame) {
        self.step_with(vectors, weights, &mut (), frame, &ALL_KEYS);
    }

    /// Judges only `keys` afresh. The others say what they last said, and their states go on the way that they were going.
    pub(super) fn step_with<L: Layer>(
        &mut self,
        vectors: Vectors,
        weights: &Weights<L>,
        scratch: &mut L::Scratch,
        frame: &Frame,
        keys: &[Group],
    ) {
        self.last_state = self.state;
        vectors.widen(
            #[inline(always)]
            || {
                let inputs = gathered(frame, &self.feedback);
                weights.gather.multiply(vectors, keys, &inputs, scratch, self.local.as_flattened_mut());
                activate(&mut self.local, keys, rectified);
                self.mix_keys(vectors, weights, scratch, keys);
                self.remember(vectors, weights, scratch, keys);
                let inputs = [Inputs::rows(&self.mixed), Inputs::rows(&self.state), Inputs::rows(&self.feedback)];
                weights.head.multiply(vectors, keys, &inputs, scratch, self.head.as_flattened_mut());
                activate(&mut self.head, keys, rectified);
                let inputs = [Inputs::rows(&self.head), Inputs::rows(&self.feedback)];
                weights.out.multiply(vectors, keys, &inputs, scratch, self.outputs.as_flattened_mut());
            },
        );
    }

    /// Each key hears from all the others: by interval, and the strongest of them all.
    #[inline(always)]
    fn mix_keys<L: Layer>(&mut self, vectors: Vectors, weights: &Weights<L>, scratch: &mut L::Scratch, keys: &[Group]) {
        let (local, feedback) = (Inputs::rows(&self.local), Inputs::rows(&self.feedback));
        let inputs = [local, Inputs::rows(&self.last_state), feedback];
        weights.share.multiply(vectors, keys, &inputs, scratch, self.shared.as_flattened_mut());
        activate(&mut self.shared, keys, rectified);
        self.strongest = [0.0; SHARED];
        for shared in &self.shared {
            let pairs = self.strongest.iter_mut().zip(shared);
            pairs.for_each(|(most, &shared)| *most = if shared > *most { shared } else { *most });
        }
        let intervals = weights.intervals.values.as_chunks().0;
        vectors.run(IntervalMix { keys, heard: &mut self.heard, shared: &self.shared, intervals });
        let everyone = Inputs { values: &self.strongest, stride: 0, width: SHARED };
        let inputs = [local, Inputs::rows(&self.heard), everyone, feedback];
        weights.mix.multiply(vectors, keys, &inputs, scratch, self.mixed.as_flattened_mut());
        for &key in keys.as_flattened() {
            self.mixed[key]
                .iter_mut()
                .zip(&self.local[key])
                .for_each(|(mixed, local)| *mixed = rectified(*mixed + local));
        }
    }

    /// The gated recurrent unit.
    #[inline(always)]
    fn remember<L: Layer>(&mut self, vectors: Vectors, weights: &Weights<L>, scratch: &mut L::Scratch, keys: &[Group]) {
        let inputs = [Inputs::rows(&self.mixed), Inputs::rows(&self.last_state), Inputs::rows(&self.feedback)];
        weights.unit.multiply(vectors, keys, &inputs, scratch, self.unit.as_flattened_mut());
        activate(&mut self.unit, keys, squash);
        for (state, unit) in self.state.iter_mut().zip(&self.unit) {
            for n in 0..STATE {
                state[n] += (0.5 + 0.5 * unit[n]) * (unit[STATE + n] - state[n]);
            }
        }
    }
}

/// One frame of inference, and its multiply-adds.
#[cfg(feature = "internals")]
pub fn kernel() -> (impl FnMut(), usize) {
    let (mut features, mut layers, weights) = (
        super::features::Features::default(),
        Activations::new(),
        Weights::embedded(crate::settings::Instrument::Guitar),
    );
    let mut push = || features.push(&[0.1; crate::time::HOP], crate::settings::Instrument::Guitar.into()).cloned();
    let frame = push().or_else(push).expect("every second hop ends a frame");
    let products = weights.matrices().map(|(_, matrix)| matrix.values.len()).iter().sum::<usize>();
    let mut weights = super::weights::Fastest::new(Vectors::detect(), weights);
    let step = move || weights.step(Vectors::detect(), &mut layers, core::hint::black_box(&frame), &ALL_KEYS);
    (step, KEYS * (products - (KEYS - 1) * SHARED))
}
