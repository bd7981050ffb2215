//! What is stated about a table of readings.

use std::path::Path;

use edn_data::{Missing, RowFormat, RowShape};

use super::names::known_station;

/// What is stated about a table of readings, beside what its log has shown.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TableSettings {
    /// The sheet of a workbook; by default the first that is not hidden.
    pub sheet: Option<String>,
    /// The line of the headings, from 1, where the guess fails.
    pub header: Option<usize>,
    /// The station that all rows are from, so that they need no column for it.
    pub station: Option<String>,
    /// Its times, missing codes and shape, where they are not the log's.
    pub format: RowFormat,
    /// Whether a row that cannot be read is counted and left out, and is no error.
    pub skips_bad_rows: bool,
}

impl TableSettings {
    /// The `shape`, for rows with these settings. Their format is for the log or the filter to adopt.
    pub(crate) fn shaping(&self, mut shape: RowShape) -> RowShape {
        shape.options.sheet.clone_from(&self.sheet);
        shape.options.header = self.header;
        shape.options.skips_bad_rows = self.skips_bad_rows;
        shape
    }

    /// The format of a table that is read whole. Where bad rows are skipped, a cell that cannot be read is missing.
    pub(crate) fn whole_format(&self) -> RowFormat {
        let mut format = self.format.clone();
        if self.skips_bad_rows {
            format.missing.extend(&Missing::new(&[Missing::NON_NUMERIC.into()]));
            format.skips_bad_times = true;
        }
        format
    }

    /// The station of a file whose rows do not say: the stated one, the one of the log's `stations` that the file is
    /// named after, with or without a date, or the only one.
    pub(crate) fn station_of<'a>(
        &self,
        path: &Path,
        stations: impl Iterator<Item = &'a str>,
    ) -> Option<String> {
        let stations = Vec::from_iter(stations);
        let named = known_station(path, |name| stations.contains(&name));
        let only = || (stations.len() == 1).then(|| stations[0].into());
        self.station.clone().or(named).or_else(only)
    }
}
