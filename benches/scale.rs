//! Time and peak memory of the command, from usual parts to a 500 MB file and a catalogue of 10,000 parts.
//!
//! Arguments choose inputs by name: `cargo bench --bench scale -- usual 10x`. Memory is read from Linux's /proc.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use brepress_fixtures::{Plate, catalogue, mounting_plate, plate_field};

/// A command that takes longer is stopped.
const PATIENCE: Duration = Duration::from_secs(600);

/// Each reads `in`, or what one before it wrote.
const JOBS: [(&str, &str); 7] = [
    ("read", "info in"),
    ("pack exactly", "pack in -o exact"),
    ("unpack that", "unpack exact -o back"),
    ("pack at 0.01 mm", "pack in -o lossy --tolerance 0.01mm"),
    ("unpack that", "unpack lossy -o rebuilt"),
    ("stamp", "stamp in -o stamped --key key --message R-004217"),
    ("verify that", "verify stamped --original in --key key"),
];

fn write_input(name: &str, folder: &Path) -> u64 {
    let mut bytes = 0;
    let mut write = |name: &str, content: &[u8]| {
        std::fs::write(folder.join(name.replace('/', "-")), content).unwrap();
        bytes += content.len() as u64;
    };
    match name {
        "usual" => catalogue().iter().for_each(|sample| write(sample.name, &sample.bytes)),
        "1,000 parts" | "10,000 parts" => {
            for at in 0..if name == "1,000 parts" { 1000 } else { 10_000 } {
                let plate = Plate { length: 101.0 + 0.01 * f64::from(at), ..Plate::default() };
                write(&format!("{at}.igs"), &mounting_plate(plate).bytes);
            }
        }
        "500 MB" => write("field.igs", &plate_field(6700)),
        copies => {
            write("field.igs", &plate_field(10 * copies.trim_end_matches('x').parse::<usize>().unwrap()))
        }
    }
    bytes
}

/// Seconds and megabytes.
fn measure(folder: &Path, words: &str, jobs: u32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_brepress"));
    command
        .current_dir(folder)
        .args(words.split(' '))
        .args(["-q", "-j", &jobs.to_string()])
        .stdout(Stdio::null());
    let (start, mut child, mut peak) = (Instant::now(), command.spawn().unwrap(), 0);
    while child.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        peak = peak.max(kilobytes.unwrap_or(0_u64));
        std::thread::sleep(
            (start.elapsed() / 100).clamp(Duration::from_micros(200), Duration::from_millis(10)),
        );
    }
    _ = child.kill();
    match child.wait().unwrap().code() {
        Some(0) => format!("{:.2} s, {} MB", start.elapsed().as_secs_f64(), peak / 1000),
        Some(status) => format!("status {status}"),
        None => "stopped".into(),
    }
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!(
        "| Input | MB | Threads | {} |\n|{}",
        JOBS.map(|job| job.0).join(" | "),
        "-|".repeat(JOBS.len() + 3)
    );
    for name in ["usual", "1x", "10x", "100x", "500 MB", "1,000 parts", "10,000 parts"] {
        for jobs in (1..=2).filter(|_| chosen.is_empty() || chosen.iter().any(|own| own == name)) {
            let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
            std::fs::create_dir(folder.path().join("in")).unwrap();
            let megabytes = write_input(name, &folder.path().join("in")) as f64 / 1e6;
            measure(folder.path(), "keygen -o key", 1);
            let cells = JOBS.map(|(_, words)| measure(folder.path(), words, jobs));
            println!("| {name} | {megabytes:.1} | {jobs} | {} |", cells.join(" | "));
        }
    }
}
