use brepress::verify::{Comparison, IndexEntry, Provenance, Subject, index_page, report_page};
use brepress_fixtures::Vector;
use serde_json::Value;

use crate::shapes::*;
use crate::support::*;

const MARKUP: &str = "</script><img src=x onerror=alert(1)>\"{{data}}";

fn page_of(comparison: &Comparison, files: [&[u8]; 2], text: &str) -> String {
    let models = files.map(read);
    let [received, original] = [0, 1].map(|at| Subject { name: text, bytes: files[at], model: &models[at] });
    let mut provenance = Provenance::default();
    [provenance.message, provenance.recipient, provenance.released] = [0; 3].map(|_| Some(text.into()));
    provenance.facts.push((text.into(), text.into()));
    String::from_utf8(report_page(comparison, received, original, &provenance)).unwrap()
}

fn page(received: &[u8], original: &[u8], text: &str) -> String {
    page_of(&compared(received, original), [received, original], text)
}

/// For each scene, how many colours its faces or curves have.
fn colours(page: &str) -> Vec<usize> {
    let scenes = page.split("type=\"application/json\">").skip(1);
    let count = |scene: &str| {
        let data: Value = serde_json::from_str(scene.split("</script>").next().unwrap()).unwrap();
        let shape = &data["shapes"][0];
        shape["surfaces"].as_array().unwrap().len().max(shape["strokes"].as_array().unwrap().len())
    };
    scenes.map(count).collect()
}

#[test]
fn the_page_has_the_verdict_the_hashes_the_map_and_the_changes() {
    let (received, original) = (plate_with(|plate| _ = plate.holes.remove(1)), plate_with(|_| ()));
    let page = page(&received, &original, "plate.igs");
    let hashes = [&received, &original].map(|bytes| blake3::hash(bytes).to_string());
    let expected =
        ["<title>modified: plate.igs", &hashes[0], &hashes[1], "radius 3.25 mm removed", "up to 5.0<"];
    expected.iter().for_each(|text| assert!(page.contains(text), "{text}"));
    assert!(page.contains("data-scene=\"1\" data-pin=\"1\""));
    // The filled mouths are 3.25 mm from the hole's wall, and the middle of that is 5 mm from them.
    assert_eq!(colours(&page), [5, 6]);
    assert!(["://", " src=", "url(", "@import"].iter().all(|reference| !page.contains(reference)));
}

#[test]
fn every_verdict_and_every_kind_of_shape_has_a_page() {
    let (plate, wire) = (plate_with(|_| ()), |end: Vector| {
        draw(|drawing| [drawing.line(ORIGIN, 9.0 * X), drawing.line(ORIGIN, end)])
    });
    assert_eq!(colours(&page_of(&Comparison::identical(), [&plate, &plate], "a")), [1]);
    assert_eq!(colours(&page(&plate, &plate, "a")), [1, 1]);
    assert_eq!(colours(&page(&wire(3.0 * Y), &wire(2.0 * Y), "a")), [6, 1]);
    assert!(page(&wire(Y), &plate, "a").contains("This is not the original part"));
    // A comparison of other files makes a wrong picture, but no panic.
    assert_eq!(colours(&page_of(&compared(&plate, &draw(tile)), [&draw(tile), &wire(Y)], "a")).len(), 2);
}

#[test]
fn text_stays_text() {
    let named = |name: &str| {
        draw(|drawing| {
            let face = tile(drawing);
            drawing.name(&[face], name);
        })
    };
    let page = page(&named(MARKUP), &named("plain"), MARKUP);
    assert_eq!(
        page.matches("&#60;/script&#62;&#60;img src=x onerror=alert(1)&#62;&#34;{{data}}").count(),
        10
    );
    assert!(!page.contains("<img"));
}

#[test]
fn the_index_puts_trouble_first_and_links_only_to_neighbours() {
    let modified = compared(&plate_with(|plate| plate.holes[0].radius = 3.0), &plate_with(|_| ()));
    let entries = [
        IndexEntry::compared("good.igs", &Comparison::identical(), Some("javascript:alert(1)")),
        IndexEntry::compared(MARKUP, &modified, Some("sub/a #1?.html")),
        IndexEntry::not_compared("cut.igs", MARKUP),
    ];
    let page = String::from_utf8(index_page(&entries)).unwrap();
    let places = [
        "3 files",
        "cut.igs",
        "\"./sub/a%20%231%3F.html\"",
        "radius 3.25",
        "\"./javascript%3Aalert%281%29\"",
    ];
    assert!(places.map(|text| page.find(text).unwrap()).is_sorted());
    assert!(!page.contains("<img") && !page.contains("<script"));
}
