//! The constants of equations 9 to 11, and of the band that is heard, for each use of the tracker.

#[derive(Clone, Copy)]
pub(super) struct CostModel {
    pub octave_cost: f32,
    pub voicing_bias: f32,
    /// For each octave of a jump, and for going from voiced to unvoiced or back.
    pub jump_cost: f32,
    pub switch_cost: f32,
    /// The pass band, as multiples of the lowest and the highest pitch. Above it there is more noise than pitch.
    pub floor: f32,
    pub ceiling: f32,
    pub ceiling_q: f32,
    /// The lean to unvoiced for each dB by which a frame is too quiet, and too near the noise.
    pub quiet: f32,
    pub noisy: f32,
    /// The lean to voiced in loud noise.
    pub allowance: f32,
    /// The share of the way that the noise's level drops to a quieter frame.
    pub noise_drop: f32,
}

impl CostModel {
    /// For a whole recording.
    pub const WHOLE: Self = Self {
        octave_cost: 0.08,
        voicing_bias: -0.45,
        jump_cost: 1.2,
        switch_cost: 0.5,
        floor: 0.8,
        ceiling: 0.8,
        ceiling_q: 0.55,
        quiet: 0.05,
        noisy: 0.04,
        allowance: 0.17,
        noise_drop: 0.08,
    };
    /// A live search cannot take a frame back, so it is slower to call one voiced, and quicker to leave a subharmonic.
    /// The network for voices and winds was trained on these.
    pub const LIVE: Self = Self {
        octave_cost: 0.15,
        voicing_bias: -0.55,
        jump_cost: 0.3,
        switch_cost: 0.3,
        floor: 0.4,
        ceiling: 1.1,
        ceiling_q: 0.7,
        quiet: 0.04,
        noisy: 0.015,
        allowance: 0.0,
        noise_drop: 0.3,
    };
    /// A new pluck stands above ringing strings in the treble, and shares a long period with them.
    pub const STRINGS: Self = Self { octave_cost: 0.25, voicing_bias: -0.4, ceiling: 2.5, ..Self::LIVE };
}
