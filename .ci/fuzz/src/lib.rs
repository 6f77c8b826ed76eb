use brepress::Length;
use brepress::exchange::{CadFile, Format, Target};

/// Reads, measures and meshes a part. An error is a fine answer; a panic or a hang is not.
pub fn exercise(bytes: &[u8], format: Format) {
    if Format::of(bytes) != Some(format) {
        return;
    }
    let Ok(file) = CadFile::read(bytes.to_vec()) else { return };
    file.model.measure();
    _ = file.export(Target::Glb(Length::Percent(2.0)));
}
