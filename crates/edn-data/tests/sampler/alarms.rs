//! An alarm leaves at once, within the cap, and neither biases nor starves the model.

use edn_data::{Condition, Filter, Formula, Log, Sent};
use edn_design::Family;
use rand::{RngExt, SeedableRng};

use crate::{
    Reading, Rng, filter_of, fit, hourly, log_of, most_ahead, send, send_and_count, settings,
    table, troubled,
};

const BURST: usize = 10;

/// The log of [`hourly`] rows, with these alarms.
fn log_with(conditions: &[&str]) -> Log {
    let readings = hourly(0..500, &mut Rng::seed_from_u64(0));
    let mut log = log_of(&readings, "y ~ x", Family::Gaussian);
    let conditions = conditions.iter().map(|text| Condition::parse(text).unwrap());
    log.set_alarms(&table(&readings), conditions.collect()).unwrap();
    log
}

fn filter_with(conditions: &[&str], rates: &[f64]) -> Filter {
    filter_of(&log_with(conditions), rates)
}

/// The places of the rows whose label is over a `level`, where the one before it was not.
fn turns(readings: &[Reading], level: f64) -> Vec<usize> {
    let is_high = |row: usize| readings[row][2] > level;
    (0..readings.len()).filter(|&row| is_high(row) && (row == 0 || !is_high(row - 1))).collect()
}

fn alarms(sent: &[(usize, Sent<usize>)]) -> Vec<&(usize, Sent<usize>)> {
    sent.iter().filter(|(_, sent)| !sent.alarms.is_empty()).collect()
}

#[test]
fn the_row_at_which_a_condition_turns_true_leaves_at_once_and_stands_for_itself() {
    let mut readings = hourly(0..4000, &mut Rng::seed_from_u64(1));
    for episode in (100..4000).step_by(250) {
        readings[episode..episode + 5].iter_mut().for_each(|reading| reading[2] = 6.0);
    }
    let filter = filter_with(&["y > 5.5"], &[0.05, 0.02]);
    let (sent, tally) = send_and_count(&filter, &readings, settings(BURST, 0), &[]);
    for quota in 0..2 {
        let own = alarms(&sent).into_iter().filter(|(_, sent)| sent.quota == quota);
        assert!(own.clone().all(|(sender, sent)| *sender == sent.row && sent.rows == 1.0));
        assert_eq!(Vec::from_iter(own.map(|(_, sent)| sent.row)), turns(&readings, 5.5));
    }
    assert_eq!((tally.alarms, tally.alarms_held_back), (16, 0));
    // They take the place of other rows.
    assert!(sent.len().abs_diff(280) <= 3, "{}", sent.len());
}

#[test]
fn a_row_names_each_condition_that_it_turns_and_a_missing_cell_turns_none() {
    let nan = f64::NAN;
    let cells =
        [[1.0, 1.0], [3.0, 6.0], [3.0, nan], [3.0, 6.0], [1.0, 1.0], [nan, 6.0], [3.0, 1.0]];
    let readings =
        Vec::from_iter(cells.iter().zip(0..).map(|(&[x, y], hour)| [f64::from(hour), x, y]));
    let filter = filter_with(&["y > 5.5", "x > 2"], &[0.01]);
    let sent = send(&filter, &readings, settings(BURST, 0), &[]);
    let found = alarms(&sent)
        .into_iter()
        .map(|(_, sent)| (sent.row, filter.alarm_cell(&sent.alarms), sent.rows));
    // The row that lacks its feature is sent all the same, and stands for none.
    let expected = [(1, "y > 5.5; x > 2", 1.0), (5, "y > 5.5", 0.0), (6, "x > 2", 1.0)];
    assert_eq!(Vec::from_iter(found), expected.map(|(row, cell, rows)| (row, cell.into(), rows)));
}

#[test]
fn no_span_has_more_than_its_rate_and_the_burst_and_each_alarm_is_sent_or_counted() {
    let (mut closest, mut held_back) = (0.0_f64, 0);
    for seed in 0..120 {
        let mut rng = Rng::seed_from_u64(seed);
        let rate = [0.01, 0.1, 0.5, 1.0][seed as usize % 4];
        let (burst, level) = (rng.random_range(3..30), rng.random_range(0.0..4.5));
        let (readings, times) = troubled(&mut rng, false);
        let filter = filter_with(&[&format!("y > {level}")], &[rate]);
        let (sent, tally) = send_and_count(&filter, &readings, settings(burst, seed), &[]);

        let ahead = most_ahead(sent.iter().map(|(_, sent)| times[sent.row]).collect(), rate);
        assert!(ahead <= burst as f64 + 1e-6, "seed {seed}: {ahead} rows ahead, of {burst}");
        assert_eq!(tally.alarms, turns(&readings, level).len(), "seed {seed}");
        assert_eq!(alarms(&sent).len() + tally.alarms_held_back, tally.alarms, "seed {seed}");
        closest = closest.max(ahead / burst as f64);
        held_back += tally.alarms_held_back;
    }
    assert!(closest > 0.9 && held_back > 0, "no case came near the cap");
}

#[test]
fn stopping_and_starting_sends_the_same_alarms() {
    for seed in 0..8 {
        let mut rng = Rng::seed_from_u64(seed);
        let (readings, _) = troubled(&mut rng, true);
        let stops = Vec::from_iter((0..200).map(|_| rng.random_range(0..readings.len())));
        let (filter, settings) = (filter_with(&["y > 3"], &[0.1, 0.02]), settings(BURST, seed));
        assert_eq!(
            send(&filter, &readings, settings, &stops),
            send(&filter, &readings, settings, &[])
        );
    }
}

#[test]
fn alarms_do_not_pull_the_fit_and_a_condition_that_flaps_leaves_it_half_of_the_rows() {
    // The first turns true in one row of 50, and the second in one of 4.
    for level in [4.0, 1.0] {
        let log = log_with(&[&format!("y > {level}")]);
        for seed in 0..6 {
            let readings = hourly(0..12_000, &mut Rng::seed_from_u64(seed));
            let sent = send(&filter_of(&log, &[0.05]), &readings, settings(BURST, seed), &[]);
            let (all, alarms) = (sent.len(), alarms(&sent).len());
            assert!(all.abs_diff(600) <= BURST && alarms > 150, "{alarms} of {all}");
            assert!(alarms <= all / 2 + 2 * BURST, "{alarms} of {all}");

            let own = fit(&log, &readings, sent.iter().map(|(_, it)| (it.row, it.learners[0].1)));
            let best = fit(&log, &readings, (0..readings.len()).map(|row| (row, 1.0)));
            // Balanced rows come far closer than independent ones, which would be a standard error away.
            for (feature, error) in own.standard_errors().iter().enumerate() {
                let distance = own.coefficients()[feature] - best.coefficients()[feature];
                assert!(distance.abs() < error / 2.0, "{level}, seed {seed}: {distance}, {error}");
            }
        }
    }
}

#[test]
fn a_condition_that_flaps_leaves_the_model_half_of_the_first_slots_too() {
    let filter = filter_with(&["y > 1"], &[0.01]);
    for seed in 0..20 {
        let readings = hourly(0..1400, &mut Rng::seed_from_u64(seed));
        let sent = send(&filter, &readings, settings(BURST, seed), &[]);
        let for_the_model = sent.len() - alarms(&sent).len();
        assert!(for_the_model >= 6, "seed {seed}: {for_the_model} of 14 slots");
    }
}

#[test]
fn a_rare_condition_gets_through_while_another_flaps() {
    let filter = filter_with(&["y > 1", "x < 0"], &[0.05]);
    for seed in 0..8 {
        let mut readings = hourly(0..6000, &mut Rng::seed_from_u64(seed));
        readings.iter_mut().skip(150).step_by(300).for_each(|reading| reading[1] = -0.1);
        let (sent, tally) = send_and_count(&filter, &readings, settings(BURST, seed), &[]);
        assert_eq!(sent.iter().filter(|(_, sent)| sent.alarms.contains(&1)).count(), 20);
        assert_eq!(Vec::from_iter(tally.conditions_held_back), ["y > 1"]);
        let hours = sent.iter().map(|(_, sent)| sent.row as f64).collect();
        assert!(most_ahead(hours, 0.05) <= BURST as f64 + 1e-6);
    }
}

#[test]
fn where_every_row_is_sent_no_alarm_is_held_back() {
    let readings = hourly(0..1000, &mut Rng::seed_from_u64(1));
    let filter = filter_with(&["y > 1", "y <= 1", "x > 1", "x <= 1"], &[1.0]);
    let (sent, tally) = send_and_count(&filter, &readings, settings(BURST, 0), &[]);
    assert_eq!((sent.len(), tally.alarms_held_back), (1000, 0));
    assert!(tally.alarms > 550, "{tally:?}");
}

#[test]
fn a_logs_alarms_are_counted_in_the_order_of_time_whatever_its_models_can_use() {
    let mut readings = hourly(0..500, &mut Rng::seed_from_u64(0));
    let expected = turns(&readings, 3.0).len() as f64 / 500.0;
    readings.iter_mut().skip(1).step_by(3).for_each(|reading| reading[1] = f64::NAN);
    readings.sort_by(|a, b| a[2].total_cmp(&b[2]));
    let mut log = log_of(&readings, "y ~ x", Family::Gaussian);
    let mean = Formula::parse("y ~ 1").unwrap();
    log.add_model(&table(&readings), "mean", mean, Family::Gaussian).unwrap();
    log.set_alarms(&table(&readings), vec![Condition::parse("y > 3").unwrap()]).unwrap();
    assert!(expected > 0.05 && (log.stations()[0].alarm_rate / expected - 1.0).abs() < 0.01);
}
