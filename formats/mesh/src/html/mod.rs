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

/// The colours of a page, light and dark, as CSS variables.
pub const THEME: &str = include_str!("../../viewer/theme.css");

/// A page with a panel beside a 3D view. `panel`, `overlay` and `style` go in as they are: see [`escape`].
///
/// A button in the panel with `data-place="x y z radius"` turns the view to that ball, and the view gets a pin there
/// with the button's `data-pin`. It may add `data-from="x y z"`, the direction to look from, and `data-scene`, an
/// index among `scenes`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Page<'a> {
    pub title: &'a str,
    pub panel: &'a str,
    /// Laid over the view.
    pub overlay: &'a str,
    pub style: &'a str,
    /// In the same coordinates, each with the label of its button. One shows at a time.
    pub scenes: &'a [(&'a str, &'a Scene)],
}

impl Page<'_> {
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let (mut data, mut buttons) = (String::new(), String::new());
        for (index, (label, scene)) in self.scenes.iter().enumerate() {
            data += &format!(
                "<script class=\"scene\" type=\"application/json\">{}</script>",
                viewer_data(scene)?
            );
            if self.scenes.len() > 1 {
                buttons += &format!("<button data-scene=\"{index}\">{}</button>", escape(label));
            }
        }
        let page = fill(
            include_str!("../../viewer/page.html"),
            &[
                ("title", &escape(self.title)),
                ("panel", self.panel),
                ("overlay", self.overlay),
                ("scenes", &buttons),
                ("style", &[THEME, include_str!("../../viewer/viewer.css"), self.style].concat()),
                ("data", &data),
                ("viewer", VIEWER_SCRIPT),
                ("page", include_str!("../../viewer/page.js")),
            ],
        );
        Ok(page.into_bytes())
    }
}

/// Writes the page of one scene. Its name, `facts` (label and value) and `warnings` may hold any text.
pub fn html(scene: &Scene, facts: &[(String, String)], warnings: &[String]) -> Result<Vec<u8>, Error> {
    let title = if scene.name.trim().is_empty() { "Untitled" } else { &scene.name };
    let panel = format!("<h1>{}</h1>{}{}", escape(title), warnings_section(warnings), facts_section(facts));
    Page { title, panel: &panel, scenes: &[("", scene)], ..Page::default() }.to_bytes()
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

/// A list of labels and values for a panel, or nothing if there are none.
pub fn facts_section(facts: &[(String, String)]) -> String {
    if facts.is_empty() {
        return String::new();
    }
    let row =
        |(label, value): &(String, String)| format!("<dt>{}</dt><dd>{}</dd>", escape(label), escape(value));
    let rows: String = facts.iter().map(row).collect();
    format!("<details id=\"facts\" open><summary>Facts</summary><dl>{rows}</dl></details>")
}

/// A box of warnings for a panel, or nothing if there are none.
pub fn warnings_section(warnings: &[String]) -> String {
    let summary = match warnings.len() {
        0 => return String::new(),
        1 => "1 warning".to_owned(),
        count => format!("{count} warnings"),
    };
    let items: String = warnings.iter().map(|warning| format!("<li>{}</li>", escape(warning))).collect();
    format!("<details id=\"warnings\" open><summary>{summary}</summary><ul>{items}</ul></details>")
}

/// Text for an element or a quoted attribute.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' | '\u{2028}' | '\u{2029}' => {
                escaped += &format!("&#{};", u32::from(character));
            }
            // These reorder what follows them, so that a name could pass for another.
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ if character.is_control() && !character.is_ascii_whitespace() => {
                escaped.push(char::REPLACEMENT_CHARACTER);
            }
            _ => escaped.push(character),
        }
    }
    escaped
}
