//! What the program says on standard error.

use std::io::Write;
use std::path::Path;

/// Writes a line. The work goes on if nobody reads it.
pub fn say(line: std::fmt::Arguments) {
    _ = writeln!(std::io::stderr(), "{line}");
}

pub fn error(error: &anyhow::Error) {
    say(format_args!("error: {error:#}"));
}

pub fn warn(file: &Path, warning: Option<&str>) {
    warning.into_iter().for_each(|warning| say(format_args!("warning: {}: {warning}", file.display())));
}
