//! Brings any number of channels down to the one or two that an engine takes.

use pluckwire_core::InputChannel;

/// Another channel takes over at this many times the power, as between the sides of a stereo input.
const TAKEOVER: f32 = 4.0;

pub struct Reducer {
    follows_loudest: bool,
    rate: f32,
    /// Each channel's power over the last second.
    powers: Vec<f32>,
    loudest: usize,
}

impl Reducer {
    pub fn new(channel: InputChannel, rate: u32) -> Self {
        let follows_loudest = channel == InputChannel::Auto;
        Self { follows_loudest, rate: rate as f32, powers: Vec::new(), loudest: 0 }
    }

    /// Of more than two channels, gives the loudest under Auto, and else the first two.
    pub fn reduce<'a>(&mut self, channels: &'a mut [Vec<f32>]) -> &'a [Vec<f32>] {
        let choose = self.follows_loudest && channels.len() > 2;
        if choose {
            self.powers.resize(channels.len(), 0.0);
            for (power, channel) in self.powers.iter_mut().zip(&*channels) {
                let new: f32 = channel.iter().map(|sample| (sample * sample).min(1.0)).sum();
                *power = *power * (-(channel.len() as f32) / self.rate).exp() + new;
            }
            let bar = TAKEOVER * self.powers.get(self.loudest).unwrap_or(&0.0);
            let rival = self.powers.iter().enumerate().filter(|it| *it.1 > bar).max_by(|a, b| a.1.total_cmp(b.1));
            self.loudest = rival.map_or(self.loudest, |it| it.0);
            channels.swap(0, self.loudest);
        }
        &channels[..if choose { 1 } else { channels.len().min(2) }]
    }
}
