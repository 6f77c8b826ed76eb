//! The chain of signed entries, in SQLite.
//!
//! The tables `terms` and `shapes` are an index, and are not signed: what they lead to is checked against its entry.

use std::path::Path;
use std::time::Duration;

use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionBehavior, params};

use super::Error;
use super::entry::{By, Entry, Record};
use crate::verify::Fingerprint;

pub(super) const FILE: &str = "ledger.sqlite";
const VERSION: i64 = 1;
const APPLICATION: i64 = i32::from_be_bytes(*b"BPZL") as i64;
/// How long one process waits for another's transaction.
const PATIENCE: Duration = Duration::from_secs(120);
/// Rows are read this many at a time, as a reader holds writers up.
const PAGE: i64 = 500;

const SCHEMA: &str = "
CREATE TABLE entries (number INTEGER PRIMARY KEY, text TEXT NOT NULL, signature BLOB NOT NULL) STRICT;
CREATE TABLE terms (kind INTEGER, term TEXT, entry INTEGER, PRIMARY KEY (kind, term, entry)) STRICT, WITHOUT ROWID;
CREATE TABLE shapes (size REAL, entry INTEGER, fingerprint BLOB NOT NULL, PRIMARY KEY (size, entry))
    STRICT, WITHOUT ROWID;
";

/// An entry as it is stored, unchecked.
pub(super) struct Row {
    pub number: i64,
    pub text: Vec<u8>,
    signature: Vec<u8>,
}

impl Row {
    fn of(row: &rusqlite::Row) -> rusqlite::Result<Self> {
        let bytes =
            |column| Ok::<_, rusqlite::Error>(row.get_ref(column)?.as_bytes().unwrap_or_default().into());
        Ok(Self { number: row.get(0)?, text: bytes(1)?, signature: bytes(2)? })
    }

    pub fn hash(&self) -> String {
        blake3::hash(&self.text).to_string()
    }

    pub fn checked(&self, key: &VerifyingKey) -> Result<Entry, Error> {
        let fault = |cause| Error::Entry { number: self.number, cause };
        Signature::from_slice(&self.signature)
            .and_then(|signature| key.verify_strict(&self.text, &signature))
            .map_err(|_| fault("does not match its signature"))?;
        let entry: Entry = serde_json::from_slice(&self.text)
            .map_err(|_| fault("is of a kind that this release lacks: upgrade brepress"))?;
        if entry.number != self.number {
            return Err(fault("is out of its place"));
        }
        Ok(Entry { hash: self.hash(), ..entry })
    }
}

pub(super) struct Ledger {
    connection: Connection,
    /// As the first entry declares it.
    pub key: VerifyingKey,
}

fn connect(folder: &Path, flags: OpenFlags) -> Result<Connection, Error> {
    // The bundled SQLite takes a name that starts with `file:` for an address.
    let path = Path::new(".").join(folder).join(FILE);
    // A reader too may have to roll back what a killed writer left. A protected file is opened for reading.
    let flags = flags | OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(PATIENCE)?;
    // Without EXTRA, a power cut could bring back the journal of a finished transaction.
    connection
        .execute_batch("PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA trusted_schema = OFF")?;
    Ok(connection)
}

fn is_blank(connection: &Connection) -> rusqlite::Result<bool> {
    connection.query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))
}

fn row(connection: &Connection, number: i64) -> Result<Row, Error> {
    let mut query =
        connection.prepare_cached("SELECT number, text, signature FROM entries WHERE number = ?")?;
    query.query_row([number], Row::of).optional()?.ok_or(Error::Entry { number, cause: "is missing" })
}

/// Signs `record`, and puts it after `last`.
fn insert(
    connection: &Connection,
    signer: &SigningKey,
    last: Option<&Entry>,
    record: Record,
) -> Result<Entry, Error> {
    let mut now = connection.prepare_cached("SELECT strftime('%Y-%m-%dT%H:%M:%SZ', 'now')")?;
    let (number, previous) = last.map_or((0, String::new()), |last| (last.number + 1, last.hash.clone()));
    let entry =
        Entry { number, date: now.query_row([], |row| row.get(0))?, record, previous, hash: String::new() };
    let text = serde_json::to_string(&entry).map_err(|cause| Error::Ledger(cause.to_string()))?;
    let signature = signer.sign(text.as_bytes()).to_bytes();
    connection
        .prepare_cached("INSERT INTO entries VALUES (?, ?, ?)")?
        .execute(params![number, text, signature])?;
    for (by, term) in entry.record.terms() {
        let mut insert = connection.prepare_cached("INSERT INTO terms VALUES (?, ?, ?)")?;
        insert.execute(params![by as i64, term, number])?;
    }
    if let Some(print) = entry.record.fingerprint() {
        let mut insert = connection.prepare_cached("INSERT INTO shapes VALUES (?, ?, ?)")?;
        insert.execute(params![print.key(), number, print.to_bytes()])?;
    }
    Ok(Entry { hash: blake3::hash(text.as_bytes()).to_string(), ..entry })
}

impl Ledger {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        if !folder.join(FILE).is_file() {
            return Err(Error::NoStore);
        }
        let connection = connect(folder, OpenFlags::empty())?;
        if is_blank(&connection)? {
            return Err(Error::NoStore);
        }
        let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
        match (pragma("application_id")?, pragma("user_version")?) {
            (APPLICATION, VERSION) => {}
            (APPLICATION, version) => return Err(Error::Version(version)),
            _ => return Err(Error::Ledger("it is another program's database".into())),
        }
        let first = row(&connection, 0)?;
        let key = match serde_json::from_slice(&first.text) {
            Ok(Entry { record: Record::Opening { public_key }, .. }) => hex::decode(public_key).ok(),
            _ => None,
        };
        let key = key.and_then(|bytes| VerifyingKey::try_from(&bytes[..]).ok());
        let key = key.ok_or(Error::Entry { number: 0, cause: "names no public key" })?;
        Ok(Self { connection, key })
    }

    /// Makes the ledger, unless another process has.
    pub fn create(folder: &Path, signer: &SigningKey) -> Result<(), Error> {
        let mut connection = connect(folder, OpenFlags::SQLITE_OPEN_CREATE)?;
        let writing = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if is_blank(&writing)? {
            writing.execute_batch(SCHEMA)?;
            writing.pragma_update(None, "application_id", APPLICATION)?;
            writing.pragma_update(None, "user_version", VERSION)?;
            insert(
                &writing,
                signer,
                None,
                Record::Opening { public_key: hex::encode(signer.verifying_key()) },
            )?;
        }
        Ok(writing.commit()?)
    }

    /// Gives each record's entry, which is an old one if it says the same. All are on disk, or none, when it returns.
    pub fn append(&self, signer: &SigningKey, records: Vec<Record>) -> Result<Vec<Entry>, Error> {
        let writing = rusqlite::Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
        let (mut last, mut entries) = (self.entry(self.last_number()?)?, Vec::new());
        for record in records {
            let alike = record.terms().first().map_or(Ok(Vec::new()), |&(by, term)| self.find(by, term))?;
            let is_clash = |old: &Entry| match (old.record.release(), record.release()) {
                (Some(old), Some(new)) if new.message.is_some() => {
                    (&old.original, &old.recipient) != (&new.original, &new.recipient)
                }
                _ => false,
            };
            if alike.iter().any(is_clash) {
                return Err(Error::MessageTaken);
            }
            entries.push(match alike.into_iter().find(|old| old.record == record) {
                Some(old) => old,
                None => {
                    last = insert(&writing, signer, Some(&last), record)?;
                    last.clone()
                }
            });
        }
        writing.commit()?;
        Ok(entries)
    }

    pub fn last_number(&self) -> Result<i64, Error> {
        Ok(self.connection.query_row("SELECT max(number) FROM entries", [], |row| row.get(0))?)
    }

    pub fn entry(&self, number: i64) -> Result<Entry, Error> {
        row(&self.connection, number)?.checked(&self.key)
    }

    /// The next few rows.
    pub fn rows_between(&self, after: i64, last: i64) -> Result<Vec<Row>, Error> {
        let sql = "SELECT number, text, signature FROM entries WHERE number > ? AND number <= ? ORDER BY number LIMIT ?";
        Ok(self
            .connection
            .prepare_cached(sql)?
            .query_map([after, last, PAGE], Row::of)?
            .collect::<Result<_, _>>()?)
    }

    /// Oldest first.
    pub fn find(&self, by: By, term: &str) -> Result<Vec<Entry>, Error> {
        self.find_between(by, term, term)
    }

    pub fn find_between(&self, by: By, low: &str, high: &str) -> Result<Vec<Entry>, Error> {
        let sql = "SELECT entry, term FROM terms WHERE kind = ? AND term BETWEEN ? AND ? ORDER BY entry";
        let mut query = self.connection.prepare_cached(sql)?;
        let hits = query.query_map(params![by as i64, low, high], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let entry = |(number, term): (i64, String)| {
            let entry = self.entry(number)?;
            let is_own = entry.record.terms().contains(&(by, &term));
            is_own.then_some(entry).ok_or(Error::Entry { number, cause: MISFILED })
        };
        hits.collect::<Result<Vec<_>, _>>()?.into_iter().map(entry).collect()
    }

    /// The numbers of the parts that may be versions of this shape, nearest first.
    pub fn near(&self, print: &Fingerprint) -> Result<Vec<i64>, Error> {
        let sql = "SELECT entry, fingerprint FROM shapes WHERE size BETWEEN ? AND ?";
        let mut query = self.connection.prepare_cached(sql)?;
        let (mut rows, mut near) = (query.query(print.key_range().into_inner())?, Vec::new());
        while let Some(row) = rows.next()? {
            let number = row.get(0)?;
            let other = row.get_ref(1)?.as_blob().ok().and_then(Fingerprint::from_bytes);
            let distance = print.distance(&other.ok_or(Error::Entry { number, cause: MISFILED })?);
            near.extend((distance <= Fingerprint::NEAR).then_some((distance, number)));
        }
        near.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        Ok(near.into_iter().map(|(_, number)| number).collect())
    }

    /// How many rows of the index the entry has. An error if one is missing.
    pub fn check_index(&self, Entry { number, record, .. }: &Entry) -> Result<i64, Error> {
        let mut found = Vec::new();
        for (by, term) in record.terms() {
            let sql = "SELECT 1 FROM terms WHERE kind = ? AND term = ? AND entry = ?";
            found.push(self.connection.prepare_cached(sql)?.exists(params![by as i64, term, number])?);
        }
        if let Some(print) = record.fingerprint() {
            let sql = "SELECT 1 FROM shapes WHERE size = ? AND entry = ? AND fingerprint = ?";
            found.push(self.connection.prepare_cached(sql)?.exists(params![
                print.key(),
                number,
                print.to_bytes()
            ])?);
        }
        if found.contains(&false) {
            Err(Error::Entry { number: *number, cause: MISFILED })
        } else {
            Ok(found.len() as i64)
        }
    }

    /// The number of the last entry and the rows of the index, at one moment.
    pub fn extent(&self) -> Result<(i64, i64), Error> {
        let sql = "SELECT (SELECT max(number) FROM entries), (SELECT count(*) FROM terms) + (SELECT count(*) FROM shapes)";
        Ok(self.connection.query_row(sql, [], |row| Ok((row.get(0)?, row.get(1)?)))?)
    }
}

const MISFILED: &str = "does not match the index";
