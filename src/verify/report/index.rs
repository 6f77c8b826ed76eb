//! The page that lists a batch.

use brepress_mesh::{THEME, escape};

use super::VERDICT_STYLE;
use super::panel::badge;
use crate::verify::{Comparison, Verdict};
use crate::words::{counted, figure};

/// One file of a batch.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct IndexEntry {
    pub name: String,
    /// The path of its report, from the index's folder, with `/` between folders.
    pub report: Option<String>,
    /// `None` if it was not compared.
    pub verdict: Option<Verdict>,
    pub max_deviation: Option<f64>,
    /// What has changed, or why there is no verdict.
    pub remark: String,
    pub recipient: Option<String>,
}

impl IndexEntry {
    pub fn compared(name: &str, comparison: &Comparison, report: Option<&str>) -> Self {
        let (changes, others) = (&comparison.changes, comparison.other_changes.len());
        let remarks = [
            changes.first().map(|change| change.text.clone()),
            (changes.len() > 1).then(|| counted(changes.len() - 1, "more change")),
            comparison.motion.filter(|motion| motion.is_rigid()).map(|motion| motion.to_string()),
            (others > 0).then(|| counted(others, "difference") + " beside the shape"),
            (!comparison.notes.is_empty()).then(|| counted(comparison.notes.len(), "warning")),
        ];
        Self {
            report: report.map(Into::into),
            verdict: Some(comparison.verdict),
            max_deviation: comparison.max_deviation,
            ..Self::not_compared(name, &remarks.into_iter().flatten().collect::<Vec<_>>().join("; "))
        }
    }

    pub fn not_compared(name: &str, cause: &str) -> Self {
        Self { name: name.into(), remark: cause.into(), ..Self::default() }
    }

    fn row(&self) -> String {
        let name = match &self.report {
            Some(path) => format!("<a href=\"{}\">{}</a>", address(path), escape(&self.name)),
            None => escape(&self.name),
        };
        let deviation = self.max_deviation.map(|deviation| figure(deviation, 4)).unwrap_or_default();
        let recipient =
            self.recipient.as_ref().map(|name| format!("<small>released to {}</small>", escape(name)));
        let (verdict, remark, recipient) =
            (label(self.verdict), escape(&self.remark), recipient.unwrap_or_default());
        format!(
            "<tr><td>{verdict}</td><td>{name}{recipient}</td><td>{deviation}</td><td>{remark}</td></tr>\n"
        )
    }
}

fn label(verdict: Option<Verdict>) -> String {
    verdict.map_or("<span class=\"verdict\">no verdict</span>".into(), badge)
}

/// A relative address, whatever the path spells: it can name no scheme and no host.
fn address(path: &str) -> String {
    let spell = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    format!("./{}", path.bytes().map(spell).collect::<String>())
}

/// One page that works offline. The files that need a look come first.
pub fn index_page(entries: &[IndexEntry]) -> Vec<u8> {
    use Verdict::{Different, Identical, Modified, SameShape};
    let (mut counts, mut rows) = (String::new(), String::new());
    for verdict in [None, Some(Different), Some(Modified), Some(SameShape), Some(Identical)] {
        let own: Vec<_> =
            entries.iter().filter(|entry| entry.verdict == verdict).map(IndexEntry::row).collect();
        if !own.is_empty() {
            counts += &format!("<li>{} {}</li>", own.len(), label(verdict));
        }
        rows.extend(own);
    }
    let title = format!("Verification of {}", counted(entries.len(), "file"));
    format!(
        include_str!("index.html"),
        title = title,
        style = [THEME, VERDICT_STYLE, include_str!("index.css")].concat(),
        counts = counts,
        rows = rows
    )
    .into_bytes()
}
