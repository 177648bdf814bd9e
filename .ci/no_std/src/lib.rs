//! If anything in the core linked the standard library, its panic handler would clash with this one.
#![no_std]

use pluckwire_core::{Engine, Settings};

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}

/// Uses the core, so that it is linked.
pub fn count_events(samples: &[f32]) -> usize {
    let mut count = 0;
    if let Ok(mut engine) = Engine::new(48_000.0, Settings::default()) {
        engine.process(samples, |_| count += 1);
    }
    count
}
