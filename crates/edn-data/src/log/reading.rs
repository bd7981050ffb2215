//! From a log's table to its schema and its numbers.

use std::collections::BTreeMap;
use std::fmt;

use edn_design::{Family, Matrix};
use edn_text::Frame;

use super::bad_times::drop_bad_times;
use super::layout::{LogLayout, missing_cells};
use super::schema::Schema;
use crate::cells::{check_room, find_column, rows};
use crate::design::Design;
use crate::error::Error;
use crate::missing::Missing;
use crate::received::{Received, Weight};
use crate::standardization::Standardization;
use crate::time::Clock;

/// A warning lists so many of the causes for which rows were left out.
const LISTED_CAUSES: usize = 6;

/// What stands for the text of a time that cannot be read. No cell has it, since cells are trimmed.
const NO_TIME: &str = " no time";

/// The same for the weight of a row that stands for none.
const NO_WEIGHT: &str = " no weight";

/// Reading a log's times, stations and weights takes so many numbers for each row.
const READING_NUMBERS_PER_ROW: usize = 16;

/// Fitting it, and a problem on it, takes so many copies of its features, so many more numbers for each row, and so
/// many squares of the features.
const LOG_COPIES: usize = 2;
const FIT_NUMBERS_PER_ROW: usize = 11;
const LOG_SQUARES: usize = 12;

/// The copies for yes-or-no labels and for counts, whose fit goes by steps.
const ITERATED_COPIES: usize = 4;

/// The rows that were left out for a missing cell. It displays as a warning.
#[derive(Debug, Clone)]
pub(super) struct Omissions {
    /// By the heading and the text of their first such cell.
    counts: BTreeMap<(String, String), usize>,
    all_rows: usize,
}

impl Omissions {
    pub(super) fn rows(&self) -> usize {
        self.counts.values().sum()
    }

    /// A complaint of a `shortfall` of rows. Its cure is to fill cells in, if most rows were left out.
    fn too_few(&self, shortfall: &str) -> Error {
        Error::unusable(match 2 * self.rows() > self.all_rows {
            true => {
                format!("{shortfall}, since it {self}; fill those cells in, or use other columns")
            }
            false => format!("{shortfall}; use a longer log or a smaller model"),
        })
    }
}

impl fmt::Display for Omissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut causes = Vec::from_iter(&self.counts);
        causes.sort_by_key(|&(_, &count)| std::cmp::Reverse(count));
        let describe = |&((heading, text), count): &(&(String, String), &usize)| match text.as_str()
        {
            "" => format!("{count} with an empty `{heading}`"),
            NO_TIME => format!("{count} with no time in `{heading}`"),
            NO_WEIGHT => format!("{count} that stand for no reading"),
            Missing::NON_NUMERIC => format!("{count} with no number in `{heading}`"),
            text => format!("{count} with `{text}` in `{heading}`"),
        };
        let listed = Vec::from_iter(causes.iter().take(LISTED_CAUSES).map(describe)).join(", ");
        let more = if causes.len() > LISTED_CAUSES { ", and more" } else { "" };
        write!(
            f,
            "left out {} of {} rows, for a missing cell: {listed}{more}",
            self.rows(),
            self.all_rows
        )
    }
}

pub(super) fn check_family(layout: &LogLayout) -> Result<(), Error> {
    let is_logistic = layout.family == Family::Logistic;
    if layout.formula.trials().is_some() && !is_logistic {
        Err(Error::model("counts trials by `cbind`; set the family to \"logistic\""))
    } else if layout.formula.offset().is_some() && is_logistic {
        Err(Error::model("has an `offset`, which yes-or-no labels cannot; make it a term"))
    } else {
        Ok(())
    }
}

pub(super) fn complete_rows(
    frame: &Frame,
    layout: &LogLayout,
) -> Result<(Frame, Omissions), Error> {
    let used = layout.formula.all_columns().chain([&layout.node_column]).chain(&layout.format.time);
    let places: Vec<usize> =
        used.map(|heading| find_column(frame.headings(), heading)).collect::<Result<_, _>>()?;
    for (heading, _) in layout.format.missing.columns() {
        find_column(frame.headings(), heading)?;
    }
    check_room(frame, READING_NUMBERS_PER_ROW, 0)?;
    let mut complete = frame.clone();
    let stations = frame.find_column(&layout.node_column);
    let mut counts = missing_cells(&layout.format).drop_and_count(&mut complete, &places, stations);
    let bad_times = drop_bad_times(&mut complete, &layout.format);
    counts.extend(
        (bad_times > 0).then(|| ((layout.format.time.join("`, `"), NO_TIME.into()), bad_times)),
    );
    let weightless = drop_weightless(&mut complete, layout);
    counts.extend((weightless > 0).then(|| ((String::new(), NO_WEIGHT.into()), weightless)));
    let omissions = Omissions { counts, all_rows: frame.height() };
    if complete.height() == 0 {
        return Err(omissions.too_few("has no complete rows"));
    }
    Ok((complete, omissions))
}

/// Drops the rows that stand for none, if these are received rows, and returns how many there were.
fn drop_weightless(frame: &mut Frame, layout: &LogLayout) -> usize {
    let table = Received::new(frame).for_model(&layout.formula);
    if !table.has_stands_for() {
        return 0;
    }
    let is_kept = Vec::from_iter(
        (0..frame.height()).map(|row| !table.weight(row).is_ok_and(Weight::stands_for_none)),
    );
    frame.retain_rows(|row| is_kept[row]);
    is_kept.len() - frame.height()
}

/// The clock of the complete rows and the time of each, if the layout has times.
pub(super) fn read_times(
    frame: &Frame,
    layout: &LogLayout,
) -> Result<Option<(Clock, Vec<f64>)>, Error> {
    let format = &layout.format;
    if format.time.is_empty() {
        return Ok(None);
    }
    // Without a unit the times are only put in order, and any unit will do.
    let unit_seconds = layout.unit_seconds.unwrap_or(1.0);
    let clock = Clock::infer(frame, &format.time, format.time_format.as_deref(), unit_seconds)?;
    let places = clock.find(frame.headings())?;
    let times = rows(frame).map(|cells| clock.read(&cells, &places)).collect::<Result<_, _>>()?;
    Ok(Some((clock, times)))
}

/// The schema that the complete rows fix under their `weights`, and their standardised features.
pub(super) fn fit_schema(
    (frame, omissions): (&Frame, &Omissions),
    layout: &LogLayout,
    clock: Option<Clock>,
    weights: &[f64],
) -> Result<(Schema, Matrix), Error> {
    let stations = find_column(frame.headings(), &layout.node_column)?;
    let design = Design::fit_to_log(&layout.formula, frame, Some(stations), clock.clone())?;
    let (rows, dimension) = (frame.height(), design.feature_names().len());
    let copies = if layout.family == Family::Gaussian { LOG_COPIES } else { ITERATED_COPIES };
    check_room(
        frame,
        copies * dimension + FIT_NUMBERS_PER_ROW,
        LOG_SQUARES * dimension * dimension,
    )?;
    let mut features = design.features(frame)?;
    if rows <= dimension {
        return Err(
            omissions.too_few(&format!("has {rows} complete rows for {dimension} features"))
        );
    }
    let standardization = standardize(&mut features, &design, weights);
    let schema = Schema {
        design,
        family: layout.family,
        standardization,
        missing: missing_cells(&layout.format),
        node_column: layout.node_column.clone(),
        clock,
        long: layout.format.long.as_ref().map(|long| long.headings().map(String::from)),
        conventions: layout.format.conventions.clone(),
        alarms: Vec::new(),
        decimal_mark: Some(if frame.has_decimal_commas() { ',' } else { '.' }),
    };
    Ok((schema, features))
}

fn standardize(features: &mut Matrix, design: &Design, weights: &[f64]) -> Standardization {
    let standardization = if design.formula().has_intercept() {
        Standardization::weighted(features, weights)
    } else {
        Standardization::scale_only(features, weights)
    };
    (0..features.height()).for_each(|row| standardization.apply(&mut features[row]));
    standardization
}

/// What the rows hold beside their features.
pub(super) struct Responses {
    pub(super) labels: Option<Vec<f64>>,
    pub(super) exposures: Vec<f64>,
}

impl Responses {
    pub(super) fn read(schema: &Schema, frame: &Frame) -> Result<Self, Error> {
        let mut reader = schema.reader(frame.headings())?;
        let (mut labels, mut exposures) = (Vec::new(), Vec::new());
        for cells in rows(frame) {
            let (label, exposure) = reader.response(&cells)?;
            labels.extend(label);
            exposures.push(exposure);
        }
        let labels = schema.design.formula().has_response().then_some(labels);
        Ok(Self { labels, exposures })
    }
}
