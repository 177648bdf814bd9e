//! The audio thread. Its script reads and writes these buffers in place, so that nothing is allocated here.

use pluckwire_player::relay::{AudioEnd, PACKET};
use wasm_bindgen::prelude::*;

/// The samples of a browser's block.
const BLOCK: usize = 128;

#[wasm_bindgen]
pub struct Worklet {
    end: AudioEnd,
    /// The left input, the right input and the output.
    sound: [[f32; BLOCK]; 3],
    packet: Box<[u8]>,
}

#[wasm_bindgen]
impl Worklet {
    #[wasm_bindgen(constructor)]
    pub fn new(rate: f32) -> Result<Self, JsError> {
        Ok(Self { end: AudioEnd::new(rate)?, sound: [[0.0; BLOCK]; 3], packet: vec![0; PACKET].into() })
    }

    pub fn sound(&mut self) -> *mut f32 {
        self.sound.as_flattened_mut().as_mut_ptr()
    }

    pub fn packet(&mut self) -> *mut u8 {
        self.packet.as_mut_ptr()
    }

    /// Takes the page's packet, which has so many bytes.
    pub fn receive(&mut self, length: usize) {
        self.end.receive(&self.packet[..length]);
    }

    /// Plays a block, and gives the length of the packet for the page.
    pub fn process(&mut self, is_stereo: bool) -> usize {
        let [left, right, output] = &mut self.sound;
        let packet = self.end.process(left, is_stereo.then_some(right), output);
        self.packet[..packet.len()].copy_from_slice(packet);
        packet.len()
    }
}
