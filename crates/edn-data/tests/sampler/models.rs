//! One row serves several models.

use edn_data::{Filter, Formula, Log, Model, Quota, Received, Sent};
use edn_design::Family;
use edn_text::Frame;
use rand::{RngExt, SeedableRng};

use crate::{Reading, Rng, hourly, log_of, send, settings, table, troubled};

/// Each learner, with its own model. `line` has the log's, which is `y ~ x`.
const OWN_MODELS: [(&str, &str, Family); 2] = [
    ("tide", "x ~ sin(hour) + cos(hour)", Family::Gaussian),
    ("flood", "I(y > 1) ~ x", Family::Logistic),
];
const LEARNERS: [&str; 3] = ["line", "tide", "flood"];

fn log() -> Log {
    let readings = hourly(0..500, &mut Rng::seed_from_u64(0));
    let mut log = log_of(&readings, "y ~ x", Family::Gaussian);
    for (learner, model, family) in OWN_MODELS {
        log.add_model(&table(&readings), learner, Formula::parse(model).unwrap(), family).unwrap();
    }
    log
}

/// A filter that copies each row to all these `learners`.
fn shared(log: &Log, learners: &[&str], rate: f64) -> Filter {
    let first = Quota::new("a", learners[0], rate);
    Filter::new(log, &[learners[1..].iter().copied().fold(first, Quota::copied_to)]).unwrap()
}

/// The squared distance from a learner's fit to all the `readings`, of its fit to some with their weights.
fn distance(log: &Log, learner: &str, readings: &[Reading], picks: &[(usize, f64)]) -> f64 {
    let fit = |picks: &[(usize, f64)]| {
        let row = |&(row, weight): &(usize, f64)| {
            let numbers = readings[row].iter().chain([&weight]).map(f64::to_string);
            numbers.chain([learner.into()]).collect()
        };
        let headings = ["hour", "x", "y", "weight", "learner"];
        let rows = Frame::from_rows(&headings, picks.iter().map(row)).unwrap();
        let prior = log.of_learner(learner).default_prior();
        Model::fit(log, &prior, Received::new(&rows), learner).unwrap().coefficients()
    };
    let best = fit(&Vec::from_iter((0..readings.len()).map(|row| (row, 1.0))));
    fit(picks).iter().zip(best).map(|(own, best)| (own - best).powi(2)).sum()
}

fn picks(filter: &Filter, readings: &[Reading], seed: u64) -> Vec<(usize, f64)> {
    let sent = send(filter, readings, settings(10, seed), &[]);
    sent.iter().map(|(_, sent)| (sent.row, sent.rows)).collect()
}

#[test]
fn shared_rows_suit_each_model_where_rows_for_one_alone_do_not() {
    let log = log();
    let filters = [shared(&log, &LEARNERS, 0.05), shared(&log, &["line"], 0.05)];
    for learner in LEARNERS {
        // With rows for all the models, rows for the log's alone, and every twentieth row.
        let mut sums = [0.0; 3];
        for seed in 0..8 {
            let readings = hourly(0..6000, &mut Rng::seed_from_u64(seed));
            let [for_all, for_one] = filters.each_ref().map(|it| picks(it, &readings, seed));
            let blind = Vec::from_iter((0..6000).step_by(20).map(|row| (row, 1.0)));
            assert_eq!(for_all.len(), blind.len());
            for (sum, picks) in sums.iter_mut().zip([for_all, for_one, blind]) {
                *sum += distance(&log, learner, &readings, &picks);
            }
        }
        let [for_all, for_one, blind] = sums;
        assert!(for_all < 0.1 * blind, "{learner}: {sums:?}");
        assert!(learner == "line" || for_all < 0.5 * for_one, "{learner}: {sums:?}");
    }
}

#[test]
fn a_quota_for_one_own_model_sends_what_a_log_with_that_model_would() {
    let (learner, model, family) = OWN_MODELS[1];
    let alone = log_of(&hourly(0..500, &mut Rng::seed_from_u64(0)), model, family);
    let readings = hourly(0..3000, &mut Rng::seed_from_u64(1));
    let [among_others, alone] =
        [log(), alone].map(|log| picks(&shared(&log, &[learner], 0.05), &readings, 0));
    assert_eq!(among_others, alone);
}

#[test]
fn a_row_that_one_model_cannot_use_still_serves_the_others() {
    let log = log();
    let mut readings = hourly(0..4000, &mut Rng::seed_from_u64(1));
    readings[1000..3000].iter_mut().for_each(|reading| reading[2] = f64::NAN);
    let sent = send(&shared(&log, &LEARNERS, 0.05), &readings, settings(10, 0), &[]);
    let rows_without_label = |(_, sent): &(usize, Sent<usize>)| {
        if readings[sent.row][2].is_nan() { sent.rows } else { 0.0 }
    };
    // What is not stood for is the debt, which is of a few slots.
    let represented: f64 = sent.iter().map(rows_without_label).sum();
    assert!(sent.len() == 200 && (represented - 2000.0).abs() < 5.0 * 20.0, "{represented}");
}

#[test]
fn stopping_and_starting_keeps_each_models_debt() {
    let quotas = [Quota::new("a", "line", 0.05).copied_to("flood"), Quota::new("a", "tide", 0.1)];
    let filter = Filter::new(&log(), &quotas).unwrap();
    for seed in 0..6 {
        let mut rng = Rng::seed_from_u64(seed);
        let (readings, _) = troubled(&mut rng, true);
        let stops = Vec::from_iter((0..20).map(|_| rng.random_range(0..readings.len())));
        assert_eq!(
            send(&filter, &readings, settings(10, seed), &stops),
            send(&filter, &readings, settings(10, seed), &[])
        );
    }
}
