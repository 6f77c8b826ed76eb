//! The progress bar and the log, which share standard error.

use std::io::{self, Write};
use std::time::Duration;

use brepress::pipeline::{Meter, Outcome, Status};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use tracing::Level;

use super::printing::plain;

/// Without `--verbose`, a file's further warnings are only counted.
const WARNINGS_SHOWN: usize = 3;
/// A step of one file is named once it has taken so long.
const NOTICEABLE: Duration = Duration::from_millis(400);

/// Writes above the bar.
struct AboveBar(ProgressBar);

impl Write for AboveBar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Each write is one event, and any event may hold a file's name.
        let line = plain(String::from_utf8_lossy(bytes).trim_end()) + "\n";
        // A closed standard error is no reason to stop the work.
        let _ = self.0.suspend(|| io::stderr().write_all(line.as_bytes()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Starts the log, and gives the bar, which is hidden until [`show`] is called.
pub fn start(verbose: bool, quiet: bool) -> ProgressBar {
    let bar = ProgressBar::hidden();
    let level = if verbose {
        Level::DEBUG
    } else if quiet {
        Level::ERROR
    } else {
        Level::INFO
    };
    let writer = bar.clone();
    tracing_subscriber::fmt()
        .with_max_level(level)
        .without_time()
        .with_target(false)
        .with_writer(move || AboveBar(writer.clone()))
        .init();
    // The pipeline reports a panic as its file's failure.
    std::panic::set_hook(Box::new(|panic| tracing::debug!("{panic}")));
    bar
}

pub fn show(bar: &ProgressBar, length: usize, meter: Meter) {
    let activity = move |_: &ProgressState, out: &mut dyn std::fmt::Write| {
        _ = out.write_str(&meter.activity(NOTICEABLE).map_or(String::new(), |activity| activity + " "));
    };
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {activity}{wide_msg}");
    bar.set_length(length as u64);
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()).with_key("activity", activity));
    bar.set_draw_target(ProgressDrawTarget::stderr());
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
}

pub fn finished(bar: &ProgressBar, outcome: &Outcome, verbose: bool) {
    let file = plain(&outcome.file);
    let shown = if verbose { usize::MAX } else { WARNINGS_SHOWN };
    for warning in outcome.warnings.iter().take(shown) {
        tracing::warn!("{file}: {}", plain(warning));
    }
    if outcome.warnings.len() > shown {
        tracing::warn!("{file}: {} more warnings; -v lists them", outcome.warnings.len() - shown);
    }
    match (outcome.status, outcome.error.as_deref().map(plain)) {
        (Status::Skipped, Some(cause)) => tracing::info!("{file}: skipped, as {cause}"),
        (_, Some(cause)) => tracing::error!("{file}: {cause}"),
        _ => {}
    }
    bar.set_message(file);
    bar.inc(1);
}
