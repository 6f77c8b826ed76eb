use std::cell::Cell;
use std::io::{self, Read, Write};

use brepress::pack::{BLOCK_BYTES, is_in_blocks, pack_exact, pack_stream, unpack, unpack_stream};

use crate::{long_step, part};

#[test]
fn the_streaming_forms_agree_with_those_in_memory_whatever_the_threads() {
    for bytes in [Vec::new(), part("cover.igs"), long_step(2 * BLOCK_BYTES)] {
        let packed = pack_exact(&bytes).unwrap();
        assert_eq!(is_in_blocks(&packed), bytes.len() > BLOCK_BYTES);
        assert!(unpack(&packed).unwrap() == bytes);
        let (mut streamed, mut back) = (Vec::new(), Vec::new());
        assert_eq!(pack_stream(&bytes[..], &mut streamed, 2).unwrap(), bytes.len() as u64);
        assert_eq!(streamed, packed);
        assert_eq!(unpack_stream(&packed[..], &mut back, 2).unwrap(), bytes.len() as u64);
        assert!(back == bytes);
    }
}

#[test]
fn blocks_are_written_before_the_rest_is_read() {
    struct Counted<'a>(&'a [u8], &'a Cell<usize>);
    impl Read for Counted<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).inspect(|count| self.1.set(self.1.get() + count))
        }
    }
    struct Watcher<'a>(Vec<usize>, &'a Cell<usize>);
    impl Write for Watcher<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.push(self.1.get());
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (bytes, read) = (long_step(3 * BLOCK_BYTES), Cell::new(0));
    let mut watcher = Watcher(vec![0], &read);
    pack_stream(Counted(&bytes, &read), &mut watcher, 1).unwrap();
    assert_eq!(read.get(), bytes.len());
    assert!(watcher.0.windows(2).all(|pair| pair[1] - pair[0] <= BLOCK_BYTES + 1));
}

#[test]
fn a_damaged_block_is_refused_before_it_is_written() {
    let bytes = long_step(BLOCK_BYTES);
    let packed = pack_exact(&bytes).unwrap();
    for at in [0, 4, 5, 9, 40, packed.len() - 20, packed.len() - 9, packed.len() - 1] {
        let mut flipped = packed.clone();
        flipped[at] ^= 0x10;
        for broken in [&flipped[..], &packed[..at], &[&packed[..], b"x"].concat()] {
            let mut back = Vec::new();
            assert!(unpack_stream(broken, &mut back, 1).is_err() && unpack(broken).is_err(), "at {at}");
            assert!(bytes.starts_with(&back));
        }
    }
}
