//! What is said about a fitted model.

use edn_data::{Model, Residuals, StationReport};
use edn_opt::Family;

use super::numbers::{count, number, two_digits_or_whole};
use super::table::Table;

/// What the standard errors of [`model`] mean.
pub const STANDARD_ERRORS: &str = "The standard errors are those of as many independent rows. \
    A sampler's rows are balanced, so their fit is\nusually much nearer than that to the fit of all \
    the rows at their stations.\n";

/// What the prediction intervals of a family hold, and what they take for granted.
pub fn interval_assumptions(family: Family) -> &'static str {
    match family {
        Family::Logistic => {
            "Each interval is for the chance of a yes. It assumes that the model is right, and holds for the \
             new rows too."
        }
        Family::Poisson => {
            "Each interval is for a new count. It assumes that the model holds for the new rows, and that a \
             count's variance is in proportion to its mean."
        }
        _ => {
            "Each interval is for a new label. It assumes that the model holds for the new rows, and that \
             their noise is normal and of one size."
        }
    }
}

/// A learner's coefficients.
pub fn model(learner: &str, model: &Model) -> String {
    let figures = model.coefficients().into_iter().zip(model.standard_errors());
    let row = |(name, (value, &error)): (&String, _)| [name.clone(), number(value), number(error)];
    let rows = model.feature_names().iter().zip(figures).map(row);
    let table = Table::new(["Feature", ">Coefficient", ">Standard error"], rows);
    format!("{learner}, from {}:\n{table}\n", count(model.rows(), "row"))
}

/// What the figures of [`stations`] mean.
pub const RESIDUALS: &str = "A residual is a label less its prediction, and each station's are given as their mean \
    ± their spread.\n\"Lately\" is the last fifth of the time that the rows cover.\n";

/// A table lists so many stations: those that have changed, and then the first of those that have rows.
const LISTED_STATIONS: usize = 30;

/// What a model's rows show of each station.
pub fn stations(model: &Model) -> String {
    let mut listed = Vec::from_iter(model.stations());
    let mut rest = String::new();
    if listed.len() > LISTED_STATIONS {
        listed.sort_by_key(|station| (station.changes.is_empty(), station.rows == 0));
        rest = format!("  and {}\n", count(listed.len() - LISTED_STATIONS, "more station"));
        listed.truncate(LISTED_STATIONS);
    }
    let residuals = |residuals: Option<Residuals>| {
        residuals
            .map_or(String::new(), |it| [it.mean, it.spread].map(two_digits_or_whole).join(" ± "))
    };
    let row = |station: &StationReport| {
        [
            if station.name.is_empty() { "(not named)".into() } else { station.name.clone() },
            station.rows.to_string(),
            station.left_out.to_string(),
            station.last_time.clone().unwrap_or_default(),
            residuals(station.earlier),
            residuals(station.lately),
            residuals(station.others_lately),
        ]
    };
    let headings = [
        "Station",
        ">Rows",
        ">Left out",
        "Last row",
        ">Residuals earlier",
        ">Lately",
        ">Others lately",
    ];
    let table = Table::new(headings, listed.into_iter().map(row));
    if table.is_empty() { String::new() } else { format!("{table}{rest}\n") }
}

/// Warnings of rows that were left out or are too few, of stations that have changed, and the model's own.
pub fn model_cautions(learner: &str, model: &Model) -> Vec<String> {
    let (rows, features) = (model.rows(), model.feature_names().len());
    let skipped = (model.skipped_rows() > 0).then(|| {
        let rows = count(model.skipped_rows(), "row");
        format!("{learner}: left out {rows}, for a missing cell or a level that the log lacks")
    });
    let weightless = (model.weightless_rows() > 0).then(|| {
        let rows = count(model.weightless_rows(), "row");
        format!("{learner}: left out {rows} of weight 0, sent only to show that a station is there")
    });
    let too_few = (rows < features).then(|| {
        format!(
            "{learner} has {} for {features} coefficients, so its prior sets them",
            count(rows, "row")
        )
    });
    let own = model.cautions().iter().map(|caution| format!("{learner}: {caution}"));
    let changes = model.stations().iter().flat_map(|station| {
        let name = if station.name.is_empty() {
            "the station".into()
        } else {
            format!("`{}`", station.name)
        };
        station.changes.iter().map(move |change| format!("{learner}: {name} {change}"))
    });
    skipped.into_iter().chain(weightless).chain(too_few).chain(own).chain(changes).collect()
}
