//! pipeline.toml, as people write it.

use crate::folder::*;

const PACK: &str = "inputs = ['plate.igs']\n\n[[stage]]\nkind = 'pack'\noutput = 'out'\n";

#[test]
fn each_mistake_gets_its_line_and_a_way_out() {
    let folder = Folder::with_plate();
    for (old, new, line, advice) in [
        ("inputs", "input", 1, "did you mean `inputs`?"),
        ("['plate.igs']", "[]", 1, "`inputs`"),
        ("['plate.igs']", "[7]", 1, "paths in quotes"),
        ("[[stage]]", "[[stages]]", 3, "did you mean `stage`?"),
        ("[[stage]]", "[stage]", 3, "two brackets"),
        ("kind = 'pack'", "", 3, "choose from"),
        ("'pack'", "'pakc'", 4, "did you mean `pack`?"),
        ("'pack'", "'Pack'", 4, "did you mean `pack`?"),
        ("'pack'", "'zzz'", 4, "choose from"),
        ("'pack'", "pack", 4, "quote"),
        ("'pack'", "“pack”", 4, "quote"),
        ("output =", "output\u{a0}=", 5, "no-break"),
        ("output", "ouptut", 5, "did you mean `output`?"),
        ("output = 'out'", "report = 'r.json'", 5, "above the first [[stage]]"),
        ("'out'", "''", 5, "write \".\""),
        ("'out'", "\"out\\new\"", 5, "single quotes"),
        ("'out'", "\"C:\\Users\"", 5, "single quotes"),
        ("'out'", "'out'\noutput = 'b'", 6, "duplicate"),
        ("'out'", "'out'\n[[stage]]\nkind = 'pack'", 7, "packed already"),
        ("'pack'", "'stamp'\nkey = 'key'", 3, "`message` is missing"),
        ("'pack'", "'stamp'\nkey = 'key'\nmessage = 42", 6, "text in quotes"),
        ("'pack'", "'stamp'\nkey = 'key'\nmessage = ''", 6, "1 to 64 bytes"),
        ("'pack'\noutput = 'out'", "'info'\nmeasure = 'yes'", 5, "true or false"),
        ("'pack'\noutput = 'out'", "'verify'", 4, "give `original`"),
        ("'pack'\noutput = 'out'", "'verify'\nkey = 'key'\ntolerance = '0,5'", 6, "0.01mm"),
    ] {
        folder.write("pipeline.toml", PACK.replace(old, new));
        folder.run("run").exits(2).logs(&format!("pipeline.toml: line {line}: ")).logs(advice);
    }
    assert_eq!(folder.files(""), ["key", "pipeline.toml", "plate.igs"]);
}

#[test]
fn it_may_be_saved_as_windows_saves_it() {
    let folder = Folder::with_plate();
    let text = format!("\u{feff}{}", PACK.replace("'out'", "'out\\größe'").replace('\n', "\r\n"));
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        folder.write("pipeline.toml", bytes);
        folder.run("run").exits(0);
        assert_eq!(folder.files("out"), ["größe/plate.igs.bpz"]);
    }
    folder.write("pipeline.toml", [PACK.as_bytes(), b"# gr\xf6\xdfe"].concat());
    folder.run("run").exits(2).logs("line 6").logs("UTF-8");
}

#[test]
fn paths_are_relative_to_the_file_and_flags_to_the_working_folder() {
    let folder = Folder::with_plate();
    folder.write("job/plate.igs", line("inner"));
    folder.write("job/release.toml", PACK);
    folder.run("run job/release.toml").exits(0);
    assert!(folder.run("unpack job/out/plate.igs.bpz -o -").output == line("inner"));
    folder.run("run job/release.toml -i plate.igs -o here").exits(0);
    assert!(folder.run("unpack here/out/plate.igs.bpz -o -").output == plate());
}

#[test]
fn a_tilde_is_the_home_folder() {
    let folder = Folder::with_plate();
    let stamp = "'stamp'\nkey = '~/stamp.key'\ncreate_key = true\nmessage = 'a'";
    folder.write("pipeline.toml", PACK.replace("'pack'", stamp));
    folder.run("run").exits(0);
    assert_eq!(folder.files("home"), ["stamp.key"]);
}

#[test]
fn a_missing_key_is_made_only_when_asked_for() {
    let folder = Folder::with_plate();
    folder.write("pipeline.toml", PACK.replace("'pack'", "'stamp'\nkey = 'lost'\nmessage = 'a'"));
    folder.run("run").exits(2).logs("lost");
    assert!(!folder.path("lost").exists());
}

#[test]
fn a_damaged_report_only_costs_a_rerun() {
    let folder = Folder::with_plate();
    folder.write("pipeline.toml", format!("report = 'report.json'\n{PACK}"));
    folder.run("run").exits(0);
    folder.write("report.json", &folder.read("report.json")[..100]);
    folder.run("run").exits(0);
    assert!(folder.text("report.json").ends_with("}\n"));
}
