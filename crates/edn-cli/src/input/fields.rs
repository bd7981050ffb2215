//! TOML values that remember their place, so that every error can point at it.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::file::TextFile;
use crate::failure::Failure;

#[derive(Debug, Clone, Copy)]
pub(super) struct Field<'a> {
    file: &'a TextFile,
    /// The key that it, or the list that it is in, stands under.
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

pub(super) fn parse(file: &TextFile) -> Result<Spanned<DeValue<'_>>, Failure> {
    let table = DeTable::parse(&file.text).map_err(|error| {
        file.failure(
            error.span().unwrap_or(0..0),
            format!("this is not valid TOML: {}", error.message()),
        )
    })?;
    Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
}

impl<'a> Field<'a> {
    pub(super) fn root(file: &'a TextFile, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { file, key: "", value }
    }

    pub(super) fn failure(self, cause: impl Display) -> Failure {
        match self.key {
            "" => Failure::in_file(&self.file.path, cause),
            key => self.file.failure(self.value.span(), format!("`{key}`: {cause}")),
        }
    }

    fn expected(self, what: &str) -> Failure {
        self.failure(format!(
            "expected {what}, and found a TOML {}",
            self.value.get_ref().type_str()
        ))
    }

    /// This table, once it is seen to have no keys but the `known` ones.
    pub(super) fn table(self, known: &[&str]) -> Result<Self, Failure> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        match table.keys().find(|key| !known.contains(&key.get_ref().as_ref())) {
            Some(key) => {
                let hint = edn_text::suggest(key.get_ref(), known.iter().copied());
                Err(self
                    .file
                    .failure(key.span(), format!("unknown key `{}`; {hint}", key.get_ref())))
            }
            None => Ok(self),
        }
    }

    pub(super) fn get(self, key: &'a str) -> Option<Self> {
        Some(Self { key, value: self.value.get_ref().get(key)?, ..self })
    }

    pub(super) fn at(self, index: usize) -> Option<Self> {
        Some(Self { value: self.value.get_ref().get(index)?, ..self })
    }

    pub(super) fn require(self, key: &'a str) -> Result<Self, Failure> {
        self.get(key).ok_or_else(|| self.failure(format!("`{key}` is missing; add it")))
    }

    /// The value under `key`, if there is one, as `read` makes it.
    pub(super) fn optional<T>(
        self,
        key: &'a str,
        read: impl FnOnce(Self) -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        self.get(key).map(read).transpose()
    }

    /// Whichever of some keys that exclude each other is there.
    pub(super) fn at_most_one(self, keys: &[&'a str]) -> Result<Option<(&'a str, Self)>, Failure> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        match (present.next(), present.next()) {
            (Some((first, _)), Some((_, second))) => {
                Err(second.failure(format!("cannot stand beside `{first}`; keep one of them")))
            }
            (first, _) => Ok(first),
        }
    }

    pub(super) fn exactly_one(self, keys: &[&'a str]) -> Result<(&'a str, Self), Failure> {
        self.at_most_one(keys)?
            .ok_or_else(|| self.failure(format!("needs one of `{}`", keys.join("`, `"))))
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self.value.get_ref(), DeValue::Integer(_) | DeValue::Float(_))
    }

    pub(super) fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub(super) fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub(super) fn text(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    /// Each item of this list, as `read` makes it.
    pub(super) fn each<T>(
        self,
        mut read: impl FnMut(Self) -> Result<T, Failure>,
    ) -> Result<Vec<T>, Failure> {
        let hint = if self.is_table() {
            format!("a list; head each entry `[[{}]]`", self.key)
        } else {
            "a list".into()
        };
        let items = self.value.get_ref().as_array().ok_or_else(|| self.expected(&hint))?;
        items.iter().map(|value| read(Self { value, ..self })).collect()
    }

    pub(super) fn number(self) -> Result<f64, Failure> {
        let number = match self.value.get_ref() {
            DeValue::Integer(whole) if whole.radix() != 10 => {
                i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|n| n as f64)
            }
            DeValue::Integer(whole) => whole.as_str().parse().ok(),
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => return Err(self.expected("a number, without quotes")),
        };
        number
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| self.failure("must be a finite number"))
    }

    pub(super) fn count(self) -> Result<usize, Failure> {
        let number = self.number()?;
        if number >= 0.0 && number.fract() == 0.0 {
            Ok(number as usize)
        } else {
            Err(self.failure("must be a whole number, zero or more"))
        }
    }

    pub(super) fn flag(self) -> Result<bool, Failure> {
        self.value
            .get_ref()
            .as_bool()
            .ok_or_else(|| self.expected("`true` or `false`, without quotes"))
    }

    /// A name, which may be written as a number.
    pub(super) fn name(self) -> Result<String, Failure> {
        match self.value.get_ref() {
            DeValue::String(text) if text.trim().is_empty() => {
                Err(self.failure("is empty; write a name"))
            }
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(whole) if whole.radix() == 10 => Ok(whole.as_str().into()),
            DeValue::Float(float) => {
                Ok(float.as_str().strip_suffix(".0").unwrap_or(float.as_str()).into())
            }
            _ => Err(self.expected("a name in quotes")),
        }
    }

    /// The path of a file that exists, relative to the problem file.
    pub(super) fn path(self) -> Result<PathBuf, Failure> {
        let name = self.text().ok_or_else(|| self.expected("a file's name in quotes"))?;
        let path = self.file.path.parent().unwrap_or(Path::new("")).join(name);
        if path.exists() {
            Ok(path)
        } else {
            Err(self.failure(format!(
                "there is no file `{}`; paths are relative to the problem file",
                path.display()
            )))
        }
    }
}
