//! One page that shows a scene, and asks nothing of the network.

mod data;

pub use data::{MAX_VIEWER_BYTES, viewer_data};

use crate::{Error, Scene};

/// A script that defines one global, the class `BrepressViewer(canvas, data)`, for the data of
/// [`viewer_data`]. It is safe inside a `<script>` element.
pub const VIEWER_SCRIPT: &str = concat!(
    "const BrepressViewer = (() => {\n\"use strict\";\n",
    include_str!("../../viewer/camera.js"),
    include_str!("../../viewer/controls.js"),
    include_str!("../../viewer/shaders.js"),
    include_str!("../../viewer/renderer.js"),
    include_str!("../../viewer/viewer.js"),
    "return Viewer;\n})();\n",
);

/// Writes the page. The scene's name, `facts` (label and value) and `warnings` may hold any text.
pub fn html(scene: &Scene, facts: &[(String, String)], warnings: &[String]) -> Result<Vec<u8>, Error> {
    let name = if scene.name.trim().is_empty() { "Untitled" } else { &scene.name };
    let page = fill(
        include_str!("../../viewer/page.html"),
        &[
            ("name", &escape(name)),
            ("facts", &facts_section(facts)),
            ("warnings", &warnings_section(warnings)),
            ("style", include_str!("../../viewer/viewer.css")),
            ("data", &viewer_data(scene)?),
            ("viewer", VIEWER_SCRIPT),
            ("page", include_str!("../../viewer/page.js")),
        ],
    );
    Ok(page.into_bytes())
}

/// Replaces each `{{key}}` in one pass, so that a value which spells a key stays as it is.
fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let parts = template.split("{{").flat_map(|piece| match piece.split_once("}}") {
        Some((key, rest)) => {
            [values.iter().find(|(name, _)| *name == key).map_or(key, |(_, value)| value), rest]
        }
        None => ["", piece],
    });
    Vec::from_iter(parts).concat()
}

fn facts_section(facts: &[(String, String)]) -> String {
    if facts.is_empty() {
        return String::new();
    }
    let row =
        |(label, value): &(String, String)| format!("<dt>{}</dt><dd>{}</dd>", escape(label), escape(value));
    let rows: String = facts.iter().map(row).collect();
    format!("<details id=\"facts\" open><summary>Facts</summary><dl>{rows}</dl></details>")
}

fn warnings_section(warnings: &[String]) -> String {
    let summary = match warnings.len() {
        0 => return String::new(),
        1 => "1 warning".to_owned(),
        count => format!("{count} warnings"),
    };
    let items: String = warnings.iter().map(|warning| format!("<li>{}</li>", escape(warning))).collect();
    format!("<details id=\"warnings\" open><summary>{summary}</summary><ul>{items}</ul></details>")
}

/// Text for an element or a quoted attribute.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' | '\u{2028}' | '\u{2029}' => {
                escaped += &format!("&#{};", u32::from(character));
            }
            _ if character.is_control() && !character.is_ascii_whitespace() => {
                escaped.push(char::REPLACEMENT_CHARACTER);
            }
            _ => escaped.push(character),
        }
    }
    escaped
}
