mod common;

use std::io::Write;

use brepress_step::{Document, EntityId, MAX_DEPTH, MAX_WARNINGS, Reader, Value, is_step};
use brepress_text::Encoding;
use common::{SAMPLE, entities, file, read};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut zipper = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipper.write_all(bytes).unwrap();
    zipper.finish().unwrap()
}

fn stream_error(bytes: &[u8]) -> Option<String> {
    Reader::new(bytes).and_then(Iterator::collect::<Result<Vec<_>, _>>).err().map(|error| error.to_string())
}

fn document_error(bytes: &[u8]) -> Option<String> {
    let parse_all = |document: Document| document.ids().try_for_each(|id| document.entity(id).map(drop));
    Document::read(bytes).and_then(parse_all).err().map(|error| error.to_string())
}

#[test]
fn every_kind_of_value_is_read() {
    let document = read(SAMPLE);
    let kinds: Vec<_> = document.kinds().map(|(id, kind)| (id.0, kind)).collect();
    assert_eq!(kinds, [(10, "CARTESIAN_POINT"), (2, "DIRECTION"), (900000000000, ""), (4, "UNKNOWN")]);
    assert_eq!(document.index_of(EntityId(900000000000)), Some(2));
    assert_eq!(document.header().description, "a plate, for tests");
    assert_eq!(document.header().schemas, ["AUTOMOTIVE_DESIGN"]);
    assert_eq!(document.place(EntityId(4)).to_string(), "entity #4 (line 13): ");
    assert_eq!(document.coordinates(EntityId(10)), Some(([1.5, -2e-11, 3.0], 3)));
    assert_eq!(document.coordinates(EntityId(2)), Some(([0.0, 1.0, 0.0], 2)));
    assert_eq!(
        document.entity(EntityId(9)).unwrap_err().to_string(),
        "entity #9: it is not defined in the file"
    );

    let all = entities(&document);
    assert!(all[2].is_complex());
    assert_eq!(all[2].part("B").unwrap().values, [true.into(), Value::enumeration("MILLI")]);
    assert_eq!(all[2].part("!C").unwrap().values, [Value::List(vec![]), Value::Binary("0FF".into())]);
    let values = &all[3].parts[0].values;
    assert_eq!(values[..3], [Value::Unset, EntityId(10).into(), Value::typed("LENGTH_MEASURE", 25.4)]);
    assert_eq!(values[2].as_real(), Some(25.4));
    assert_eq!(document.decode(&values[4]).unwrap(), "é§\\");
    assert_eq!(values[5..], [Value::External("@3".into()), Value::External("#PI".into())]);
}

#[test]
fn unusual_points_are_left_to_the_grammar() {
    for body in ["('',())", "('',(1.,2.,3.,4.))", "('',(1.\n5))", "('',(nan))", "('',(1.),2)", "((1.))"] {
        assert_eq!(read(file(format!("#1=DIRECTION{body};"))).coordinates(EntityId(1)), None, "{body}");
    }
}

#[test]
fn wrappings_and_line_breaks_change_nothing() {
    let clean = read(SAMPLE);
    let one_line = SAMPLE.replace('\n', "");
    let mut texts = vec![SAMPLE.replace('\n', "\r"), format!("\r\n{}\x1a", SAMPLE.replace('\n', "\r\n"))];
    texts.push(one_line.chars().flat_map(|character| [character, '\r', '\n']).collect());
    texts.extend((0..one_line.len()).map(|at| format!("{}\n{}", &one_line[..at], &one_line[at..])));
    let mut files: Vec<_> = texts.into_iter().map(String::into_bytes).collect();
    for encoding in [Encoding::Utf8WithMark, Encoding::Utf16 { big_endian: true, mark: true }] {
        files.push(Vec::new());
        encoding.write(SAMPLE.as_bytes(), files.last_mut().unwrap()).unwrap();
    }
    for plain in files {
        for bytes in [gzip(&plain), plain.clone()] {
            assert!(is_step(&bytes[..]));
            let streamed: Vec<_> = Reader::new(&bytes[..]).unwrap().map(Result::unwrap).collect();
            let document = Document::from_bytes(bytes).unwrap();
            assert_eq!((document.header(), document.warnings()), (clean.header(), &[][..]));
            assert_eq!(entities(&document), entities(&clean));
            assert_eq!(streamed, entities(&clean));
            assert_eq!(document.to_bytes().unwrap(), plain);
        }
    }
    assert!(!is_step(&b"solid plate"[..]) && !is_step(&b""[..]));
}

#[test]
fn a_stream_reads_the_same_wherever_its_buffer_ends() {
    let clean = read(SAMPLE);
    for shift in 0..SAMPLE.len() {
        let text = " ".repeat((1 << 16) - shift) + SAMPLE;
        let streamed: Vec<_> = Reader::new(text.as_bytes()).unwrap().map(Result::unwrap).collect();
        assert_eq!(streamed, entities(&clean), "{shift}");
    }
    let long = file(format!("#1=A(({}1));\n{}#2=A(?);", "1.5,".repeat(100_000), "\r\n".repeat(100_000)));
    assert!(stream_error(&long).unwrap().starts_with("entity #2 (line 100006)"));
    assert_eq!(stream_error(&long), document_error(&long));
}

#[test]
fn every_cut_is_refused() {
    let text = SAMPLE.trim_end().as_bytes();
    for length in 1..text.len() {
        let error = document_error(&text[..length]).unwrap();
        assert!(error.contains("cut short"), "{length}: {error}");
        assert_eq!(stream_error(&text[..length]), Some(error));
    }
    let zipped = gzip(text);
    for cut in (0..zipped.len()).map(|length| &zipped[..length]) {
        assert!(document_error(cut).is_some() && stream_error(cut).is_some());
    }
}

#[test]
fn bad_records_are_refused_by_place_and_cause() {
    let deep = |depth| format!("#1=A{}{};", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(document_error(&file(deep(MAX_DEPTH))), None);
    let cases = [
        ("#1=A('a);\n#2=B('b');", "entity #1 (line 5): an unterminated string"),
        ("#1=A(); /* a", "line 5: the file is cut short: it ends inside an unterminated comment"),
        ("#1=A()\n#2=B();", "entity #1 (line 6): a `;` is missing"),
        ("#1=A(();", "entity #1 (line 5): the parentheses do not balance"),
        ("#1=A())(;", "entity #1 (line 5): the parentheses do not balance"),
        ("#1=&SCOPE #2=B(); ENDSCOPE A();", "entity #1 (line 5): &SCOPE blocks are not supported"),
        ("#1=A(1 2);", "entity #1 (line 5): expected `,` or `)`, found `2);`"),
        ("#1=A(1,,2);", "entity #1 (line 5): expected a value"),
        ("#1=A(1.E999);", "entity #1 (line 5): expected a finite number"),
        ("#1=A()B();", "entity #1 (line 5): expected `;`"),
        ("#1=();", "entity #1 (line 5): expected a type name"),
        ("#1=A(\0);", "entity #1 (line 5): unexpected text `\\x00);`"),
        ("#99999999999999999999=A();", "line 5: the id is larger"),
        ("junk;", "line 5: expected an entity or ENDSEC;, found `junk;`"),
        (&deep(MAX_DEPTH + 1), "entity #1 (line 5): parentheses nest deeper"),
        (&deep(1_000_000), "entity #1 (line 5): parentheses nest deeper"),
    ];
    for (records, expected) in cases {
        let error = document_error(&file(records)).unwrap();
        assert!(error.starts_with(expected), "{error}");
        assert_eq!(stream_error(&file(records)), Some(error));
    }
    assert!(document_error(SAMPLE.repeat(2).as_bytes()).unwrap().contains("a second file"));
    assert!(read(format!("{SAMPLE}bye")).warnings()[0].message.contains("is not read"));
}

#[test]
fn an_id_may_repeat_only_with_the_same_content() {
    let error = document_error(&file("#1=A(1);\n#1=A(2);")).unwrap();
    assert_eq!(error, "entity #1 (line 6): the id is already defined at line 5, with different content");
    let document = read(file("#1=A(1);\n#1 = A( 1 );".repeat(500)));
    assert_eq!((document.len(), document.warnings().len()), (1, MAX_WARNINGS + 1));
}

#[test]
fn strings_decode_whatever_their_spelling() {
    let cases: [(&[u8], &str, usize); 17] = [
        (br"\X\E9 \S\i \PE\\S\0 \N\x", "é é А x", 0),
        (br"\X2\D834DD1E00e9\X0\\X4\0001D11E\X0\", "𝄞é𝄞", 0),
        (br"\S\', \\S\\", "§, \\S\\", 0),
        (br"\X\C1\X\EE\X\E1\X\FB\X\F8\X\EA\X\E0", "Бобышка", 0),
        (br"Gr\X\F6\X\DFe \X\D85", "Größe Ø5", 0),
        (b"a'');#2=B(''", "a');#2=B('", 0),
        ("零件 Größe".as_bytes(), "零件 Größe", 0),
        (b"Geh\xe4use Gr\xf6\xdfe", "Gehäuse Größe", 0),
        (b"\xc1\xe3\xbc\xfe \xd6\xa7\xbc\xdc", "零件 支架", 0),
        (b"\xc1\xe3\xbc\xfe\xd6\xa7\xbc\xdc\xd5\\", "零件支架誠", 1),
        (b"\x83\\\x83\x8a\x83b\x83h\x82\xcc\x95\\", "ソリッドの表", 1),
        (b"\x83\\\\\x83\x8a\x83b\x83h\x82\xcc\x95\\\\", "ソリッドの表", 0),
        (b"Ann's 'big' plate", "Ann's 'big' plate", 1),
        (br"C:\Users\S\N\", r"C:\Users\S\N\", 1),
        (br"C:\Users\S\", r"C:\Users\S\", 1),
        (br"\\host\d\X2\00E9\X0\", r"\\host\dé", 1),
        (br"\X2\00E", r"\X2\00E", 1),
    ];
    for (spelling, expected, warnings) in cases {
        let document = read(file([b"#1=A('", spelling, b"',2);"].concat()));
        let values = &entities(&document)[0].parts[0].values;
        assert_eq!(document.decode(&values[0]).unwrap(), expected);
        assert_eq!((values.len(), document.warnings().len()), (2, warnings), "{expected}");
    }
}

#[test]
fn edition_3_sections_are_read() {
    let links = "ANCHOR;<a;'b>=#10{tag:'x'};ENDSEC;REFERENCE;#7=<it's.stp#a;/*>;@3=<v>;ENDSEC;DATA;";
    let unsigned = SAMPLE.replacen("DATA;", links, 1);
    let text = format!("{unsigned}SIGNATURE\nab/c+==\nENDSEC;");
    let mut document = read(&text);
    let references = document.references().iter().map(|to| (to.id.0, to.is_value, to.uri.as_str()));
    assert_eq!(references.collect::<Vec<_>>(), [(7, false, "it's.stp#a;/*"), (3, true, "v")]);
    assert!(document.entity(EntityId(7)).unwrap_err().to_string().contains("another file"));
    assert_eq!(document.warnings(), []);
    document.add([brepress_step::Part::new("A", [])]);
    assert!(document.warnings()[0].message.contains("signature"));
    for length in unsigned.len() + 1..text.len() {
        assert!(document_error(&text.as_bytes()[..length]).unwrap().contains("cut short"));
    }
    assert!(document_error(text.replace("#7=", "#4=").as_bytes()).unwrap().contains("#4 is defined both"));
}
