//! Results, for people and as JSON.

use std::io::{self, Write};

use brepress::pipeline::Outcome;
use serde_json::Value;

/// Text from a file, with nothing in it that a terminal would obey.
pub fn plain(text: &str) -> String {
    let reorders = |letter: char| matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|letter| if letter.is_control() || reorders(letter) { '\u{fffd}' } else { letter })
        .collect()
}

/// One line for each input. A single command's figures stand at the top of its object.
pub fn json(
    out: &mut impl Write,
    outcomes: impl IntoIterator<Item = Outcome>,
    is_single: bool,
) -> io::Result<()> {
    for outcome in outcomes {
        let mut value = serde_json::to_value(&outcome)?;
        if let Value::Object(object) = &mut value
            && is_single
        {
            object.retain(|key, _| key != "stages" && key != "fingerprint");
            object.extend(outcome.stages.iter().flat_map(|stage| stage.figures.clone()));
        }
        writeln!(out, "{value}")?;
    }
    Ok(())
}

/// To six significant digits.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{value:.1e}")
    }
}

pub fn spell(value: &Value) -> String {
    match value {
        Value::Null => "none".into(),
        Value::String(text) => plain(text),
        Value::Number(value) if value.is_f64() => number(value.as_f64().unwrap_or_default()),
        Value::Array(items) => items.iter().map(spell).collect::<Vec<_>>().join(", "),
        Value::Object(counts) => counts
            .iter()
            .map(|(name, count)| match count.is_object() {
                true => format!("{} ({})", plain(name), spell(count).replace(" of ", " ")),
                false => format!("{} of {}", spell(count), plain(name)),
            })
            .collect::<Vec<_>>()
            .join(", "),
        other => other.to_string(),
    }
}

fn unit(key: &str) -> &'static str {
    match key {
        "area" => " mm²",
        "volume" => " mm³",
        "box" | "length" | "centroid" | "resolution" | "max_deviation" | "max_gap" | "tolerance"
        | "worst_point" | "moved_at_most" | "rms" | "max_miss" => " mm",
        "capacity" => " bytes",
        "max_angle" => " degrees",
        _ => "",
    }
}

/// A label, and beside it some lines. Nothing where there are none.
pub fn lines(out: &mut impl Write, key: &str, lines: impl IntoIterator<Item = String>) -> io::Result<()> {
    let labels = [key.replace('_', " ")].into_iter().chain(std::iter::repeat(String::new()));
    let lines = lines.into_iter().filter(|line| !line.is_empty());
    labels.zip(lines).try_for_each(|(label, line)| writeln!(out, "  {label:15} {line}"))
}

/// A change or a motion, with its place if it has one.
fn placed(change: &Value) -> String {
    match &change["at"] {
        Value::Null => spell(&change["text"]),
        at => format!("{}, at ({})", spell(&change["text"]), spell(&rounded(at))),
    }
}

/// A point, without the rounding errors of coordinates that are 0.
fn rounded(point: &Value) -> Value {
    let round = |x: &Value| x.as_f64().map(|x| (x * 1e4).round() / 1e4);
    point.as_array().map_or(Value::Null, |xyz| xyz.iter().map(round).collect())
}

/// Each property of a comparison, as it was and as it is.
fn properties(out: &mut impl Write, sides: &Value) -> io::Result<()> {
    for (key, old) in sides["original"].as_object().into_iter().flatten() {
        let pair = [old, &sides["received"][key]];
        let [old, new] =
            pair.map(|value| if value.is_array() { spell(&rounded(value)) } else { spell(value) });
        let unit = if pair[1].is_null() { "" } else { unit(key) };
        if old != new {
            lines(out, key, [format!("{old} -> {new}{unit}")])?;
        } else if !["0", "none"].contains(&old.as_str()) {
            lines(out, key, [format!("{old}{unit}")])?;
        }
    }
    Ok(())
}

/// Every figure of an input, a line each.
pub fn details(out: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    writeln!(out, "{}", plain(&outcome.file))?;
    for (key, value) in outcome.stages.iter().flat_map(|stage| &stage.figures) {
        match (key.as_str(), value) {
            ("members", Value::Array(members)) => {
                writeln!(out, "  {key:16}{}", members.len())?;
                for member in members {
                    let [mode, bytes, name] = ["mode", "bytes", "name"].map(|key| spell(&member[key]));
                    writeln!(out, "    {mode} {bytes:>12}  {name}")?;
                }
            }
            ("changes" | "other_changes", Value::Array(changes)) => {
                lines(out, key, changes.iter().map(placed))?
            }
            ("motion", Value::Object(_)) => lines(out, key, [placed(value)])?,
            ("properties", _) => properties(out, value)?,
            ("summary", _) if outcome.figure("verdict").is_some() => {}
            ("motion" | "worst_point" | "original" | "original_name" | "released", Value::Null) => {}
            ("recipient", Value::Null) => lines(out, key, ["not known".into()])?,
            (_, Value::Null) => lines(out, key, [spell(value)])?,
            ("worst_point", _) => lines(out, key, [spell(&rounded(value)) + unit(key)])?,
            _ => lines(out, key, [spell(value) + unit(key)])?,
        }
    }
    let written = if outcome.up_to_date { "up to date" } else { "written" };
    outcome.outputs.iter().try_for_each(|output| writeln!(out, "  {written:16}{}", plain(&output.path)))
}
