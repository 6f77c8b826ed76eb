//! Folders, globs, standard input, wrappers and encodings.

use std::io::{Cursor, Write};

use flate2::write::GzEncoder;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::folder::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tree() -> Folder {
    let folder = Folder::with_plate();
    for name in ["a.igs", "B.IGS", "sub/c.iges", "sub/deep/d.igs", ".hidden/e.igs"] {
        folder.write(&format!("parts/{name}"), line(name));
    }
    folder.write("parts/notes.txt", "not a part");
    folder
}

#[test]
fn a_folders_tree_is_mirrored_there_and_back() {
    let folder = tree();
    folder.run("pack parts -o packed").exits(0).logs("hidden");
    let names = ["B.IGS", "a.igs", "notes.txt", "sub/c.iges", "sub/deep/d.igs"];
    assert_eq!(folder.files("packed"), names.map(|name| format!("{name}.bpz")));
    folder.run("unpack packed -o back").exits(0);
    assert_eq!(folder.files("back"), names);
    assert!(
        names
            .iter()
            .all(|name| folder.read(&format!("back/{name}")) == folder.read(&format!("parts/{name}")))
    );
    folder.run("pack parts -o packed").exits(0).prints("5 up to date");
}

#[test]
fn other_files_in_a_folder_are_skipped_with_a_word_and_refused_when_named() {
    let folder = tree();
    let statuses = folder.run("info parts --json").exits(0).logs("notes.txt").column("status");
    assert_eq!(statuses.iter().filter(|status| *status == "done").count(), 4);
    folder.run("info parts/notes.txt").exits(3);
    folder.write("papers/notes.txt", "not a part");
    folder.run("info papers").exits(3).logs("every input was skipped");
}

#[test]
fn globs_match_in_any_case_and_to_any_depth() {
    let folder = tree();
    for (index, (glob, names)) in [
        ("parts/*.igs", &["B.IGS.bpz", "a.igs.bpz"][..]),
        ("parts/**/[cd].{igs,iges}", &["sub/c.iges.bpz", "sub/deep/d.igs.bpz"]),
        ("pl?te.igs", &["plate.igs.bpz"]),
    ]
    .into_iter()
    .enumerate()
    {
        folder.run(&format!("pack {glob} -o out{index}")).exits(0);
        assert_eq!(folder.files(&format!("out{index}")), names);
    }
    folder.run("info parts/*.none").exits(2).logs("no file was found");
}

#[test]
fn a_name_with_brackets_is_no_glob_and_a_file_named_twice_is_taken_once() {
    let folder = tree();
    folder.write("rev[2].igs", line("rev"));
    assert_eq!(folder.run("info rev[2].igs --json").exits(0).object()["product"], "rev");
    let twice = folder.run("pack plate.igs ./plate.igs parts/../plate.igs -o out/ --json").exits(0);
    assert_eq!(twice.column("file"), ["plate.igs"]);
}

#[test]
fn outputs_within_the_input_folder_are_no_inputs_of_a_rerun() {
    for output in ["parts/out", "parts"] {
        let folder = tree();
        folder.run(&format!("pack parts -o {output}")).exits(0).prints("5 done");
        folder.run(&format!("pack parts -o {output}")).exits(0).prints("5 up to date");
    }
}

#[test]
fn commands_chain_through_pipes() {
    let folder = Folder::with_plate();
    let stages = ["stamp - -o - --key key --message piped", "pack - -o -", "unpack - -o -"];
    let bytes = stages.iter().fold(plate(), |bytes, stage| folder.pipe(stage, bytes).exits(0).output);
    let found = folder.pipe("verify - --original plate.igs --key key --json", bytes).exits(0).object();
    assert_eq!([&found["verdict"], &found["message"]], ["same-shape", "piped"]);
    folder.pipe("info -", Vec::new()).exits(3).logs("empty");
}

#[test]
fn wrappers_are_opened_whatever_the_name() {
    let folder = Folder::with_plate();
    let packed = folder.run("pack plate.igs -o -").exits(0).output;
    let zipped = zip(&[("readme.txt", b"hello"), ("cad/plate.igs", &plate())]);
    let zipped_gzip = zip(&[("plate.igs.gz", &gzip(&plate()))]);
    let zipped_pack = zip(&[("plate.igs.bpz", &packed)]);
    for bytes in [gzip(&plate()), gzip(&zipped), zipped, zipped_gzip, zipped_pack, gzip(&packed), packed] {
        folder.write("in/part.dat", bytes);
        folder.run("verify in/part.dat --original plate.igs").exits(0).prints("identical");
        folder.run("verify plate.igs --original in/part.dat").exits(0).prints("identical");
        folder.run("stamp in/part.dat -o out.igs --key key --message a").exits(0);
    }
}

#[test]
fn wrapped_parts_are_found_in_a_folder_whatever_the_name() {
    let folder = Folder::with_plate();
    folder.write("in/a.dat", gzip(&plate()));
    folder.write("in/b.dat", zip(&[("plate.igs", &plate())]));
    folder.run("pack plate.igs -o in/c.dat").exits(0);
    assert_eq!(folder.run("info in --json").exits(0).column("product"), ["mounting-plate"; 3]);
}

#[test]
fn a_stamped_part_is_wrapped_as_its_name_says() {
    let folder = Folder::with_plate();
    for (name, start) in [("a.igs.gz", &b"\x1f\x8b"[..]), ("a.igs", b"    "), ("a.igs.zip", b"PK\x03\x04")] {
        folder.run(&format!("stamp plate.igs -o {name} --key key --message a")).exits(0);
        assert!(folder.read(name).starts_with(start), "{name}");
        folder.run(&format!("verify {name} --key key")).exits(0);
    }
    folder.run("stamp plate.igs -o a.igs.bpz --key key --message a").exits(0);
    assert!(folder.run("unpack a.igs.bpz -o -").exits(0).output == folder.read("a.igs"));
}

#[test]
fn a_damaged_wrapper_and_a_zip_of_two_parts_are_refused() {
    let folder = Folder::new();
    folder.pipe("info -", gzip(&plate())[..2000].to_vec()).exits(3).logs("gzip");
    folder.pipe("info -", zip(&[("a.igs", &plate())])[..2000].to_vec()).exits(3).logs("zip");
    folder.pipe("info -", zip(&[("a.igs", &plate()), ("b.igs", &plate())])).exits(3).logs("2 CAD files");
}

#[test]
fn other_encodings_and_line_ends_are_read_and_kept() {
    let (folder, text) = (Folder::with_plate(), String::from_utf8(plate()).unwrap());
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', "").into_bytes(),
        format!("{text}\x1a").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.clone().into_bytes(),
    ] {
        folder.write("in.igs", &bytes);
        folder.run("stamp in.igs -o out.igs --key key --message a").exits(0);
        folder.run("verify out.igs --original plate.igs --key key").exits(0).prints("same-shape");
        let written = folder.read("out.igs");
        assert!(written[..400] == bytes[..400] && written.ends_with(&bytes[bytes.len() - 8..]));
    }
}

#[cfg(unix)]
#[test]
fn a_link_back_up_ends_the_walk_and_a_broken_link_fails_alone() {
    let folder = tree();
    std::os::unix::fs::symlink("..", folder.path("parts/sub/up")).unwrap();
    folder.run("info parts").exits(0).logs("link back");
    std::os::unix::fs::symlink("lost", folder.path("parts/broken.igs")).unwrap();
    folder.run("pack parts -o out").exits(3).prints("5 done");
}
