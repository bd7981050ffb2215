//! Where a job's rows come from, and how they are read.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use edn_data::{Filter, RowShape};
use edn_text::{Input, Position, Records};

use crate::rows::TableSettings;

#[derive(Default)]
pub(super) struct Feed<'a> {
    pub(super) inputs: Vec<Input<'a>>,
    /// What errors call the first.
    pub(super) name: PathBuf,
    /// Whether the rows may go on for ever.
    pub(super) is_live: bool,
    pub(super) table: TableSettings,
    pub(super) may_grow: bool,
    pub(super) stop: Option<&'a AtomicBool>,
    /// Those that the rows stood under in an earlier run.
    pub(super) earlier_headings: Vec<String>,
    /// Where earlier runs have got to.
    pub(super) positions: Vec<Position>,
    /// The same as a count of whole rows.
    pub(super) rows_to_pass_over: u64,
}

impl<'a> Feed<'a> {
    pub(super) fn new(inputs: Vec<Input<'a>>, is_live: bool) -> Self {
        let name = inputs.first().map_or(Path::new("rows"), Input::name).into();
        Self { inputs, name, is_live, ..Self::default() }
    }

    /// Takes the inputs out, as the records that a `filter` needs.
    pub(super) fn open(&mut self, filter: &Filter) -> Records<'a> {
        let prepared = |input: Input<'a>| {
            let station = self.table.station_of(input.name(), filter.stations());
            if self.is_live { input.live() } else { input }.of_station(station)
        };
        let inputs = std::mem::take(&mut self.inputs).into_iter().map(prepared).collect();
        let records = self.shape(filter).records(inputs).may_grow(self.may_grow);
        let records = records.resuming(std::mem::take(&mut self.positions), self.settings_hash());
        self.stop.into_iter().fold(records, Records::stop_on)
    }

    /// How a `filter`'s rows are read. A file that has lost its header, and starts with a row, has the earlier headings.
    fn shape(&self, filter: &Filter) -> RowShape {
        let plain = self.table.shaping(filter.shape());
        if self.is_live
            || self.earlier_headings.is_empty()
            || !plain.options.conventions.headings.is_empty()
        {
            return plain;
        }
        let mut as_before = plain.clone();
        as_before.options.conventions.headings.clone_from(&self.earlier_headings);
        let mut records = as_before.records(vec![Input::file(&self.name)]).may_grow(self.may_grow);
        let has_rows = matches!(records.header(), Ok(Some(_)));
        // A line above them is warned of as a title. It may be the rest of a row that was cut, or else other headings.
        let starts_with_row = records.take_warnings().is_empty()
            || first_line_ends_with_number(&self.name).unwrap_or(false);
        if has_rows && starts_with_row { as_before } else { plain }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// A fingerprint of what was stated about the rows. Another build may make another of the same, and then only
    /// tries the unused rows once more.
    fn settings_hash(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        format!("{:?}", (self.table.header, &self.table.format)).hash(&mut hasher);
        hasher.finish()
    }
}

fn first_line_ends_with_number(file: &Path) -> io::Result<bool> {
    let mut line = Vec::new();
    edn_text::unpacked(File::open(file)?)?
        .take(edn_text::MAX_ROW_BYTES as u64)
        .read_until(b'\n', &mut line)?;
    let last_cell =
        line.trim_ascii_end().rsplit(|byte| b",;\t |".contains(byte)).next().unwrap_or_default();
    Ok(String::from_utf8_lossy(last_cell).parse::<f64>().is_ok())
}
