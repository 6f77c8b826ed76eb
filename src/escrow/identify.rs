//! Finds a file's original: by hash, then by stamp, then by shape.

use super::entry::{By, Entry, Part, Release};
use super::{Error, Store};
use crate::Length;
use crate::exchange::CadFile;
use crate::verify::{Comparison, Fingerprint, Verdict, compare_files};
use crate::watermark::{read_against, read_stamp};

/// Of the parts with a like fingerprint, this many are compared.
const MOST_CANDIDATES: usize = 8;

/// What led to an original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Proof {
    Hash,
    Stamp,
    /// It says nothing of who was given the file.
    Shape,
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Identity {
    pub found: Option<Found>,
    /// What was passed over, or is in doubt.
    pub notes: Vec<String>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Found {
    pub by: Proof,
    pub part: Part,
    pub bytes: Vec<u8>,
    pub file: CadFile,
    pub comparison: Comparison,
    /// The release and its date, where a hash or a stamp proves it.
    pub release: Option<(Release, String)>,
}

/// A part, and what it holds.
struct Candidate(Part, Vec<u8>, CadFile);

impl Candidate {
    fn found(self, by: Proof, comparison: Comparison, release: Option<(Release, String)>) -> Found {
        Found { by, part: self.0, bytes: self.1, file: self.2, comparison, release }
    }
}

/// The first of a stamp's releases, with the widest tolerance of all: the stamp does not tell them apart.
fn first_release(entries: &[Entry]) -> Option<(Release, String)> {
    let mut releases = entries.iter().filter_map(|entry| Some((entry.record.release()?, &entry.date)));
    let tolerance = releases.clone().filter_map(|(release, _)| release.tolerance).reduce(f64::max);
    releases.next().map(|(release, date)| (Release { tolerance, ..release.clone() }, date.clone()))
}

impl Store {
    /// `forms` are the bytes of `file`, and those of any wrapper that it came in.
    ///
    /// Without a `tolerance`, a release is held to the one that it was made with.
    pub fn identify(
        &self,
        file: &CadFile,
        forms: &[&[u8]],
        tolerance: Option<Length>,
    ) -> Result<Identity, Error> {
        let (mut same, mut released, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for hash in forms.iter().map(|bytes| blake3::hash(bytes).to_string()) {
            let ledger = self.ledger();
            same.extend(ledger.find(By::Original, &hash)?);
            released.extend(ledger.find(By::File, &hash)?);
        }
        if let Some(release) = first_release(&released) {
            return self.released(file, Proof::Hash, release, tolerance, notes);
        }
        let message = self.key.as_ref().and_then(|key| read_stamp(&file.model, key));
        if let Some(release) = self.release_of(message, &mut notes)? {
            return self.released(file, Proof::Stamp, release, tolerance, notes);
        }
        if let Some(part) = same.iter().find_map(|entry| entry.record.part()) {
            return Ok(Identity {
                found: Some(self.candidate(part)?.found(Proof::Hash, Comparison::identical(), None)),
                notes,
            });
        }

        let (parts, more) = self.alike(file)?;
        for part in &parts {
            let Some(key) = &self.key else { break };
            if !self.ledger().find(By::ReadAgainst, &part.original)?.is_empty() {
                let message = read_against(&file.model, &self.candidate(part)?.2.model, key);
                if let Some(release) = self.release_of(message, &mut notes)? {
                    return self.released(file, Proof::Stamp, release, tolerance, notes);
                }
            }
        }
        let mut best: Option<(Candidate, Comparison)> = None;
        for part in &parts {
            let candidate = self.candidate(part)?;
            let comparison = compare_files(file, &candidate.2, tolerance)
                .map_err(|cause| Error::Compare { known: format!("it is like {}", part.name), cause })?;
            let distance = |comparison: &Comparison| comparison.max_deviation.unwrap_or(f64::INFINITY);
            match comparison.verdict {
                Verdict::Different => {}
                Verdict::Modified
                    if best.as_ref().is_some_and(|best| distance(&best.1) <= distance(&comparison)) => {}
                Verdict::Modified => best = Some((candidate, comparison)),
                Verdict::Identical | Verdict::SameShape => {
                    return Ok(Identity {
                        found: Some(candidate.found(Proof::Shape, comparison, None)),
                        notes,
                    });
                }
            }
        }
        if more > 0 {
            notes.push(format!(
                "the {} likeliest originals were compared with it, and {more} more were not",
                parts.len()
            ));
        }
        let found = best.map(|(candidate, comparison)| candidate.found(Proof::Shape, comparison, None));
        Ok(Identity { found, notes })
    }

    fn release_of(
        &self,
        message: Option<String>,
        notes: &mut Vec<String>,
    ) -> Result<Option<(Release, String)>, Error> {
        let Some(message) = message else { return Ok(None) };
        let release = first_release(&self.ledger().find(By::Message, &message)?);
        notes.extend(
            release.is_none().then(|| format!("its stamp, {message}, is that of no release in the ledger")),
        );
        Ok(release)
    }

    fn released(
        &self,
        file: &CadFile,
        by: Proof,
        (release, date): (Release, String),
        tolerance: Option<Length>,
        mut notes: Vec<String>,
    ) -> Result<Identity, Error> {
        let entries = self.ledger().find(By::Original, &release.original)?;
        let part =
            entries.iter().filter_map(|entry| entry.record.part()).find(|part| part.name == release.name);
        let unrecorded = || Error::Object { hash: release.original.clone(), cause: "has no entry".into() };
        let candidate = self.candidate(part.ok_or_else(unrecorded)?)?;
        let tolerance = tolerance.or(release.tolerance.map(Length::Millimetres));
        let comparison = compare_files(file, &candidate.2, tolerance).map_err(|cause| {
            let known = format!("it is of {}, released to {} on {date}", release.name, release.recipient);
            Error::Compare { known, cause }
        })?;
        if comparison.verdict == Verdict::Different {
            notes.push(
                "it has a release's stamp and another shape: it holds that part, or a copy of its stamp"
                    .into(),
            );
        }
        Ok(Identity { found: Some(candidate.found(by, comparison, Some((release, date)))), notes })
    }

    /// The likeliest originals, and how many more entries are near.
    fn alike(&self, file: &CadFile) -> Result<(Vec<Part>, usize), Error> {
        let print = Fingerprint::new(&file.model);
        let (ledger, mut parts) = (self.ledger(), Vec::<Part>::new());
        let mut numbers = print.map_or(Ok(Vec::new()), |print| ledger.near(&print))?.into_iter();
        while parts.len() < MOST_CANDIDATES
            && let Some(number) = numbers.next()
        {
            let entry = ledger.entry(number)?;
            let is_new = |part: &&Part| parts.iter().all(|other| other.original != part.original);
            parts.extend(entry.record.part().filter(is_new).cloned());
        }
        Ok((parts, numbers.len()))
    }

    fn candidate(&self, part: &Part) -> Result<Candidate, Error> {
        let bytes = self.get(part)?;
        let file = CadFile::read(bytes.clone()).map_err(|cause| Error::Object {
            hash: part.original.clone(),
            cause: format!("cannot be read: {cause}"),
        })?;
        Ok(Candidate(part.clone(), bytes, file))
    }
}
