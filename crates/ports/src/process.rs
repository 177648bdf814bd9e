//! The process around the ports: its environment, and the ways in which it is ended or paused, each of which must leave
//! time to end the notes.

use anyhow::{Context, Result};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

static QUITS: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static PAUSES: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on a signal only sets a flag.
pub fn catch_signals() -> Result<()> {
    #[cfg(unix)]
    {
        use signal_hook::{consts::*, flag::register};
        for signal in [SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU] {
            register(signal, QUITS.clone())?;
        }
        register(SIGTSTP, PAUSES.clone())?;
        // A write past a limit on a file's size then fails, as on a full disk.
        register(SIGXFSZ, Arc::default())?;
    }
    ctrlc::set_handler(|| QUITS.store(true, SeqCst)).context("cannot watch for Ctrl-C")
}

pub fn asks_to_quit() -> bool {
    QUITS.load(SeqCst)
}

/// After Ctrl-Z: prepares, and then stops the process until it is continued. Tells whether it did.
pub fn pause_if_asked(prepare: impl FnOnce()) -> bool {
    let is_asked = PAUSES.swap(false, SeqCst);
    if is_asked {
        prepare();
        #[cfg(unix)]
        drop(signal_hook::low_level::raise(signal_hook::consts::SIGSTOP));
    }
    is_asked
}

/// Has a function called if a library ends the process, as Xlib does when it loses its server.
#[cfg(unix)]
pub fn before_exit(last_words: extern "C" fn()) {
    // SAFETY: The function is the program's own, so it outlives the call.
    #[allow(unsafe_code, reason = "Xlib calls `exit`, which runs no destructor")]
    unsafe {
        libc::atexit(last_words);
    }
}

/// Asks PipeWire for the usual buffer, unless the user has asked for another. It gives 1,024 samples otherwise.
///
/// # Safety
/// No other thread may run yet.
#[allow(unsafe_code, reason = "PipeWire's JACK and ALSA layers are told only through the environment")]
pub unsafe fn ask_pipewire_for_a_short_buffer() {
    const VARIABLE: &str = "PIPEWIRE_LATENCY";
    if cfg!(target_os = "linux") && std::env::var_os(VARIABLE).is_none() {
        // SAFETY: The caller promises that nothing reads the environment meanwhile.
        unsafe { std::env::set_var(VARIABLE, format!("{}/48000", crate::USUAL_BUFFER)) };
    }
}
