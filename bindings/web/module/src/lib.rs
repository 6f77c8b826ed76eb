//! The exports that `../src/module.js` calls.
//!
//! A call takes its bytes from the buffer that [`reserve`] gives, and leaves its answer there. The only `unsafe` is
//! the attribute that keeps an export's name.

#[cfg(feature = "exact")]
mod exact;
#[cfg(any(feature = "lossy", feature = "convert"))]
mod shapes;

use std::cell::RefCell;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// What a call returns, which says what the buffer then holds.
const DONE: u32 = 0;
const FAILED: u32 = 1;

#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    BUFFER.set(vec![0; length]);
    address()
}

#[unsafe(no_mangle)]
pub extern "C" fn address() -> *mut u8 {
    BUFFER.with_borrow_mut(Vec::as_mut_ptr)
}

#[unsafe(no_mangle)]
pub extern "C" fn length() -> usize {
    BUFFER.with_borrow(Vec::len)
}

fn answer(work: impl FnOnce(Vec<u8>) -> Result<Vec<u8>, Box<dyn std::error::Error>>) -> u32 {
    let (status, bytes) = match work(BUFFER.take()) {
        Ok(bytes) => (DONE, bytes),
        Err(cause) => (FAILED, cause.to_string().into_bytes()),
    };
    BUFFER.set(bytes);
    status
}
