//! The `escrow` commands. `add` is a pipeline; the others ask the store.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use brepress::escrow::{Audit, Entry, Error, Record, Store};
use brepress::pipeline::{ConfigError, Status, retrieve};
use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::printing::{self, plain};
use super::{FAILED, MISMATCH, printed};

#[derive(Args)]
pub struct Folder {
    /// The store's folder
    #[arg(long, value_name = "DIR")]
    pub escrow: PathBuf,
}

#[derive(Subcommand)]
pub enum Escrow {
    /// Deposit originals. The store is made if it is missing
    Add {
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        store: Folder,
        /// The key file, which signs the ledger
        #[arg(long)]
        key: PathBuf,
    },
    #[command(flatten)]
    Query(Query),
}

#[derive(Subcommand)]
pub enum Query {
    /// List the originals and the releases, oldest first
    List {
        #[command(flatten)]
        store: Folder,
    },
    /// Write out an original
    Get {
        /// Its name, 8 or more digits of its hash, or the stamp of one of its releases
        what: String,
        #[command(flatten)]
        store: Folder,
        /// A file, a folder, or - for standard output
        #[arg(long, short)]
        output: PathBuf,
    },
    /// Check every original, signature and link, and print the head of the chain. It needs no secret
    Audit {
        #[command(flatten)]
        store: Folder,
        /// The key that the ledger must be signed with, as it was printed when the store was made
        #[arg(long, value_name = "HEX")]
        public_key: Option<String>,
        /// The head from an earlier audit, which must still be in the chain
        #[arg(long, value_name = "HEX")]
        head: Option<String>,
    },
}

/// The exit status after a store has failed.
fn failure(folder: &Path, cause: Error) -> Result<u8, ConfigError> {
    let words = format!("{}: {cause}", folder.display());
    if matches!(cause, Error::NoStore | Error::NotHex(_)) {
        return Err(ConfigError(words));
    }
    tracing::error!("{words}");
    Ok(FAILED)
}

impl Query {
    pub fn execute(&self, json: bool, quiet: bool) -> Result<u8, ConfigError> {
        let out = || io::BufWriter::new(io::stdout().lock());
        match self {
            Self::List { store: Folder { escrow } } => {
                let listed = Store::open(escrow, None).and_then(|store| list(&mut out(), &store, json));
                listed.or_else(|cause| failure(escrow, cause))
            }
            Self::Get { output, .. } if json && output.as_os_str() == "-" => Err(super::shared_output()),
            Self::Get { what, store, output } => {
                let (outcome, mut out) = (retrieve(&store.escrow, what, output)?, out());
                outcome.error.iter().for_each(|cause| tracing::error!("{}: {cause}", outcome.file));
                let result = match outcome.status {
                    _ if json => printing::json(&mut out, [outcome.clone()], true),
                    Status::Done if !quiet && output.as_os_str() != "-" => {
                        printing::details(&mut out, &outcome)
                    }
                    _ => Ok(()),
                };
                Ok(printed(result.and_then(|()| out.flush())).max(outcome.error.map_or(0, |_| FAILED)))
            }
            Self::Audit { store: Folder { escrow }, public_key, head } => {
                let audit = |store: Store| store.audit(public_key.as_deref(), head.as_deref());
                match Store::open(escrow, None).and_then(audit) {
                    Ok(audit) => {
                        if public_key.is_none() {
                            tracing::warn!(
                                "the ledger was checked with its own key: --public-key shows that it is yours"
                            );
                        }
                        let status = if audit.faults.is_empty() { 0 } else { MISMATCH };
                        Ok(printed(print_audit(&mut out(), escrow, &audit, json)).max(status))
                    }
                    Err(cause) => failure(escrow, cause),
                }
            }
        }
    }
}

/// An entry that fails its check is logged, and the others are listed.
fn list(out: &mut impl Write, store: &Store, json: bool) -> Result<u8, Error> {
    let mut status = 0;
    let result = store.entries()?.try_for_each(|entry| match entry {
        Ok(entry) if json => {
            let mut object = json!(entry);
            object["hash"] = entry.hash.into();
            writeln!(out, "{object}")
        }
        Ok(entry) => writeln!(out, "{}", plain(&line(&entry))),
        Err(cause) => {
            tracing::error!("{cause}");
            status = FAILED;
            Ok(())
        }
    });
    Ok(printed(result.and_then(|()| out.flush())).max(status))
}

fn line(Entry { number, date, record, .. }: &Entry) -> String {
    let what = match record {
        Record::Opening { public_key } => format!("opening  public key {public_key}"),
        Record::Part(part) => format!("part     {:.12}  {}", part.original, part.name),
        Record::Release(release) => {
            let stamp =
                release.message.as_ref().map_or("unstamped".into(), |message| format!("stamped {message}"));
            format!("release  {:.12}  {}, {stamp}, to {}", release.original, release.name, release.recipient)
        }
        _ => String::new(),
    };
    format!("{number:>6}  {date}  {what}")
}

fn print_audit(out: &mut impl Write, folder: &Path, audit: &Audit, json: bool) -> io::Result<()> {
    let (file, is_sound) = (folder.display().to_string(), audit.faults.is_empty());
    let mut object = json!(audit);
    if json {
        object["file"] = file.into();
        object["status"] = json!(if is_sound { Status::Done } else { Status::Mismatch });
        writeln!(out, "{object}")?;
    } else {
        writeln!(out, "{}", plain(&file))?;
        object["result"] = if is_sound { "sound" } else { "DAMAGED" }.into();
        for (key, value) in object.as_object().into_iter().flatten() {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            printing::lines(out, key, values.iter().map(|value: &Value| printing::spell(value)))?;
        }
    }
    out.flush()
}
