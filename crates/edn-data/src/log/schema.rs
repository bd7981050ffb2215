//! How the rows of a log, and all later rows like them, are read.

use std::hash::{DefaultHasher, Hash, Hasher};

use edn_design::Family;
use serde::{Deserialize, Serialize};

use crate::design::{Cells, Design, FeatureEncoder, LabelEncoder, RowError, find_column};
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
        let formula = self.design.formula();
        let used = formula.columns().iter().chain(formula.response_columns());
        let labels = formula.has_response().then(|| self.design.label_encoder(headings));
        Ok(RowReader {
            schema: self,
            used_columns: used
                .map(|heading| find_column(headings, heading))
                .collect::<Result<_, _>>()?,
            features: self.design.feature_encoder(headings)?,
            labels: labels.transpose()?,
            buffer: vec![0.0; self.dimension()],
        })
    }
}

/// What one row turns out to be.
#[derive(Debug)]
pub(crate) enum Reading<'a> {
    /// Its features are standardised. It has a label if the model has a response.
    Complete { features: &'a [f64], label: Option<f64> },
    /// A cell that the model uses is missing.
    Incomplete,
    /// A factor has a level that the log lacks, and so no feature stands for it.
    UnknownLevel,
}

#[derive(Debug)]
pub(crate) struct RowReader<'a> {
    schema: &'a Schema,
    used_columns: Vec<usize>,
    features: FeatureEncoder<'a>,
    labels: Option<LabelEncoder<'a>>,
    buffer: Vec<f64>,
}

impl RowReader<'_> {
    pub(crate) fn read(&mut self, cells: &impl Cells) -> Result<Reading<'_>, Error> {
        if self.used_columns.iter().any(|&place| self.schema.is_missing(cells, place)) {
            return Ok(Reading::Incomplete);
        }
        let label = self.labels.as_mut().map(|labels| labels.encode(cells)).transpose()?;
        if let Some(label) = label {
            check_label(&self.schema.design, self.schema.family, label, cells.line())?;
        }
        match self.features.encode(cells, &mut self.buffer) {
            Ok(()) => {
                self.schema.standardization.apply(&mut self.buffer);
                Ok(Reading::Complete { features: &self.buffer, label })
            }
            Err(RowError::UnknownLevel(_)) => Ok(Reading::UnknownLevel),
            Err(RowError::Invalid(error)) => Err(error),
        }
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
pub(crate) fn fingerprint(
    station: usize,
    time: Option<f64>,
    features: &[f64],
    label: Option<f64>,
) -> u64 {
    let mut hasher = DefaultHasher::new();
    station.hash(&mut hasher);
    for number in features.iter().chain(&time).chain(&label) {
        number.to_bits().hash(&mut hasher);
    }
    hasher.finish()
}
