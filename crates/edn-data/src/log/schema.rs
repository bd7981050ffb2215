//! How the rows of a log, and all later rows like them, are read.

use std::hash::{DefaultHasher, Hash, Hasher};

use edn_design::Family;
use serde::{Deserialize, Serialize};

use crate::design::{Cells, Design, FeatureEncoder, LabelEncoder, find_column};
use crate::error::Error;
use crate::missing::Missing;
use crate::standardization::Standardization;
use crate::time::TimeFormat;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Schema {
    pub(crate) design: Design,
    #[serde(with = "by_name")]
    pub(crate) family: Family,
    pub(crate) standardization: Standardization,
    pub(crate) missing: Missing,
    pub(crate) node_column: String,
    pub(crate) clock: Option<Clock>,
}

/// A family is stored as its name.
pub(super) mod by_name {
    use edn_design::Family;
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub(crate) fn serialize<S: Serializer>(family: &Family, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(family)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Family, D::Error> {
        String::deserialize(from)?.parse().map_err(de::Error::custom)
    }
}

/// A column of timestamps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub(crate) column: String,
    pub(crate) format: TimeFormat,
}

impl Clock {
    /// The time in a cell of this clock's column, which stands at `place`.
    pub(crate) fn read(&self, cells: &impl Cells, place: usize) -> Result<f64, Error> {
        let at_cell =
            |cause| Error::Cell { line: cells.line(), column: self.column.clone(), cause };
        self.format.read(cells.text(place)).map_err(at_cell)
    }
}

impl Schema {
    pub(crate) fn dimension(&self) -> usize {
        self.design.feature_names().len()
    }

    pub(crate) fn is_missing(&self, cells: &impl Cells, place: usize) -> bool {
        self.missing.matches(cells.text(place), || cells.number(place))
    }

    /// A reader for the rows under these headings.
    pub(crate) fn reader(&self, headings: Option<&[String]>) -> Result<RowReader<'_>, Error> {
        let mut reader = self.reader_of_features(headings)?;
        let formula = self.design.formula();
        for heading in formula.response_columns() {
            reader.used_columns.push((find_column(headings, heading)?, heading));
        }
        let labels = formula.has_response().then(|| self.design.label_encoder(headings));
        reader.labels = labels.transpose()?;
        Ok(reader)
    }

    /// The same, for rows that need no label.
    pub(crate) fn reader_of_features(
        &self,
        headings: Option<&[String]>,
    ) -> Result<RowReader<'_>, Error> {
        let mut used_columns = Vec::new();
        for heading in self.design.formula().columns() {
            used_columns.push((find_column(headings, heading)?, heading.as_str()));
        }
        Ok(RowReader {
            schema: self,
            used_columns,
            features: self.design.feature_encoder(headings)?,
            labels: None,
            buffer: vec![0.0; self.dimension()],
        })
    }
}

/// What a model learns from one row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Example<'a> {
    /// Standardised.
    pub(crate) features: &'a [f64],
    pub(crate) label: Option<f64>,
}

/// What one row turns out to be.
#[derive(Debug)]
pub(crate) enum Reading<'a> {
    Complete {
        example: Example<'a>,
        time: Option<f64>,
        /// Whether a factor has a level that the log lacks. Its first level then stands in.
        has_unknown_level: bool,
    },
    /// A cell that is used is missing.
    Incomplete { heading: &'a str },
}

#[derive(Debug)]
pub(crate) struct RowReader<'a> {
    schema: &'a Schema,
    /// The place and the heading of each.
    used_columns: Vec<(usize, &'a str)>,
    features: FeatureEncoder<'a>,
    labels: Option<LabelEncoder<'a>>,
    buffer: Vec<f64>,
}

impl RowReader<'_> {
    /// Reads a row, and its time if that has a column.
    pub(crate) fn read_at(
        &mut self,
        cells: &impl Cells,
        time_column: Option<usize>,
    ) -> Result<Reading<'_>, Error> {
        let schema = self.schema;
        let clock = time_column.zip(schema.clock.as_ref());
        let time_cell = clock.map(|(place, clock)| (place, clock.column.as_str()));
        let mut used = self.used_columns.iter().copied().chain(time_cell);
        if let Some((_, heading)) = used.find(|&(place, _)| schema.is_missing(cells, place)) {
            return Ok(Reading::Incomplete { heading });
        }
        let time = clock.map(|(place, clock)| clock.read(cells, place)).transpose()?;
        let label = self.labels.as_mut().map(|labels| labels.encode(cells)).transpose()?;
        if let Some(label) = label {
            check_label(&schema.design, schema.family, label, cells.line())?;
        }
        let has_unknown_level = self.features.encode(cells, &mut self.buffer)?.is_some();
        schema.standardization.apply(&mut self.buffer);
        let example = Example { features: &self.buffer, label };
        Ok(Reading::Complete { example, time, has_unknown_level })
    }
}

/// Refuses a label that is outside its family's range, in the cell from which it came.
pub(super) fn check_label(
    design: &Design,
    family: Family,
    label: f64,
    line: usize,
) -> Result<(), Error> {
    family.check_label(label).map_err(|error| {
        let column = design.formula().response_columns().first().cloned().unwrap_or_default();
        Error::Cell { line, column, cause: error.to_string() }
    })
}

/// A hash of all that is read of a row, by which a backtest knows the rows of the log.
pub(crate) fn fingerprint(station: usize, time: Option<f64>, example: Example) -> u64 {
    let mut hasher = DefaultHasher::new();
    station.hash(&mut hasher);
    for number in example.features.iter().chain(&time).chain(&example.label) {
        number.to_bits().hash(&mut hasher);
    }
    hasher.finish()
}
