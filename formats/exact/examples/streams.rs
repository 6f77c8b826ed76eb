//! Prints, for each file, the bytes and the decisions that each stream of the model takes, separated by tabs.
//!
//!     cargo run --release -p brepress-exact --features study --example streams -- [--prior FILE] FILE...

use std::{env, fs, io};

use brepress_exact::study;

fn main() -> io::Result<()> {
    let mut arguments = env::args().skip(1).peekable();
    let prior = match arguments.next_if_eq("--prior").and_then(|_| arguments.next()) {
        Some(path) => fs::read(path)?,
        None => study::BUILT_IN.to_vec(),
    };
    for path in arguments {
        let Some(streams) = study::measure(&fs::read(&path)?, &prior) else {
            eprintln!("{path}: not modelled");
            continue;
        };
        for stream in streams.iter().filter(|stream| stream.decisions > 0 || stream.bytes > 0.0) {
            println!("{path}\t{}\t{:.1}\t{}", stream.name, stream.bytes, stream.decisions);
        }
    }
    Ok(())
}
