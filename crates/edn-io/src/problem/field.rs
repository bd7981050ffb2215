//! TOML values that remember their place, so that every error can point at it.

use std::fmt::Display;
use std::path::PathBuf;

use toml::Spanned;
use toml::de::DeValue;

use super::document::Document;
use crate::error::{Error, ErrorKind};
use crate::files::Files;

/// A value in a problem file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field<'a> {
    document: &'a Document<'a>,
    /// The key that it, or the list that it is in, stands under. The top-level table has none.
    key: Option<&'a str>,
    value: &'a Spanned<DeValue<'a>>,
}

/// Faults and warnings.
impl<'a> Field<'a> {
    pub(super) fn root(document: &'a Document<'a>, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { document, key: None, value }
    }

    /// An error that names this field's key and underlines its value.
    pub(super) fn error(self, cause: impl Display) -> Error {
        let file = &self.document.file;
        match self.key {
            Some(key) => file.error_at(self.value.span(), format!("`{key}`: {cause}")),
            None => Error::invalid(&file.path, cause),
        }
    }

    pub(super) fn warn(self, message: String) {
        self.document.warn(message);
    }

    fn expected(self, what: &str) -> Error {
        let found = self.value.get_ref().type_str();
        self.error(format!("expected {what}, and found a TOML {found}"))
    }
}

/// Tables and lists.
impl<'a> Field<'a> {
    pub(super) fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub(super) fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    /// Fails unless this is a table with no keys but the `known` ones.
    pub(super) fn check_keys(self, known: &[&str]) -> Result<(), Error> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        for key in table.keys() {
            let name: &str = key.get_ref();
            if !known.contains(&name) {
                let hint = edn_text::suggest(name, known.iter().copied());
                let cause = format!("unknown key `{name}`; {hint}");
                return Err(self.document.file.error_at(key.span(), cause));
            }
        }
        Ok(())
    }

    pub(super) fn get(self, key: &'a str) -> Option<Self> {
        let value = self.value.get_ref().get(key)?;
        Some(Self { key: Some(key), value, ..self })
    }

    /// Each key of a table, with its value.
    pub(super) fn entries(self) -> impl Iterator<Item = (&'a str, Self)> {
        let entries = self.value.get_ref().as_table().into_iter().flatten();
        entries.map(move |(key, value)| {
            let key: &'a str = key.get_ref();
            (key, Self { key: Some(key), value, ..self })
        })
    }

    pub(super) fn require(self, key: &'a str) -> Result<Self, Error> {
        self.get(key).ok_or_else(|| self.error(format!("`{key}` is missing; add it")))
    }

    /// The value under `key`, if there is one, as `read` makes it.
    pub(super) fn optional<T>(
        self,
        key: &'a str,
        read: impl FnOnce(Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    /// Whichever of some keys that exclude each other is there, with its value.
    pub(super) fn at_most_one(self, keys: &[&'a str]) -> Result<Option<(&'a str, Self)>, Error> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        let first = present.next();
        if let (Some((first_key, _)), Some((_, second))) = (first, present.next()) {
            return Err(
                second.error(format!("cannot stand beside `{first_key}`; keep one of them"))
            );
        }
        Ok(first)
    }

    pub(super) fn exactly_one(self, keys: &[&'a str]) -> Result<(&'a str, Self), Error> {
        let found = self.at_most_one(keys)?;
        found.ok_or_else(|| self.error(format!("needs one of `{}`", keys.join("`, `"))))
    }

    /// The item at `index`, if this is a list that has one.
    pub(super) fn item(self, index: usize) -> Option<Self> {
        let value = self.value.get_ref().get(index)?;
        Some(Self { value, ..self })
    }

    /// The items of this list.
    pub(super) fn items(self) -> Result<impl ExactSizeIterator<Item = Self>, Error> {
        match (self.value.get_ref().as_array(), self.key) {
            (Some(items), _) => Ok(items.iter().map(move |value| Self { value, ..self })),
            (None, Some(key)) if self.is_table() => {
                Err(self.expected(&format!("a list; head each entry `[[{key}]]`")))
            }
            (None, _) => Err(self.expected("a list")),
        }
    }

    /// Each item of this list, as `read` makes it.
    pub(super) fn list_of<T>(
        self,
        read: impl FnMut(Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        self.items()?.map(read).collect()
    }
}

/// Single values.
impl<'a> Field<'a> {
    pub(super) fn is_number(self) -> bool {
        matches!(self.value.get_ref(), DeValue::Integer(_) | DeValue::Float(_))
    }

    pub(super) fn as_text(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub(super) fn number(self) -> Result<f64, Error> {
        let number: Option<f64> = match self.value.get_ref() {
            DeValue::Integer(whole) if whole.radix() == 10 => whole.as_str().parse().ok(),
            DeValue::Integer(whole) => {
                i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => return Err(self.expected("a number, without quotes")),
        };
        match number {
            Some(number) if number.is_finite() => Ok(number),
            _ => Err(self.error("must be a finite number")),
        }
    }

    /// Whether it is TOML's `inf`.
    pub(super) fn is_infinity(self) -> bool {
        matches!(self.value.get_ref(), DeValue::Float(float) if matches!(float.as_str(), "inf" | "+inf"))
    }

    pub(super) fn count(self) -> Result<usize, Error> {
        let number = self.number()?;
        if number < 0.0 || number.fract() != 0.0 {
            return Err(self.error("must be a whole number, zero or more"));
        }
        Ok(number as usize)
    }

    pub(super) fn boolean(self) -> Result<bool, Error> {
        let boolean = self.value.get_ref().as_bool();
        boolean.ok_or_else(|| self.expected("`true` or `false`, without quotes"))
    }

    /// A name, which may be written as a number. `7.0` names the same thing as `7`.
    pub(super) fn name(self) -> Result<String, Error> {
        match self.value.get_ref() {
            DeValue::String(text) if text.trim().is_empty() => {
                Err(self.error("is empty; write a name"))
            }
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(whole) if whole.radix() == 10 => Ok(whole.as_str().into()),
            DeValue::Float(float) => {
                let digits = float.as_str();
                Ok(digits.strip_suffix(".0").unwrap_or(digits).into())
            }
            _ => Err(self.expected("a name in quotes")),
        }
    }

    /// Where the files that the problem names are read from.
    pub(super) fn files(self) -> &'a Files {
        self.document.source
    }

    /// The path of the file that this names, which goes on record as one that the problem read.
    pub(super) fn input_paths(self) -> Result<Vec<PathBuf>, Error> {
        let paths = |item: Self| match item.as_text().filter(|name| name.contains(['*', '?'])) {
            Some(pattern) => {
                let found = self.files().expand(&[self.document.beside(pattern)]);
                let found = found.map_err(|error| item.error(&error).with_kind(error.kind()))?;
                Ok(found.into_iter().map(|path| self.document.include_path(path)).collect())
            }
            None => Ok(vec![item.input_path()?]),
        };
        if self.is_list() { Ok(self.list_of(paths)?.concat()) } else { paths(self) }
    }

    /// The same for one name, which is no pattern.
    pub(super) fn input_path(self) -> Result<PathBuf, Error> {
        let name = self.as_text().ok_or_else(|| self.expected("a file's name in quotes"))?;
        let path = self.document.include(name);
        if !self.files().has(&path) {
            let shown = path.display();
            let cause =
                format!("there is no file `{shown}`; paths are relative to the problem file");
            return Err(self.error(cause).with_kind(ErrorKind::Unreadable));
        }
        Ok(path)
    }
}
