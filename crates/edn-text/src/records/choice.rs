//! Taking only the rows that were asked for, and noticing where a choice is wanting.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::binding::Binding;
use super::record::Record;
use super::warnings::count_rows;
use crate::headings::{find_heading, is_same_heading, match_headings};
use crate::keyed::Keyed;
use crate::options::ReadOptions;
use crate::style::Syntax;

/// The heading of a row's kind in InfluxDB's line protocol, and that in its CSV.
const MEASUREMENT: &str = "measurement";
const CSV_MEASUREMENT: &str = "_measurement";

pub(super) struct Choice {
    options: Arc<ReadOptions>,
    /// Each heading by which rows are chosen, with the texts that it may have.
    wanted: Vec<(String, Vec<String>)>,
    /// Of those headings.
    binding: Binding,
    /// Whether the table has shown that it lacks one.
    has_lacked_one: bool,
    pub(super) chosen_rows: usize,
    other_rows: usize,
    /// Of the two headings of measurements.
    kinds: Binding,
    /// The measurements whose rows have had all those columns, until there are two.
    measurements: BTreeSet<String>,
}

impl Choice {
    pub(super) fn new(options: Arc<ReadOptions>) -> Self {
        let mut wanted = Vec::<(String, Vec<String>)>::new();
        for (heading, text) in &options.conventions.chosen {
            match wanted.iter_mut().find(|(other, _)| is_same_heading(other, heading)) {
                Some((_, texts)) => texts.push(text.clone()),
                None => wanted.push((heading.clone(), vec![text.clone()])),
            }
        }
        Self {
            binding: Binding::new(
                wanted.iter().map(|(heading, _)| heading.clone()).collect(),
                &options,
            ),
            kinds: Binding::new(vec![MEASUREMENT.into(), CSV_MEASUREMENT.into()], &options),
            wanted,
            options,
            has_lacked_one: false,
            chosen_rows: 0,
            other_rows: 0,
            measurements: BTreeSet::new(),
        }
    }

    /// Whether a row is one of those that were asked for. A table that has no column to tell them by has no others.
    pub(super) fn takes(&mut self, record: Record, warn: impl FnOnce(String)) -> bool {
        if self.wanted.is_empty() {
            return true;
        }
        let (row, header) = (self.binding.bind(record), record.header());
        let mut lacking = None;
        for (column, (heading, texts)) in self.wanted.iter().enumerate() {
            if texts.iter().any(|text| text == row.text(column)) {
                continue;
            }
            if header.is_keyed() || find_heading(header.headings(), heading).is_some() {
                self.other_rows += 1;
                return false;
            }
            lacking = Some(heading);
        }
        if let Some(heading) = lacking
            && !std::mem::replace(&mut self.has_lacked_one, true)
        {
            warn(format!("it has no column `{heading}` to choose rows by, so all are taken"));
        }
        self.chosen_rows += 1;
        true
    }

    /// A warning, at the first row that shows a second measurement to be pooled with another.
    pub(super) fn watch_measurements(&mut self, record: Record) -> Option<String> {
        if self.measurements.len() > 1 || !self.options.is_log() {
            return None;
        }
        let is_protocol = record.header().syntax == Syntax::Keyed(Keyed::LineProtocol);
        let (column, heading) = if is_protocol { (0, MEASUREMENT) } else { (1, CSV_MEASUREMENT) };
        let row = self.kinds.bind(record);
        let name = row.text(column);
        if name.is_empty() || self.measurements.contains(name) || self.options.uses(heading) {
            return None;
        }
        let places = match_headings(&self.options.columns, record.header().headings());
        let has_all =
            places.into_iter().all(|place| place.is_some_and(|it| !record.text(it).is_empty()));
        if has_all || is_wanted_reading(record, &self.options) {
            self.measurements.insert(name.into());
        }
        let [one, other] = Vec::from_iter(&self.measurements)[..] else { return None };
        Some(format!(
            "the measurements `{one}` and `{other}` have the same fields, and are read as one; to take only \
             one, choose it by `where`, as in `{heading}={one}`"
        ))
    }

    /// What the rows have to have, in words. It is empty if all are taken.
    pub(super) fn describe(&self) -> String {
        let describe = |(heading, texts): &(String, Vec<String>)| {
            format!("`{}` under `{heading}`", texts.join("` or `"))
        };
        Vec::from_iter(self.wanted.iter().map(describe)).join(" and ")
    }

    /// The same as a key, which no order of the conditions changes.
    pub(super) fn key(&self) -> String {
        let chosen = self.options.conventions.chosen.iter();
        let conditions =
            chosen.map(|(heading, text)| format!("{}={text}\n", heading.to_lowercase()));
        BTreeSet::from_iter(conditions).into_iter().collect()
    }

    /// A count of the rows that were passed over, if there were any.
    pub(super) fn omissions(&self) -> Option<String> {
        let rows = count_rows(self.other_rows);
        (self.other_rows > 0).then(|| format!("passed over {rows} without {}", self.describe()))
    }
}

/// Whether a row of a long table is a reading of one of the columns.
fn is_wanted_reading(record: Record, options: &ReadOptions) -> bool {
    let names = options
        .long
        .as_ref()
        .and_then(|it| find_heading(record.header().headings(), it.headings()[0]));
    names.is_some_and(|names| find_heading(&options.columns, record.text(names)).is_some())
}
