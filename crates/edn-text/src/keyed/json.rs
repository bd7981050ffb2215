//! JSON Lines: an object on each line, whose nested keys are joined as `a.b`.

use serde_json::{Map, Value};

use super::fields::Fields;
use crate::limits::{MAX_KEY_BYTES, MAX_KEYS, MAX_NESTING};

pub(super) fn fields(line: &str) -> Result<Fields, String> {
    let object: Map<String, Value> = serde_json::from_str(line).map_err(|error| {
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        format!("{cause} at character {}; write one object on each line", error.column())
    })?;
    let mut fields = Vec::new();
    flatten(object, "", 1, &mut fields)?;
    Ok(fields)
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
