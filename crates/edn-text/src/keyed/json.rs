//! JSON Lines: an object on each line, whose nested keys are joined as `a.b`.
//!
//! Values are taken as they are written, since `1.1` and `1.10` may name two stations.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use serde_json::Value;
use serde_json::value::RawValue;

use super::fields::Fields;
use crate::headings::is_same_heading;
use crate::limits::{MAX_KEY_BYTES, MAX_KEYS, MAX_NESTING};
use crate::options::ReadOptions;

type Object<'a> = IndexMap<String, &'a RawValue>;

pub(super) fn fields(line: &str, options: &ReadOptions) -> Result<Fields, String> {
    let mended;
    let object: Object = match serde_json::from_str(line) {
        Ok(object) => object,
        Err(error) => {
            mended = with_nulls(line);
            serde_json::from_str(&mended).map_err(|_| complaint(&error))?
        }
    };
    let mut flat = Flattened { options, fields: Vec::new() };
    object.into_iter().try_for_each(|(key, value)| flat.add(key, value, 1))?;
    Ok(flat.fields)
}

fn complaint(error: &serde_json::Error) -> String {
    let cause = if error.is_eof() { "it ends too soon" } else { "it breaks the syntax" };
    format!("{cause} at character {}; write one object on each line", error.column())
}

/// The line, with `null` for the words that Python writes where a number is not finite.
fn with_nulls(line: &str) -> String {
    let (mut mended, mut is_quoted, mut rest) = (String::new(), false, line);
    while let Some(letter) = rest.chars().next() {
        let word = ["NaN", "Infinity", "-Infinity"].into_iter().find(|it| rest.starts_with(it));
        if let Some(word) = word.filter(|_| !is_quoted) {
            mended += "null";
            rest = &rest[word.len()..];
            continue;
        }
        is_quoted ^= letter == '"';
        let escaped = rest.chars().nth(1).filter(|_| letter == '\\').map_or(0, char::len_utf8);
        let (taken, after) = rest.split_at(letter.len_utf8() + escaped);
        mended += taken;
        rest = after;
    }
    mended
}

/// The cells of an object, so far.
struct Flattened<'a> {
    options: &'a ReadOptions,
    fields: Fields,
}

impl Flattened<'_> {
    /// Adds the `value` under a `name`, which stands within so many objects and arrays.
    fn add(&mut self, name: String, value: &RawValue, depth: usize) -> Result<(), String> {
        if depth > MAX_NESTING {
            return Err(format!(
                "objects nest past the limit of {MAX_NESTING} levels; flatten them"
            ));
        }
        if self.fields.len() >= MAX_KEYS || name.len() > MAX_KEY_BYTES {
            return Err(format!(
                "it is past the limit of {MAX_KEYS} keys, of {MAX_KEY_BYTES} bytes each"
            ));
        }
        let (text, faulty) = (value.get(), |error| complaint(&error));
        let cell = match text.as_bytes()[0] {
            b'{' => {
                let mut inner = serde_json::from_str::<Object>(text).map_err(faulty)?.into_iter();
                return inner
                    .try_for_each(|(key, it)| self.add(format!("{name}.{key}"), it, depth + 1));
            }
            b'[' => {
                self.add_elements(&name, text, depth)?;
                text.into()
            }
            b'"' => serde_json::from_str(text).map_err(faulty)?,
            // A default stands in for an empty cell, but not for one that is said to have no value.
            b'n' if self.options.conventions.default_of(&name).is_none() => String::new(),
            _ => text.into(),
        };
        self.fields.push((name, cell));
        Ok(())
    }

    /// Adds those elements of an array that are asked for, as `a.0`. An array may have thousands of others.
    fn add_elements(&mut self, name: &str, array: &str, depth: usize) -> Result<(), String> {
        let place_in = |wanted: &str| {
            let (start, rest) = wanted.split_at_checked(name.len())?;
            let place = rest.strip_prefix('.')?.split('.').next()?.parse::<usize>().ok()?;
            is_same_heading(start, name).then_some(place)
        };
        let places = BTreeSet::from_iter(self.options.names().filter_map(place_in));
        if places.is_empty() {
            return Ok(());
        }
        let elements: Vec<&RawValue> = serde_json::from_str(array).map_err(|it| complaint(&it))?;
        let mut wanted = places.range(..elements.len());
        wanted
            .try_for_each(|&place| self.add(format!("{name}.{place}"), elements[place], depth + 1))
    }
}

pub(super) fn extended(line: &str, name: &str, value: &str, is_number: bool) -> String {
    let open = line.trim_end().strip_suffix('}').unwrap_or(line);
    let value = if is_number { value.into() } else { Value::from(value).to_string() };
    format!("{open},{}:{value}}}", Value::from(name))
}
