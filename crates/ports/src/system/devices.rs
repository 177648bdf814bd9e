//! Finds the system's audio devices, and a way to run each.

use crate::route::named;
use anyhow::{Context, Result};
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Device, SampleFormat, SupportedStreamConfig, SupportedStreamConfigRange};

/// The sample formats that `line.rs` converts.
const FORMATS: [SampleFormat; 5] =
    [SampleFormat::F32, SampleFormat::F64, SampleFormat::I16, SampleFormat::I24, SampleFormat::I32];
/// A converting device claims any number of channels.
const MOST_CHANNELS: u16 = 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Input,
    Output,
}

/// Whether one of ALSA's devices is worth listing. Each card is listed once, by a name that lasts, and behind the plugin
/// that reads its packed 24-bit samples. Converters and other views of the same cards are left out.
fn is_real(id: &str) -> bool {
    const VIEWS: [&str; 21] = [
        "hw",
        "sysdefault",
        "front",
        "rear",
        "center_lfe",
        "side",
        "surround",
        "iec958",
        "hdmi",
        "dmix",
        "dsnoop",
        "usbstream",
        "null",
        "oss",
        "lavrate",
        "samplerate",
        "speexrate",
        "speex",
        "upmix",
        "vdownmix",
        "a52",
    ];
    let (kind, card) = id.split_once(":CARD=").unwrap_or((id, ""));
    !VIEWS.contains(&kind.trim_end_matches(char::is_numeric))
        && !VIEWS.contains(&kind)
        && card.split(',').next().is_none_or(|card| card.parse::<u8>().is_err())
}

/// A device that has just gone has no name, and asking for one with `to_string` would panic.
pub fn name_of(device: &Device) -> String {
    let name = device.description().map_or("a device that has gone".into(), |it| it.name().to_owned());
    match device.id() {
        // ALSA gives many devices the same description.
        Ok(id) if cfg!(target_os = "linux") => format!("{name} ({id})"),
        _ => name,
    }
}

impl Direction {
    pub fn what(self) -> &'static str {
        if self == Self::Input { "audio input" } else { "audio output" }
    }

    /// The devices that are worth listing, and then the rest, which can still be asked for.
    fn devices(self) -> [Vec<(String, Device)>; 2] {
        let host = cpal::default_host();
        let all = if self == Self::Input { host.input_devices() } else { host.output_devices() };
        let is_listed = |device: &Device| !cfg!(target_os = "linux") || device.id().is_ok_and(|id| is_real(id.id()));
        all.into_iter().flatten().map(|it| (name_of(&it), it)).partition(|(_, device)| is_listed(device)).into()
    }

    pub fn names(self) -> Vec<String> {
        let [listed, _] = self.devices();
        listed.into_iter().map(|(name, _)| name).collect()
    }

    /// By part of its name, or the usual one.
    pub fn find(self, wanted: Option<&str>) -> Result<Device> {
        let device = match wanted {
            Some(wanted) => Some(named(wanted, self.what(), self.devices().concat())?.swap_remove(0).1),
            None if self == Self::Input => cpal::default_host().default_input_device(),
            None => cpal::default_host().default_output_device(),
        };
        device.with_context(|| format!("there is no {}", self.what()))
    }

    /// A way to run a device with at least so many channels, or else its usual one; and the most channels that it has.
    pub fn format(self, device: &Device, channels: u16) -> Result<(SupportedStreamConfig, u16), cpal::Error> {
        let (usual, all) = match self {
            Self::Input => (device.default_input_config()?, device.supported_input_configs().map(Vec::from_iter)),
            Self::Output => (device.default_output_config()?, device.supported_output_configs().map(Vec::from_iter)),
        };
        Ok(choose(usual, all.unwrap_or_default(), channels))
    }
}

fn choose(
    usual: SupportedStreamConfig,
    mut all: Vec<SupportedStreamConfigRange>,
    channels: u16,
) -> (SupportedStreamConfig, u16) {
    all.retain(|it| FORMATS.contains(&it.sample_format()));
    let most = all.iter().map(|it| it.channels().min(MOST_CHANNELS)).fold(usual.channels(), u16::max);
    if usual.channels() >= channels && FORMATS.contains(&usual.sample_format()) {
        return (usual, most);
    }
    let rate = usual.sample_rate();
    let others = all.into_iter().filter(|it| it.channels() >= channels);
    let others = others.map(|it| it.try_with_sample_rate(rate).unwrap_or_else(|| it.with_max_sample_rate()));
    let cost =
        |it: &SupportedStreamConfig| (it.channels(), it.sample_rate() != rate, it.sample_format() == SampleFormat::I16);
    (others.min_by_key(cost).unwrap_or(usual), most)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_card_is_listed_once_by_its_name_beside_the_sound_servers() {
        let real = ["default", "pipewire", "pulse", "my_own", "plughw:CARD=USB,DEV=0", "plughw:CARD=U192k,DEV=1"];
        let views =
            ["plughw:CARD=1,DEV=0", "hw:CARD=USB,DEV=0", "surround51:CARD=PCH,DEV=0", "lavrate", "iec958", "null"];
        assert_eq!((real.map(is_real), views.map(is_real)), ([true; 6], [false; 6]));
    }

    #[test]
    fn any_channel_of_an_interface_is_within_reach_in_a_format_that_is_read() {
        let range = |(channels, format)| {
            SupportedStreamConfigRange::new(channels, 44_100, 96_000, cpal::SupportedBufferSize::Unknown, format)
        };
        let all = [(2, SampleFormat::U8), (2, SampleFormat::I32), (8, SampleFormat::I16), (8, SampleFormat::I32)];
        for (wanted, channels) in [(1, 2), (2, 2), (3, 8), (8, 8)] {
            let (chosen, most) = choose(range(all[0]).with_sample_rate(48_000), all.map(range).into(), wanted);
            let found = (chosen.channels(), chosen.sample_format(), chosen.sample_rate(), most);
            assert_eq!(found, (channels, SampleFormat::I32, 48_000, 8));
        }
    }
}
