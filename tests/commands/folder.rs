//! A temporary folder to run the command in.

use std::fs;
use std::path::PathBuf;

use assert_cmd::Command;
use brepress_fixtures::{Drawing, Plate, SplineSurface, Unit, mounting_plate, xyz};
use serde_json::Value;
use tempfile::TempDir;
use walkdir::WalkDir;

pub fn plate() -> Vec<u8> {
    mounting_plate(Plate::default()).bytes
}

/// The plate, with one hole half a millimetre off.
pub fn changed_plate() -> Vec<u8> {
    let mut plate = Plate::default();
    plate.holes[0].centre[0] += 0.5;
    mounting_plate(plate).bytes
}

pub fn cut_plate() -> Vec<u8> {
    plate()[..50_000].to_vec()
}

/// It has no room for a stamp.
pub fn dot() -> Vec<u8> {
    let mut drawing = Drawing::new("dot", Unit::Millimetre);
    [xyz(1.0, 0.0, 0.0), xyz(0.0, 2.0, 0.0), xyz(0.0, 0.0, 3.0)]
        .into_iter()
        .for_each(|at| _ = drawing.point(at));
    drawing.finish()
}

pub fn line(product: &str) -> Vec<u8> {
    let mut drawing = Drawing::new(product, Unit::Millimetre);
    drawing.line(xyz(0.0, 0.0, 0.0), xyz(1.0, 0.0, 0.0));
    drawing.finish()
}

/// Bicubic hills, one above the other. Every method fits a short message into 24 of them.
pub fn hills(count: u32) -> Vec<u8> {
    // `modulate` moves faces by a share of the resolution.
    let mut drawing = Drawing::with_global(brepress_iges::Global { resolution: 1e-4, ..Default::default() });
    for level in (0..count).map(f64::from) {
        let inner = (1..7).map(|at| (f64::from(at) + 0.2 * libm::sin(f64::from(at) + level)) / 7.0);
        let knots: Vec<_> = [0.0; 4].into_iter().chain(inner).chain([1.0; 4]).collect();
        let point = |index: u32| {
            let [u, v] = [index % 10, index / 10].map(|at| f64::from(at) / 9.0);
            xyz(60.0 * u, 40.0 * v, 20.0 * level + 6.0 * libm::sin(3.0 * u + level) * libm::cos(2.0 * v))
        };
        let (points, weights) = ((0..100).map(point).collect(), vec![1.0; 100]);
        drawing.spline_surface(&SplineSurface {
            degrees: [3, 3],
            knots: [knots.clone(), knots],
            weights,
            points,
        });
    }
    drawing.finish()
}

/// Each stage is the inside of a TOML table. The first stands on line 3.
pub fn run_stages(folder: &Folder, input: &str, stages: &[&str]) -> Ran {
    let stages: String = stages.iter().map(|stage| format!("{{ {stage} }},\n")).collect();
    folder.write("pipeline.toml", format!("inputs = ['{input}']\nstage = [\n{stages}]"));
    folder.run("run --json")
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// It holds plate.igs and the key `key`.
    pub fn with_plate() -> Self {
        let folder = Self::new();
        folder.write("plate.igs", plate());
        folder.run("keygen -o key").exits(0);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Every file below `name`, hidden ones too, sorted.
    pub fn files(&self, name: &str) -> Vec<String> {
        let root = self.path(name);
        let entries = WalkDir::new(&root).sort_by_file_name().into_iter().flatten();
        entries
            .filter(|entry| entry.file_type().is_file())
            .map(|entry| entry.path().strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/"))
            .collect()
    }

    /// The arguments are parted by single blanks.
    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, Vec::new())
    }

    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_brepress"));
        command.env("HOME", self.path("home")).env("USERPROFILE", self.path("home"));
        command.current_dir(&self.0).args(arguments.split(' '));
        command
    }

    /// The ledger of the store `store`: its entries of one kind.
    #[track_caller]
    pub fn entries(&self, kind: &str) -> Vec<Value> {
        let all = self.run("escrow list --escrow store --json").exits(0).objects();
        all.into_iter().filter(|entry| entry["kind"] == kind).collect()
    }

    pub fn pipe(&self, arguments: &str, input: Vec<u8>) -> Ran {
        Command::from_std(self.command(arguments)).write_stdin(input).output().unwrap().into()
    }

    /// After `limits`, which are commands of the shell.
    #[cfg(target_os = "linux")]
    pub fn run_under(&self, limits: &str, arguments: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{limits}; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_brepress")]);
        shell.current_dir(&self.0).output().unwrap().into()
    }
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        Self {
            status: output.status.code(),
            output: output.stdout,
            log: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

pub struct Ran {
    status: Option<i32>,
    pub output: Vec<u8>,
    pub log: String,
}

impl Ran {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.output).into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.log, self.text());
        self
    }

    #[track_caller]
    pub fn logs(self, words: &str) -> Self {
        assert!(self.log.contains(words), "no `{words}` in: {}", self.log);
        self
    }

    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(self.text().contains(words), "no `{words}` in: {}", self.text());
        self
    }

    /// Standard output, which must be one JSON object on each line.
    #[track_caller]
    pub fn objects(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn object(&self) -> Value {
        let [only] = self.objects().try_into().unwrap();
        only
    }

    /// One key of each object.
    #[track_caller]
    pub fn column(&self, key: &str) -> Vec<Value> {
        self.objects().iter().map(|object| object[key].clone()).collect()
    }
}
