//! The files of a static catalogue. Its page, its scripts and the decoder are those of `bindings/web`.

use brepress_mesh::{THEME, escape};

use crate::exchange::CadFile;

/// Where a site keeps its packs and their pictures.
pub const PARTS: &str = "parts";
/// Twice the size at which a picture is shown.
const PICTURE_SIDE: usize = 160;

macro_rules! files {
    ($($name:literal => $path:literal,)*) => {
        [$(($name, include_bytes!(concat!("../bindings/web/", $path)).as_slice())),*]
    };
}

const FIXED: [(&str, &[u8]); 9] = files! {
    "app/site/list.js" => "site/list.js",
    "app/site/page.js" => "site/page.js",
    "app/site/worker.js" => "site/worker.js",
    "app/src/decode.js" => "src/decode.js",
    "app/src/module.js" => "src/module.js",
    "app/wasm/convert.wasm.gz" => "wasm/convert.wasm.gz",
    "app/wasm/exact.wasm.gz" => "wasm/exact.wasm.gz",
    "app/wasm/lossy.wasm.gz" => "wasm/lossy.wasm.gz",
    "app/site/site.css" => "site/site.css",
};

/// A row of catalogue.json. It names no path outside the site.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Listed {
    /// The pack's path below [`PARTS`], without `.bpz`.
    pub name: String,
    pub product: String,
    pub format: String,
    pub faces: u64,
    pub unpacked_bytes: usize,
    pub packed_bytes: usize,
    pub lossy: bool,
    /// Whether there is a picture beside the pack.
    pub picture: bool,
}

/// A PNG.
pub fn picture(file: &CadFile) -> Result<Vec<u8>, String> {
    let (pixels, mut bytes) = (file.picture(PICTURE_SIDE).map_err(|cause| cause.to_string())?, Vec::new());
    let mut encoder = png::Encoder::new(&mut bytes, PICTURE_SIDE as u32, PICTURE_SIDE as u32);
    encoder.set_color(png::ColorType::Rgba);
    // Five bits a channel look the same at this size, and compress much better.
    let pixels: Vec<_> = pixels.iter().map(|byte| byte & 0xf8 | byte >> 5).collect();
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels).and_then(|()| writer.finish()));
    written.map(|()| bytes).map_err(|cause| cause.to_string())
}

/// Each file beside [`PARTS`], with the page last. `title` may be any text.
pub fn files(title: &str, parts: &[Listed]) -> Vec<(&'static str, Vec<u8>)> {
    let page = include_str!("../bindings/web/site/index.html").replace("{{title}}", &escape(title));
    let made = [
        ("app/site/theme.css", THEME.into()),
        ("catalogue.json", serde_json::json!({ "parts": parts }).to_string().into()),
        ("index.html", page.into()),
    ];
    FIXED.into_iter().map(|(name, bytes)| (name, bytes.into())).chain(made).collect()
}
