//! What macOS needs beyond cpal and midir.

#![allow(unsafe_code, reason = "the bindings cannot check these calls' arguments")]

use crate::route::NAME;
use coremidi::{Properties, Source, Sources};
use objc2::rc::Retained;
use objc2::runtime::{NSObjectProtocol, ProtocolObject};
use objc2_av_foundation::{AVAuthorizationStatus, AVCaptureDevice, AVMediaTypeAudio};
use objc2_core_foundation::{CFRunLoop, CFRunLoopRunResult, kCFRunLoopDefaultMode};
use objc2_foundation::{NSActivityOptions, NSProcessInfo, NSString};

/// Whether the privacy settings keep the inputs from this process. Core Audio then opens them and delivers silence.
pub fn is_microphone_denied() -> bool {
    // SAFETY: The framework's own constant for audio is one of the two media types that the call takes.
    let status = unsafe { AVMediaTypeAudio.map(|audio| AVCaptureDevice::authorizationStatusForMediaType(audio)) };
    matches!(status, Some(AVAuthorizationStatus::Denied | AVAuthorizationStatus::Restricted))
}

/// Lets Core MIDI learn of the devices that have come and gone. It does so only through the run loop of the thread that
/// made its first client.
pub fn refresh_midi_ports() {
    /// Each turn handles one notification, and a device sends several.
    const MOST_TURNS: usize = 256;
    // SAFETY: The framework's constant never changes.
    let mode = unsafe { kCFRunLoopDefaultMode };
    _ = (0..MOST_TURNS).all(|_| CFRunLoop::run_in_mode(mode, 0.0, true) == CFRunLoopRunResult::HandledSource);
}

/// Runs a function that makes our virtual port, and gives the port the id that it had the last time. DAWs remember
/// their inputs by id, and Core MIDI would choose a new one at each start.
pub fn with_lasting_id<T>(create: impl FnOnce() -> T) -> T {
    /// A second Pluckwire finds the first id taken, and gets the next. The ids must never change.
    const FIRST_ID: i32 = i32::from_be_bytes(*b"Plkw");
    const IDS: i32 = 16;
    let earlier = Vec::from_iter(Sources.into_iter().map(|source| source.unique_id()));
    let created = create();
    let is_ours = |source: &Source| !earlier.contains(&source.unique_id()) && source.name().as_deref() == Some(NAME);
    if let Some(source) = Sources.into_iter().find(is_ours) {
        // If all are taken, the port works under the id that it has.
        _ = (FIRST_ID..FIRST_ID + IDS).any(|id| source.set_property(&Properties::unique_id(), id).is_ok());
    }
    created
}

/// Keeps App Nap away while it lives. A napping process has its timers put off, and with them the MIDI that it sends.
pub struct Awake(Retained<ProtocolObject<dyn NSObjectProtocol>>);

impl Default for Awake {
    fn default() -> Self {
        let options = NSActivityOptions::UserInitiatedAllowingIdleSystemSleep | NSActivityOptions::LatencyCritical;
        let reason = NSString::from_str("Turning an instrument into MIDI");
        Self(NSProcessInfo::processInfo().beginActivityWithOptions_reason(options, &reason))
    }
}

impl Drop for Awake {
    fn drop(&mut self) {
        // SAFETY: It is the activity that was begun above.
        unsafe { NSProcessInfo::processInfo().endActivity(&self.0) }
    }
}
