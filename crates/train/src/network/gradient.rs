//! The loss, and its gradient back through the product's own forward pass.

use super::algebra::{add_outer, transposed};
use super::teacher::Lesson;
use pluckwire_core::internals::{
    ALL_KEYS, Activations, Frame, HEAD, Inputs, IntervalMix, KEYS, LOCAL, Matrix, OUTPUTS, Output, Rows, SHARED, STATE,
    Vectors, Weights, gathered,
};

/// One frame, as it was heard and judged.
pub struct Record {
    pub frame: Frame,
    pub layers: Box<Activations>,
    /// The slope of the loss at each output.
    pub slopes: Rows<OUTPUTS>,
}

/// The loss of one frame: cross-entropy for the decisions, and Huber's for level and age. Fills in its slopes.
pub fn loss(outputs: &Rows<OUTPUTS>, lesson: &Lesson, slopes: &mut Rows<OUTPUTS>) -> f32 {
    /// Errors up to this are squared.
    const KNEE: f32 = 0.3;
    /// A decision that is right by these log-odds has nothing left to learn.
    const SETTLED: f32 = 14.0;
    let mut total = 0.0;
    *slopes = [[0.0; OUTPUTS]; KEYS];
    for ((outputs, targets), slopes) in outputs.iter().zip(lesson).zip(slopes) {
        for (n, target) in targets.iter().enumerate().filter(|(_, target)| target.weight > 0.0) {
            let (loss, slope) = if n >= Output::Level as usize {
                let error = outputs[n] - target.value;
                let slope = (error / KNEE).clamp(-1.0, 1.0);
                (slope * (error - 0.5 * slope * KNEE), slope)
            } else {
                let sign = 1.0 - 2.0 * target.value;
                let wrongness = sign * outputs[n];
                if wrongness < -SETTLED {
                    continue;
                }
                let odds = wrongness.min(60.0).exp();
                (odds.ln_1p(), sign * odds / (1.0 + odds))
            };
            total += target.weight * loss;
            slopes[n] = target.weight * slope;
        }
    }
    total
}

/// The weights, turned to carry slopes from each layer's outputs to those of its inputs that are not given.
pub struct Backward {
    vectors: Vectors,
    out: Matrix,
    head: Matrix,
    unit: Matrix,
    mix: Matrix,
    share: Matrix,
    intervals: Vec<[f32; SHARED]>,
}

/// Passes a slope only where a rectifier let its value through.
#[inline(always)]
fn rectify<const WIDTH: usize>(slopes: &mut Rows<WIDTH>, values: &Rows<WIDTH>) {
    let pairs = slopes.as_flattened_mut().iter_mut().zip(values.as_flattened());
    pairs.for_each(|(slope, &value)| *slope *= f32::from(value > 0.0));
}

/// Adds the columns of `from` that begin at `first` to `sum`.
#[inline(always)]
fn add<const WIDTH: usize, const ALL: usize>(sum: &mut Rows<WIDTH>, from: &Rows<ALL>, first: usize) {
    for (sum, from) in sum.iter_mut().zip(from) {
        sum.iter_mut().zip(&from[first..first + WIDTH]).for_each(|(sum, value)| *sum += value);
    }
}

impl Backward {
    pub fn new(vectors: Vectors, weights: &Weights) -> Self {
        Self {
            vectors,
            out: transposed(&weights.out, HEAD),
            head: transposed(&weights.head, LOCAL + STATE),
            unit: transposed(&weights.unit, LOCAL + STATE),
            mix: transposed(&weights.mix, LOCAL + 2 * SHARED),
            share: transposed(&weights.share, LOCAL + STATE),
            intervals: weights.intervals.values.as_chunks().0.iter().rev().copied().collect(),
        }
    }

    /// The gradient of the loss of consecutive frames. The decoder's decisions count as given.
    pub fn gradient(&self, records: &[Record]) -> Weights {
        let (mut sum, mut state) = (Weights::zeros(), [[0.0; STATE]; KEYS]);
        self.vectors.widen(
            #[inline(always)]
            || {
                for record in records.iter().rev() {
                    let mut mixed = self.through_head(record, &mut state, &mut sum);
                    self.through_unit(&record.layers, &mut state, &mut mixed, &mut sum);
                    self.through_keys(record, &mut state, &mut mixed, &mut sum);
                }
            },
        );
        sum
    }

    #[inline(always)]
    fn back<const FROM: usize, const TO: usize>(&self, matrix: &Matrix, slopes: &Rows<FROM>) -> Rows<TO> {
        let mut out = [[0.0; TO]; KEYS];
        matrix.apply(self.vectors, &[Inputs::rows(slopes)], out.as_flattened_mut());
        out
    }

    /// Adds to the state's slopes, and gives those of the mixed layer.
    #[inline(always)]
    fn through_head(&self, record: &Record, state: &mut Rows<STATE>, sum: &mut Weights) -> Rows<LOCAL> {
        let (layers, feedback) = (&record.layers, Inputs::rows(&record.layers.feedback));
        add_outer(self.vectors, &mut sum.out, &[Inputs::rows(&layers.head), feedback], record.slopes.as_flattened());
        let mut head = self.back(&self.out, &record.slopes);
        rectify(&mut head, &layers.head);
        let inputs = [Inputs::rows(&layers.mixed), Inputs::rows(&layers.state), feedback];
        add_outer(self.vectors, &mut sum.head, &inputs, head.as_flattened());
        let (both, mut mixed) = (self.back::<HEAD, { LOCAL + STATE }>(&self.head, &head), [[0.0; LOCAL]; KEYS]);
        add(&mut mixed, &both, 0);
        add(state, &both, LOCAL);
        mixed
    }

    /// Turns the state's slopes into the last state's.
    #[inline(always)]
    fn through_unit(&self, layers: &Activations, state: &mut Rows<STATE>, mixed: &mut Rows<LOCAL>, sum: &mut Weights) {
        let mut unit = [[0.0; 2 * STATE]; KEYS];
        for (key, (slopes, state)) in unit.iter_mut().zip(state.iter_mut()).enumerate() {
            let (values, last) = (&layers.unit[key], &layers.last_state[key]);
            for n in 0..STATE {
                let gate = 0.5 + 0.5 * values[n];
                slopes[n] = 0.5 * state[n] * (values[STATE + n] - last[n]);
                slopes[STATE + n] = state[n] * gate;
                state[n] *= 1.0 - gate;
            }
        }
        for (slope, squashed) in unit.as_flattened_mut().iter_mut().zip(layers.unit.as_flattened()) {
            let room = (1.0 - squashed * squashed).abs();
            *slope *= room * room.sqrt();
        }
        let inputs = [Inputs::rows(&layers.mixed), Inputs::rows(&layers.last_state), Inputs::rows(&layers.feedback)];
        add_outer(self.vectors, &mut sum.unit, &inputs, unit.as_flattened());
        let both: Rows<{ LOCAL + STATE }> = self.back(&self.unit, &unit);
        add(mixed, &both, 0);
        add(state, &both, LOCAL);
    }

    /// From the mixed layer back to the inputs.
    #[inline(always)]
    fn through_keys(&self, record: &Record, state: &mut Rows<STATE>, slopes: &mut Rows<LOCAL>, sum: &mut Weights) {
        let layers = &record.layers;
        let (local, feedback) = (Inputs::rows(&layers.local), Inputs::rows(&layers.feedback));
        rectify(slopes, &layers.mixed);
        let everyone = Inputs { values: &layers.strongest, stride: 0, width: SHARED };
        let inputs = [local, Inputs::rows(&layers.heard), everyone, feedback];
        add_outer(self.vectors, &mut sum.mix, &inputs, slopes.as_flattened());
        let all: Rows<{ LOCAL + 2 * SHARED }> = self.back(&self.mix, slopes);
        add(slopes, &all, 0);
        let shared = self.through_hearing(layers, &all, &mut sum.intervals);
        let inputs = [local, Inputs::rows(&layers.last_state), feedback];
        add_outer(self.vectors, &mut sum.share, &inputs, shared.as_flattened());
        let both: Rows<{ LOCAL + STATE }> = self.back(&self.share, &shared);
        add(slopes, &both, 0);
        add(state, &both, LOCAL);
        rectify(slopes, &layers.local);
        add_outer(self.vectors, &mut sum.gather, &gathered(&record.frame, &layers.feedback), slopes.as_flattened());
    }

    /// The slopes of what the keys share, from those of the mixing layer's inputs.
    #[inline(always)]
    fn through_hearing(
        &self,
        layers: &Activations,
        all: &Rows<{ LOCAL + 2 * SHARED }>,
        sum: &mut Matrix,
    ) -> Rows<SHARED> {
        let (mut heard, mut shared, mut strongest) = ([[0.0; SHARED]; KEYS], [[0.0; SHARED]; KEYS], [0.0; SHARED]);
        add(&mut heard, all, LOCAL);
        self.vectors.run(IntervalMix {
            keys: &ALL_KEYS,
            heard: &mut shared,
            shared: &heard,
            intervals: &self.intervals,
        });
        for (listener, (heard, all)) in heard.iter().zip(all).enumerate() {
            let sums = &mut sum.values.as_chunks_mut::<SHARED>().0[KEYS - 1 - listener..];
            for (sum, said) in sums.iter_mut().zip(&layers.shared) {
                *sum = std::array::from_fn(|n| sum[n] + heard[n] * said[n]);
            }
            (0..SHARED).for_each(|n| strongest[n] += all[LOCAL + SHARED + n]);
        }
        for (slopes, said) in shared.iter_mut().zip(&layers.shared) {
            (0..SHARED).for_each(|n| slopes[n] += if said[n] == layers.strongest[n] { strongest[n] } else { 0.0 });
        }
        rectify(&mut shared, &layers.shared);
        shared
    }
}

#[cfg(test)]
mod tests {
    use super::super::{optimiser, teacher::Target};
    use super::*;
    use crate::random::Random;
    use pluckwire_core::{Instrument, internals::Features};

    /// A few frames of noise, with random lessons.
    fn run(weights: &Weights) -> (f64, Vec<Record>) {
        let (mut random, mut features, mut layers) = (Random::new(2), Features::default(), Activations::new());
        let (mut total, mut records) = (0.0, Vec::new());
        while records.len() < 5 {
            let Some(frame) = features.push(&std::array::from_fn(|_| random.normal()), Instrument::Guitar.into())
            else {
                continue;
            };
            layers.feedback.as_flattened_mut().fill_with(|| random.between(0.0, 1.0));
            layers.step(Vectors::detect(), weights, frame);
            let mut lesson: Lesson = [Default::default(); KEYS];
            lesson.as_flattened_mut().fill_with(|| Target { value: random.chance(0.5).into(), weight: 0.5 });
            let mut record = Record { frame: frame.clone(), layers: layers.clone(), slopes: [[0.0; OUTPUTS]; KEYS] };
            total += f64::from(loss(&layers.outputs, &lesson, &mut record.slopes));
            records.push(record);
        }
        (total, records)
    }

    #[test]
    fn the_gradient_of_each_matrix_is_the_slope_of_the_loss() {
        let weights = optimiser::initial(&mut Random::new(1));
        let gradient = Backward::new(Vectors::detect(), &weights).gradient(&run(&weights).1);
        for (index, (name, slopes)) in gradient.matrices().into_iter().enumerate() {
            let norm = slopes.values.iter().map(|x| x * x).sum::<f32>().sqrt();
            let moved = |step: f32| {
                let mut moved = weights.clone();
                let (_, matrix) = moved.matrices_mut().nth(index).unwrap();
                matrix.values.iter_mut().zip(&slopes.values).for_each(|(x, slope)| *x += step * slope / norm);
                run(&moved).0
            };
            let measured = (moved(0.01) - moved(-0.01)) as f32 / 0.02;
            assert!((measured / norm - 1.0).abs() < 0.02, "{name}: {measured} is not {norm}");
        }
    }
}
