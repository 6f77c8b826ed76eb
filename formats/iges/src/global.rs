use crate::value::Record;
use crate::{Delimiters, Error, Place, Value, Warning};

/// Unit flag, names, and millimetres per unit.
const UNITS: [(i64, &[&str], f64); 10] = [
    (1, &["INCH", "IN", "INCHES"], 25.4),
    (2, &["MM", "MILLIMETER", "MILLIMETRE", "MILLIMETERS", "MILLIMETRES"], 1.0),
    (4, &["FT", "FOOT", "FEET"], 304.8),
    (5, &["MI", "MILE", "MILES"], 1_609_344.0),
    (6, &["M", "METER", "METRE", "METERS", "METRES"], 1000.0),
    (7, &["KM"], 1e6),
    (8, &["MIL", "MILS"], 0.0254),
    (9, &["UM", "MICRON", "MICRONS"], 0.001),
    (10, &["CM", "CENTIMETER", "CENTIMETRE", "CENTIMETERS", "CENTIMETRES"], 10.0),
    (11, &["UIN"], 0.000_025_4),
];
const UNIT_BY_NAME: i64 = 3;
const SCALE_FIELD: usize = 13;

/// The Global section. Strings are in the file's code page.
#[derive(Clone, Debug, PartialEq)]
pub struct Global {
    pub delimiters: Delimiters,
    pub product: Vec<u8>,
    pub file_name: Vec<u8>,
    pub system: Vec<u8>,
    pub writer: Vec<u8>,
    /// Lengths in the file over real lengths.
    pub scale: f64,
    /// One of the standard's flags, other than 3, which is resolved by the unit's name.
    pub unit_flag: i64,
    pub date: Vec<u8>,
    /// In file units. 0 where the file gives none.
    pub resolution: f64,
    pub author: Vec<u8>,
    pub organisation: Vec<u8>,
    /// 11 is IGES 5.3.
    pub version: i64,
    /// Whether readers may differ on the unit: the fields before it had to be mended, or there is a model scale.
    pub is_unit_in_doubt: bool,
}

/// Millimetres, and no names.
impl Default for Global {
    fn default() -> Self {
        Self {
            delimiters: Delimiters::default(),
            product: Vec::new(),
            file_name: Vec::new(),
            system: Vec::new(),
            writer: Vec::new(),
            scale: 1.0,
            unit_flag: 2,
            date: Vec::new(),
            resolution: 1e-6,
            author: Vec::new(),
            organisation: Vec::new(),
            version: 11,
            is_unit_in_doubt: false,
        }
    }
}

impl Global {
    /// The standard's name for the unit, such as `MM` or `INCH`.
    pub fn unit_name(&self) -> &'static str {
        self.unit().0
    }

    /// The real length of 1 in the file, in millimetres: the unit, with the model scale undone.
    pub fn millimetres(&self) -> f64 {
        self.unit().1 / self.scale
    }

    fn unit(&self) -> (&'static str, f64) {
        let (_, names, millimetres) = UNITS.iter().find(|unit| unit.0 == self.unit_flag).unwrap_or(&UNITS[0]);
        (names[0], *millimetres)
    }

    pub(crate) fn parse(text: &[u8], place: Place, warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let (delimiters, rest) = declared_delimiters(text);
        if [delimiters.parameter, delimiters.record].iter().any(|byte| b" 0123456789+-.DEH".contains(byte))
            || delimiters.parameter == delimiters.record
        {
            return Err(
                place.error("the Global section declares delimiters that numbers and strings also use")
            );
        }
        let record = Record::parse(rest, delimiters);
        let mut warn = |message: String| warnings.push(place.warning(message));
        if let Some(index) = record.miscounted {
            warn(format!(
                "Global field {} has a wrong string length, and was read up to its delimiter",
                index + 3
            ));
        }
        let values = record.values;
        let head = |field: usize| values.get(field - 3).unwrap_or(&Value::Default);
        let scale_index = scale_index(&values);
        if scale_index != SCALE_FIELD - 3 {
            warn(format!("the Global section has its unit in field {}, not 14", scale_index + 4));
        }
        let tail = |field: usize| values.get(scale_index + field - SCALE_FIELD).unwrap_or(&Value::Default);
        let text = |value: &Value| value.as_text().unwrap_or_default().to_vec();

        let scale = match tail(13).as_real() {
            Some(scale) if (1e-12..1e12).contains(&scale) => scale,
            None if *tail(13) == Value::Default => 1.0,
            _ => {
                warn("the model scale (Global field 13) is not a positive number, and was taken as 1".into());
                1.0
            }
        };
        if scale != 1.0 {
            warn(format!("the model scale is {scale}: lengths were divided by it, which some readers omit"));
        }
        Ok(Self {
            delimiters,
            product: text(head(3)),
            file_name: text(head(4)),
            system: text(head(5)),
            writer: text(head(6)),
            scale,
            unit_flag: unit_flag(tail(14), tail(15), &mut warn).map_err(|cause| place.error(cause))?,
            date: text(tail(18)),
            resolution: tail(19).as_real().unwrap_or(0.0).max(0.0),
            author: text(tail(21)),
            organisation: text(tail(22)),
            version: tail(23).as_integer().unwrap_or(3),
            is_unit_in_doubt: scale != 1.0
                || scale_index != SCALE_FIELD - 3
                || record.miscounted.is_some_and(|index| index <= scale_index),
        })
    }

    pub(crate) fn values(&self) -> Vec<Value> {
        let text = |bytes: &[u8]| Value::Text(bytes.into());
        let Delimiters { parameter, record } = self.delimiters;
        let names = [&[parameter][..], &[record], &self.product, &self.file_name, &self.system, &self.writer];
        let mut values = names.map(text).to_vec();
        values.extend([32, 38, 6, 308, 15].map(Value::Integer));
        values.extend([text(&self.product), self.scale.into(), Value::Integer(self.unit_flag)]);
        values.extend([Value::text(self.unit_name()), Value::Integer(1), Value::Real(0.1), text(&self.date)]);
        values.extend([
            self.resolution.into(),
            Value::Real(0.0),
            text(&self.author),
            text(&self.organisation),
        ]);
        values.extend([Value::Integer(self.version), Value::Integer(0), text(&self.date)]);
        values
    }
}

/// Fields 1 and 2, and the text from field 3 on.
fn declared_delimiters(text: &[u8]) -> (Delimiters, &[u8]) {
    fn field(text: &[u8], default: u8) -> (u8, &[u8]) {
        match text.trim_ascii_start() {
            [b'1', b'H' | b'h', declared, rest @ ..] => (*declared, rest.trim_ascii_start()),
            rest => (default, rest),
        }
    }
    let defaults = Delimiters::default();
    let (parameter, rest) = field(text, defaults.parameter);
    let separators = [parameter, defaults.parameter];
    let separator_length =
        |text: &[u8]| usize::from(text.first().is_some_and(|byte| separators.contains(byte)));
    let (record, rest) = field(&rest[separator_length(rest)..], defaults.record);
    (Delimiters { parameter, record }, &rest[separator_length(rest)..])
}

fn flag_of_name(name: &Value) -> Option<i64> {
    let name = name.as_text()?.trim_ascii();
    let is_named = |names: &[&str]| names.iter().any(|known| known.as_bytes().eq_ignore_ascii_case(name));
    UNITS.iter().find(|unit| is_named(unit.1)).map(|unit| unit.0)
}

/// Where field 13 is. A miscounted string or a missing field shifts it, and a unit's flag and name tell how far.
fn scale_index(values: &[Value]) -> usize {
    let agrees = |&index: &usize| match values.get(index + 1..index + 3) {
        Some([Value::Integer(flag), name]) => {
            flag_of_name(name).is_some_and(|named| [named, 3].contains(flag))
        }
        _ => false,
    };
    std::iter::once(SCALE_FIELD - 3).chain(0..values.len()).find(agrees).unwrap_or(SCALE_FIELD - 3)
}

fn unit_flag(flag: &Value, name: &Value, warn: &mut impl FnMut(String)) -> Result<i64, String> {
    let spelled = name.as_text().unwrap_or_default().escape_ascii();
    let known = flag.as_integer().filter(|flag| UNITS.iter().any(|unit| unit.0 == *flag));
    match (known, flag_of_name(name)) {
        (Some(flag), named) => {
            if named.is_some_and(|named| named != flag) {
                warn(format!(
                    "the unit flag {flag} and the unit name {spelled} disagree: the flag was taken"
                ));
            }
            Ok(flag)
        }
        (None, Some(named)) => {
            if flag.as_integer() != Some(UNIT_BY_NAME) {
                warn(format!("the unit flag is blank or unknown: the unit name {spelled} was taken"));
            }
            Ok(named)
        }
        (None, None) if *flag == Value::Default => {
            warn("the Global section gives no unit: inches, the standard's default, were taken".into());
            Ok(1)
        }
        (None, None) => {
            Err(format!("the unit is unknown: neither Global field 14 nor its name `{spelled}` is standard"))
        }
    }
}
