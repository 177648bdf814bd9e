//! The bore, as a waveguide: a delay there and back, losses, and a bell that reflects the low and radiates the high.

use alloc::{vec, vec::Vec};

/// The share of a wave that survives the walls on its way there and back.
const WALLS: f32 = 0.96;

pub(super) struct Bore {
    /// The wave that leaves the mouthpiece, in a ring whose length is a power of two.
    outgoing: Vec<f32>,
    next: usize,
    /// The bell's reflection is two one-pole low-passes, each closing this share of its gap in a sample.
    bell: f32,
    reflected: [f32; 2],
}

impl Bore {
    /// A bore whose round trip takes up to this many samples.
    pub fn new(longest: f32) -> Self {
        Self {
            outgoing: vec![0.0; (longest as usize + 3).next_power_of_two()],
            next: 0,
            bell: 1.0,
            reflected: [0.0; 2],
        }
    }

    /// Sets the bell's cut-off, in cycles a sample, and returns its delay in samples.
    pub fn set_bell(&mut self, cutoff: f32) -> f32 {
        self.bell = 1.0 - libm::expf(-core::f32::consts::TAU * cutoff);
        2.0 * (1.0 - self.bell) / self.bell
    }

    /// The wave that arrives at the bell, and the one that comes back to the mouthpiece, for a round trip in samples.
    #[inline(always)]
    pub fn waves(&mut self, round_trip: f32) -> (f32, f32) {
        let (whole, mask) = (round_trip as i32, self.outgoing.len() - 1);
        let index = self.next.wrapping_sub(whole as usize);
        let (newer, older) = (self.outgoing[index & mask], self.outgoing[index.wrapping_sub(1) & mask]);
        let arriving = newer + (older - newer) * (round_trip - whole as f32);
        self.reflected[0] += self.bell * (arriving - self.reflected[0]);
        self.reflected[1] += self.bell * (self.reflected[0] - self.reflected[1]);
        (arriving, -WALLS * self.reflected[1])
    }

    #[inline(always)]
    pub fn send(&mut self, wave: f32) {
        self.outgoing[self.next] = wave;
        self.next = (self.next + 1) & (self.outgoing.len() - 1);
    }

    pub fn empty(&mut self) {
        self.outgoing.fill(0.0);
        self.reflected = [0.0; 2];
    }
}
