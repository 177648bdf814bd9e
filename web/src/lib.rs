//! Pluckwire in a browser. One module is loaded three times: by the page, by its audio thread, and by a worker that
//! converts recordings. They share no memory, so the site needs no special headers.

mod browser;
#[cfg(target_family = "wasm")]
mod canvas;
mod page;
mod worker;
mod worklet;

use wasm_bindgen::prelude::*;

/// What a newcomer hears who has no guitar at hand.
#[wasm_bindgen]
pub fn demo(rate: f64) -> Vec<f32> {
    pluckwire_scoring::demo::play(rate).samples
}

/// Whether the network's SIMD kernel gives the bits of the plain one. Only a browser's tests can run it.
#[cfg(target_family = "wasm")]
#[wasm_bindgen]
pub fn kernels_agree() -> bool {
    pluckwire_core::internals::kernels_agree()
}

fn thrown(error: anyhow::Error) -> JsError {
    JsError::new(&format!("{error:#}"))
}
