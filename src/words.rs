//! Numbers as an engineer writes them, and phrases that several stages share.

use std::fmt::Display;

use crate::geometry::Vec3;

/// To `places` decimals, less the zeros at the end but one.
pub(crate) fn decimal(value: f64, places: usize) -> String {
    let text = format!("{value:.*}", places.max(1));
    match text.trim_end_matches('0') {
        "-0." => "0.0".into(),
        short if short.ends_with('.') => format!("{short}0"),
        short => short.into(),
    }
}

/// To `digits` significant digits, or to one decimal if that is more.
pub(crate) fn figure(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0.0".into(),
        size if (1e-6..1e15).contains(&size) => {
            decimal(value, (digits as f64 - 1.0 - libm::log10(size).floor()) as usize)
        }
        _ => format!("{value:.1e}"),
    }
}

pub(crate) fn vector(vector: Vec3, places: usize) -> String {
    format!("({}, {}, {})", decimal(vector.x, places), decimal(vector.y, places), decimal(vector.z, places))
}

pub(crate) fn place(point: Vec3) -> String {
    vector(point, 3)
}

/// The decimals that tell lengths apart which differ by `tolerance`.
pub(crate) fn places_for(tolerance: f64) -> usize {
    ((-libm::log10(tolerance)).ceil() as usize).clamp(3, 12)
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    match (count, noun.strip_suffix('y'), noun) {
        (1, ..) => format!("1 {noun}"),
        (_, Some(stem), _) => format!("{count} {stem}ies"),
        (_, _, "torus") => format!("{count} tori"),
        _ => format!("{count} {noun}s"),
    }
}

/// The first few items, and how many more there are.
pub(crate) fn listed(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let shown = items.take(most).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

const LEFT_OUT: &str = " is left out: ";

/// The warning for a face that a result lacks.
pub(crate) fn lost_face(face: impl Display, cause: impl Display) -> String {
    format!("face {face}{LEFT_OUT}{cause}")
}

/// Whether a warning is a [`lost_face`].
pub(crate) fn is_lost_face(warning: &str) -> bool {
    warning.starts_with("face ") && warning.contains(LEFT_OUT)
}
