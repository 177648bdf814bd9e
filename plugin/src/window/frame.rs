//! The host's frame around the window.

use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{HostCallbacks, HostMethods};
use std::error::Error;

struct Frame {
    host: Box<dyn HostCallbacks>,
    size: NativeSize<u32>,
}

/// The toolkit takes a new frame to be unscaled, asks for the scaled size, and shrinks the window if the host refuses.
/// This lets it know that the frame has that size already.
pub fn already_of(size: NativeSize<u32>, methods: HostMethods) -> HostMethods {
    HostMethods { callbacks: Box::new(Frame { host: methods.callbacks, size }), ..methods }
}

impl HostCallbacks for Frame {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        let wanted = NativeSize::from_size(size, scale);
        match self.host.request_resize(size, scale) {
            Err(refusal) if wanted != self.size => return Err(refusal),
            _ => self.size = wanted,
        }
        Ok(())
    }

    fn destroyed(&mut self) {
        self.host.destroyed();
    }
}
