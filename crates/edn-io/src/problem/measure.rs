//! What a problem's sizes and capacities are in: plain numbers, or bytes and bits. And its unit of time.

use edn_data::{seconds_in, unit_of};
use edn_opt::{Network, Unit};

use super::field::Field;
use crate::error::Error;
use crate::units::{Quantity, TIME_UNITS, is_unlimited, needs_no_unit};

/// How one problem's sizes and capacities are read.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measure<'a> {
    /// The seconds in the top-level `time_unit`, if there is one.
    stated_unit_seconds: Option<f64>,
    /// Absent where they are plain numbers.
    in_bytes: Option<InBytes<'a>>,
}

#[derive(Debug, Clone, Copy)]
struct InBytes<'a> {
    /// The first capacity or size that has a unit. All others must have one because of it.
    example: &'a str,
    /// The seconds in the problem's unit of time.
    unit_seconds: f64,
}

/// A capacity in the problem's own measure.
#[derive(Debug, Clone)]
pub(super) struct Capacity {
    pub(super) amount: f64,
    /// The unit that it was written in, if any.
    pub(super) unit: Option<Unit>,
}

impl<'a> Measure<'a> {
    /// Looks through the whole problem, since the first capacity cannot be read without its unit of time.
    pub(super) fn of(root: Field<'a>) -> Result<Self, Error> {
        let stated_unit_seconds = root.optional("time_unit", time_unit)?;
        let has_unit = |field: &Field| field.as_text().is_some_and(|text| !is_unlimited(text));
        let Some(example) = capacities_and_sizes(root).find(has_unit) else {
            if stated_unit_seconds.is_some() {
                agreed_unit_seconds(root)?;
            }
            return Ok(Self { stated_unit_seconds, in_bytes: None });
        };
        // A text that has no unit either is at fault itself, and makes no other so.
        let text = example.as_text().unwrap_or_default();
        Quantity::parse(text).map_err(|cause| example.error(cause))?;
        let unit_seconds = agreed_unit_seconds(root)?.ok_or_else(|| {
            example.error(
                "has a unit, so `horizon` and the rates need one too; name theirs at the top of the problem, \
                 as in `time_unit = \"hour\"`",
            )
        })?;
        Ok(Self { stated_unit_seconds, in_bytes: Some(InBytes { example: text, unit_seconds }) })
    }

    /// The seconds in the unit of time, if capacities have units.
    pub(super) fn unit_seconds(self) -> Option<f64> {
        self.in_bytes.map(|in_bytes| in_bytes.unit_seconds)
    }

    /// The first capacity or size that has a unit, if any has.
    pub(super) fn example(self) -> Option<&'a str> {
        self.in_bytes.map(|in_bytes| in_bytes.example)
    }

    /// Bytes per unit of time, if capacities have units.
    pub(super) fn own_unit(self) -> Option<Unit> {
        let time_unit = unit_of(self.unit_seconds()?)?;
        Some(Unit::new(&format!("B/{time_unit}"), 1.0))
    }

    /// The seconds in the top-level `time_unit`, if there is one.
    pub(super) fn stated_unit_seconds(self) -> Option<f64> {
        self.stated_unit_seconds
    }

    /// The name of the unit of time, if the problem states one or its capacities need one.
    pub(super) fn time_unit(self) -> Option<&'static str> {
        self.stated_unit_seconds.or(self.unit_seconds()).and_then(unit_of)
    }

    pub(super) fn capacity(self, field: Field) -> Result<Capacity, Error> {
        if field.is_infinity() || field.as_text().is_some_and(is_unlimited) {
            return Ok(Capacity { amount: Network::UNLIMITED, unit: None });
        }
        if let (Some(quantity), Some(unit_seconds)) = (quantity(field)?, self.unit_seconds()) {
            let (amount, unit) =
                quantity.as_capacity(unit_seconds).map_err(|cause| field.error(cause))?;
            return Ok(Capacity { amount, unit: Some(unit) });
        }
        let amount = field.number()?;
        if amount < 0.0 {
            return Err(field.error(format!("must be zero or more, and it is {amount}")));
        }
        if !needs_no_unit(amount) {
            self.allow_plain(field, &format!("{amount} kB/day"))?;
        }
        Ok(Capacity { amount, unit: None })
    }

    pub(super) fn size(self, field: Field) -> Result<f64, Error> {
        if let Some(quantity) = quantity(field)? {
            return quantity.as_size().map_err(|cause| field.error(cause));
        }
        let size = field.number()?;
        if size > 0.0 {
            self.allow_plain(field, &format!("{size} B"))?;
        }
        Ok(size)
    }

    /// Refuses a plain number if the problem has units. `cure` is that number with one.
    fn allow_plain(self, field: Field, cure: &str) -> Result<(), Error> {
        let Some(example) = self.example() else { return Ok(()) };
        Err(field.error(format!(
            "is a plain number, but `{example}` has a unit; give every size and capacity one, as in \"{cure}\", or none of them"
        )))
    }
}

/// The seconds in the unit of time that a field names.
pub(super) fn time_unit(field: Field) -> Result<f64, Error> {
    seconds_in(&field.name()?).ok_or_else(|| field.error(TIME_UNITS))
}

/// What a field says, if it is a text. Any doubt about it becomes a warning.
fn quantity(field: Field<'_>) -> Result<Option<Quantity<'_>>, Error> {
    let Some(text) = field.as_text() else { return Ok(None) };
    let quantity = Quantity::parse(text).map_err(|cause| field.error(cause))?;
    if let Some(doubt) = quantity.doubt() {
        field.warn(doubt);
    }
    Ok(Some(quantity))
}

/// The one unit of time that `time_unit` and the logs name, if any does.
fn agreed_unit_seconds(root: Field) -> Result<Option<f64>, Error> {
    let logs = each(root.get("types"), "log");
    let mut named = root.get("time_unit").into_iter().chain(logs.filter_map(|log| log.get("unit")));
    let Some(first) = named.next() else { return Ok(None) };
    let (name, seconds) = (first.name()?, time_unit(first)?);
    for other in named {
        if time_unit(other)? != seconds {
            return Err(other.error(format!(
                "the problem's unit of time is \"{name}\" already, and it has only one; make the two agree"
            )));
        }
    }
    Ok(Some(seconds))
}

fn capacities_and_sizes(root: Field<'_>) -> impl Iterator<Item = Field<'_>> {
    let of_network = |key| root.get("network")?.get(key);
    each(of_network("links"), "capacity")
        .chain(of_network("default_capacity"))
        .chain(each(of_network("shared"), "capacity"))
        .chain(each(root.get("types"), "size"))
        .chain(each(root.get("sources"), "size"))
}

/// The value under `key` in each entry of a list. What is no list has none, and is refused where it is read.
fn each<'a>(list: Option<Field<'a>>, key: &'a str) -> impl Iterator<Item = Field<'a>> {
    let entries = list.and_then(|list| list.items().ok()).into_iter().flatten();
    entries.filter_map(move |entry| entry.get(key))
}
