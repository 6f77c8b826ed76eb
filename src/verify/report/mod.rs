//! A comparison as one page that works offline, and the index of a batch.

mod index;
mod map;
mod panel;

use brepress_mesh::Page;
pub use index::{IndexEntry, index_page};

use super::{Comparison, Verdict};
use crate::brep::Model;
use crate::exchange::Scale;

const VERDICT_STYLE: &str = include_str!("verdicts.css");

/// One of the two files of a report.
#[derive(Clone, Copy, Debug)]
pub struct Subject<'a> {
    pub name: &'a str,
    /// What the report gives the size and the BLAKE3 hash of.
    pub bytes: &'a [u8],
    pub model: &'a Model,
}

/// What is known of where a file came from. Each may hold any text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Provenance {
    /// Of its stamp.
    pub message: Option<String>,
    pub recipient: Option<String>,
    /// The date of the release.
    pub released: Option<String>,
    /// How the original was found, or whatever else the reader should know: each a label and its value.
    pub facts: Vec<(String, String)>,
}

/// The report of a comparison between these two files.
///
/// Where the parts cannot be drawn, the page says why, and has all the rest.
pub fn report_page(
    comparison: &Comparison,
    received: Subject,
    original: Subject,
    provenance: &Provenance,
) -> Vec<u8> {
    let overlay = comparison.overlay.as_ref();
    let scale = Scale::new(comparison.tolerance, overlay.map_or(0.0, |overlay| overlay.greatest));
    let map::Map { scenes, warnings } = map::map([received.model, original.model], overlay, &scale);
    let mut warnings = [comparison.notes.clone(), warnings].concat();
    warnings.truncate(50);
    let scenes = [("Received", &scenes[0]), ("Original", &scenes[1])];
    let shown = if comparison.verdict == Verdict::Identical { &scenes[..1] } else { &scenes[..] };
    let page = |scenes, warnings: &[String]| {
        let page = Page {
            title: &format!("{}: {}", comparison.verdict, received.name),
            panel: &panel::panel(comparison, [received, original], provenance, warnings),
            overlay: &panel::legend(comparison, &scale),
            style: &[VERDICT_STYLE, Scale::STYLE, include_str!("report.css")].concat(),
            scenes,
        };
        page.to_bytes()
    };
    // Only a scene can fail.
    page(shown, &warnings)
        .or_else(|cause| page(&[], &[warnings, vec![format!("the parts cannot be drawn: {cause}")]].concat()))
        .unwrap_or_default()
}
