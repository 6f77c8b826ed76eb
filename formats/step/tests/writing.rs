mod common;

use brepress_step::{Builder, Document, EntityId, Header, Part, Reader, Value};
use common::{SAMPLE, entities, file, read};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

#[test]
fn a_patch_keeps_every_other_byte_and_the_line_ending() {
    for ending in ["\n", "\r\n", "\r"] {
        let mut document = read(SAMPLE.replace('\n', ending));
        let new = document.add([Part::new("b", []), Part::new("A", [1e-7.into()])]);
        document.replace(EntityId(2), [Part::new("Vector", [new.into(), 2.0.into()])]).unwrap();
        assert_eq!(document.kind(EntityId(2)), Some("VECTOR"));
        let expected = SAMPLE
            .replace("#2 = Direction ( '' , /* ' */ ( 0. , 1.E0 ) ) ;", "#2=VECTOR(#900000000001,2.);")
            .replace("ENDSEC;\nEND-", "#900000000001=(A(1.E-7)B());\nENDSEC;\nEND-");
        assert_eq!(document.to_bytes().unwrap(), expected.replace('\n', ending).as_bytes());
        assert_eq!(entities(&document), entities(&read(expected)));
    }
}

#[test]
fn patches_reach_repeated_records_and_files_without_data() {
    let mut document = read(file("#1=A(1);#1=A(1);"));
    document.replace(EntityId(1), [Part::new("B", [])]).unwrap();
    assert_eq!(document.to_bytes().unwrap(), file("#1=B();#1=B();"));

    let mut document = read("ISO-10303-21;HEADER;ENDSEC;END-ISO-10303-21;");
    document.add([Part::new("B", [])]);
    assert_eq!(read(document.to_bytes().unwrap()).kind(EntityId(1)), Some("B"));
}

#[test]
fn a_fresh_id_is_neither_defined_nor_mentioned() {
    for (records, fresh) in [("#1=A(#2,#3);", 4), ("#1=A();#18446744073709551615=A();", 2)] {
        assert_eq!(read(file(records)).add([Part::new("B", [])]), EntityId(fresh));
    }
}

#[test]
fn raw_strings_are_written_as_ascii() {
    let mut document = read(file(b"#1=A('Geh\xe4use's C:\\d');"));
    let entity = document.entity(EntityId(1)).unwrap().into_owned();
    document.replace(entity.id, entity.parts).unwrap();
    assert_eq!(document.to_bytes().unwrap(), file(r"#1=A('Geh\X2\00E4\X0\use''s C:\\d');"));
}

#[test]
fn what_cannot_be_spelled_is_an_error() {
    for part in
        [Part::new("A", [f64::NAN.into()]), Part::new("A;", []), Part::new("A", [Value::enumeration("")])]
    {
        let mut document = read(SAMPLE);
        assert!(document.replace(EntityId(2), [part.clone()]).is_err());
        assert_eq!(document.to_bytes().unwrap(), SAMPLE.as_bytes());
        let id = document.add([part.clone()]);
        assert!(document.entity(id).is_err() && document.to_bytes().is_err());
        let mut builder = Builder::new(Header::default());
        builder.add_complex([part]);
        assert!(builder.finish().unwrap_err().to_string().starts_with("entity #1: "));
    }
}

fn texts() -> impl Strategy<Value = String> {
    let awkward = select(r"'\SX024PAN;,)/*# ".chars().collect::<Vec<_>>());
    prop::collection::vec(prop_oneof![any::<char>(), awkward], 0..120).prop_map(String::from_iter)
}

fn values() -> impl Strategy<Value = Value<'static>> {
    let leaf = prop_oneof![
        select(vec![Value::Unset, Value::Derived, false.into(), Value::External("@1".into())]),
        any::<i64>().prop_map(Value::Integer),
        any::<f64>().prop_filter("finite", |number| number.is_finite()).prop_map(Value::Real),
        any::<u64>().prop_map(|id| EntityId(id).into()),
        texts().prop_map(|text| Value::text(&text)),
        "[A-Z][A-Z0-9_]{0,8}".prop_map(|name| Value::Enum(name.into())),
        "[0-3][0-9A-F]{0,8}".prop_map(|digits| Value::Binary(digits.into())),
    ];
    leaf.prop_recursive(4, 40, 8, |inner| {
        let list = prop::collection::vec(inner.clone(), 0..8).prop_map(Value::List);
        prop_oneof![list, inner.prop_map(|value| Value::typed("MEASURE", value))]
    })
}

fn harmful_bytes() -> impl Strategy<Value = u8> {
    prop_oneof![any::<u8>(), select(&b"'\\/*();#=\n<."[..])]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(3000) })]

    #[test]
    fn values_read_back_to_the_same_bits(values in prop::collection::vec(values(), 0..6)) {
        let mut builder = Builder::new(Header::default());
        builder.add("A", values.clone());
        let bytes = builder.finish().unwrap();
        prop_assert!(bytes.is_ascii() && bytes.split(|&byte| byte == b'\n').all(|line| line.len() < 300));
        let document = read(bytes);
        prop_assert_eq!(format!("{:?}", entities(&document)[0].parts[0].values), format!("{values:?}"));
    }

    #[test]
    fn strings_read_back_the_same(name in texts(), author in texts()) {
        let header = Header { name, author, schemas: vec!["S".into()], ..Header::default() };
        let document = read(Builder::new(header.clone()).finish().unwrap());
        prop_assert_eq!((document.header(), document.warnings()), (&header, &[][..]));
    }

    #[test]
    fn damaged_files_never_panic_and_what_reads_can_be_rewritten(
        damage in prop::collection::vec((any::<Index>(), harmful_bytes()), 1..4),
    ) {
        let mut bytes = SAMPLE.as_bytes().to_vec();
        for (at, byte) in damage {
            bytes[at.index(SAMPLE.len())] = byte;
        }
        let _ = Reader::new(&bytes[..]).map(Iterator::count);
        if let Ok(document) = Document::read(&bytes[..]) {
            prop_assert_eq!(document.to_bytes().unwrap(), bytes);
            let mut patched = document.clone();
            for id in document.ids() {
                document.coordinates(id);
                let _ = document.entity(id).map(|entity| patched.replace(id, entity.parts));
            }
            prop_assert_eq!(read(patched.to_bytes().unwrap()).len(), document.len());
        }
    }
}
