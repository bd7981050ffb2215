//! How the rows of a log, and all later rows like them, are read.

use std::hash::{DefaultHasher, Hash, Hasher};

use edn_design::Family;
use edn_text::{Conventions, Long};
use serde::{Deserialize, Serialize};

use super::layout::RowFormat;
use super::shape::RowShape;
use crate::cells::{Cells, find_column};
use crate::design::{Design, FeatureEncoder, LabelEncoder};
use crate::error::Error;
use crate::formula::Condition;
use crate::missing::{ColumnCodes, Missing};
use crate::standardization::Standardization;
use crate::time::{Clock, TimeFormat};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Schema {
    pub(crate) design: Design,
    #[serde(with = "by_name")]
    pub(crate) family: Family,
    pub(crate) standardization: Standardization,
    pub(crate) missing: Missing,
    pub(crate) node_column: String,
    pub(crate) clock: Option<Clock>,
    /// The headings of the names and of the values, if the log was a long table.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) long: Option<[String; 2]>,
    /// The log's own, so that a stream of rows need not guess it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) decimal_mark: Option<char>,
    #[serde(default, skip_serializing_if = "Conventions::is_empty")]
    pub(crate) conventions: Conventions,
    /// The conditions of the log's alarms. The schema of a learner's own model has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) alarms: Vec<Condition>,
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

impl Schema {
    pub(crate) fn dimension(&self) -> usize {
        self.design.feature_names().len()
    }

    /// Whether both make the same numbers of a reading, however its cells were written.
    pub(crate) fn has_same_model(&self, other: &Self) -> bool {
        let origin = |schema: &Self| schema.clock.as_ref().map(|clock| clock.format.is_dated());
        self.design.has_same_features(&other.design)
            && (self.family, &self.standardization) == (other.family, &other.standardization)
            && origin(self) == origin(other)
            && self.alarms == other.alarms
    }

    /// The same, for rows that also have this `format`.
    pub(crate) fn adopt(&mut self, format: &RowFormat) {
        self.missing.extend(&format.missing);
        self.conventions.adopt(&format.conventions);
        self.long =
            format.long.as_ref().map(|long| long.headings().map(String::from)).or(self.long.take());
        if let Some(clock) = &mut self.clock {
            if let Some(pattern) = &format.time_format {
                clock.format = TimeFormat::stated(pattern, clock.format.unit_seconds());
            }
            if !format.time.is_empty() {
                *clock = Clock::new(&format.time, clock.format.clone());
            }
            self.design.set_clock(clock);
        }
    }

    /// The shape of rows that are also read by some `others`, which are learners' own models.
    pub(crate) fn shape_with<'a>(&self, others: impl Iterator<Item = &'a Self>) -> RowShape {
        let time = Vec::from_iter(self.clock.iter().flat_map(Clock::columns).map(String::from));
        let long = self.long.as_ref().map(|[name, value]| Long::new(name, value));
        let mut shape = RowShape::new(self.design.formula(), &self.node_column, &time, long);
        others.for_each(|other| shape.add_model(other.design.formula()));
        self.alarms.iter().for_each(|condition| shape.add_alarm(condition));
        shape.options.decimal_mark = self.decimal_mark;
        shape.options.conventions.clone_from(&self.conventions);
        shape.clock.clone_from(&self.clock);
        shape
    }

    /// The codes for the column under a heading, which is not one of numbers if it names or dates rows.
    pub(crate) fn codes(&self, heading: &str) -> ColumnCodes<'_> {
        let is_time = self.clock.iter().flat_map(Clock::columns).any(|column| column == heading);
        let is_text_of = |alarm: &Condition| {
            let mut columns = alarm.columns().iter().enumerate();
            columns.any(|(place, column)| column == heading && !alarm.reads_number(place))
        };
        let is_text = || self.design.is_factor(heading) || self.alarms.iter().any(is_text_of);
        let holds_numbers = || !(is_time || heading == self.node_column || is_text());
        self.missing.of_column(heading, holds_numbers)
    }

    /// A reader for the rows under these headings.
    pub(crate) fn reader(&self, headings: Option<&[String]>) -> Result<RowReader<'_>, Error> {
        let mut reader = self.reader_of_features(headings)?;
        let formula = self.design.formula();
        for heading in formula.response_columns() {
            reader.add(self.column(headings, heading)?);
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
        let (formula, time) = (self.design.formula(), self.clock.iter().flat_map(Clock::columns));
        let time_in_model = time.clone().filter(|_| formula.time_column().is_some());
        let used = formula.columns().iter().map(String::as_str).chain(time_in_model);
        let used: Vec<_> = used.map(|it| self.column(headings, it)).collect::<Result<_, _>>()?;
        let clock = time.map(|it| self.column(headings, it));
        let time_columns: Vec<_> = clock.collect::<Result<_, _>>().unwrap_or_default();
        let mut reader = RowReader {
            schema: self,
            used_columns: Vec::new(),
            time_places: time_columns.iter().map(|column| column.place).collect(),
            time_columns,
            features: self.design.feature_encoder(headings)?,
            labels: None,
            places: Vec::new(),
            has_number_codes: false,
            numbers: vec![f64::NAN; headings.map_or(0, <[_]>::len)],
            buffer: vec![0.0; self.dimension()],
            response: (None, 1.0),
        };
        used.into_iter().for_each(|column| reader.add(column));
        Ok(reader)
    }

    pub(super) fn column<'a>(
        &'a self,
        headings: Option<&[String]>,
        heading: &'a str,
    ) -> Result<UsedColumn<'a>, Error> {
        Ok(UsedColumn {
            place: find_column(headings, heading)?,
            heading,
            codes: self.codes(heading),
        })
    }
}

#[derive(Debug)]
pub(super) struct UsedColumn<'a> {
    pub(super) place: usize,
    pub(super) heading: &'a str,
    pub(super) codes: ColumnCodes<'a>,
}

/// No row counts for less than this, so that every weight is positive.
const LEAST_EXPOSURE: f64 = 1e-12;

/// What a model learns from one row.
///
/// An offset is taken out of the label. A count `y` over the exposure `eᵒ` has just the likelihood of
/// the rate `y/eᵒ` at that weight, as yeses have that of their share at the weight of their trials.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Example<'a> {
    /// Standardised.
    pub(crate) features: &'a [f64],
    pub(crate) label: Option<f64>,
    /// The plain rows that it counts for.
    pub(crate) exposure: f64,
}

/// What one row turns out to be.
#[derive(Debug)]
pub(crate) enum Reading<'row, 'schema> {
    Complete {
        example: Example<'row>,
        time: Option<f64>,
        offset: f64,
        /// Whether a factor has a level that the log lacks. Its first level then stands in.
        has_unknown_level: bool,
    },
    /// A cell that is used is missing.
    Incomplete { heading: &'schema str },
}

#[derive(Debug)]
pub(crate) struct RowReader<'a> {
    schema: &'a Schema,
    used_columns: Vec<UsedColumn<'a>>,
    /// None, unless the rows have all of the log's.
    time_columns: Vec<UsedColumn<'a>>,
    time_places: Vec<usize>,
    features: FeatureEncoder<'a>,
    labels: Option<LabelEncoder<'a>>,
    /// The places of the used columns, in order, and whether any has a number among its codes.
    places: Vec<usize>,
    has_number_codes: bool,
    /// The number in each of the current row's used cells, or NaN.
    numbers: Vec<f64>,
    /// The features of the last complete row, and its label and exposure.
    buffer: Vec<f64>,
    response: (Option<f64>, f64),
}

/// A row whose used cells have had their numbers read. Each is asked for several times, and read only once.
struct Parsed<'a, C> {
    cells: &'a C,
    numbers: &'a [f64],
}

impl<C: Cells> Cells for Parsed<'_, C> {
    fn line(&self) -> usize {
        self.cells.line()
    }

    #[inline]
    fn text(&self, column: usize) -> &str {
        self.cells.text(column)
    }

    #[inline]
    fn number(&self, column: usize) -> Option<f64> {
        Some(self.numbers[column]).filter(|number| !number.is_nan())
    }

    #[inline]
    fn is_missing(&self, column: usize) -> Option<bool> {
        self.numbers[column].is_nan().then(|| self.cells.is_missing(column)).flatten()
    }
}

impl<'a> RowReader<'a> {
    fn add(&mut self, column: UsedColumn<'a>) {
        if let Err(position) = self.places.binary_search(&column.place) {
            self.places.insert(position, column.place);
        }
        self.has_number_codes |= column.codes.may_match_numbers();
        self.used_columns.push(column);
    }

    pub(crate) fn has_time(&self) -> bool {
        !self.time_columns.is_empty()
    }

    pub(crate) fn time(&self, cells: &impl Cells) -> Result<Option<f64>, Error> {
        let clock = self.schema.clock.as_ref().filter(|_| self.has_time());
        clock.map(|clock| clock.read(cells, &self.time_places)).transpose()
    }

    /// Reads a row and, if it `needs_time` and there are columns for that, its time.
    pub(crate) fn read(
        &mut self,
        cells: &impl Cells,
        needs_time: bool,
    ) -> Result<Reading<'_, 'a>, Error> {
        cells.read_numbers(&self.places, &mut self.numbers);
        let parsed = Parsed { cells, numbers: &self.numbers };
        let may_lack_some = self.has_number_codes
            || self.places.iter().fold(false, |any, &place| any | self.numbers[place].is_nan());
        let suspects = if may_lack_some { &self.used_columns[..] } else { &[] };
        let mut used = suspects.iter().filter(|it| it.codes.matches(&parsed, it.place));
        let mut times =
            self.time_columns.iter().filter(|it| needs_time && it.codes.matches(cells, it.place));
        if let Some(column) = used.next().or_else(|| times.next()) {
            return Ok(Reading::Incomplete { heading: column.heading });
        }
        let time = if needs_time { self.time(cells)? } else { None };
        let offset = self.features.offset(&parsed)?;
        self.response = response(self.schema, self.labels.as_mut(), &parsed, offset)?;
        let has_unknown_level = self.features.encode(&parsed, &mut self.buffer)?.is_some();
        self.schema.standardization.apply(&mut self.buffer);
        Ok(Reading::Complete { example: self.last_example(), time, offset, has_unknown_level })
    }

    /// That of the last complete row.
    pub(super) fn last_example(&self) -> Example<'_> {
        let (label, exposure) = self.response;
        Example { features: &self.buffer, label, exposure }
    }

    /// The label and the exposure of a complete row.
    pub(super) fn response(&mut self, cells: &impl Cells) -> Result<(Option<f64>, f64), Error> {
        response(self.schema, self.labels.as_mut(), cells, self.features.offset(cells)?)
    }
}

/// The same, for a row with this `offset`.
fn response(
    Schema { design, family, .. }: &Schema,
    labels: Option<&mut LabelEncoder>,
    cells: &impl Cells,
    offset: f64,
) -> Result<(Option<f64>, f64), Error> {
    let Some(labels) = labels else { return Ok((None, 1.0)) };
    let (label, trials) = (labels.encode(cells)?, labels.trials(cells)?);
    check_label(design, *family, label, cells.line())?;
    let (label, exposure) = match family {
        Family::Poisson => (label / family.mean(offset), family.mean(offset)),
        _ => (label - offset, trials),
    };
    Ok((Some(label), exposure.max(LEAST_EXPOSURE)))
}

/// Refuses a label that is outside its family's range, in the cell from which it came.
fn check_label(design: &Design, family: Family, label: f64, line: usize) -> Result<(), Error> {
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
