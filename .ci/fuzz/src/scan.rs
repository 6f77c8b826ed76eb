#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(scan) = brepress_scan::read(bytes) {
        assert!(scan.triangles.as_flattened().iter().all(|&corner| (corner as usize) < scan.points.len()));
    }
});
