//! A station with a dead probe is still heard.

use std::ops::Range;

use edn_data::{Filter, Log, Sent};
use rand::{RngExt, SeedableRng};

use crate::{
    Reading, Rng, filter, filter_of, hourly, layout, most_ahead, send, send_and_count, settings,
    table, troubled,
};

const DEAD_HOURS: Range<usize> = 1000..2000;

fn sending_incomplete(rates: &[f64]) -> Filter {
    let readings = hourly(0..500, &mut Rng::seed_from_u64(0));
    filter_of(&Log::fit(&table(&readings), &layout("y ~ x").send_incomplete(true)).unwrap(), rates)
}

fn with_a_dead_probe() -> Vec<Reading> {
    let mut readings = hourly(0..3000, &mut Rng::seed_from_u64(1));
    readings[DEAD_HOURS].iter_mut().for_each(|reading| reading[1] = f64::NAN);
    readings
}

#[test]
fn each_slot_without_a_complete_row_sends_one_that_stands_for_none() {
    let readings = with_a_dead_probe();
    let (sent, tally) =
        send_and_count(&sending_incomplete(&[0.05]), &readings, settings(10, 0), &[]);
    let is_dead = |sent: &Sent<usize>| DEAD_HOURS.contains(&sent.row);
    assert!(sent.iter().all(|(_, sent)| is_dead(sent) == (sent.learners[0].1 == 0.0)));
    // The probe dies in one slot of 20 hours, and wakes in another.
    assert!((49..=50).contains(&tally.sent_weightless), "{tally:?}");
    assert_eq!((tally.sent, tally.incomplete), (150, 1000));

    let silent = send(&filter(&[0.05]), &readings, settings(10, 0), &[]);
    assert!(!silent.iter().any(|(_, sent)| is_dead(sent)));
}

#[test]
fn an_incomplete_row_never_takes_the_place_of_a_complete_one() {
    let mut rng = Rng::seed_from_u64(1);
    let mut readings = hourly(0..3000, &mut rng);
    readings.iter_mut().skip(1).step_by(3).for_each(|reading| reading[1] = f64::NAN);
    for rate in [0.05, 1.0] {
        let complete_rows = |filter: &Filter| {
            let sent = send(filter, &readings, settings(10, 0), &[]);
            Vec::from_iter(sent.iter().filter(|(_, it)| it.rows > 0.0).map(|(_, it)| it.row))
        };
        assert_eq!(complete_rows(&sending_incomplete(&[rate])), complete_rows(&filter(&[rate])));
    }
}

#[test]
fn a_station_that_sends_all_its_rows_saves_its_slots_for_the_complete_ones() {
    // Of every ten hours, the first five have an incomplete row, and the others two complete ones.
    let mut readings = hourly(0..1500, &mut Rng::seed_from_u64(1));
    for (place, reading) in readings.iter_mut().enumerate() {
        let (start, step) = ((place / 15 * 10) as f64, (place % 15) as f64);
        reading[0] = start + if step < 5.0 { step } else { 5.0 + (step - 5.0) / 2.0 };
        reading[1] = if step < 5.0 { f64::NAN } else { reading[1] };
    }
    let sent = send(&sending_incomplete(&[1.0]), &readings, settings(10, 0), &[]);
    assert!(sent.iter().filter(|(_, sent)| sent.rows > 0.0).count() >= 995);
}

#[test]
fn incomplete_rows_keep_the_cap_and_survive_a_restart() {
    let mut weightless = 0;
    for seed in 0..40 {
        let mut rng = Rng::seed_from_u64(seed);
        let (rate, burst) = ([0.01, 0.3, 1.0][seed as usize % 3], rng.random_range(2..12));
        let (mut readings, times) = troubled(&mut rng, false);
        for stretch in readings.chunks_mut(rng.random_range(1..400)).step_by(2) {
            stretch.iter_mut().for_each(|reading| reading[2] = f64::NAN);
        }
        let (filter, settings) = (sending_incomplete(&[rate]), settings(burst, seed));
        let (sent, tally) = send_and_count(&filter, &readings, settings, &[]);
        let ahead = most_ahead(sent.iter().map(|(_, sent)| times[sent.row]).collect(), rate);
        assert!(ahead <= burst as f64 + 1e-6, "seed {seed}: {ahead} rows ahead, of {burst}");

        let stops = Vec::from_iter((0..20).map(|_| rng.random_range(0..readings.len())));
        assert_eq!(send(&filter, &readings, settings, &stops), sent);
        weightless += tally.sent_weightless;
    }
    assert!(weightless > 1000, "{weightless}");
}
