//! A row for each input of a batch, and the totals. The outcomes are gone through again for each part of it.

use std::io::{self, Write};

use brepress::pipeline::{Outcome, Outcomes, Status};
use serde_json::Value;

use super::printing::{plain, spell};

/// Keys and titles. A column is shown if any input has its figure.
const FIGURES: [(&str, &str); 9] = [
    ("faces", "faces"),
    ("packed_bytes", "packed"),
    ("ratio", "ratio"),
    ("rms", "RMS mm"),
    ("message", "stamp"),
    ("original_name", "original"),
    ("recipient", "recipient"),
    ("verdict", "verdict"),
    ("max_deviation", "deviation mm"),
];
const RESULTS: [&str; 5] = ["done", "up to date", "skipped", "MISMATCH", "FAILED"];

/// A place in [`RESULTS`].
fn result(outcome: &Outcome) -> usize {
    match outcome.status {
        Status::Done => outcome.up_to_date.into(),
        Status::Skipped => 2,
        Status::Mismatch => 3,
        Status::Failed => 4,
    }
}

/// Each one's text, and whether it is a number.
fn cells(outcome: &Outcome) -> impl Iterator<Item = Option<(String, bool)>> {
    let figures = FIGURES.into_iter().map(|(key, _)| {
        let cell = |value: &Value| match value.as_f64() {
            Some(ratio) if key == "ratio" => (format!("{ratio:.1}x"), true),
            _ => (spell(value), value.is_number()),
        };
        outcome.figure(key).map(cell)
    });
    let first = [(plain(&outcome.file), false), (outcome.bytes.to_string(), true)];
    first.into_iter().map(Some).chain(figures).chain([Some((RESULTS[result(outcome)].into(), false))])
}

struct Column {
    width: usize,
    /// `None` until an input has a cell in it.
    has_numbers: Option<bool>,
}

fn row(out: &mut impl Write, columns: &[Column], cells: impl Iterator<Item = String>) -> io::Result<()> {
    let padded = columns.iter().zip(cells).filter_map(|(&Column { width, has_numbers }, cell)| {
        Some(if has_numbers? { format!("{cell:>width$}") } else { format!("{cell:width$}") })
    });
    writeln!(out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())
}

pub fn write(out: &mut impl Write, outcomes: &Outcomes) -> io::Result<()> {
    let titles = || ["file", "bytes"].into_iter().chain(FIGURES.map(|figure| figure.1)).chain(["result"]);
    let mut columns: Vec<_> =
        titles().map(|title| Column { width: title.len(), has_numbers: None }).collect();
    let mut counts = [0; RESULTS.len()];
    for outcome in outcomes.iter() {
        counts[result(&outcome)] += 1;
        for (column, cell) in columns.iter_mut().zip(cells(&outcome)) {
            let Some((text, is_number)) = cell else { continue };
            column.width = column.width.max(text.chars().count());
            column.has_numbers.get_or_insert(is_number);
        }
    }
    row(out, &columns, titles().map(Into::into))?;
    for outcome in outcomes.iter() {
        row(out, &columns, cells(&outcome).map(|cell| cell.map_or("-".into(), |cell| cell.0)))?;
    }
    // A verdict of same-shape does not cover all that a summary names.
    let summary = |outcome: &Outcome| outcome.figure("summary").map(spell).filter(|text| !text.is_empty());
    let summaries = outcomes.iter().filter_map(|outcome| Some((plain(&outcome.file), summary(&outcome)?)));
    for (at, (file, summary)) in summaries.enumerate() {
        writeln!(out, "{}{file}: {summary}", if at == 0 { "\n" } else { "" })?;
    }
    let totals = counts.into_iter().zip(RESULTS).filter(|total| total.0 > 0);
    let totals: Vec<_> = totals.map(|(count, word)| format!("{count} {}", word.to_lowercase())).collect();
    writeln!(out, "\n{}", totals.join(", "))
}
