#![no_main]

use brepress::pack::archive::Archive;

/// With the checksum made right, so that the decoders see the damage.
fn mended(bytes: &[u8]) -> Vec<u8> {
    let (body, mut checksum) = (&bytes[..bytes.len().saturating_sub(4)], brepress_bpz::Checksum::new());
    checksum.update(body);
    [body, &checksum.finalize().to_le_bytes()].concat()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let packed = mended(bytes);
    _ = brepress::pack::unpack(&packed);
    if let Ok(archive) = Archive::open(&packed[..]) {
        archive.members().iter().take(2).for_each(|member| _ = archive.read(member));
    }
});
