//! The words of a report. Every text that is not written here goes through `escape`.

use brepress_mesh::{escape, warnings_section};

use super::{Provenance, Subject};
use crate::exchange::Scale;
use crate::geometry::Vec3;
use crate::verify::{Change, ChangeKind, Comparison, OtherChange, Properties, Sides, Verdict};
use crate::words::{counted, decimal, figure, place};

/// More would hide the part.
const MOST_PINS: usize = 30;

pub(super) fn badge(verdict: Verdict) -> String {
    format!("<span class=\"verdict {verdict}\">{verdict}</span>")
}

fn meaning(comparison: &Comparison) -> String {
    let others = match comparison.other_changes.len() {
        0 => String::new(),
        count => format!(" <b>Beside the shape: {}.</b>", counted(count, "difference")),
    };
    let meaning = match comparison.verdict {
        Verdict::Identical => "The two files hold the same data, byte for byte.",
        Verdict::SameShape => "The shape is the original's, within the tolerance.",
        Verdict::Modified => "This is the original part, changed.",
        Verdict::Different => "This is not the original part.",
    };
    format!("<p>{meaning}{others}</p>")
}

fn facts<'a>(rows: impl IntoIterator<Item = (&'a str, Option<String>)>) -> String {
    let row = |(label, value): (&str, Option<String>)| {
        Some(format!("<dt>{}</dt><dd>{}</dd>", escape(label), escape(&value?)))
    };
    format!("<dl>{}</dl>", rows.into_iter().filter_map(row).collect::<String>())
}

fn section(id: &str, title: &str, content: &str) -> String {
    if content.is_empty() {
        String::new()
    } else {
        format!("<section id=\"{id}\"><h2>{title}</h2>{content}</section>")
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    let items: String = items.map(|item| format!("<li>{item}</li>")).collect();
    if items.is_empty() { items } else { format!("<ol>{items}</ol>") }
}

fn words(text: &str) -> String {
    escape(text).replace(" -&#62; ", " → ")
}

fn triple(vector: Vec3) -> String {
    format!("{} {} {}", vector.x, vector.y, vector.z)
}

fn change((index, change): (usize, &Change)) -> String {
    let (number, text) = (index + 1, words(&change.text));
    let Some(at) = change.at.map(Vec3::from) else {
        return format!("<div><i>{number}</i><span>{text}</span></div>");
    };
    let Sides { original, received } = &change.entities;
    let named =
        [("original", original), ("received", received)].map(|(side, entities)| match entities.is_empty() {
            true => String::new(),
            false => format!("; {side} {}", escape(&entities.join(" "))),
        });
    let scene =
        usize::from(change.kind == ChangeKind::Removed || (received.is_empty() && !original.is_empty()));
    let pin = if index < MOST_PINS { format!(" data-pin=\"{number}\"") } else { String::new() };
    format!(
        "<button data-place=\"{} {}\" data-from=\"{}\" data-scene=\"{scene}\"{pin}><i>{number}</i><span>{text}\
         <small>at {}; off by {} mm{}</small></span></button>",
        triple(at),
        change.reach,
        triple(change.outlook),
        place(at),
        figure(change.deviation, 4),
        named.concat(),
    )
}

fn other_change(change: &OtherChange) -> String {
    let (aspect, text) = (format!("{:?}", change.aspect).replace("Pmi", "PMI"), words(&change.text));
    match change.at.map(Vec3::from) {
        Some(at) => format!(
            "<button data-place=\"{} 0\"><em>{aspect}</em><span>{text}<small>at {}</small></span></button>",
            triple(at),
            place(at)
        ),
        None => format!("<div><em>{aspect}</em><span>{text}</span></div>"),
    }
}

fn properties(Sides { original, received }: &Sides<Properties>) -> String {
    let row = |label: &str, cells: [String; 3]| {
        format!(
            "<tr><th scope=\"row\">{label}</th>{}</tr>",
            cells.map(|cell| format!("<td>{cell}</td>")).concat()
        )
    };
    let amount = |label: &str, of: fn(&Properties) -> Option<f64>| {
        let [old, new] = [original, received].map(|side| of(side).filter(|&amount| amount > 0.0));
        let change = old.zip(new).map(|(old, new)| {
            let percent = decimal(100.0 * (new - old) / old, 4);
            if new > old && percent != "0.0" { format!("+{percent}%") } else { format!("{percent}%") }
        });
        let [first, second] =
            [old, new].map(|amount| amount.map_or("none".into(), |amount| figure(amount, 7)));
        old.or(new).map(|_| row(label, [first, second, change.unwrap_or_default()]))
    };
    let centroids = original.centroid.zip(received.centroid).map(|(old, new)| {
        let rows = ["x", "y", "z"].iter().enumerate().map(|(at, axis)| {
            row(&format!("Centroid {axis}, mm"), [old[at], new[at], new[at] - old[at]].map(|x| decimal(x, 4)))
        });
        rows.collect()
    });
    let rows = [
        Some(row("Faces", [original.faces.to_string(), received.faces.to_string(), String::new()])),
        amount("Area, mm²", |side| Some(side.area)),
        amount("Volume, mm³", |side| side.volume),
        amount("Curves, mm", |side| Some(side.length)),
        centroids,
    ];
    let rows: String = rows.into_iter().flatten().collect();
    format!("<table><tr><td></td><th>Original</th><th>Received</th><th>Change</th></tr>{rows}</table>")
}

fn file(label: &str, subject: &Subject) -> String {
    let (name, size, hash) = (escape(subject.name), subject.bytes.len(), blake3::hash(subject.bytes));
    format!("<dt>{label}</dt><dd>{name}<small>{size} bytes; BLAKE3</small><code>{hash}</code></dd>")
}

pub(super) fn panel(
    comparison: &Comparison,
    [received, original]: [Subject; 2],
    provenance: &Provenance,
    warnings: &[String],
) -> String {
    let measured =
        |length: f64| (comparison.verdict != Verdict::Identical).then(|| format!("{} mm", figure(length, 4)));
    let own = [
        ("Greatest deviation", comparison.max_deviation.and_then(measured)),
        ("Tolerance", measured(comparison.tolerance)),
        ("Motion", comparison.motion.map(|motion| motion.to_string())),
        ("Stamp", provenance.message.clone()),
        ("Released to", provenance.recipient.clone()),
        ("Released on", provenance.released.clone()),
    ];
    let given = provenance.facts.iter().map(|(label, value)| (label.as_str(), Some(value.clone())));
    [
        format!("<header>{}<h1>{}</h1></header>", badge(comparison.verdict), escape(received.name)),
        format!("<section>{}{}</section>", meaning(comparison), facts(own.into_iter().chain(given))),
        warnings_section(warnings),
        section("changes", "Changes to the shape", &list(comparison.changes.iter().enumerate().map(change))),
        section("others", "Beside the shape", &list(comparison.other_changes.iter().map(other_change))),
        section(
            "properties",
            "Properties",
            &comparison.properties.as_ref().map(properties).unwrap_or_default(),
        ),
        section(
            "files",
            "Files",
            &format!("<dl>{}{}</dl>", file("Received", &received), file("Original", &original)),
        ),
    ]
    .join("\n")
}

pub(super) fn legend(comparison: &Comparison, scale: &Scale) -> String {
    if comparison.overlay.is_none() || comparison.verdict == Verdict::Identical {
        return String::new();
    }
    let undone = match comparison.motion.filter(|motion| !motion.is_rigid()) {
        Some(_) => "<small>with the mirroring or scaling undone</small>",
        None => "",
    };
    scale.legend(&format!("<b>Distance to the other part, mm</b>{undone}"))
}
