//! Checks a whole store, with no secret.

use std::collections::BTreeSet;

use walkdir::WalkDir;

use super::entry::{Entry, Record};
use super::{Error, Store, objects};

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The one that the ledger declares.
    pub public_key: String,
    /// The hash of the last entry. Keep it elsewhere: nothing in the store shows that its last entries were cut off.
    pub head: String,
    pub entries: usize,
    pub originals: usize,
    pub releases: usize,
    /// Empty if the store is sound.
    pub faults: Vec<String>,
    /// Files among the originals that no entry names. A killed writer leaves these, and so does a cut ledger.
    pub unrecorded: Vec<String>,
}

fn digits(text: Option<&str>, what: &'static str) -> Result<Option<String>, Error> {
    let parse = |text: &str| blake3::Hash::from_hex(text.trim()).map_err(|_| Error::NotHex(what));
    text.map(|text| Ok(parse(text)?.to_string())).transpose()
}

impl Store {
    /// Checks every signature, link, original and row of the index.
    ///
    /// `public_key` must be the store's, and `head`, from an earlier audit, must be the hash of one of its entries.
    pub fn audit(&self, public_key: Option<&str>, head: Option<&str>) -> Result<Audit, Error> {
        let (public_key, head) = (digits(public_key, "a public key")?, digits(head, "a head")?);
        let mut audit = Audit { public_key: self.public_key(), ..Audit::default() };
        if public_key.is_some_and(|expected| expected != audit.public_key) {
            audit.faults.push("the ledger is signed with another key than the one that was given".into());
        }
        let mut originals = BTreeSet::new();
        if let Err(cause) = self.check_chain(&mut audit, &mut originals, head) {
            audit.faults.push(cause.to_string());
        }
        audit.originals = originals.len();
        let damaged = originals.iter().filter_map(|hash| objects::read(&self.folder, hash).err());
        audit.faults.extend(damaged.map(|cause| cause.to_string()));

        let known: BTreeSet<_> =
            originals.iter().flat_map(|hash| objects::path(&self.folder, hash)).collect();
        let files = WalkDir::new(self.folder.join(objects::FOLDER)).sort_by_file_name().into_iter().flatten();
        let strays = files.filter(|file| file.file_type().is_file() && !known.contains(file.path()));
        audit.unrecorded = strays.map(|file| file.path().display().to_string()).collect();
        Ok(audit)
    }

    fn check_chain(
        &self,
        audit: &mut Audit,
        originals: &mut BTreeSet<String>,
        mut earlier_head: Option<String>,
    ) -> Result<(), Error> {
        let (key, (last, mut index_rows)) = {
            let ledger = self.ledger();
            (ledger.key, ledger.extent()?)
        };
        let mut expected = 0;
        for row in self.rows(last) {
            let row = row?;
            let fault = |number, cause| Error::Entry { number, cause };
            let mut check = |entry: Entry| {
                match &entry.record {
                    Record::Part(part) => _ = originals.insert(part.original.clone()),
                    Record::Release(release) => {
                        audit.releases += 1;
                        originals.insert(release.original.clone());
                    }
                    Record::Opening { .. } => {}
                }
                if row.number != expected {
                    return Err(fault(expected, "is missing"));
                } else if entry.previous != audit.head {
                    return Err(fault(row.number, "does not follow from the one before it"));
                }
                index_rows -= self.ledger().check_index(&entry)?;
                Ok(())
            };
            let checked = row.checked(&key).and_then(&mut check);
            audit.faults.extend(checked.err().map(|cause| cause.to_string()));
            (audit.head, audit.entries, expected) =
                (row.hash(), audit.entries + 1, row.number.saturating_add(1));
            earlier_head.take_if(|head| *head == audit.head);
        }
        if index_rows != 0 && audit.faults.is_empty() {
            audit.faults.push("the index has rows that belong to no entry".into());
        }
        if earlier_head.is_some() {
            audit
                .faults
                .push("the head that was given is not in the chain: entries were cut off or replaced".into());
        }
        Ok(())
    }
}
