//! The table by station.

use edn_design::Family;
use serde::Serialize;

use super::change::{Change, ChangeKind};
use super::history::{Entry, History, Table, span};
use super::{cells, gain, silence};
use crate::log::Station;
use crate::model::training::Prediction;

/// "Lately" is this last share of the time that all the rows cover.
const LATELY: f64 = 0.2;

/// What a learner's rows from one station show.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationReport {
    /// The station's name. It is empty if the rows do not say.
    pub name: String,
    /// Its rows in the fit.
    pub rows: usize,
    /// Its other rows, which are incomplete or stand for none.
    pub left_out: usize,
    /// The time of its last row of either kind, if the rows have times. One that had an offset is in UTC.
    pub last_time: Option<String>,
    /// Its residuals in the first four fifths of the time that all the rows cover, if it has rows there.
    pub earlier: Option<Residuals>,
    /// The same in the last fifth.
    pub lately: Option<Residuals>,
    /// Those of all the other stations in that last fifth.
    pub others_lately: Option<Residuals>,
    /// What has happened to it that the seasons cannot explain.
    pub changes: Vec<Change>,
}

/// How some labels lie about a fit's predictions, in the label's own units. Rows count by their weights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Residuals {
    /// The mean of the labels less the predictions.
    pub mean: f64,
    /// The standard deviation about that mean.
    pub spread: f64,
}

/// Weighted sums of residuals.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    rows: usize,
    weight: f64,
    residuals: f64,
    squares: f64,
}

impl Sums {
    fn of(predictions: impl Iterator<Item = Prediction>) -> Self {
        predictions.fold(Self::default(), |sums, Prediction { label, mean, weight }| Self {
            rows: sums.rows + 1,
            weight: sums.weight + weight,
            residuals: sums.residuals + weight * (label - mean),
            squares: sums.squares + weight * (label - mean).powi(2),
        })
    }

    fn without(self, part: Self) -> Self {
        Self {
            rows: self.rows - part.rows,
            weight: self.weight - part.weight,
            residuals: self.residuals - part.residuals,
            squares: self.squares - part.squares,
        }
    }

    fn summary(self) -> Option<Residuals> {
        let mean = self.residuals / self.weight;
        let variance = self.squares / self.weight - mean * mean;
        (self.rows > 0).then(|| Residuals { mean, spread: variance.max(0.0).sqrt() })
    }
}

/// One for each of the `histories`, under a fit with these `predictions` for its training rows, and one for each other
/// of the log's `stations`. They are in the order of their names.
pub(in crate::model) fn reports(
    histories: &[History],
    stations: &[Station],
    predictions: &[Prediction],
    table: Table,
) -> Vec<StationReport> {
    let (start, end) = span(histories);
    let is_late = |entry: &&Entry| entry.time >= end - LATELY * (end - start);
    let prediction = |entry: &Entry| entry.place.map(|place| predictions[place]);
    let all_entries = histories.iter().flat_map(|history| &history.entries);
    let all_lately = Sums::of(all_entries.filter(is_late).filter_map(prediction));
    let report = |(history, changes): (&History, Vec<Change>)| {
        let entries = &history.entries;
        let earlier = Sums::of(entries.iter().filter(|it| !is_late(it)).filter_map(prediction));
        let lately = Sums::of(entries.iter().filter(is_late).filter_map(prediction));
        StationReport {
            name: history.station.clone(),
            rows: earlier.rows + lately.rows,
            left_out: entries.len() - earlier.rows - lately.rows,
            last_time: entries.last().and_then(|entry| table.time_text(entry)),
            earlier: earlier.summary(),
            lately: lately.summary(),
            others_lately: all_lately.without(lately).summary(),
            changes,
        }
    };
    let mut reports =
        Vec::from_iter(histories.iter().zip(changes(histories, predictions, table)).map(report));
    // Rows that name no station may be from any.
    if histories.iter().all(|history| !history.station.is_empty()) {
        let is_heard =
            |name: &String| histories.binary_search_by(|it| it.station.cmp(name)).is_ok();
        let unheard = stations.iter().filter(|station| !is_heard(&station.name));
        reports.extend(
            unheard.map(|it| StationReport { name: it.name.clone(), ..Default::default() }),
        );
        reports.sort_by(|a, b| a.name.cmp(&b.name));
    }
    reports
}

/// Those of each station. One whose cells have changed is not searched for a gain.
fn changes(histories: &[History], predictions: &[Prediction], table: Table) -> Vec<Vec<Change>> {
    let span = span(histories);
    let mut changes = cells::changes(histories, table);
    // A yes or a no has no gain.
    if table.schema.family != Family::Logistic {
        let label = table.schema.design.formula().response().map_or("", |it| &it.name);
        for gain in gain::gains(histories, predictions, span, table.days_in(span), |station| {
            changes[station].is_empty()
        }) {
            let kind = ChangeKind::Gain { label: label.into(), factor: gain.factor };
            changes[gain.station].push(Change { kind, since: table.moment(gain.first) });
        }
    }
    for (history, changes) in histories.iter().zip(&mut changes) {
        // A changed unit explains rows that are of no use, but not that none come.
        let is_news = |change: &Change| changes.is_empty() || change.kind == ChangeKind::Silent;
        let silence = silence::change(history, span, table).filter(is_news);
        changes.extend(silence);
    }
    changes
}
