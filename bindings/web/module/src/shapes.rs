//! Lossy packs, conversion and meshes.

use std::cell::RefCell;

use brepress::exchange::{DEFAULT_CHORD, Format, Target};
use brepress::{Length, pack};

use crate::answer;

thread_local! {
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// `kind` is a place in `KINDS` of `decode.js`. A `chord` of 0 is the default.
fn asked(kind: u32, chord: f64) -> (Option<Format>, Option<Target>) {
    let chord = if chord > 0.0 { Length::Millimetres(chord) } else { DEFAULT_CHORD };
    WARNINGS.take();
    match kind {
        1 => (Some(Format::Iges), Some(Target::Iges { solids: false })),
        2 => (Some(Format::Step), Some(Target::Step)),
        3 => (None, Some(Target::Glb(chord))),
        4 => (None, Some(Target::Stl(chord))),
        5 => (None, Some(Target::Html(chord))),
        _ => (None, None),
    }
}

/// Takes a lossy pack. The answer is empty where it takes `convert`.
#[cfg(feature = "lossy")]
#[unsafe(no_mangle)]
pub extern "C" fn rebuild(kind: u32, chord: f64) -> u32 {
    answer(|packed| match asked(kind, chord) {
        (_, Some(target @ (Target::Glb(chord) | Target::Stl(chord) | Target::Html(chord)))) => {
            let mesh = pack::rebuilt_mesh(&packed, target, chord)?;
            WARNINGS.set(mesh.warnings);
            Ok(mesh.bytes)
        }
        (format, _) => Ok(pack::rebuilt_file(&packed, format)?.unwrap_or_default()),
    })
}

/// Takes a lossy pack or a CAD file.
#[cfg(feature = "convert")]
#[unsafe(no_mangle)]
pub extern "C" fn convert(kind: u32, chord: f64) -> u32 {
    let (format, target) = asked(kind, chord);
    answer(|bytes| {
        let bytes = if pack::is_bpz(&bytes) { pack::unpack_lossy(&bytes, format)? } else { bytes };
        let Some(target) = target.filter(|_| format.is_none() || Format::of(&bytes) != format) else {
            return Ok(bytes);
        };
        let file = brepress::exchange::CadFile::read(bytes)?;
        let exported = file.export(target)?;
        let skipped = file.model.omissions();
        WARNINGS.set(skipped.chain(file.model.warnings.iter().cloned()).chain(exported.warnings).collect());
        Ok(exported.bytes)
    })
}

/// Those of the last call, each ended by a zero byte.
#[unsafe(no_mangle)]
pub extern "C" fn warnings() -> u32 {
    answer(|_| {
        Ok(WARNINGS
            .take()
            .iter()
            .flat_map(|text| text.bytes().filter(|&byte| byte != 0).chain([0]))
            .collect())
    })
}
