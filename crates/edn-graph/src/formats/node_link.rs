//! The node-link JSON of networkx.

use serde_json::Value;

use super::draft::{Draft, Place, Record};
use crate::error::Error;
use crate::format::Format;

pub(super) fn read(text: &str) -> Result<Draft, Error> {
    let root: Value = serde_json::from_str(&without_nan(text)).map_err(|error| {
        Error::at_line(error.line(), format!("this is not valid JSON: {error}"))
    })?;
    let list = |names: &[&'static str]| {
        names.iter().find_map(|&name| Some((name, root.get(name)?.as_array()?))).ok_or_else(|| {
            Error::at_line(
                1,
                format!("node-link JSON needs a list named `{}`", names.join("` or `")),
            )
        })
    };
    let mut draft = Draft::new(Format::NodeLink);
    draft.directed = root["directed"] == true;
    let (name, nodes) = list(&["nodes"])?;
    for (index, node) in nodes.iter().enumerate() {
        let mut record = record(Place::Entry(name, index), node);
        record.set("x", &plain(&node["pos"][0]));
        record.set("y", &plain(&node["pos"][1]));
        // Without ids, links name nodes by their place in the list.
        record.set("id", &index.to_string());
        draft.node(&record)?;
    }
    let (name, links) = list(&["links", "edges"])?;
    for (index, link) in links.iter().enumerate() {
        draft.link(&record(Place::Entry(name, index), link))?;
    }
    Ok(draft)
}

/// Python writes a missing number as a bare `NaN`, which JSON does not have.
fn without_nan(text: &str) -> String {
    let (mut clean, mut in_string) = (String::with_capacity(text.len()), false);
    for part in text.split_inclusive('"') {
        if in_string {
            clean.push_str(part);
        } else {
            clean.push_str(
                &part
                    .replace("NaN", "null")
                    .replace("-Infinity", "null")
                    .replace("Infinity", "null"),
            );
        }
        let backslashes = part.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        in_string = !in_string || backslashes % 2 == 1;
    }
    clean
}

fn record(place: Place, entry: &Value) -> Record {
    let mut record = Record::new(place);
    match entry {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, value)| record.set(name, &plain(value)))
        }
        bare => record.set("id", &plain(bare)),
    }
    record
}

/// A value as text, in which `7`, `7.0` and `"7"` agree.
fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}
