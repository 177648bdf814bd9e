//! A first look at a recording: how loud each channel is, and which channels carry the same sound.

/// Levels are taken over frames of this many seconds.
const FRAME: f64 = 0.02;
/// The frames' levels are counted in steps of a decibel, down to this far under full scale.
const LEVELS: usize = 160;
/// Something is played on a channel if this many frames stand this many decibels over its quietest tenth.
const FEWEST_FRAMES: u32 = 5;
const ABOVE_NOISE: usize = 12;
/// Two channels carry the same sound if their levels correlate this well.
const ALIKE: f64 = 0.8;

#[derive(Clone)]
struct Channel {
    peak: f32,
    /// The energy of the present frame, and the sum of the finished frames' RMS.
    energy: f64,
    sum: f64,
    /// For each channel, the sum of the products of its frames' RMS with this one's.
    products: Vec<f64>,
    /// How many frames lie so many decibels under full scale. Digital silence is not counted.
    levels: [u32; LEVELS],
}

pub struct Survey {
    channels: Vec<Channel>,
    frame: usize,
    filled: usize,
    frames: f64,
}

impl Survey {
    pub fn new(rate: u32) -> Self {
        Self { channels: Vec::new(), frame: ((FRAME * f64::from(rate)) as usize).max(1), filled: 0, frames: 0.0 }
    }

    pub fn hear(&mut self, sound: &[Vec<f32>]) {
        let empty = Channel { peak: 0.0, energy: 0.0, sum: 0.0, products: vec![0.0; sound.len()], levels: [0; LEVELS] };
        self.channels.resize(sound.len(), empty);
        let (mut start, length) = (0, sound.first().map_or(0, Vec::len));
        while start < length {
            let end = length.min(start + self.frame - self.filled);
            for (channel, samples) in self.channels.iter_mut().zip(sound) {
                for sample in samples[start..end].iter().filter(|sample| sample.is_finite()) {
                    (channel.peak, channel.energy) =
                        (channel.peak.max(sample.abs()), channel.energy + f64::from(*sample).powi(2));
                }
            }
            (self.filled, start) = ((self.filled + end - start) % self.frame, end);
            if self.filled == 0 {
                self.end_frame();
            }
        }
    }

    fn end_frame(&mut self) {
        let sizes = Vec::from_iter(
            self.channels.iter_mut().map(|it| (std::mem::take(&mut it.energy) / self.frame as f64).sqrt()),
        );
        for (channel, &size) in self.channels.iter_mut().zip(&sizes) {
            channel.sum += size;
            channel.products.iter_mut().zip(&sizes).for_each(|(product, other)| *product += size * other);
            channel.levels.get_mut((-20.0 * size.log10()) as usize).into_iter().for_each(|count| *count += 1);
        }
        self.frames += 1.0;
    }

    pub fn peak(&self, channel: usize) -> f32 {
        self.channels.get(channel).map_or(0.0, |channel| channel.peak)
    }

    /// All the channels, the one with the most power first.
    pub fn by_power(&self) -> Vec<usize> {
        let mut all = Vec::from_iter(0..self.channels.len());
        all.sort_by(|&a, &b| self.channels[b].products[b].total_cmp(&self.channels[a].products[a]));
        all
    }

    /// Whether a channel's level moves as playing does. Hum and hiss are steady.
    pub fn moves(&self, channel: usize) -> bool {
        let Some(Channel { levels, .. }) = self.channels.get(channel) else { return false };
        let (all, mut quieter) = (levels.iter().sum::<u32>(), 0);
        let noise = levels.iter().rposition(|count| {
            quieter += count;
            10 * quieter > all
        });
        levels[..noise.unwrap_or(0).saturating_sub(ABOVE_NOISE)].iter().sum::<u32>() >= FEWEST_FRAMES
    }

    /// Whether two channels rise and fall together, as two microphones on one instrument do.
    pub fn are_alike(&self, a: usize, b: usize) -> bool {
        let covariance = |a: usize, b: usize| {
            self.channels[a].products[b] - self.channels[a].sum * self.channels[b].sum / self.frames
        };
        covariance(a, b) >= ALIKE * (covariance(a, a) * covariance(b, b)).sqrt()
    }
}
