//! Lets the user choose a recording, in the system's own dialog.

use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

/// Nobody cancels a dialog this soon, so one that ends sooner was never shown.
const UNSEEN: Duration = Duration::from_millis(300);

/// A dialog that is open. The window goes on beside it.
pub struct Chooser {
    answer: Receiver<Option<PathBuf>>,
    opened: Instant,
}

impl Chooser {
    pub fn open(folder: &Path) -> Result<Self> {
        let extensions = Vec::from_iter(
            pluckwire_files::audio::EXTENSIONS
                .iter()
                .chain([&pluckwire_take::file::EXTENSION])
                .flat_map(|it| [it.to_string(), it.to_uppercase()]),
        );
        let dialog = rfd::AsyncFileDialog::new().set_title("Open a recording or a take").set_directory(folder);
        let (chosen, (sender, answer)) =
            (dialog.add_filter("Recordings and takes", &extensions).pick_file(), channel());
        // The thread is not waited for, so that the app can quit while the dialog is open.
        let wait = move || _ = sender.send(pollster::block_on(chosen).map(PathBuf::from));
        std::thread::Builder::new().name("chooser".into()).spawn(wait)?;
        Ok(Self { answer, opened: Instant::now() })
    }

    /// Takes a dialog that has been closed, and gives the file if one was chosen.
    pub fn collect(chooser: &mut Option<Self>) -> Result<Option<PathBuf>> {
        let Some(open) = chooser else { return Ok(None) };
        let (answer, time) = (open.answer.try_recv(), open.opened.elapsed());
        chooser.take_if(|_| answer != Err(TryRecvError::Empty));
        ensure!(
            answer != Ok(None) || time > UNSEEN,
            "This desktop has no file dialog. Drop the recording on this window, or install xdg-desktop-portal or zenity"
        );
        Ok(answer.ok().flatten())
    }
}
