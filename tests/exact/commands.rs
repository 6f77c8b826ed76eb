//! Archives and large files through the command.

use brepress::pack::BLOCK_BYTES;
use brepress::pack::archive::Archive;

use crate::archives::forged;
use crate::folder::{Folder, cut_plate};
use crate::{CATALOGUE, long_step, part};

/// It holds the catalogue in `parts`, and its archive in `all.bpz`.
fn packed_catalogue() -> Folder {
    let folder = Folder::new();
    CATALOGUE.into_iter().for_each(|name| folder.write(&format!("parts/{name}"), part(name)));
    folder.run("pack parts --archive -o all.bpz").exits(0).logs("the archive holds 6");
    folder
}

#[test]
fn a_folder_comes_back_from_an_archive() {
    let folder = packed_catalogue();
    for out in ["out", "out"] {
        folder.run("unpack all.bpz -o out").exits(0);
        assert_eq!(folder.files(out), CATALOGUE);
    }
    assert!(CATALOGUE.into_iter().all(|name| folder.read(&format!("out/{name}")) == part(name)));
    let again = folder.run("pack parts --archive -o all.bpz --json -j 1").exits(0);
    assert_eq!(again.column("member"), CATALOGUE);
    assert_eq!(again.column("up_to_date"), [true; 6]);
}

#[test]
fn only_takes_members_and_folders() {
    let folder = packed_catalogue();
    folder.run("unpack all.bpz -o out --only assemblies --only cover.igs").exits(0);
    assert_eq!(folder.files("out"), CATALOGUE[..3]);
    assert!(folder.run("unpack all.bpz -o - --only handle.step").exits(0).output == part("handle.step"));
    folder.run("unpack all.bpz -o -").exits(3).logs("--only");
    folder.run("unpack all.bpz -o none --only cover").exits(3).logs("holds no cover");
    folder.run("pack parts/cover.igs -o one.bpz").exits(0);
    folder.run("unpack one.bpz -o none --only cover.igs").exits(3).logs("no archive");
    assert!(!folder.path("none").exists());
}

#[test]
fn info_lists_an_archive_from_a_file_or_a_pipe() {
    let folder = packed_catalogue();
    folder.run("info all.bpz").exits(0).prints("12696  handle.step");
    let listing = folder
        .pipe("info - --json", folder.run("pack parts --archive -o -").exits(0).output)
        .exits(0)
        .object();
    let names: Vec<_> = listing["members"].as_array().unwrap().iter().map(|member| &member["name"]).collect();
    assert_eq!(names, CATALOGUE);
    folder.run("convert all.bpz -o all.step").exits(3).logs("archive of several files");
}

#[test]
fn an_archive_inside_its_folder_is_not_packed_into_itself_nor_unpacked_over_itself() {
    let folder = packed_catalogue();
    for _ in 0..2 {
        folder.run("pack parts --archive -o parts/all.bpz").exits(0);
        assert_eq!(folder.read("parts/all.bpz"), folder.read("all.bpz"));
    }
    folder.run("pack parts/cover.igs --archive -o parts/cover.igs").exits(2);
    folder.write("own.bpz", forged("e 0 1 own.bpz\n", &[b"x"]));
    folder.run("unpack own.bpz -o .").exits(3).logs("over an input");
}

#[test]
fn two_inputs_of_one_name_are_refused() {
    let folder = packed_catalogue();
    folder.write("other/cover.igs", "x");
    folder.run("pack parts other --archive -o both.bpz").exits(2).logs("one name in the archive");
}

#[test]
fn nothing_is_written_outside_the_output_folder() {
    let folder = packed_catalogue();
    folder.write("up.bpz", forged("e 0 1 ../escaped\n", &[b"x"]));
    folder.run("unpack up.bpz -o out").exits(3).logs("cannot be in an archive");
    assert!(!folder.path("escaped").exists());
    #[cfg(unix)]
    {
        ["out", "elsewhere"].into_iter().for_each(|name| std::fs::create_dir_all(folder.path(name)).unwrap());
        std::os::unix::fs::symlink(folder.path("elsewhere"), folder.path("out/assemblies")).unwrap();
        folder.run("unpack all.bpz -o out").exits(3).logs("out of the output folder");
        assert!(folder.files("elsewhere").is_empty());
        assert_eq!(folder.files("out"), CATALOGUE[2..]);
    }
}

#[test]
fn a_damaged_archive_gives_what_it_can_and_fails() {
    let folder = Folder::new();
    let packed = std::fs::read("fixtures/frozen/exact/catalogue.bpz").unwrap();
    let archive = Archive::open(&packed[..]).unwrap();
    let block = archive.ranges(archive.find("mounting-plate.igs").unwrap()).pop().unwrap();
    let mut broken = packed.clone();
    broken[block.end as usize - 1] ^= 1;
    folder.write("broken.bpz", broken);
    folder.run("unpack broken.bpz -o out").exits(3).logs("1 of 6 members").logs("mounting-plate.igs");
    assert_eq!(folder.files("out"), CATALOGUE[..5]);
    folder.write("cut.bpz", &packed[..block.end as usize + 5]);
    folder.run("unpack cut.bpz -o rescued").exits(3).logs("index is cut off or damaged");
    assert_eq!(folder.files("rescued"), CATALOGUE);
    folder.run("unpack cut.bpz -o one --only cover.igs").exits(0);
}

#[test]
fn a_lossy_archive_goes_on_past_a_bad_part_and_keeps_the_shapes() {
    let folder = Folder::new();
    let names = ["handle.step", "mounting-plate.igs"];
    names.into_iter().for_each(|name| folder.write(&format!("parts/{name}"), part(name)));
    folder.write("parts/cut.igs", cut_plate());
    folder.run("pack parts --archive -o all.bpz --tolerance 0.01mm --drop-extras").exits(3).logs("cut.igs");
    folder.run("info all.bpz").exits(0).prints("lossy");
    folder.run("unpack all.bpz -o out").exits(0);
    assert_eq!(folder.files("out"), names);
    let verified = folder.run("verify out --original parts --tolerance 0.011mm --json").exits(0);
    assert_eq!(verified.column("verdict"), ["same-shape"; 2]);
}

#[test]
fn a_pipeline_archives_what_its_earlier_stages_made() {
    let folder = Folder::new();
    folder.write("parts/cover.igs", part("cover.igs"));
    let stages = "inputs = 'parts'\n[[stage]]\nkind = 'convert'\nto = 'step'\noutput = 'steps'\n\
                  [[stage]]\nkind = 'pack'\narchive = 'out/all.bpz'\n";
    folder.write("pipeline.toml", stages);
    folder.run("run").exits(0);
    assert!(
        folder.run("unpack out/all.bpz -o - --only cover.step").exits(0).output
            == folder.read("steps/cover.step")
    );
    folder.write("pipeline.toml", format!("{stages}output = 'packs'\n"));
    folder.run("run").exits(2).logs("not both");
    folder.write("pipeline.toml", format!("{stages}[[stage]]\nkind = 'unpack'\n"));
    folder.run("run").exits(2).logs("can follow an archive");
}

#[test]
fn a_large_file_goes_through_files_and_pipes_and_leaves_nothing_if_damaged() {
    let (folder, bytes) = (Folder::new(), long_step(BLOCK_BYTES));
    folder.write("large.step", &bytes);
    assert_eq!(folder.run("pack large.step -o large.bpz --json").exits(0).object()["bytes"], bytes.len());
    let packed = folder.read("large.bpz");
    assert_eq!(folder.pipe("pack - -o -", bytes.clone()).exits(0).output, packed);
    assert!(folder.pipe("unpack - -o -", packed.clone()).exits(0).output == bytes);
    for was_there in [false, true] {
        assert_eq!(
            folder.run("unpack large.bpz -o back.step --json").exits(0).object()["up_to_date"],
            was_there
        );
        assert!(folder.read("back.step") == bytes);
    }
    folder.write("cut.bpz", &packed[..packed.len() - 1]);
    folder.run("unpack cut.bpz -o cut.step").exits(3).logs("cut or damaged");
    assert!(folder.run("unpack cut.bpz -o -").exits(3).output.is_empty());
    assert_eq!(folder.files(""), ["back.step", "cut.bpz", "large.bpz", "large.step"]);
}
