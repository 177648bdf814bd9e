//! Reads and converts a recording, away from the page's thread.

use anyhow::{Result, ensure};
use pluckwire_editor::convert;
use pluckwire_files::audio::Input;
use pluckwire_settings::setup::Setup;
use pluckwire_take::file::Document;
use pluckwire_take::recording::Recording;
use pluckwire_take::{Edits, Search};
use wasm_bindgen::prelude::*;

/// In seconds. The page keeps a recording's sound in memory.
const LONGEST: f64 = 3600.0;

/// The controls' values and what is to be found, or `None` if only the sound is wanted.
pub type Request = Option<(Vec<f32>, Search)>;

#[wasm_bindgen(js_namespace = shell)]
extern "C" {
    fn hear(rate: u32, samples: &[f32], share: f64);
}

#[wasm_bindgen(getter_with_clone)]
#[derive(Default)]
pub struct Outcome {
    /// As a take's file.
    pub take: Vec<u8>,
    pub warning: Option<String>,
}

#[wasm_bindgen]
pub fn work(name: &str, bytes: Vec<u8>, request: &str) -> Result<Outcome, JsError> {
    let (input, mut waiting) = (Input { path: name.into(), bytes: Some(bytes.into()) }, Vec::new());
    let pass_on = &mut |recording: &Recording, samples: &[f32], share: f64| -> Result<()> {
        ensure!(recording.seconds() <= LONGEST, "it lasts over an hour, which is too long for a browser; use the app");
        waiting.extend_from_slice(samples);
        if samples.is_empty() || share >= 1.0 || waiting.len() >= recording.rate() as usize {
            hear(recording.rate(), &std::mem::take(&mut waiting), share);
        }
        Ok(())
    };
    // A worker is cancelled by ending it.
    let goes_on = &|| Ok(());
    let Some((values, search)): Request = serde_json::from_str(request)? else {
        return convert::read(input, goes_on, pass_on).map(|()| Outcome::default()).map_err(crate::thrown);
    };
    let (take, warning) =
        convert::convert(input, Setup::of(values).tracking, search, goes_on, pass_on).map_err(crate::thrown)?;
    let document = Document { title: String::new(), take, edits: Edits::default(), grid: None, sound: None };
    Ok(Outcome { take: document.to_bytes().map_err(crate::thrown)?, warning })
}
