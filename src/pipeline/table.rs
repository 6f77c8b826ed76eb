//! Reads TOML tables, with a line and a suggestion for every mistake.

use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::ConfigError;
use crate::Length;

pub(super) struct Source<'a> {
    pub path: &'a Path,
    pub text: &'a str,
}

impl Source<'_> {
    pub fn error(&self, span: Range<usize>, cause: impl std::fmt::Display) -> ConfigError {
        let line = 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        let is_odd_blank =
            |letter: char| (letter.is_whitespace() && !letter.is_ascii()) || letter == '\u{200b}';
        let has_odd_blank = self.text.lines().nth(line - 1).is_some_and(|text| text.contains(is_odd_blank));
        let hint =
            if has_odd_blank { " (the line holds a no-break or other special space: retype it)" } else { "" };
        ConfigError::at(self.path, format!("line {line}: {cause}{hint}"))
    }
}

pub(super) struct Table<'a> {
    pub source: &'a Source<'a>,
    pub entries: &'a DeTable<'a>,
    pub span: Range<usize>,
}

/// What was probably meant by `word`, or else all that could be.
fn suggestion(word: &str, known: &[&str]) -> String {
    let likeness = |name: &&&str| (1000.0 * strsim::jaro_winkler(&word.to_lowercase(), name)) as u32;
    match known.iter().max_by_key(likeness).filter(|name| likeness(name) > 800) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("choose from {}", known.join(", ")),
    }
}

fn number(value: &DeValue) -> Option<f64> {
    match value {
        DeValue::Float(number) => number.as_str().parse().ok(),
        DeValue::Integer(number) if number.radix() == 10 => number.as_str().parse().ok(),
        _ => None,
    }
}

fn point<const N: usize>(value: &DeValue) -> Option<[f64; N]> {
    value.as_array()?.iter().map(|item| number(item.get_ref())).collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl<'a> Table<'a> {
    pub fn allow(&self, keys: &[&str]) -> Result<(), ConfigError> {
        let unknown = self
            .entries
            .keys()
            .filter(|key| !keys.contains(&key.get_ref().as_ref()))
            .min_by_key(|key| key.span().start);
        unknown.map_or(Ok(()), |key| {
            let advice = match key.get_ref().as_ref() {
                "inputs" | "report" => "move it above the first [[stage]]".into(),
                word => suggestion(word, keys),
            };
            Err(self.source.error(key.span(), format!("unknown key `{}`: {advice}", key.get_ref())))
        })
    }

    fn get(&self, key: &str) -> Option<&'a Spanned<DeValue<'a>>> {
        self.entries.get(key)
    }

    /// An error on the line of `key`, or of the table if it has none.
    pub fn error(&self, key: &str, cause: impl std::fmt::Display) -> ConfigError {
        self.source.error(self.get(key).map_or(self.span.clone(), Spanned::span), cause)
    }

    pub fn required<T>(&self, key: &str, value: Option<T>) -> Result<T, ConfigError> {
        value.ok_or_else(|| self.error(key, format!("`{key}` is missing")))
    }

    fn typed<T>(
        &self,
        key: &str,
        what: &str,
        read: impl Fn(&'a DeValue<'a>) -> Option<T>,
    ) -> Result<Option<T>, ConfigError> {
        let wrong = |value: &DeValue| {
            self.error(key, format!("`{key}` must be {what}, and is of type {}", value.type_str()))
        };
        self.get(key).map(|value| read(value.get_ref()).ok_or_else(|| wrong(value.get_ref()))).transpose()
    }

    pub fn text(&self, key: &str) -> Result<Option<&'a str>, ConfigError> {
        self.typed(key, "text in quotes", DeValue::as_str)
    }

    pub fn flag(&self, key: &str) -> Result<bool, ConfigError> {
        Ok(self.typed(key, "true or false, without quotes", DeValue::as_bool)?.unwrap_or(false))
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>, ConfigError> {
        self.typed(key, "a number, without quotes", number)
    }

    pub fn point<const N: usize>(&self, key: &str) -> Result<Option<[f64; N]>, ConfigError> {
        self.typed(key, &format!("a list of {N} numbers"), point)
    }

    pub fn points(&self, key: &str) -> Result<Vec<[f64; 3]>, ConfigError> {
        let points = |value: &DeValue| value.as_array()?.iter().map(|item| point(item.get_ref())).collect();
        Ok(self.typed(key, "a list of points, as in [[1, 2, 3], [4, 5, 6]]", points)?.unwrap_or_default())
    }

    pub fn choice(&self, key: &str, known: &[&str]) -> Result<Option<&'a str>, ConfigError> {
        match self.text(key)? {
            Some(word) if !known.contains(&word) => {
                Err(self.error(key, format!("unknown {key} `{word}`: {}", suggestion(word, known))))
            }
            word => Ok(word),
        }
    }

    pub fn length(&self, key: &str) -> Result<Option<Length>, ConfigError> {
        let spelled = |value: &DeValue| match value {
            DeValue::String(text) => Some(text.to_string()),
            DeValue::Float(number) => Some(number.as_str().into()),
            DeValue::Integer(number) if number.radix() == 10 => Some(number.as_str().into()),
            _ => None,
        };
        let text = self.typed(key, "a length such as \"0.01mm\"", spelled)?;
        text.map(|text| text.parse().map_err(|cause| self.error(key, cause))).transpose()
    }

    /// Relative to the file's folder. Backslashes part folders on every system.
    fn resolve(&self, key: &str, path: &str) -> Result<PathBuf, ConfigError> {
        if path.trim().is_empty() {
            Err(self.error(key, format!("`{key}` is empty: write \".\" for this folder")))
        } else if path.contains(char::is_control) {
            Err(self.error(
                key,
                format!("a backslash in `{key}` was read as an escape: use / or 'single quotes'"),
            ))
        } else {
            let path = PathBuf::from(path.replace('\\', "/"));
            // No shell expands it here, and a folder called ~ is no place for a key.
            match path.strip_prefix("~") {
                Ok(rest) => std::env::home_dir()
                    .map(|home| home.join(rest))
                    .ok_or_else(|| self.error(key, "the home folder is not known: write the path without ~")),
                Err(_) => Ok(self.source.path.parent().unwrap_or(Path::new("")).join(path)),
            }
        }
    }

    pub fn path(&self, key: &str) -> Result<Option<PathBuf>, ConfigError> {
        self.text(key)?.map(|path| self.resolve(key, path)).transpose()
    }

    /// A list, or one text alone.
    pub fn texts(&self, key: &str, what: &str) -> Result<Option<Vec<&'a str>>, ConfigError> {
        self.typed(key, what, |value| match value {
            DeValue::Array(items) => items.iter().map(|item| item.get_ref().as_str()).collect(),
            single => Some(vec![single.as_str()?]),
        })
    }

    pub fn paths(&self, key: &str) -> Result<Vec<PathBuf>, ConfigError> {
        let texts = self.texts(key, "a list of paths in quotes")?;
        self.required(key, texts.filter(|texts| !texts.is_empty()))?
            .into_iter()
            .map(|path| self.resolve(key, path))
            .collect()
    }

    pub fn tables(&self, key: &str) -> Result<Vec<Self>, ConfigError> {
        let table = |item: &'a Spanned<DeValue<'a>>| {
            Some(Self { source: self.source, entries: item.get_ref().as_table()?, span: item.span() })
        };
        let tables = self.typed(key, &format!("written as [[{key}]], with two brackets"), |value| {
            value.as_array()?.iter().map(table).collect()
        })?;
        self.required(key, tables.filter(|tables: &Vec<_>| !tables.is_empty()))
    }
}
