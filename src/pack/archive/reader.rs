//! Reads an archive's index, and then only the blocks that are asked for.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::ops::Range;

use super::listing::Line;
use super::{CODEC, Mode, TRAILER_BYTES, VERSION, is_archive};
use crate::pack::frames::{self, HEADER_BYTES, MAX_FRAME_BYTES, at_once, damaged, side_by_side};
use crate::pack::{Error, MAX_BYTES};

/// Bytes that can be read at any place: a slice, a file, or a URL through range requests.
pub trait ReadAt {
    fn size(&self) -> io::Result<u64>;

    /// Fills `buffer` with the bytes from `offset` on.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

impl ReadAt for [u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        io::Read::read_exact(
            &mut usize::try_from(offset).ok().and_then(|at| self.get(at..)).unwrap_or_default(),
            buffer,
        )
    }
}

impl ReadAt for Vec<u8> {
    fn size(&self) -> io::Result<u64> {
        self[..].size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self[..].read_at(offset, buffer)
    }
}

impl ReadAt for std::fs::File {
    fn size(&self) -> io::Result<u64> {
        self.metadata().map(|metadata| metadata.len())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut file = self;
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut file, buffer)
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// A relative path, with `/` between its parts, that stays inside the folder it is joined to.
    pub name: String,
    pub mode: Mode,
    pub bytes: u64,
    places: Vec<Place>,
    /// False where an archive without an index lacks some of its pieces.
    whole: bool,
    continues: bool,
}

/// Where a piece of a member is.
#[derive(Clone, Copy, Debug)]
struct Place {
    block: usize,
    /// Its index among the block's files, of which the first is the listing.
    file: usize,
    bytes: usize,
}

/// A member's bytes, or the next part of them.
#[non_exhaustive]
pub struct Piece<'a> {
    pub member: &'a Member,
    pub bytes: Result<Vec<u8>, Error>,
    pub is_first: bool,
    pub is_last: bool,
}

pub struct Archive<'a, R: ?Sized> {
    source: &'a R,
    frames: Vec<Range<u64>>,
    members: Vec<Member>,
    by_name: HashMap<String, usize>,
    has_index: bool,
}

impl<'a, R: ReadAt + ?Sized> Archive<'a, R> {
    /// Reads the start, the end and the index. If the index is damaged or cut off, it reads every block's own listing.
    pub fn open(source: &'a R) -> Result<Self, Error> {
        let (size, start) =
            (source.size().map_err(Error::Read)?, brepress_bpz::head(CODEC, VERSION).len() as u64);
        let (frames, members, by_name) = Default::default();
        let mut archive = Self { source, frames, members, by_name, has_index: true };
        if !is_archive(&archive.fetch(0..start.min(size))?) {
            return Err(Error::Malformed("it is not an archive"));
        }
        match archive.read_index(size) {
            Ok(index) => archive.add_index(&index, start, size)?,
            Err(Error::Container(_)) => archive.recover(start, size)?,
            Err(error) => return Err(error),
        }
        Ok(archive)
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub fn find(&self, name: &str) -> Option<&Member> {
        self.by_name.get(name).map(|&index| &self.members[index])
    }

    pub fn block_count(&self) -> usize {
        self.frames.len()
    }

    /// False if the members were found without the index, and so there may have been more.
    pub fn has_index(&self) -> bool {
        self.has_index
    }

    /// The bytes that reading one of this archive's members asks for, for a caller that must fetch them beforehand.
    pub fn ranges(&self, member: &Member) -> Vec<Range<u64>> {
        member.places.iter().filter_map(|place| self.frames.get(place.block).cloned()).collect()
    }

    /// One of this archive's members, whole.
    pub fn read(&self, member: &Member) -> Result<Vec<u8>, Error> {
        if member.bytes > MAX_BYTES as u64 {
            return Err(Error::TooLarge);
        }
        let mut content = Ok(Vec::new());
        self.read_each(&[member], 1, |piece| match (&mut content, piece.bytes) {
            (Ok(content), Ok(bytes)) => content.extend(bytes),
            (_, Err(error)) => content = Err(error),
            (Err(_), _) => {}
        });
        content
    }

    /// Hands over the pieces of `members` in the archive's order, decoding each block once, on up to `threads`
    /// threads. The pieces of a damaged block are errors, and the others still come.
    pub fn read_each<'m>(&self, members: &[&'m Member], threads: usize, mut each: impl FnMut(Piece<'m>)) {
        let mut wanted = BTreeMap::<usize, Vec<_>>::new();
        for &member in members {
            for (at, place) in member.places.iter().enumerate() {
                wanted.entry(place.block).or_default().push((place, member, at));
            }
        }
        wanted.values_mut().for_each(|pieces| pieces.sort_by_key(|(place, ..)| place.file));
        for wave in wanted.into_iter().collect::<Vec<_>>().chunks(at_once(threads)) {
            let fetched = wave.iter().map(|(block, pieces)| {
                let frame = self.frames.get(*block).map_or(Err(damaged()), |range| self.fetch(range.clone()));
                (frame, pieces.last().map_or(0, |(place, ..)| place.file + 1))
            });
            let fetched: Vec<_> = fetched.collect();
            let decoded =
                side_by_side(&fetched, |(frame, count)| decode(frame.as_deref().ok()?, *count).ok());
            for (((_, pieces), (frame, _)), mut files) in wave.iter().zip(&fetched).zip(decoded) {
                for &(place, member, at) in pieces {
                    let bytes =
                        files.as_mut().and_then(|files| files.get_mut(place.file)).map(std::mem::take);
                    let bytes =
                        bytes.filter(|bytes| bytes.len() == place.bytes && member.whole && !member.continues);
                    let bytes = bytes.ok_or_else(|| match frame {
                        Err(Error::Read(cause)) => {
                            Error::Read(io::Error::new(cause.kind(), cause.to_string()))
                        }
                        _ => damaged(),
                    });
                    each(Piece { member, bytes, is_first: at == 0, is_last: at + 1 == member.places.len() });
                }
            }
        }
    }

    fn fetch(&self, range: Range<u64>) -> Result<Vec<u8>, Error> {
        let length = range.end.checked_sub(range.start).filter(|&length| length <= MAX_FRAME_BYTES as u64);
        let mut bytes = vec![0; length.ok_or(damaged())? as usize];
        self.source.read_at(range.start, &mut bytes).map_err(Error::Read).map(|()| bytes)
    }

    fn read_index(&self, size: u64) -> Result<String, Error> {
        let end = size.checked_sub(TRAILER_BYTES as u64).ok_or(damaged())?;
        let length = u32::from_le_bytes(*self.fetch(end..size)?.first_chunk().ok_or(damaged())?);
        let frame = self.fetch(end.checked_sub(length.into()).ok_or(damaged())?..end)?;
        // An archive that is cut after a block could end in bytes that lead to that block, which has several files.
        let [index] = <[_; 1]>::try_from(decode(&frame, 2)?).map_err(|_| damaged())?;
        String::from_utf8(index).map_err(|_| Error::Malformed("its index is not text"))
    }

    fn add_index(&mut self, index: &str, mut offset: u64, size: u64) -> Result<(), Error> {
        let mut file = 0;
        for line in index.lines() {
            if let Ok(length) = line.parse::<u32>() {
                let start = offset;
                (offset, file) = (offset + u64::from(length), 0);
                self.frames.push(start..offset);
            } else {
                file += 1;
                self.add_piece(line, file)?;
            }
        }
        if offset <= size { Ok(()) } else { Err(damaged()) }
    }

    /// Walks the frames from the first, past damaged blocks, for as long as their lengths lead on.
    fn recover(&mut self, mut offset: u64, size: u64) -> Result<(), Error> {
        self.has_index = false;
        while offset + HEADER_BYTES as u64 <= size {
            let header = self.fetch(offset..offset + HEADER_BYTES as u64)?;
            let length = header.first_chunk().and_then(|header| frames::length(header).ok());
            let Some(end) = length.map(|length| offset + length as u64).filter(|&end| end <= size) else {
                break;
            };
            let range = std::mem::replace(&mut offset, end)..end;
            let listing = decode(&self.fetch(range.clone())?, 1)
                .ok()
                .and_then(|mut files| String::from_utf8(files.pop()?).ok());
            let Some(listing) = listing.filter(|listing| listing.starts_with(['e', 'l'])) else { continue };
            self.frames.push(range);
            listing.lines().zip(1..).try_for_each(|(line, file)| self.add_piece(line, file))?;
            if self.members.len() > brepress_exact::MAX_BLOCK_BYTES / 8 {
                return Err(Error::TooManyMembers);
            }
        }
        if self.members.is_empty() { Err(damaged()) } else { Ok(()) }
    }

    fn add_piece(&mut self, line: &str, file: usize) -> Result<(), Error> {
        let Line { mode, offset, continues, bytes, name } = Line::read(line)?;
        let block =
            self.frames.len().checked_sub(1).ok_or(Error::Malformed("its index starts with no block"))?;
        let place = Place { block, file, bytes };
        match self.members.last_mut() {
            Some(last) if last.continues && last.name == name => {
                last.whole &= last.bytes == offset;
                (last.bytes, last.continues) = (last.bytes + bytes as u64, continues);
                last.places.push(place);
            }
            _ if self.by_name.contains_key(name) => {
                return Err(Error::Name { name: name.into(), reason: "another member has it" });
            }
            _ => {
                self.by_name.insert(name.into(), self.members.len());
                let (name, places) = (name.into(), vec![place]);
                self.members.push(Member {
                    name,
                    mode,
                    bytes: bytes as u64,
                    places,
                    whole: offset == 0,
                    continues,
                });
            }
        }
        Ok(())
    }
}

fn decode(frame: &[u8], count: usize) -> Result<Vec<Vec<u8>>, Error> {
    brepress_exact::unpack_first(frames::open(frame)?, count).map_err(|_| damaged())
}
