//! pipeline.toml.

use std::io::Read;
use std::path::Path;

use brepress_text::TextReader;
use toml::de::DeTable;

use super::table::{Source, Table};
use super::{
    Action, ConfigError, Deforming, Message, Output, OutputFormat, Pipeline, Pull, Stage, Stamping,
    Verifying, order,
};
use crate::pack::{Colouring, Lossy};
use crate::watermark::Method;
use crate::{Length, fit};

const MOST_BYTES: u64 = 1 << 20;
const KINDS: [&str; 12] = [
    "info", "convert", "view", "deposit", "stamp", "release", "pack", "unpack", "verify", "deform", "fit",
    "site",
];
const PULL_KEYS: [&str; 9] = ["at", "face", "uv", "to", "via", "path", "radius", "gaussian", "zone"];

impl Pipeline {
    /// Reads a pipeline.toml. Its paths are relative to its folder.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let text = read_text(path)?;
        let source = Source { path, text: &text };
        let document = DeTable::parse(&text).map_err(|error| {
            let hint = if error.message().contains("escape") || error.message().contains("unicode") {
                ": write a path with / or in 'single quotes'"
            } else {
                ""
            };
            source.error(error.span().unwrap_or(0..0), format!("{}{hint}", error.message()))
        })?;
        let top = Table { source: &source, entries: document.get_ref(), span: 0..0 };
        top.allow(&["inputs", "report", "stage"])?;
        let mut pipeline =
            Self { inputs: top.paths("inputs")?, report: top.path("report")?, stages: Vec::new() };
        for table in top.tables("stage")? {
            let stage = stage(&table)?;
            order::check(&pipeline.stages, &stage).map_err(|cause| table.error("kind", cause))?;
            let map = table.path("report")?.filter(|_| matches!(stage.action, Action::Fit { .. }));
            pipeline.stages.push(stage);
            pipeline.stages.extend(
                map.map(|folder| Stage { action: Action::ViewFit, output: Some(Output::Folder(folder)) }),
            );
        }
        Ok(pipeline)
    }
}

fn read_text(path: &Path) -> Result<String, ConfigError> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(TextReader::new)
        .and_then(|text| text.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| ConfigError::at(path, cause))? as u64 > MOST_BYTES {
        return Err(ConfigError::at(path, format!("a pipeline is at most {MOST_BYTES} bytes long")));
    }
    let text = String::from_utf8(bytes).map_err(|error| {
        let line = 1 + error.as_bytes()[..error.utf8_error().valid_up_to()]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        ConfigError::at(path, format!("line {line}: the text is not UTF-8: save the file as UTF-8"))
    })?;
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n"))
}

fn stage(table: &Table) -> Result<Stage, ConfigError> {
    let kind = table.choice("kind", &KINDS)?;
    let options: &[&str] = match kind {
        Some("info") => &["measure"],
        Some("convert") => &["output", "to", "solids", "tolerance"],
        Some("view") => &["output", "tolerance", "colour_by", "pack_tolerance"],
        Some("pack") => &["output", "archive", "tolerance", "drop_extras", "angle", "without", "key"],
        Some("stamp") if table.has("to") => {
            return Err(table.error("to", "a stage that stamps for a recipient has `kind = \"release\"`"));
        }
        Some("stamp") => &["output", "key", "create_key", "message", "method", "tolerance", "optional"],
        Some("deposit") => &["escrow", "key", "create_key"],
        Some("release") => {
            &["output", "escrow", "key", "create_key", "to", "method", "tolerance", "optional"]
        }
        Some("verify") => &["original", "escrow", "key", "tolerance", "report"],
        Some("deform") if table.has("constraint") => &["output", "all_instances", "free_edges", "constraint"],
        Some("deform") => {
            &[&["output", "all_instances", "free_edges", "constraint"], &PULL_KEYS[..]].concat()
        }
        Some("fit") => &["output", "to", "tolerance", "method", "unit", "corners", "fill_holes", "report"],
        Some("site") => &["output", "title"],
        Some(_) => &["output"],
        None => {
            return Err(
                table.error("kind", format!("this stage has no `kind`: choose from {}", KINDS.join(", ")))
            );
        }
    };
    table.allow(&[&["kind"], options].concat())?;
    let action = match kind {
        Some("info") => Action::Info { measure: table.flag("measure")? },
        Some("deposit") => Action::Deposit {
            escrow: table.required("escrow", table.path("escrow")?)?,
            key: table.required("key", table.path("key")?)?,
            create_key: table.flag("create_key")?,
        },
        Some("stamp") => {
            let message = Message::Text(table.required("message", table.text("message")?)?.into());
            Action::Stamp(stamping(table, "message", message)?)
        }
        Some("release") => {
            let to = table.required("to", table.text("to")?)?.into();
            let escrow = table.required("escrow", table.path("escrow")?)?;
            Action::Stamp(stamping(table, "to", Message::Release { to, escrow })?)
        }
        Some("view") if table.text("colour_by")?.is_some() || table.length("pack_tolerance")?.is_some() => {
            table.required("output", table.text("output")?)?;
            let colouring =
                table.required("colour_by", table.choice("colour_by", &["function", "error"])?)?;
            let packing = Lossy::new(table.length("pack_tolerance")?.unwrap_or(Colouring::DEFAULT_TOLERANCE));
            packing.check().map_err(|cause| table.error("pack_tolerance", cause))?;
            let colouring = if colouring == "error" { Colouring::Error } else { Colouring::Function };
            Action::ViewPacked { colouring, packing, tolerance: table.length("tolerance")? }
        }
        Some(kind @ ("convert" | "view")) => {
            let named = table.choice("to", &OutputFormat::NAMES)?.and_then(OutputFormat::named);
            let format = if kind == "view" { OutputFormat::Html } else { table.required("to", named)? };
            let (solids, tolerance) = (table.flag("solids")?, table.length("tolerance")?);
            format
                .target(solids, tolerance)
                .map_err(|cause| table.error(if solids { "solids" } else { "tolerance" }, cause))?;
            if !format.is_exact() {
                table.required("output", table.text("output")?)?;
            }
            Action::Convert { format, solids, tolerance }
        }
        Some("pack") => Action::Pack { lossy: lossy(table)?, key: table.path("key")? },
        Some("deform") => Action::Deform(deforming(table)?),
        Some("fit") => fitting(table)?,
        Some("site") => {
            table.required("output", table.text("output")?)?;
            Action::Site { title: table.text("title")?.unwrap_or(Action::DEFAULT_TITLE).into() }
        }
        Some("unpack") => Action::Unpack { only: Vec::new() },
        _ => Action::Verify(Verifying {
            original: table.path("original")?,
            escrow: table.path("escrow")?,
            key: table.path("key")?,
            tolerance: table.length("tolerance")?,
        }),
    };
    let output = match (table.path("output")?, table.path("archive")?) {
        (Some(_), Some(_)) => return Err(table.error("archive", "give `output` or `archive`, not both")),
        (folder, archive) => folder.map(Output::Folder).or(archive.map(Output::Archive)),
    };
    let pages = table.path("report")?.filter(|_| kind == Some("verify"));
    Ok(Stage { action, output: output.or(pages.map(Output::Pages)) })
}

/// `message` was read from `key`.
fn stamping(table: &Table, key: &str, message: Message) -> Result<Stamping, ConfigError> {
    message.check().map_err(|cause| table.error(key, cause))?;
    let method = table.choice("method", &Method::ALL.map(Method::name))?;
    let (method, tolerance) =
        (method.and_then(Method::named).unwrap_or_default(), table.length("tolerance")?);
    method
        .check(tolerance)
        .map_err(|cause| table.error(if tolerance.is_some() { "tolerance" } else { "method" }, cause))?;
    Ok(Stamping {
        key: table.required("key", table.path("key")?)?,
        create_key: table.flag("create_key")?,
        message,
        method,
        tolerance,
        optional: table.flag("optional")?,
    })
}

fn lossy(table: &Table) -> Result<Option<Lossy>, ConfigError> {
    let Some(mut options) = table.length("tolerance")?.map(Lossy::new) else {
        let stray = ["drop_extras", "angle", "without", "key"].into_iter().find(|key| table.has(key));
        return stray.map_or(Ok(None), |key| {
            Err(table.error(key, format!("`{key}` is for lossy packing: give a `tolerance`")))
        });
    };
    options.check().map_err(|cause| table.error("tolerance", cause))?;
    options.drop_extras = table.flag("drop_extras")?;
    options.angle = table.number("angle")?.unwrap_or(options.angle);
    for name in table.texts("without", "a list of names in quotes")?.unwrap_or_default() {
        options.without.push(name.parse().map_err(|cause| table.error("without", cause))?);
    }
    options.check().map_err(|cause| table.error("angle", cause))?;
    Ok(Some(options))
}

fn deforming(table: &Table) -> Result<Deforming, ConfigError> {
    let listed = |own: &Table| own.allow(&PULL_KEYS).and_then(|()| pull(own));
    let pulls = match table.has("constraint") {
        true => table.tables("constraint")?.iter().map(listed).collect::<Result<_, _>>()?,
        false => vec![pull(table)?],
    };
    Ok(Deforming {
        pulls,
        all_instances: table.flag("all_instances")?,
        free_edges: table.flag("free_edges")?,
    })
}

fn pull(table: &Table) -> Result<Pull, ConfigError> {
    let pull = Pull {
        at: table.point("at")?,
        face: table.text("face")?.map(Into::into),
        uv: table.point("uv")?,
        to: table.point("to")?,
        via: table.points("via")?,
        path: table.path("path")?,
        radius: table.length("radius")?,
        gaussian: table.length("gaussian")?,
        zone: table.points("zone")?,
    };
    pull.constraint().map_err(|cause| table.error("path", cause))?;
    Ok(pull)
}

fn fitting(table: &Table) -> Result<Action, ConfigError> {
    let mut options = fit::Options::new(table.length("tolerance")?);
    let method = table.choice("method", &["global", "blend"])?;
    options.method = method.and_then(|name| name.parse().ok()).unwrap_or_default();
    options.corners = table.points("corners")?.into_iter().map(Into::into).collect();
    options.fill_holes = table.flag("fill_holes")?;
    options.unit = table.length("unit")?.map_or(1.0, |unit: Length| unit.of(0.0));
    options.check().map_err(|cause| table.error("unit", cause))?;
    let format = table.choice("to", &OutputFormat::CAD_NAMES)?.and_then(OutputFormat::named);
    Ok(Action::Fit { options, format: format.unwrap_or(OutputFormat::Step) })
}
