//! Where the values of each input and layer lie in the activations.

use super::weights::{LayerSpec, Tap};
use crate::detector::learned::features::{BANDS_BELOW, KEYS};
use alloc::{format, string::String, vec::Vec};

/// Kernels read inputs and write outputs this many at a time, which fills the widest vector.
pub(super) const TILE: usize = 16;

/// A place in the activations. Key `k` has `width` values from `start + k * stride`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub start: usize,
    /// Zero if all keys share one row.
    pub stride: usize,
    pub width: usize,
}

impl Slot {
    pub fn is_shared(self) -> bool {
        self.stride == 0
    }

    /// The values of all its keys.
    pub fn span(self) -> core::ops::Range<usize> {
        self.start..self.start + (KEYS - 1) * self.stride + self.width
    }
}

/// Hands out the slots.
pub(super) struct Layout<'a> {
    pub layers: &'a [LayerSpec],
    pub slots: Vec<(&'a str, Slot)>,
    pub length: usize,
}

impl<'a> Layout<'a> {
    /// Makes room for some rows, with zeros around them as far as any layer's taps reach. Gives the first row's index.
    pub fn add(&mut self, name: &'a str, rows: usize, width: usize) -> Result<usize, String> {
        if self.slots.iter().any(|(taken, _)| *taken == name) {
            return Err(format!("the name {name} is used twice"));
        }
        let taps = self.layers.iter().flat_map(|layer| &layer.inputs).filter(|tap| tap.source == name);
        let padding = width * taps.map(|tap| usize::from(tap.offset.unsigned_abs())).max().unwrap_or(0);
        let (first, below) = (self.length + padding, if rows > KEYS { BANDS_BELOW } else { 0 });
        self.slots
            .push((name, Slot { start: first + below * width, stride: if rows == 1 { 0 } else { width }, width }));
        self.length = (first + rows * width + padding).next_multiple_of(TILE);
        Ok(first)
    }

    pub fn find(&self, name: &str) -> Result<Slot, String> {
        let found = self.slots.iter().find(|(own, _)| *own == name);
        found.map(|&(_, slot)| slot).ok_or_else(|| format!("no input or layer is called {name}"))
    }

    pub fn tap(&self, tap: &Tap) -> Result<Slot, String> {
        let slot = self.find(&tap.source)?;
        Ok(Slot { start: slot.start.wrapping_add_signed(isize::from(tap.offset) * slot.stride as isize), ..slot })
    }
}
