//! Opening a store, writing to it, and taking originals out.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ed25519_dalek::SigningKey;

use super::entry::{By, Entry, Part, Record, Release};
use super::ledger::{self, Ledger, Row};
use super::{Error, objects};
use crate::brep::Model;
use crate::verify::Fingerprint;
use crate::watermark::{Key, Method};

pub const MAX_RECIPIENT_BYTES: usize = 200;
/// Crockford's: no letter is taken for a digit.
const LETTERS: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const MESSAGE_BYTES: usize = 8;
/// The fewest digits that stand for a hash.
const SHORT_HASH: usize = 8;

/// A part that is to be deposited.
#[derive(Clone, Debug)]
pub struct Original {
    part: Part,
    bytes: Vec<u8>,
}

impl Original {
    /// `model` is what was read from `bytes`.
    pub fn new(name: &str, bytes: Vec<u8>, model: &Model) -> Self {
        let fingerprint = Fingerprint::new(model).map(|print| hex::encode(print.to_bytes()));
        let original = blake3::hash(&bytes).to_string();
        Self { part: Part { original, name: name.into(), bytes: bytes.len() as u64, fingerprint }, bytes }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

pub fn check_recipient(name: &str) -> Result<(), Error> {
    let is_sound = (1..=MAX_RECIPIENT_BYTES).contains(&name.len())
        && name.trim() == name
        && !name.contains(char::is_control)
        && !Key::is_key_file(name.as_bytes());
    is_sound.then_some(()).ok_or(Error::Recipient)
}

fn signer(key: &Key) -> SigningKey {
    SigningKey::from_bytes(&key.derive("brepress 2026 escrow signature"))
}

/// An open store. Any number of threads and processes may use one at once.
pub struct Store {
    pub(super) folder: PathBuf,
    pub(super) key: Option<Key>,
    ledger: Mutex<Ledger>,
}

impl Store {
    /// Without its key, a store can be read and audited, but not written to, and no stamp is read.
    pub fn open(folder: &Path, key: Option<&Key>) -> Result<Self, Error> {
        // Asked first, as another process may be making the store: its ledger comes before any original.
        let has_originals = folder.join(objects::FOLDER).exists();
        let ledger = match Ledger::open(folder) {
            Err(Error::NoStore) if has_originals => Err(Error::LostLedger),
            opened => opened,
        }?;
        if key.is_some_and(|key| signer(key).verifying_key() != ledger.key) {
            return Err(Error::OtherKey);
        }
        Ok(Self { folder: folder.into(), key: key.cloned(), ledger: Mutex::new(ledger) })
    }

    pub fn open_or_create(folder: &Path, key: &Key) -> Result<Self, Error> {
        match Self::open(folder, Some(key)) {
            Err(Error::NoStore) => {}
            opened => return opened,
        }
        let failed = |cause| Error::Io { path: folder.into(), cause };
        std::fs::create_dir_all(folder).map_err(failed)?;
        // A folder that is only passed through may not be readable.
        folder.ancestors().skip(1).for_each(|above| _ = objects::sync_folder(above));
        Ledger::create(folder, &signer(key))?;
        Self::open(folder, Some(key))
    }

    /// The files and folders of a store in `folder`. Nothing else may write to them.
    #[doc(hidden)]
    pub fn own_paths(folder: &Path) -> [PathBuf; 3] {
        [ledger::FILE, &format!("{}-journal", ledger::FILE), objects::FOLDER].map(|name| folder.join(name))
    }

    pub(super) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        // A panic rolls its transaction back.
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The key that checks the ledger's signatures, in hexadecimal.
    pub fn public_key(&self) -> String {
        hex::encode(self.ledger().key)
    }

    /// Keeps the originals, and gives their entries. One that is there under the same name keeps its entry.
    pub fn deposit(&self, originals: &[Original]) -> Result<Vec<Entry>, Error> {
        self.write(originals, None)
    }

    fn write(&self, originals: &[Original], release: Option<Release>) -> Result<Vec<Entry>, Error> {
        let signer = signer(self.key.as_ref().ok_or(Error::NoKey)?);
        // Originals first, so that no entry ever names one that is not there.
        for Original { part, bytes } in originals {
            objects::write(&self.folder, &part.original, bytes)?;
        }
        let parts = originals.iter().map(|original| Record::Part(original.part.clone()));
        self.ledger().append(&signer, parts.chain(release.map(Record::Release)).collect())
    }

    /// A release that is not recorded yet. Stamp its message, fill in its files, and pass it to [`Self::release`].
    ///
    /// The message is a keyed hash of the original and the recipient, so writers need not agree on a counter.
    pub fn draft(&self, original: &Original, recipient: &str, method: Method) -> Result<Release, Error> {
        check_recipient(recipient)?;
        let Part { original, name, .. } = original.part.clone();
        let secret = self.key.as_ref().ok_or(Error::NoKey)?.derive("brepress 2026 release message");
        let mut hasher = blake3::Hasher::new_keyed(&secret);
        let mut stream = hasher.update(original.as_bytes()).update(recipient.as_bytes()).finalize_xof();
        let is_own = |old: &Release| old.original == original && old.recipient == recipient;
        let message = loop {
            let mut bytes = [0; MESSAGE_BYTES];
            stream.fill(&mut bytes);
            let message: String =
                bytes.iter().map(|&byte| char::from(LETTERS[usize::from(byte % 32)])).collect();
            let earlier = self.ledger().find(By::Message, &message)?;
            if earlier.iter().filter_map(|entry| entry.record.release()).all(is_own) {
                break Some(message);
            }
        };
        let (recipient, method) = (recipient.into(), method.name().into());
        Ok(Release { original, name, recipient, message, method, files: Vec::new(), tolerance: None })
    }

    /// Deposits the original and records the release. The same release again keeps its first entry.
    pub fn release(&self, original: &Original, release: &Release) -> Result<Entry, Error> {
        check_recipient(&release.recipient)?;
        let Part { original: hash, name, .. } = original.part.clone();
        let mut release = Release { original: hash, name, ..release.clone() };
        release.files.sort();
        release.files.dedup();
        let mut entries = self.write(std::slice::from_ref(original), Some(release))?;
        Ok(entries.swap_remove(1))
    }

    /// Takes over the originals and the releases of a store with the same key, all or none.
    ///
    /// Gives each one's entry here, by its number there.
    #[cfg(feature = "cli")]
    pub(crate) fn absorb(&self, other: &Self) -> Result<std::collections::BTreeMap<i64, Entry>, Error> {
        let signer = signer(self.key.as_ref().ok_or(Error::NoKey)?);
        if other.public_key() != self.public_key() {
            return Err(Error::OtherKey);
        }
        let entries = other.entries()?.skip(1).collect::<Result<Vec<_>, _>>()?;
        for part in entries.iter().filter_map(|entry| entry.record.part()) {
            objects::copy(&other.folder, &self.folder, &part.original)?;
        }
        let (numbers, records): (Vec<_>, _) =
            entries.into_iter().map(|entry| (entry.number, entry.record)).unzip();
        Ok(numbers.into_iter().zip(self.ledger().append(&signer, records)?).collect())
    }

    /// The entry, with its signature checked.
    pub fn entry(&self, number: i64) -> Result<Entry, Error> {
        self.ledger().entry(number)
    }

    /// Every entry that there is now, oldest first.
    pub fn entries(&self) -> Result<impl Iterator<Item = Result<Entry, Error>>, Error> {
        let (key, last) = {
            let ledger = self.ledger();
            (ledger.key, ledger.last_number()?)
        };
        Ok(self.rows(last).map(move |row| row?.checked(&key)))
    }

    /// Those up to number `last`. They end at the first error.
    pub(super) fn rows(&self, last: i64) -> impl Iterator<Item = Result<Row, Error>> {
        let mut after = Some(i64::MIN);
        let pages = std::iter::from_fn(move || {
            Some(match self.ledger().rows_between(after.take()?, last) {
                Ok(rows) => {
                    after = rows.last().map(|row| row.number);
                    rows.into_iter().map(Ok).collect()
                }
                Err(cause) => vec![Err(cause)],
            })
        });
        pages.flatten()
    }

    /// The part with this name, this hash or its first eight digits or more, or this stamp on a release.
    pub fn find(&self, what: &str) -> Result<Part, Error> {
        let ledger = self.ledger();
        let mut entries = ledger.find(By::Name, what)?;
        if what.len() >= SHORT_HASH && what.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            let digits = what.to_ascii_lowercase();
            entries.extend(ledger.find_between(By::Original, &digits, &format!("{digits}g"))?);
        }
        for entry in ledger.find(By::Message, &what.to_ascii_uppercase())? {
            let original = entry.record.release().map_or("", |release| &release.original);
            entries.extend(ledger.find(By::Original, original)?);
        }
        let mut parts: Vec<_> = entries.iter().filter_map(|entry| entry.record.part()).collect();
        parts.sort_by_key(|part| &part.original);
        parts.dedup_by_key(|part| &part.original);
        match parts[..] {
            [] => Err(Error::Unknown),
            [part] => Ok(part.clone()),
            _ => Err(Error::Ambiguous(
                parts.iter().map(|part| part.original.chars().take(16).collect()).collect(),
            )),
        }
    }

    /// The part's bytes, which have its hash.
    pub fn get(&self, part: &Part) -> Result<Vec<u8>, Error> {
        objects::read(&self.folder, &part.original)
    }
}
