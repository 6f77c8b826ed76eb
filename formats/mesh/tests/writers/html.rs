use base64::prelude::{BASE64_STANDARD, Engine};
use brepress_mesh::{Scene, VIEWER_SCRIPT, html, viewer_data};
use serde_json::Value;

use crate::scenes::{ODD_TEXT, cube, instance, scene, unit_cube, vector};

fn page(text: &str) -> String {
    let scene = Scene { name: text.into(), ..unit_cube() };
    String::from_utf8(html(&scene, &[(text.into(), text.into())], &[text.into()]).unwrap()).unwrap()
}

#[test]
fn text_stays_text() {
    let escaped = "&#60;/script&#62;&#60;!-- &#60;b a=&#34;1&#34; b=&#39;2&#39;&#62;&#38;amp; \\ &#8232;\u{fffd} \
                   {{data}} Größe";
    let plain = page("PLAIN-TEXT");
    assert_eq!(plain.matches("PLAIN-TEXT").count(), 5);
    assert!(page(ODD_TEXT) == plain.replace("PLAIN-TEXT", escaped));
}

#[test]
fn the_page_names_no_address_and_forbids_requests() {
    let page = page("part");
    assert!(page.contains("content=\"default-src 'none';"));
    for reference in ["://", " src=", "url(", "@import"] {
        assert!(!page.contains(reference), "{reference}");
    }
}

#[test]
fn the_script_cannot_end_its_element() {
    assert!(!VIEWER_SCRIPT.contains("</") && !VIEWER_SCRIPT.contains("<!--"));
}

#[test]
fn an_empty_scene_gives_a_page_without_warnings() {
    let page = String::from_utf8(html(&Scene::default(), &[], &[]).unwrap()).unwrap();
    assert!(page.contains("\"shapes\":[]") && !page.contains("id=\"warnings\""));
}

#[test]
fn a_far_shape_is_stored_once_with_its_detail() {
    let scene = scene(cube([1e9; 3], 0.25), vec![instance(); 1000]);
    let data: Value = serde_json::from_str(&viewer_data(&scene).unwrap()).unwrap();
    let buffer = BASE64_STANDARD.decode(data["buffer"].as_str().unwrap()).unwrap();
    assert!(buffer.len() < 1000 * 64 + 1000);
    let positions = data["shapes"][0]["surfaces"][0]["positions"].as_u64().unwrap();
    assert_eq!(vector(&buffer, positions as usize), [-0.125; 3]);
}
