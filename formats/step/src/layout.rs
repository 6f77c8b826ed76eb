//! Spells records, in printable ASCII and short lines.

use std::io::Write;

use crate::scan::{in_name, starts_name};
use crate::{EntityId, MAX_DEPTH, Part, Value, escape};

/// A line is broken before the first value that would start past this column.
const WIDTH: usize = 72;
/// Not all readers join a broken string, so only long ones are broken.
const STRING_WIDTH: usize = 200;

pub(crate) struct Layout<'a> {
    out: &'a mut Vec<u8>,
    line_start: usize,
    /// Reads a string that was taken from a file with its raw bytes, where that file's charset is known.
    decode: &'a dyn Fn(&[u8]) -> Option<String>,
}

impl<'a> Layout<'a> {
    pub fn new(out: &'a mut Vec<u8>, decode: &'a dyn Fn(&[u8]) -> Option<String>) -> Self {
        Self { line_start: out.len(), out, decode }
    }

    /// Appends a record, up to its semicolon. Header entities have no id.
    pub fn record(&mut self, id: Option<EntityId>, parts: &mut [Part]) -> Result<(), String> {
        if let Some(id) = id {
            self.print(format_args!("{id}="));
        }
        match parts {
            [] => return Err("an entity needs a type name".into()),
            [part] => self.named_list(&part.name, &part.values, 1)?,
            _ => {
                parts.sort_by_cached_key(|part| part.name.to_ascii_uppercase());
                self.out.push(b'(');
                for part in parts {
                    self.break_past(WIDTH);
                    self.named_list(&part.name, &part.values, 2)?;
                }
                self.out.push(b')');
            }
        }
        self.out.push(b';');
        Ok(())
    }

    fn print(&mut self, text: std::fmt::Arguments) {
        // Writing to a Vec cannot fail.
        let _ = self.out.write_fmt(text);
    }

    fn break_past(&mut self, width: usize) {
        if self.out.len() - self.line_start > width {
            self.out.push(b'\n');
            self.line_start = self.out.len();
        }
    }

    fn word(&mut self, word: &str, starts: fn(u8) -> bool, goes_on: fn(u8) -> bool) -> Result<(), String> {
        let mut bytes = word.bytes();
        if !(bytes.next().is_some_and(starts) && bytes.all(goes_on)) {
            return Err(format!("{word:?} cannot be written as a name, enumeration or binary value"));
        }
        self.out.extend(word.bytes().map(|byte| byte.to_ascii_uppercase()));
        Ok(())
    }

    fn named_list(&mut self, name: &str, values: &[Value], depth: usize) -> Result<(), String> {
        self.word(name, starts_name, in_name)?;
        self.list(values, depth)
    }

    fn list(&mut self, values: &[Value], depth: usize) -> Result<(), String> {
        if depth > MAX_DEPTH {
            return Err(format!("parentheses nest deeper than the limit of {MAX_DEPTH}"));
        }
        self.out.push(b'(');
        for (index, value) in values.iter().enumerate() {
            if index > 0 {
                self.out.push(b',');
            }
            self.break_past(WIDTH);
            self.value(value, depth)?;
        }
        self.out.push(b')');
        Ok(())
    }

    fn value(&mut self, value: &Value, depth: usize) -> Result<(), String> {
        match value {
            Value::Unset => self.out.push(b'$'),
            Value::Derived => self.out.push(b'*'),
            Value::Integer(number) => self.print(format_args!("{number}")),
            Value::Real(number) if number.is_finite() => self.real(*number),
            Value::Real(number) => return Err(format!("{number} cannot be written as a real")),
            Value::Text(text) if escape::is_plain(text) => self.text(text),
            Value::Text(text) => self.text(&escape::escape(
                &(self.decode)(text).ok_or("a string has another file's raw bytes: decode it there")?,
            )),
            Value::Enum(name) => {
                self.out.push(b'.');
                self.word(name, |byte| in_name(byte) && !byte.is_ascii_digit(), in_name)?;
                self.out.push(b'.');
            }
            Value::Binary(digits) => {
                self.out.push(b'"');
                self.word(digits, |byte| matches!(byte, b'0'..=b'3'), |byte| byte.is_ascii_hexdigit())?;
                self.out.push(b'"');
            }
            Value::Reference(id) => self.print(format_args!("{id}")),
            Value::List(values) => self.list(values, depth + 1)?,
            Value::Typed(name, value) => self.named_list(name, std::slice::from_ref(value), depth + 1)?,
            Value::External(name) => match name.as_bytes() {
                [b'#', b'A'..=b'Z' | b'_', ..] | [b'@', _, ..] => self.word(name, |_| true, in_name)?,
                _ => return Err(format!("{name:?} cannot be written as the name of a value or constant")),
            },
        }
        Ok(())
    }

    /// The fewest digits that read back to the same double, and always a point.
    fn real(&mut self, number: f64) {
        let start = self.out.len();
        if number == 0.0 || (1e-4..1e15).contains(&number.abs()) {
            self.print(format_args!("{number}"));
        } else {
            self.print(format_args!("{number:E}"));
        }
        let spelling = &self.out[start..];
        if !spelling.contains(&b'.') {
            let mantissa = spelling.iter().take_while(|&&byte| byte != b'E').count();
            self.out.insert(start + mantissa, b'.');
        }
    }

    fn text(&mut self, spelling: &[u8]) {
        self.out.push(b'\'');
        for (_, token) in escape::tokens(spelling) {
            self.break_past(STRING_WIDTH);
            self.out.extend_from_slice(token);
        }
        self.out.push(b'\'');
    }
}
