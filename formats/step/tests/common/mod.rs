use brepress_step::{Document, Entity};

pub const SAMPLE: &str = r#"ISO-10303-21;
HEADER; /* it's a; comment */
FILE_DESCRIPTION(('a plate','for tests'),'2;1');
FILE_NAME('plate','2026-01-02',('Ann'),(''),'pre','sys','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));
ENDSEC;
DATA;
#10=CARTESIAN_POINT('it''s; /* #9=A(); */',(1.5,-2E-11,3));
#2 = Direction ( '' , /* ' */ ( 0. , 1.E0 ) ) ;
#900000000000=(A(*)B(.T.,.milli.)!C((),"0FF"));
ENDSEC;
DATA('second',('S'));
#4=UNKNOWN($,#10,LENGTH_MEASURE(25.4),((1,-2),(#2)),'\X2\00E9\X0\\S\'\\',@3,#PI);
ENDSEC;
END-ISO-10303-21;
"#;

/// A file whose records start at line 5.
pub fn file(records: impl AsRef<[u8]>) -> Vec<u8> {
    let head =
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((),'');FILE_NAME('');FILE_SCHEMA(());ENDSEC;\nDATA;\n";
    [head.as_bytes(), records.as_ref(), b"\nENDSEC;\nEND-ISO-10303-21;\n"].concat()
}

pub fn read(bytes: impl AsRef<[u8]>) -> Document {
    Document::read(bytes.as_ref()).unwrap()
}

pub fn entities(document: &Document) -> Vec<Entity<'_>> {
    document.ids().map(|id| document.entity(id).unwrap()).collect()
}
