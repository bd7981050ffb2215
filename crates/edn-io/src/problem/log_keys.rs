//! The keys of a `log` that say how its rows are written.

use edn_data::parse_join;
use edn_text::{Conventions, Long};

use super::field::Field;
use super::table::{missing, sheet_and_header, texts};
use crate::error::Error;
use crate::rows::TableSettings;

pub(super) const KEYS: &[&str] = &[
    "time",
    "time_format",
    "long",
    "join",
    "headings",
    "default",
    "where",
    "station",
    "skip_bad_rows",
];

pub(super) fn table_settings(field: Field) -> Result<TableSettings, Error> {
    let mut settings = TableSettings::default();
    (settings.sheet, settings.header) = sheet_and_header(field)?;
    settings.station = field.optional("station", Field::name)?;
    settings.skips_bad_rows = field.optional("skip_bad_rows", Field::boolean)?.unwrap_or(false);
    let names =
        |it: Field| if it.is_list() { it.list_of(Field::name) } else { Ok(vec![it.name()?]) };
    let long = |it: Field| {
        it.check_keys(&["name", "value"])?;
        Ok(Long::new(&it.require("name")?.name()?, &it.require("value")?.name()?))
    };
    let format = &mut settings.format;
    format.time = field.optional("time", names)?.unwrap_or_default();
    format.time_format = field.optional("time_format", Field::name)?;
    format.missing = field.optional("missing", missing)?.unwrap_or_default();
    format.long = field.optional("long", long)?;
    format.conventions = conventions(field)?;
    match field.get("time_format").or(field.get("long")) {
        Some(key) if format.time.is_empty() => {
            Err(key.error("needs `time`, the heading of the timestamps"))
        }
        _ => Ok(settings),
    }
}

fn conventions(field: Field) -> Result<Conventions, Error> {
    if let (Some(key), None) = (field.get("join"), field.get("long")) {
        return Err(key.error("needs `long`, the headings of the names and the values"));
    }
    if let (Some(key), Some(_)) = (field.get("headings"), field.get("header")) {
        return Err(key.error("is for rows without a header; remove it, or `header`"));
    }
    let mut conventions = Conventions::default();
    conventions.headings = field.optional("headings", texts)?.unwrap_or_default();
    conventions.defaults = field.optional("default", by_heading)?.unwrap_or_default();
    conventions.chosen = field.optional("where", by_heading)?.unwrap_or_default();
    conventions.join =
        field.optional("join", |it| parse_join(&it.name()?).map_err(|cause| it.error(cause)))?;
    match field.get("default").into_iter().flat_map(Field::entries).find(|(_, it)| it.is_list()) {
        Some((_, list)) => Err(list.error("expected one value")),
        None => Ok(conventions),
    }
}

/// Each heading of a table such as `{ site = ["a", "b"] }`, once with each of its texts.
fn by_heading(field: Field) -> Result<Vec<(String, String)>, Error> {
    if !field.is_table() {
        return Err(field.error("expected a value for each column, as in { rain = 0 }"));
    }
    let mut pairs = Vec::new();
    for (heading, values) in field.entries() {
        pairs.extend(texts(values)?.into_iter().map(|text| (heading.to_owned(), text)));
    }
    Ok(pairs)
}
