//! Learns to sort examples into classes with one hidden layer of rectifiers, by stochastic gradient descent.

use pluckwire_scoring::Random;

const RATE: f32 = 0.004;
const WEIGHT_DECAY: f32 = 5e-4;

pub struct Perceptron {
    pub units: usize,
    pub classes: usize,
    pub steps: usize,
    /// In learning, each feature is blurred by this share of its standard deviation, so that none is trusted too far.
    pub blur: f32,
}

impl Perceptron {
    /// Takes each example's class and features. Gives, for each unit, a bias, a weight for each feature, and a weight for
    /// each class, as little-endian floats.
    pub fn learn(&self, mut examples: Vec<(usize, Vec<f32>)>) -> Vec<[u8; 4]> {
        let width = examples[0].1.len();
        let mean =
            |of: &dyn Fn(&[f32]) -> f32| examples.iter().map(|it| of(&it.1)).sum::<f32>() / examples.len() as f32;
        let standard = |n: usize| {
            let middle = mean(&|it| it[n]);
            (middle, 1.0 / (0.02 + mean(&|it| (it[n] - middle).powi(2)).sqrt()))
        };
        let standards = Vec::from_iter((0..width).map(standard));
        for (_, features) in &mut examples {
            features.iter_mut().zip(&standards).for_each(|(it, (mean, scale))| *it = (*it - mean) * scale);
        }

        let (random, row) = (&mut Random::new(1), 1 + width + self.classes);
        let mut weights = Vec::from_iter((0..self.units * row).map(|_| 0.08 * random.normal()));
        for step in 0..self.steps {
            let (class, features) = &examples[random.whole(0, examples.len() as i32 - 1) as usize];
            let blurred = Vec::from_iter(features.iter().map(|it| it + self.blur * random.between(-1.7, 1.7)));
            self.descend(&mut weights, &blurred, *class, RATE * (1.0 - step as f32 / self.steps as f32));
        }
        // The scaling of the features goes into the weights.
        for (bias, weights) in weights.chunks_mut(row).filter_map(<[f32]>::split_first_mut) {
            for (weight, (mean, scale)) in weights.iter_mut().zip(&standards) {
                *weight *= scale;
                *bias -= *weight * mean;
            }
        }
        weights.iter().map(|weight| weight.to_le_bytes()).collect()
    }

    fn descend(&self, weights: &mut [f32], features: &[f32], class: usize, rate: f32) {
        let (width, row) = (features.len(), 1 + features.len() + self.classes);
        let unit = |row: &[f32]| {
            (row[0] + row[1..].iter().zip(features).map(|(weight, it)| weight * it).sum::<f32>()).max(0.0)
        };
        let hidden = Vec::from_iter(weights.chunks(row).map(unit));
        let logit =
            |class: usize| weights.chunks(row).zip(&hidden).map(|(row, it)| row[1 + width + class] * it).sum::<f32>();
        let odds = Vec::from_iter((0..self.classes).map(|class| logit(class).exp()));
        let total: f32 = odds.iter().sum();
        let errors = Vec::from_iter(odds.iter().enumerate().map(|(own, it)| it / total - f32::from(own == class)));
        for (row, hidden) in weights.chunks_mut(row).zip(hidden).filter(|it| it.1 > 0.0) {
            let (below, above) = row[1..].split_at_mut(width);
            let error: f32 = above.iter().zip(&errors).map(|(weight, error)| weight * error).sum();
            above.iter_mut().zip(&errors).for_each(|(it, error)| *it -= rate * (error * hidden + WEIGHT_DECAY * *it));
            below.iter_mut().zip(features).for_each(|(it, input)| *it -= rate * (error * input + WEIGHT_DECAY * *it));
            row[0] -= rate * error;
        }
    }
}
