//! Seeded draws.

/// A seeded source of the draws that rendering needs.
pub struct Random(fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn chance(&mut self, probability: f32) -> bool {
        self.0.f32() < probability
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.0.f32()
    }

    /// Evenly spread on a logarithmic scale.
    pub fn scaled(&mut self, low: f32, high: f32) -> f32 {
        self.between(low.ln(), high.ln()).exp()
    }

    /// A whole number from `low` to `high`, both included.
    pub fn whole(&mut self, low: i32, high: i32) -> i32 {
        self.0.i32(low..=high)
    }

    /// Close to normal, with a standard deviation of one.
    pub fn normal(&mut self) -> f32 {
        2.0 * (self.0.f32() + self.0.f32() + self.0.f32()) - 3.0
    }

    /// An item, with a chance in proportion to its weight. At least one must weigh something.
    pub fn weighted<'a, T>(&mut self, items: &'a [T], weight: impl Fn(&T) -> f32) -> &'a T {
        let mut left = self.between(0.0, items.iter().map(&weight).sum());
        let mut candidates = items.iter().filter(|item| weight(item) > 0.0);
        let last = candidates.next_back().expect("an item has weight");
        let reaches = |item: &&T| {
            left -= weight(item);
            left < 0.0
        };
        candidates.find(reaches).unwrap_or(last)
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.0.usize(..items.len())]
    }
}
