//! Exact packs and archives. An instance holds one archive.
//!
//! A fetch cannot be awaited here. So a call that lacks bytes fails, [`wanted`] names them, and the caller
//! [`supply`]s them and calls again.

use std::cell::{Cell, RefCell};
use std::io;

use brepress::pack;
use brepress::pack::archive::{Archive, Mode, ReadAt};

use crate::answer;

thread_local! {
    static SUPPLIED: RefCell<Vec<(u64, Vec<u8>)>> = const { RefCell::new(Vec::new()) };
    static SIZE: Cell<u64> = const { Cell::new(0) };
    static WANTED: RefCell<Vec<std::ops::Range<u64>>> = const { RefCell::new(Vec::new()) };
    static ARCHIVE: RefCell<Option<Archive<'static, Supplied>>> = const { RefCell::new(None) };
}

struct Supplied;

impl ReadAt for Supplied {
    fn size(&self) -> io::Result<u64> {
        Ok(SIZE.get())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut read =
            |(start, bytes): &(u64, Vec<u8>)| bytes.read_at(offset.checked_sub(*start)?, buffer).ok();
        SUPPLIED.with_borrow(|pieces| pieces.iter().find_map(&mut read)).ok_or_else(|| {
            WANTED.with_borrow_mut(|ranges| ranges.push(offset..offset + buffer.len() as u64));
            io::ErrorKind::WouldBlock.into()
        })
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn unpack() -> u32 {
    answer(|packed| Ok(pack::unpack_exact(&packed)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn supply(offset: f64) -> u32 {
    answer(|bytes| {
        SUPPLIED.with_borrow_mut(|pieces| pieces.push((offset as u64, bytes)));
        Ok(Vec::new())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn forget() -> u32 {
    SUPPLIED.take();
    answer(|_| Ok(Vec::new()))
}

/// A line of `start end` for each range that the last call lacked.
#[unsafe(no_mangle)]
pub extern "C" fn wanted() -> u32 {
    answer(|_| {
        Ok(WANTED
            .take()
            .iter()
            .flat_map(|range| format!("{} {}\n", range.start, range.end).into_bytes())
            .collect())
    })
}

/// A line of `mode bytes name` for each member.
#[unsafe(no_mangle)]
pub extern "C" fn open_archive(size: f64) -> u32 {
    SIZE.set(size as u64);
    answer(|_| {
        let archive = Archive::open(&Supplied)?;
        if !archive.has_index() {
            return Err(
                "the archive's index is cut off or damaged: `brepress unpack` recovers what is whole".into(),
            );
        }
        let lines = archive.members().iter().flat_map(|member| {
            let mode = if member.mode == Mode::Exact { "exact" } else { "lossy" };
            format!("{mode} {} {}\n", member.bytes, member.name).into_bytes()
        });
        let listing = lines.collect();
        ARCHIVE.set(Some(archive));
        Ok(listing)
    })
}

/// The bytes of the member that the buffer names.
#[unsafe(no_mangle)]
pub extern "C" fn read_member() -> u32 {
    answer(|name| {
        ARCHIVE.with_borrow(|archive| {
            let archive = archive.as_ref().ok_or("no archive is open")?;
            let member = archive.find(str::from_utf8(&name)?).ok_or("the archive has no such member")?;
            Ok(archive.read(member)?)
        })
    })
}
