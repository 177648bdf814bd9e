//! Reads a sound at a changing speed, through a low-pass that follows the speed.
//!
//! Without it, a sound that is sped up would fold its treble back into the band that tells of a pick.

use pluckwire_core::internals::FRAME_SAMPLES;
use std::f32::consts::PI;
use std::sync::LazyLock;

const TAPS: usize = 32;
/// The positions between two samples that have a kernel of their own. Others are interpolated.
const PHASES: usize = 32;
/// There is a filter for each semitone of speeding up, as far as this.
const SEMITONES: usize = 24;
/// The cut-off at the original speed, in cycles a sample.
const CUT_OFF: f32 = 0.46;

type Kernel = [f32; TAPS];

/// Sincs under a Hann window, by semitone and phase.
static KERNELS: LazyLock<Vec<[Kernel; PHASES + 1]>> = LazyLock::new(|| {
    let kernel = |cut_off: f32, phase: usize| {
        let taps: Kernel = std::array::from_fn(|tap| {
            let x = tap as f32 - (TAPS / 2 - 1) as f32 - phase as f32 / PHASES as f32;
            let sinc = if x == 0.0 { 2.0 * cut_off } else { (2.0 * PI * cut_off * x).sin() / (PI * x) };
            sinc * (PI * x / TAPS as f32).cos().powi(2)
        });
        taps.map(|tap| tap / taps.iter().sum::<f32>())
    };
    let filter =
        |semitones: usize| std::array::from_fn(|phase| kernel(CUT_OFF / (semitones as f32 / 12.0).exp2(), phase));
    (0..=SEMITONES).map(filter).collect()
});

/// The samples around an index, with silence beyond the sound's ends.
fn around(audio: &[f32], index: isize) -> Kernel {
    let first = index - (TAPS / 2 - 1) as isize;
    let whole = audio.get(first as usize..).and_then(<[f32]>::first_chunk).copied();
    whole.unwrap_or_else(|| {
        std::array::from_fn(|tap| audio.get((first + tap as isize) as usize).copied().unwrap_or(0.0))
    })
}

/// Reads `audio` from `position` into `out`, at the speed that a function gives for the first sample of each frame.
pub fn resample(audio: &[f32], mut position: f64, out: &mut [f32], speed: impl Fn(usize) -> f32) {
    for (number, frame) in out.chunks_mut(FRAME_SAMPLES).enumerate() {
        let speed = speed(number * FRAME_SAMPLES);
        let kernels = &KERNELS[((12.0 * speed.log2()).round() as usize).min(SEMITONES)];
        for sample in frame {
            let index = position as isize - isize::from(position < 0.0);
            let phase = (position - index as f64) as f32 * PHASES as f32;
            let below = (phase as usize).min(PHASES - 1);
            let (near, share, mut sums) = (around(audio, index), phase - below as f32, [0.0; 8]);
            for tap in 0..TAPS {
                let (first, second) = (kernels[below][tap], kernels[below + 1][tap]);
                sums[tap % 8] += near[tap] * (first + share * (second - first));
            }
            *sample = sums.iter().sum();
            position += f64::from(speed);
        }
    }
}

#[test]
fn what_fits_under_half_the_rate_is_kept_and_what_does_not_is_removed() {
    let sine = |cycles: f32, at: f32| (2.0 * PI * cycles * at).sin();
    for speed in (-12..=12_i8).map(|semitones| (f32::from(semitones) / 12.0).exp2()) {
        let read = |cycles: f32| {
            let mut out = [0.0; 256];
            resample(&Vec::from_iter((0..700_u16).map(|n| sine(cycles, n.into()))), 40.3, &mut out, |_| speed);
            out
        };
        let kept = 0.3 / speed.max(1.0);
        let error = |(found, n): (f32, u16)| (found - sine(kept, 40.3 + speed * f32::from(n))).abs();
        assert!(read(kept).into_iter().zip(0..).all(|it| error(it) < 0.02), "{speed}");
        if speed > 1.2 {
            assert!(read(0.59 / speed).iter().all(|alias| alias.abs() < 0.02), "{speed}");
        }
    }
}
