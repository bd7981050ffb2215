//! Changes that one column shows by itself: another unit, or a probe that is stuck.

use super::change::{Change, ChangeKind};
use super::history::{Entry, History, Table};
use crate::cells::{Cells, FrameRow};
use crate::model::step::Step;
use crate::vector::mean;

/// A reading has another unit if it is multiplied or divided by this, and as much beside the other stations',
const UNIT_FACTOR: f64 = 30.0;

/// or by this, whatever theirs do. It leaves room for a season to undo a factor of 3 of a thousandfold change.
const UNIT_FACTOR_ALONE: f64 = 300.0;

/// A probe is stuck if its last rows have one value: so many of them,
const STUCK_ROWS: usize = 20;

/// and this share of all its rows, which a calm spell does not reach however fast the rows come.
const STUCK_SHARE: f64 = 0.05;

/// A value is not stuck, but common, if it has over this share of its station's earlier rows, or of the other stations'
/// rows meanwhile. So are no rain, and a probe's lowest reading.
const COMMON_SHARE: f64 = 0.25;

/// One station's numbers in one column.
type Series<'a> = Vec<(&'a Entry, f64)>;

/// For each station, the changes in its columns.
pub(super) fn changes(histories: &[History], table: Table) -> Vec<Vec<Change>> {
    let mut changes = vec![Vec::new(); histories.len()];
    for (heading, column) in table.columns().filter(|(it, _)| !table.schema.design.is_factor(it)) {
        let codes = table.schema.codes(heading);
        let number = |entry: &Entry| {
            let cells = FrameRow::new(table.frame, entry.row);
            cells.number(column).filter(|_| !codes.matches(&cells, column))
        };
        let all: Vec<Series> = histories
            .iter()
            .map(|it| it.spaced().filter_map(|entry| Some((entry, number(entry)?))).collect())
            .collect();
        let is_label = table.schema.design.formula().response_columns().contains(heading);
        for (station, own) in all.iter().enumerate() {
            let others = all[..station].iter().chain(&all[station + 1..]).flatten().copied();
            let unit = || {
                let (first, factor) = new_unit(own, others.clone())?;
                Some((first, ChangeKind::Unit { column: heading.clone(), factor }))
            };
            let stuck = stuck_value(own, others.clone(), is_label).map(|(first, value)| {
                (first, ChangeKind::Stuck { column: heading.clone(), value })
            });
            let change = stuck
                .or_else(unit)
                .map(|(first, kind)| Change { kind, since: table.moment(first) });
            changes[station].extend(change);
        }
    }
    changes
}

/// The first of a station's `own` rows in another unit, and about what that has multiplied them by.
fn new_unit<'a>(
    own: &Series<'a>,
    others: impl Iterator<Item = (&'a Entry, f64)>,
) -> Option<(&'a Entry, f64)> {
    // Zero is zero in any unit.
    let magnitude =
        |(entry, number): (&'a Entry, f64)| (number != 0.0).then(|| (entry, number.abs().ln()));
    let (entries, magnitudes): (Vec<&Entry>, Vec<f64>) =
        own.iter().copied().filter_map(magnitude).unzip();
    let step = Step::plainest(&magnitudes).filter(|step| step.height.abs() >= UNIT_FACTOR.ln())?;
    let first = entries[step.place];

    let (before, after): (Series, Series) =
        others.filter_map(magnitude).partition(|(it, _)| it.time < first.time);
    let level = |series: &Series| mean(series.iter().map(|&(_, magnitude)| magnitude));
    let own_step = (!before.is_empty() && !after.is_empty())
        .then(|| step.height - (level(&after) - level(&before)));
    match own_step.filter(|own_step| own_step.abs() >= UNIT_FACTOR.ln()) {
        Some(own_step) => Some((first, own_step.exp())),
        None => (step.height.abs() >= UNIT_FACTOR_ALONE.ln()).then(|| (first, step.height.exp())),
    }
}

/// The first of a station's `own` rows with the value at which it is stuck, and that value.
fn stuck_value<'a>(
    own: &Series<'a>,
    others: impl Iterator<Item = (&'a Entry, f64)>,
    is_label: bool,
) -> Option<(&'a Entry, f64)> {
    let &(_, value) = own.last()?;
    let (earlier, run) = own.split_at(own.iter().rposition(|&(_, number)| number != value)? + 1);
    if run.len() < STUCK_ROWS || (run.len() as f64) < STUCK_SHARE * own.len() as f64 {
        return None;
    }
    let (first, _) = run[0];
    let meanwhile: Series = others.filter(|(entry, _)| entry.time >= first.time).collect();
    let is_common = |series: &[(&Entry, f64)]| {
        mean(series.iter().map(|&(_, it)| f64::from(it == value))) > COMMON_SHARE
    };
    // With no other station to go by, a feature may be a setting or a month, and a label of zero may be out of season.
    let is_natural =
        if meanwhile.is_empty() { !is_label || value == 0.0 } else { is_common(&meanwhile) };
    (!is_natural && !is_common(earlier)).then_some((first, value))
}
