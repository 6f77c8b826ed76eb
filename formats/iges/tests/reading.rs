//! Files as writers and editors leave them, and as they get damaged.

use std::io::{Read, Write};

use brepress_iges::{Builder, Delimiters, Directory, Document, EntityId, Global, Reader, Value};

fn sample_with(delimiters: Delimiters) -> String {
    let mut builder = Builder::new(Global { delimiters, product: b"bracket".to_vec(), ..Global::default() });
    builder.add(Directory::new(110), [0.0, 0.5, 0.0, 1.25, 2.0, 3.0].map(Value::Real));
    builder.add(Directory::new(5001), [Value::text(&"unknown; kept, whole ".repeat(5)), Value::Default]);
    builder.add(Directory::new(106), (0..40).map(|index| Value::Real(f64::from(index) / 7.0)));
    builder.add(Directory::new(116), [7.0, 8.0, 9.0].map(Value::Real));
    String::from_utf8(builder.finish().unwrap()).unwrap()
}

fn sample() -> String {
    sample_with(Delimiters::default())
}

fn content(document: &Document) -> Vec<(Directory, Vec<Value>)> {
    document
        .ids()
        .map(|id| (document.directory(id).clone(), document.parameters(id).rest().to_vec()))
        .collect()
}

fn read(text: impl AsRef<[u8]>) -> Document {
    Document::read(text.as_ref()).unwrap()
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    Document::read(text.as_ref()).unwrap_err().to_string()
}

fn map_lines(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(index, line)| change(index + 1, line)).collect()
}

fn warns(document: &Document, words: &str) -> bool {
    document.warnings().iter().any(|warning| warning.message.contains(words))
}

fn spellings() -> Vec<(&'static str, Vec<u8>)> {
    let text = sample();
    let squeeze = |_, line: &str| line.replacen(";     ", ";", usize::from(!line.contains("kept"))) + "\n";
    let stretch = |_, line: &str| line.replacen(";  ", ";      ", usize::from(!line.contains("kept"))) + "\n";
    vec![
        ("plain", text.clone().into()),
        ("crlf", text.replace('\n', "\r\n").into()),
        ("doubled cr", text.replace('\n', "\r\r\n").into()),
        ("cr", text.replace('\n', "\r").into()),
        ("no line ends", text.replace('\n', "").into()),
        ("no line ends but the last", (text.replace('\n', "") + "\r\n").into()),
        ("no last line end", text.trim_end().into()),
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("blank lines and ctrl-z", format!("\n{text}\n\n\x1a").into()),
        ("utf-16", format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("other delimiters", sample_with(Delimiters { parameter: b'/', record: b'#' }).into()),
        ("short lines", map_lines(&text, squeeze).into()),
        ("long lines", map_lines(&text, stretch).into()),
        ("trailing blanks", text.replace('\n', "  \n").into()),
        ("wrong counts", text.replace("S      1G", "S      9G").into()),
        ("comment", text.replace("9.;     ", "9.; 1,2;").into()),
        (
            "junk in an unused field",
            text.replace("0                        ", "0   junk                 ").into(),
        ),
    ]
}

#[test]
fn every_spelling_gives_the_same_entities_and_its_own_bytes_back() {
    let expected = content(&read(sample()));
    assert_eq!(expected.len(), 4);
    for (name, bytes) in spellings() {
        assert!(brepress_iges::is_iges(&bytes[..]), "{name}");
        let document = Document::from_bytes(bytes.clone()).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(content(&document), expected, "{name}");
        assert_eq!(document.to_bytes().unwrap(), bytes, "{name}");
    }
}

#[test]
fn a_replaced_record_leaves_the_other_entities_alone_in_every_spelling() {
    let longer: Vec<_> = (1..30).map(|index| Value::Real(1.0 / f64::from(index))).collect();
    for (name, bytes) in spellings() {
        let mut document = read(&bytes);
        let mut expected = content(&document);
        expected[0].1.clone_from(&longer);
        document.replace(EntityId::from_index(0), &longer).unwrap();
        let patched = read(document.to_bytes().unwrap());
        assert_eq!(content(&patched), expected, "{name}");
        assert!(!warns(&patched, "counts") && !warns(&patched, "sequence"), "{name}");
    }
}

#[test]
fn a_replaced_record_keeps_its_comment() {
    let mut document = read(sample().replace("9.;     ", "9.; note"));
    document.replace(EntityId::from_index(3), &[Value::Real(1.0)]).unwrap();
    assert!(String::from_utf8(document.to_bytes().unwrap()).unwrap().contains("note"));
    assert!(document.replace(EntityId::from_index(3), &[Value::Real(f64::NAN)]).is_err());
}

/// Gives a byte at a time, as a pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = buffer.len().min(1);
        self.0.read(&mut buffer[..length])
    }
}

#[test]
fn the_stream_hands_over_what_the_document_holds() {
    let expected = content(&read(sample()));
    let mut zipper = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipper.write_all(sample().as_bytes()).unwrap();
    for (name, bytes) in spellings().into_iter().chain([("gzip", zipper.finish().unwrap())]) {
        let entities = Reader::new(Trickle(&bytes)).unwrap().map(Result::unwrap);
        let streamed: Vec<_> =
            entities.map(|entity| (entity.directory, entity.parameters.rest().to_vec())).collect();
        assert_eq!(streamed, expected, "{name}");
    }
}

#[test]
fn the_first_entity_arrives_before_a_long_stream_is_read() {
    let mut builder = Builder::new(Global::default());
    for _ in 0..50 {
        builder.add(Directory::new(106), vec![Value::Real(1.0 / 3.0); 2000]);
    }
    let file = builder.finish().unwrap();
    let mut unread = &file[..];
    assert_eq!(Reader::new(&mut unread).unwrap().next().unwrap().unwrap().parameters.rest().len(), 2000);
    assert!(unread.len() > file.len() * 9 / 10);
    assert_eq!(Reader::new(&file[..]).unwrap().filter(Result::is_ok).count(), 50);
}

#[test]
fn a_file_cut_before_the_end_of_its_last_record_is_refused_with_a_line() {
    let text = sample();
    for length in 73..text.rfind("116,").unwrap() + 70 {
        assert!(refusal(&text[..length]).contains("line "), "cut at {length}");
    }
    let without_terminate = read(&text[..text.len() - 81]);
    assert!(warns(&without_terminate, "Terminate line is missing"));
    assert_eq!(refusal(""), "the file is empty");
}

#[test]
fn a_lost_or_repeated_line_is_refused() {
    let text = sample();
    let first_directory = text.lines().position(|line| line.ends_with("D      1")).unwrap() + 1;
    for line in first_directory..text.lines().count() {
        let lost = map_lines(&text, |number, text| format!("{text}\n").repeat(usize::from(number != line)));
        assert!(refusal(lost).contains("line "), "line {line} lost");
        let repeated =
            map_lines(&text, |number, text| format!("{text}\n").repeat(1 + usize::from(number == line)));
        match Document::read(repeated.as_bytes()) {
            Ok(document) => assert_eq!(content(&document), content(&read(&text)), "line {line} repeated"),
            Err(error) => assert!(error.to_string().contains("line ")),
        }
    }
}

#[test]
fn careless_sequence_numbers_are_counted_afresh() {
    let text = map_lines(&sample(), |_, line| match &line[72..73] {
        "P" => format!("{}      4\n", &line[..73]),
        _ => format!("{line}\n"),
    });
    assert_eq!(content(&read(&text)), content(&read(sample())));
    assert!(warns(&read(&text), "sequence numbers"));
}

#[test]
fn other_forms_and_other_formats_are_refused_by_name() {
    assert!(refusal(format!("{:72}C      1\n{}", "", sample())).contains("compressed-ASCII"));
    assert!(refusal(format!("{:72}B      1\n{}", "", sample())).contains("binary"));
    assert!(refusal(b"B\0\0\0\x4b\x20\x08").contains("binary"));
    assert!(refusal("ISO-10303-21;\nHEADER;\n").contains("not an IGES file"));
    assert!(refusal(sample().repeat(2)).contains("two files"));
}

fn with_global(global: &str) -> String {
    let text = sample();
    let body = text.lines().filter(|line| !"SG".contains(&line[72..73])).map(|line| format!("{line}\n"));
    format!("{global:72}G      1\n{}", body.collect::<String>())
}

#[test]
fn units_survive_a_careless_global_section() {
    let cases = [
        (",,;", 25.4, "no unit"),
        ("1H,", 25.4, "no unit"),
        (",,,,,,,,,,,,1.,6;", 1000.0, ""),
        (",,,,,,,,,,,,1.,3,2HCM;", 10.0, ""),
        (",,,,,,,,,,,,,,2HMM;", 1.0, "unit flag is blank"),
        (",,,,,,,,,,,,10.,2,2HMM;", 0.1, "model scale"),
        (",,,,,,,,,,,,1.,2,4HINCH;", 1.0, "disagree"),
        (",,9Hbolt,,,,32,38,6,308,15,,1.,2,2HMM;", 1.0, "wrong string length"),
        (",,7Hbolt,,,,32,38,6,308,15,,1.,2,2HMM;", 1.0, "not 14"),
    ];
    for (global, millimetres, warning) in cases {
        let document = read(with_global(global));
        assert_eq!(document.global().millimetres(), millimetres, "{global}");
        assert!(warning.is_empty() || warns(&document, warning), "{global}: {:?}", document.warnings());
    }
    assert!(refusal(with_global(",,,,,,,,,,,,1.,3,5HCUBIT;")).contains("CUBIT"));
}

#[test]
fn gbk_labels_are_decoded() {
    let mut builder = Builder::new(Global::default());
    let name = b"\xc1\xe3\xbc\xfe\xd6\xa7\xbc\xdc";
    let id = builder
        .add(Directory { label: *name, ..Directory::new(406) }, [1.into(), Value::Text((*name).into())]);
    let document = read(builder.finish().unwrap());
    assert_eq!(document.decode(&document.directory(id).label), "零件支架");
}

#[test]
fn counts_and_pointers_are_checked_against_the_data() {
    let mut builder = Builder::new(Global::default());
    let list = builder.add(Directory::new(102), [2_000_000_000, 1].map(Value::Integer));
    let dangling = builder.add(Directory::new(102), [1, 99].map(Value::Integer));
    let document = read(builder.finish().unwrap());
    let cause = |id| document.parameters(id).pointer_list().unwrap_err().to_string();
    assert!(cause(list).starts_with("entity D1 (type 102, line ") && cause(list).contains("2000000000"));
    assert!(cause(dangling).contains("`99`, not a pointer"));
}
