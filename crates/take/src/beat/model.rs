//! What has been learned from scores: a network that hears where in its bar each stroke lies, and a table of how likely
//! each note value is. `training/trainer/rhythm.py` makes both.

use super::TICKS;
use super::features::INPUTS;
use crate::Metre;
use std::sync::LazyLock;

const WIDTH: usize = 128;
const HIDDEN: usize = 64;
/// The metres that have outputs of their own. Those for any other metre tell only the first beat from the rest.
pub const METRES: [Metre; 6] = {
    const fn of(count: u8, unit: u8) -> Metre {
        Metre { count, unit }
    }
    [of(2, 4), of(3, 4), of(4, 4), of(6, 8), of(9, 8), of(12, 8)]
};
/// Where the outputs for the places in each metre begin, and then those for the kind of take. After the metres come two
/// more kinds: any other metre, and no beat at all.
const STARTS: [usize; 8] = [0, 24, 60, 108, 132, 168, 216, 240];
const KINDS: usize = 8;
const SWUNG: usize = STARTS[7] + KINDS;
const STRAY: usize = SWUNG + 1;
const OUTPUTS: usize = STRAY + 1;
/// The table has values up to this many ticks, after each value that is shorter than so many.
const LONGEST: usize = 48;
const LAST_VALUES: usize = 13;
/// What each beat beyond the longest value costs, in nats.
const LONGER: f32 = 0.3;
/// A stored weight of 1 stands for this.
const UNIT: f32 = 1.0 / 1024.0;

/// A matrix with a row for each input, and then a row of offsets.
struct Dense<const N: usize>(Vec<[f32; N]>);

impl<const N: usize> Dense<N> {
    fn read(weights: &mut impl Iterator<Item = f32>, inputs: usize) -> Self {
        Self(
            (0..=inputs).map(|_| std::array::from_fn(|_| weights.next().expect("the weights fit the model"))).collect(),
        )
    }

    fn apply(&self, inputs: &[f32]) -> [f32; N] {
        let mut sums = self.0[inputs.len()];
        for (&input, row) in inputs.iter().zip(&self.0).filter(|it| *it.0 != 0.0) {
            for index in 0..N {
                sums[index] += input * row[index];
            }
        }
        sums
    }
}

/// A gated recurrent unit: its weights for what it is given, and for its own state.
struct Gru([Dense<{ 3 * HIDDEN }>; 2]);

fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + (-logit).exp())
}

impl Gru {
    fn run<'a>(&self, rows: impl Iterator<Item = &'a [f32; WIDTH]>) -> Vec<[f32; HIDDEN]> {
        let step = |state: &mut [f32; HIDDEN], row: &[f32; WIDTH]| {
            let (given, own) = (self.0[0].apply(row), self.0[1].apply(state));
            for (unit, value) in state.iter_mut().enumerate() {
                let [reset, keep] = [unit, HIDDEN + unit].map(|at| sigmoid(given[at] + own[at]));
                let fresh = 2.0 * sigmoid(2.0 * (given[2 * HIDDEN + unit] + reset * own[2 * HIDDEN + unit])) - 1.0;
                *value = keep * *value + (1.0 - keep) * fresh;
            }
            Some(*state)
        };
        rows.scan([0.0; HIDDEN], step).collect()
    }
}

struct Model {
    first: Dense<WIDTH>,
    /// Each layer runs forwards and backwards.
    layers: [[Gru; 2]; 2],
    last: Dense<WIDTH>,
    outputs: Dense<OUTPUTS>,
    values: Vec<f32>,
}

static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let file = include_bytes!("../../assets/rhythm.bin");
    let weights = &mut file.as_chunks().0.iter().map(|&it| UNIT * f32::from(i16::from_le_bytes(it)));
    Model {
        first: Dense::read(weights, INPUTS),
        layers: [[(); 2]; 2]
            .map(|layer| layer.map(|()| Gru([WIDTH, HIDDEN].map(|inputs| Dense::read(weights, inputs))))),
        last: Dense::read(weights, WIDTH),
        outputs: Dense::read(weights, WIDTH),
        values: weights.collect(),
    }
});

/// The logarithm of the chance that a stroke on a tick is followed after so many ticks, if it came `last` after another.
pub fn value(is_compound: bool, tick: usize, last: usize, ticks: usize) -> f32 {
    let beats_more = ticks.saturating_sub(LONGEST).div_ceil(TICKS);
    let context =
        (usize::from(is_compound) * TICKS + tick % TICKS) * LAST_VALUES + if last < LAST_VALUES { last } else { 0 };
    MODEL.values[context * LONGEST + ticks - beats_more * TICKS - 1] - LONGER * beats_more as f32
}

/// What the network makes of one stroke. Chances are logarithms.
pub struct Heard {
    outputs: [f32; OUTPUTS],
    /// Whether the user has put a beat here.
    pub is_anchor: bool,
}

/// Takes the features of a stretch of playing.
pub fn hear(inputs: &[f32]) -> Vec<Heard> {
    let model = &*MODEL;
    let mut rows = Vec::from_iter(inputs.chunks(INPUTS).map(|row| model.first.apply(row).map(|it| it.max(0.0))));
    for [forwards, backwards] in &model.layers {
        let (early, late) = (forwards.run(rows.iter()), backwards.run(rows.iter().rev()));
        for ((row, early), late) in rows.iter_mut().zip(&early).zip(late.iter().rev()) {
            row.iter_mut().zip(early.iter().chain(late)).for_each(|(value, more)| *value += more);
        }
    }
    let heard = |row: &[f32; WIDTH]| {
        let mut outputs = model.outputs.apply(&model.last.apply(row).map(|it| it.max(0.0)));
        for (&start, end) in STARTS.iter().zip(STARTS[1..].iter().chain([&SWUNG])) {
            let (logits, most) = (start..*end, outputs[start..*end].iter().copied().fold(f32::MIN, f32::max));
            let total = most + outputs[logits.clone()].iter().map(|it| (it - most).exp()).sum::<f32>().ln();
            outputs[logits].iter_mut().for_each(|it| *it -= total);
        }
        Heard { outputs, is_anchor: false }
    };
    rows.iter().map(heard).collect()
}

/// The index of the outputs for a metre. Only the beats count, so 2/2 is heard as 2/4 is.
fn index(metre: Metre) -> usize {
    let is_like = |own: &Metre| (own.beats(), own.is_compound()) == (metre.beats(), metre.is_compound());
    METRES.iter().position(is_like).unwrap_or(METRES.len())
}

impl Heard {
    /// What it says of the take, with no opinion on a place.
    pub fn without_place(&self) -> Self {
        Self {
            outputs: std::array::from_fn(|index| if index < STARTS[7] { -3.0 } else { self.outputs[index] }),
            is_anchor: false,
        }
    }

    /// The chance of each tick of a bar.
    pub fn places(&self, metre: Metre) -> impl Iterator<Item = f32> {
        let (index, others) = (index(metre), ((metre.beats().max(2) - 1) as f32).ln());
        (0..TICKS * metre.beats()).map(move |tick| match index < METRES.len() || tick < TICKS {
            true => self.outputs[STARTS[index] + tick],
            false => self.outputs[STARTS[index] + TICKS + tick % TICKS] - others,
        })
    }

    pub fn metre(&self, metre: Metre) -> f32 {
        self.outputs[STARTS[7] + index(metre)]
    }

    pub fn no_beat(&self) -> f32 {
        self.outputs[SWUNG - 1]
    }

    pub fn swung(&self) -> f32 {
        sigmoid(self.outputs[SWUNG]).ln()
    }

    /// That it has no place of its own, like a grace note or a slip.
    pub fn stray(&self) -> f32 {
        sigmoid(self.outputs[STRAY]).ln()
    }
}
