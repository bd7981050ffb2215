//! JSON Lines: an object on each line, whose nested keys are joined as `a.b`.

use serde_json::{Map, Value};

use super::fields::Fields;
use crate::limits::{MAX_KEY_BYTES, MAX_KEYS, MAX_NESTING};

pub(super) fn fields(line: &str) -> Result<Fields, String> {
    let parsed = serde_json::from_str(line)
        .or_else(|error| serde_json::from_str(&with_nulls(line)).or(Err(error)));
    let object: Map<String, Value> = parsed.map_err(|error| {
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        format!("{cause} at character {}; write one object on each line", error.column())
    })?;
    let mut fields = Vec::new();
    flatten(object, "", 1, &mut fields)?;
    Ok(fields)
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

fn flatten(
    object: Map<String, Value>,
    prefix: &str,
    depth: usize,
    fields: &mut Fields,
) -> Result<(), String> {
    if depth > MAX_NESTING {
        return Err(format!("objects nest past the limit of {MAX_NESTING} levels; flatten them"));
    }
    for (key, value) in object {
        let name = format!("{prefix}{key}");
        if fields.len() == MAX_KEYS || name.len() > MAX_KEY_BYTES {
            return Err(format!(
                "it is past the limit of {MAX_KEYS} keys, of {MAX_KEY_BYTES} bytes each"
            ));
        }
        match value {
            Value::Object(inner) => flatten(inner, &(name + "."), depth + 1, fields)?,
            Value::Null => fields.push((name, String::new())),
            Value::String(text) => fields.push((name, text)),
            other => fields.push((name, other.to_string())),
        }
    }
    Ok(())
}

pub(super) fn extended(line: &str, name: &str, value: &str, is_number: bool) -> String {
    let open = line.trim_end().strip_suffix('}').unwrap_or(line);
    let value = if is_number { value.into() } else { Value::from(value).to_string() };
    format!("{open},{}:{value}}}", Value::from(name))
}
