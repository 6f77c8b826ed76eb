//! The files of `site`. `bindings/web/tests` opens them in a browser.

use serde_json::Value;

use crate::folder::*;

#[test]
fn a_site_lists_what_passed_and_names_no_local_path() {
    let folder = Folder::new();
    folder.write("parts/plates/a.igs", plate());
    folder.write("parts/cut.igs", cut_plate());
    folder.write("parts/line.igs", line("<b>"));
    folder.run("convert parts/line.igs -o parts/wrapped.step.gz").exits(0);
    folder.run("pack parts/plates/a.igs -o parts/lossy.igs.bpz --tolerance 0.01").exits(0);
    folder
        .run(&format!("site {} -o site --title <i>Parts", folder.path("parts").display()))
        .exits(3)
        .logs("cut.igs");

    let text = folder.text("site/catalogue.json");
    let listed: Value = serde_json::from_str(&text).unwrap();
    let column =
        |key| listed["parts"].as_array().unwrap().iter().map(|part| part[key].clone()).collect::<Vec<_>>();
    assert_eq!(column("name"), ["line.igs", "lossy.igs", "plates/a.igs", "wrapped.step"]);
    assert_eq!(column("lossy"), [false, true, false, false]);
    assert!(
        !text.contains(folder.path("").to_str().unwrap())
            && folder.text("site/index.html").contains("<h1>&#60;i&#62;Parts</h1>")
    );
    assert_eq!(folder.run("unpack site/parts/plates/a.igs.bpz -o -").output, plate());
    assert!(folder.run("unpack site/parts/wrapped.step.bpz -o -").output.starts_with(b"ISO-10303-21;"));
    assert_eq!(folder.read("site/parts/lossy.igs.bpz"), folder.read("parts/lossy.igs.bpz"));
    assert!(folder.read("site/app/wasm/lossy.wasm.gz").len() > 100_000);

    let mut reader = png::Decoder::new(std::io::Cursor::new(folder.read("site/parts/plates/a.igs.png")))
        .read_info()
        .unwrap();
    let mut pixels = vec![0; 160 * 160 * 4];
    reader.next_frame(&mut pixels).unwrap();
    let covered = pixels.chunks(4).filter(|pixel| pixel[3] == 255).count();
    assert!((4000..12_000).contains(&covered) && pixels[3] == 0, "{covered}");
}

#[test]
fn a_site_needs_a_folder() {
    let folder = Folder::with_plate();
    for output in ["-", "plate.igs"] {
        folder.run(&format!("site plate.igs -o {output}")).exits(2).logs("needs a folder");
    }
}
