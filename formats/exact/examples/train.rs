//! Makes the prior from folders of CAD files, one folder for each origin. A new prior is a new format.
//!
//!     cargo run --release -p brepress-exact --features study --example train -- prior.bin corpus/*/*/

use std::{env, fs, io};

/// Larger files teach little that smaller ones do not, and take most of the time.
const MAX_BYTES: usize = 1_200_000;

fn main() -> io::Result<()> {
    let mut arguments = env::args_os().skip(1);
    let output = arguments.next().ok_or(io::Error::other("usage: train OUTPUT FOLDER..."))?;
    let mut sources = Vec::new();
    for folder in arguments {
        let mut paths =
            fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        let files = paths.iter().map(fs::read).collect::<io::Result<Vec<_>>>()?;
        sources.push(files.into_iter().filter(|file| file.len() <= MAX_BYTES).collect());
    }
    fs::write(output, brepress_exact::study::train(&sources))
}
