//! The node-link JSON of networkx.

use serde_json::Value;

use super::draft::Draft;
use super::record::{Place, Record};
use crate::error::Error;
use crate::format::Format;

pub(super) fn read(text: &str) -> Result<Draft, Error> {
    let root: Value = serde_json::from_str(&as_standard_json(text)).map_err(|error| {
        Error::at_line(error.line(), format!("this is not valid JSON: {error}"))
    })?;
    let mut draft = Draft::new(Format::NodeLink);
    draft.directed = root["directed"] == true;
    let ids = read_nodes(&root, &mut draft)?;
    read_links(&root, &ids, &mut draft)?;
    Ok(draft)
}

/// Adds the nodes and returns their ids. A node without one goes by its position in the list.
fn read_nodes(root: &Value, draft: &mut Draft) -> Result<Vec<String>, Error> {
    let (list_name, nodes) = list(root, &["nodes"])?;
    let id_key = spelling(nodes, "id");
    let mut ids = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        let mut record = record(Place::Entry(list_name, index), node);
        record.set("x", &plain(&node["pos"][0]));
        record.set("y", &plain(&node["pos"][1]));
        let stated = plain(if node.is_object() { &node[id_key] } else { node });
        let id = if stated.trim().is_empty() { index.to_string() } else { stated };
        draft.node(&id, &record)?;
        ids.push(id);
    }
    Ok(ids)
}

fn read_links(root: &Value, ids: &[String], draft: &mut Draft) -> Result<(), Error> {
    let (list_name, links) = list(root, &["links", "edges"])?;
    let end_keys = [spelling(links, "source"), spelling(links, "target")];
    let id_at = |end: &Value| ids.get(end.as_f64()?.to_string().parse::<usize>().ok()?);

    // networkx 1 and d3 name an end by its position. The earliest also write `graph` as a list.
    let all_ends = || links.iter().flat_map(|link| end_keys.map(|key| &link[key]));
    let could_be_positions = all_ends().all(|end| id_at(end).is_some());
    let could_be_ids = all_ends().all(|end| draft.has_node(&plain(end)));
    let by_position = could_be_positions && (!could_be_ids || root["graph"].is_array());
    if by_position && all_ends().any(|end| id_at(end) != Some(&plain(end))) {
        draft.note("the ends of links are read as positions in `nodes`, from 0, and not as ids");
    }

    for (index, link) in links.iter().enumerate() {
        let [source, target] = end_keys.map(|key| match id_at(&link[key]) {
            Some(id) if by_position => id.clone(),
            _ => plain(&link[key]),
        });
        draft.link([&source, &target], None, &record(Place::Entry(list_name, index), link))?;
    }
    Ok(())
}

/// The list that has one of `names`, with that name.
fn list<'a>(root: &'a Value, names: &[&'static str]) -> Result<(&'static str, &'a [Value]), Error> {
    let found = names.iter().find_map(|&name| Some((name, root[name].as_array()?.as_slice())));
    found.ok_or_else(|| {
        Error::at_line(1, format!("node-link JSON needs a list named `{}`", names.join("` or `")))
    })
}

/// How `entries` spell one of the format's keys. `ID` is the user's own if any entry has `id`.
fn spelling<'a>(entries: &'a [Value], key: &'a str) -> &'a str {
    if entries.iter().any(|entry| entry.get(key).is_some()) {
        return key;
    }
    let mut keys = entries.iter().filter_map(Value::as_object).flat_map(|fields| fields.keys());
    keys.find(|other| other.eq_ignore_ascii_case(key)).map_or(key, String::as_str)
}

/// Replaces Python's bare `NaN` and `Infinity`, which JSON does not have.
fn as_standard_json(text: &str) -> String {
    let mut standard = String::with_capacity(text.len());
    let mut in_string = false;
    for part in text.split_inclusive('"') {
        if in_string {
            standard.push_str(part);
        } else {
            let part = part.replace("NaN", "null").replace("-Infinity", "\"-inf\"");
            standard.push_str(&part.replace("Infinity", "\"inf\""));
        }
        let backslashes = part.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        let quote_is_escaped = backslashes % 2 == 1;
        in_string = !in_string || quote_is_escaped;
    }
    standard
}

fn record(place: Place, entry: &Value) -> Record {
    let mut record = Record::new(place);
    for (name, value) in entry.as_object().into_iter().flatten() {
        record.set(name, &plain(value));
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
