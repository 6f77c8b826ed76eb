//! Measures each stamping method against each attack, and prints the table of docs/watermarks.md.
//!
//!     cargo run --release --example attacks -- PYTHON FILE...
//!
//! PYTHON is an interpreter that has Open CASCADE: see occt.py.

mod edits;

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};

use brepress::Length;
use brepress::brep::Model;
use brepress::exchange::{CadFile, Format};
use brepress::pack::{Lossy, pack_lossy, unpack};
use brepress::watermark::{Key, Method, read_against, read_stamp, stamp_by};

const MESSAGES: [&str; 2] = ["R-004217", "R-004218"];
const STAMP_TOLERANCE: Length = Length::Millimetres(0.1);
const PACK_TOLERANCE: Length = Length::Millimetres(0.01);

/// Each is given a release, and gives what is left of it.
type Attack = fn(&Release) -> Option<Model>;

const ATTACKS: [(&str, Attack); 10] = [
    ("Nothing", |release| model(release.bytes.to_vec())),
    ("Opening and saving", |release| release.saved("resaved")),
    ("The same, turned and moved", |release| release.saved("moved")),
    ("The same, in inches", |release| release.saved("inches")),
    ("The same, in the other format", |release| release.saved("converted")),
    ("Rounding to nine digits", |release| model(edits::rounded(release.bytes).ok()?)),
    ("Deleting half of the faces", |release| {
        let model = model(release.bytes.to_vec())?;
        let kept = model.faces.len().div_ceil(2);
        Some(edits::cropped(model, |face| face.index() < kept))
    }),
    ("Knot removal", |release| model(release.bytes.to_vec()).map(edits::without_spare_knots)),
    ("A lossy pack without the key", |release| {
        let mut options = Lossy::new(PACK_TOLERANCE);
        options.drop_extras = true;
        model(unpack(&pack_lossy(release.bytes, &options).ok()?.bytes).ok()?)
    }),
    ("Merging two releases", |release| {
        edits::merged(model(release.bytes.to_vec())?, &model(release.other.to_vec())?)
    }),
];

struct Release<'a> {
    bytes: &'a [u8],
    /// The same part with the other message.
    other: &'a [u8],
    folder: &'a Path,
    name: &'a str,
}

impl Release<'_> {
    fn saved(&self, way: &str) -> Option<Model> {
        model(std::fs::read(self.folder.join(way).join(self.name)).ok()?)
    }
}

fn model(bytes: Vec<u8>) -> Option<Model> {
    CadFile::read(bytes).ok().map(|file| file.model)
}

/// One method's results.
#[derive(Default)]
struct Column {
    /// For each file that the message fitted, in percent.
    growths: Vec<f64>,
    survivors: [usize; ATTACKS.len()],
}

fn stamped(file: &CadFile, key: &Key, message: &str, method: Method) -> Option<Vec<u8>> {
    let mut file = file.clone();
    stamp_by(&mut file.model, key, message, method, method.changes_shape().then_some(STAMP_TOLERANCE))
        .ok()?;
    file.into_bytes().ok()
}

fn measure(path: &str, python: &str, columns: &mut [Column]) -> Result<(), Box<dyn Error>> {
    let (bytes, key, folder) = (std::fs::read(path)?, Key::from_bytes([7; 32]), tempfile::tempdir()?);
    let (size, original) = (bytes.len() as f64, CadFile::read(bytes)?);
    let ending = if original.header().format == Format::Step { "step" } else { "igs" };
    let mut releases = Vec::new();
    for (method, column) in Method::ALL.into_iter().zip(columns) {
        if let [Some(bytes), Some(other)] = MESSAGES.map(|message| stamped(&original, &key, message, method))
        {
            let name = format!("{method}.{ending}");
            std::fs::write(folder.path().join(&name), &bytes)?;
            releases.push((method, column, name, bytes, other));
        }
    }
    let mut saving = Command::new(python);
    if !saving
        .args(["-c", include_str!("occt.py")])
        .arg(folder.path())
        .stdout(Stdio::null())
        .status()?
        .success()
    {
        return Err("Open CASCADE failed on it".into());
    }
    for (method, column, name, bytes, other) in releases {
        let release = Release { bytes: &bytes, other: &other, folder: folder.path(), name: &name };
        let read = |model: Model| match method.needs_original() {
            true => read_against(&model, &original.model, &key),
            false => read_stamp(&model, &key),
        };
        column.growths.push(100.0 * (bytes.len() as f64 / size - 1.0));
        for ((title, attack), survivors) in ATTACKS.iter().zip(&mut column.survivors) {
            match attack(&release).and_then(read) {
                Some(message) if MESSAGES.contains(&message.as_str()) => *survivors += 1,
                Some(message) => eprintln!("{path}: {method}: {title}: the false message {message:?}"),
                None => eprintln!("{path}: {method}: {title}: lost"),
            }
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [python, paths @ ..] = &arguments[..] else { return Err("usage: attacks PYTHON FILE...".into()) };
    let (mut columns, mut files) = (Method::ALL.map(|_| Column::default()), 0);
    for path in paths {
        match measure(path, python, &mut columns) {
            Ok(()) => files += 1,
            Err(cause) => eprintln!("{path} is left out: {cause}"),
        }
    }
    columns.iter_mut().for_each(|column| column.growths.sort_by(f64::total_cmp));
    let row = |title: &str, cell: &dyn Fn(&Column) -> Option<String>| {
        let cells = columns.each_ref().map(|column| cell(column).unwrap_or("-".into()));
        println!("| {title} | {} |", cells.join(" | "));
    };
    println!(
        "| | {} |\n|-{}|",
        Method::ALL.map(|method| format!("`{method}`")).join(" | "),
        "|-:".repeat(columns.len())
    );
    row(&format!("Files that fit, of {files}"), &|column| Some(column.growths.len().to_string()));
    row("Median growth", &|column| Some(format!("{:.0}%", column.growths.get(column.growths.len() / 2)?)));
    for (at, (title, _)) in ATTACKS.iter().enumerate() {
        row(title, &|column| {
            Some(format!("{}%", (100 * column.survivors[at]).checked_div(column.growths.len())?))
        });
    }
    Ok(())
}
