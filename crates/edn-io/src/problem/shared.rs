//! `[[network.shared]]`: the limits that several links share.

use edn_opt::SharedLimit;

use super::field::Field;
use super::measure::Measure;
use crate::error::Error;

const KEYS: &[&str] = &["name", "capacity", "links"];
const LINK_KEYS: &[&str] = &["from", "to", "factor"];

pub(super) fn read(list: Field, measure: Measure) -> Result<Vec<SharedLimit>, Error> {
    if list.is_table() {
        return Err(list.error("expected a list; head each entry `[[network.shared]]`"));
    }
    list.list_of(|entry| limit(entry, measure))
}

fn limit(entry: Field, measure: Measure) -> Result<SharedLimit, Error> {
    entry.check_keys(KEYS)?;
    let capacity = measure.capacity(entry.require("capacity")?)?;
    let mut limit = SharedLimit::new(&entry.require("name")?.name()?, capacity.amount);
    limit.unit = capacity.unit.unwrap_or_default();
    for link in entry.require("links")?.items()? {
        link.check_keys(LINK_KEYS)?;
        let from = link.require("from")?.name()?;
        let to = link.require("to")?.name()?;
        let factor = link.optional("factor", Field::number)?.unwrap_or(1.0);
        limit = limit.link_with_factor(&from, &to, factor);
    }
    Ok(limit)
}
