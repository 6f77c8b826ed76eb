#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brepress_fuzz::exercise(bytes, brepress::exchange::Format::Step));
