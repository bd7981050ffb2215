//! The sampler's promises, on streams whose true time and true model are known.

mod alarms;
mod incomplete;
mod models;

use edn_data::{
    Filter, Formula, FrameRow, Log, LogLayout, Model, Quota, Received, Sampler, SamplerSettings,
    Sent, StationTally,
};
use edn_design::Family;
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// The hours by which the stamps of a jittery clock can be late.
const MAX_LAG: f64 = 5.0;

/// A stamp in hours, a feature and a label.
type Reading = [f64; 3];

fn table(readings: &[Reading]) -> Frame {
    let row = |numbers: &Reading| {
        std::iter::once("a".into()).chain(numbers.iter().map(f64::to_string)).collect()
    };
    Frame::from_rows(&["site", "hour", "x", "y"], readings.iter().map(row)).unwrap()
}

/// An hourly `y = x²` with noise, to which a line is fitted.
fn hourly(hours: std::ops::Range<usize>, rng: &mut Rng) -> Vec<Reading> {
    let reading = |hour: usize| {
        let x: f64 = rng.random_range(0.0..2.0);
        [hour as f64, x, x * x + rng.random_range(-1.0..1.0)]
    };
    hours.map(reading).collect()
}

fn layout(model: &str) -> LogLayout {
    LogLayout::new(Formula::parse(model).unwrap(), "site").time("hour", Some("number")).unit(3600.0)
}

fn log_of(readings: &[Reading], model: &str, family: Family) -> Log {
    Log::fit(&table(readings), &layout(model).family(family)).unwrap()
}

/// A filter with a learner for each rate, at a station with one row an hour.
fn filter(rates: &[f64]) -> Filter {
    filter_of(
        &log_of(&hourly(0..500, &mut Rng::seed_from_u64(0)), "y ~ x", Family::Gaussian),
        rates,
    )
}

/// The same for any log.
fn filter_of(log: &Log, rates: &[f64]) -> Filter {
    let quota = |(place, &rate): (usize, &f64)| Quota::new("a", &place.to_string(), rate);
    Filter::new(log, &Vec::from_iter(rates.iter().enumerate().map(quota))).unwrap()
}

fn settings(burst: usize, seed: u64) -> SamplerSettings {
    let mut settings = SamplerSettings::default();
    (settings.burst, settings.seed) = (burst, seed);
    settings
}

/// Each row that is sent, with the place of the row whose arrival sent it. The sampler is stored and
/// read again before each of the `stops`.
fn send(
    filter: &Filter,
    readings: &[Reading],
    settings: SamplerSettings,
    stops: &[usize],
) -> Vec<(usize, Sent<usize>)> {
    send_and_count(filter, readings, settings, stops).0
}

/// The same, with the station's counts.
fn send_and_count(
    filter: &Filter,
    readings: &[Reading],
    settings: SamplerSettings,
    stops: &[usize],
) -> (Vec<(usize, Sent<usize>)>, StationTally) {
    let rows = table(readings);
    let mut run = filter.start(rows.headings().unwrap(), None, 0).unwrap();
    let mut sampler = Sampler::new(&run, settings).unwrap();
    let mut sent = Vec::new();
    for row in 0..rows.height() {
        if stops.contains(&row) {
            sampler = serde_json::from_str(&serde_json::to_string(&sampler).unwrap()).unwrap();
        }
        let due = sampler.offer(&mut run, &FrameRow::new(&rows, row), || row).unwrap();
        sent.extend(due.into_iter().map(|due| (row, due)));
    }
    sent.extend(sampler.flush(&mut run).into_iter().map(|due| (rows.height() - 1, due)));
    let mut tally = run.finish();
    assert_eq!(tally.sent, sent.len());
    (sent, tally.stations.remove(0))
}

/// Readings with surges, gaps and stuck or wild values and, if asked, a bad clock; and their true times.
fn troubled(rng: &mut Rng, has_bad_clock: bool) -> (Vec<Reading>, Vec<f64>) {
    let (mut readings, mut times) = (Vec::new(), Vec::new());
    let (mut time, mut clock_error) = (0.0, 0.0);
    for _ in 0..12 {
        let trouble = rng.random_range(0..if has_bad_clock { 9 } else { 5 });
        time += if trouble == 0 { rng.random_range(0.0..3000.0) } else { 0.0 };
        clock_error -= if trouble == 5 { rng.random_range(0.0..1e5) } else { 0.0 };
        let stuck_stamp = time + clock_error;
        for (place, [_, x, y]) in hourly(0..rng.random_range(1..300), rng).into_iter().enumerate() {
            time += if trouble == 1 { rng.random_range(0.0..0.2) } else { 1.0 };
            let stamp = time + clock_error;
            readings.push(match trouble {
                2 => [stamp, 1.0, -127.0],
                3 if place % 50 == 0 => [stamp, 1e200, -1e300],
                6 if place % 20 == 10 => [stamp + 1e6, x, y],
                7 => [stamp - rng.random_range(0.0..MAX_LAG), x, y],
                8 => [stuck_stamp, x, y],
                _ => [stamp, x, y],
            });
            times.push(time);
        }
    }
    (readings, times)
}

/// The most by which the rows at these times outnumber `rate·t` in any span `t`, by trying every span.
fn most_ahead(mut times: Vec<f64>, rate: f64) -> f64 {
    times.sort_by(f64::total_cmp);
    let spans = (0..times.len()).flat_map(|last| (0..=last).map(move |first| (first, last)));
    let ahead = |(first, last): (usize, usize)| {
        (last - first + 1) as f64 - rate * (times[last] - times[first])
    };
    spans.map(ahead).fold(0.0, f64::max)
}

#[test]
fn no_span_of_time_has_more_than_its_rate_and_the_burst() {
    let mut closest: f64 = 0.0;
    for seed in 0..120 {
        let mut rng = Rng::seed_from_u64(seed);
        let rates = [&[0.01][..], &[0.3, 0.05], &[1.0], &[0.6, 0.4]][seed as usize % 4];
        let (burst, has_bad_clock) = (rng.random_range(2..12), seed % 3 == 0);
        let (readings, true_times) = troubled(&mut rng, has_bad_clock);
        let sent = send(&filter(rates), &readings, settings(burst, seed), &[]);

        let mut rows = Vec::from_iter(sent.iter().map(|(_, sent)| sent.row));
        rows.sort_unstable();
        assert!(rows.windows(2).all(|pair| pair[0] < pair[1]), "seed {seed} sent a row twice");
        for (learner, &rate) in rates.iter().enumerate() {
            let own = sent.iter().filter(|(_, sent)| sent.learners[0].0 == learner);
            assert!(own.clone().all(|(_, sent)| sent.learners[0].1.is_normal()), "seed {seed}");
            // A bad clock can hold rows back for long, so there only the time of sending counts.
            let row = |(sender, sent): &(usize, Sent<usize>)| {
                if has_bad_clock { *sender } else { sent.row }
            };
            let ahead = most_ahead(own.map(|sent| true_times[row(sent)]).collect(), rate);
            // Where stamps lag, the time that the sampler sees in a span can be longer by the lag.
            let limit = burst as f64 + if has_bad_clock { rate * MAX_LAG } else { 0.0 };
            assert!(ahead <= limit + 1e-6, "seed {seed}: {ahead} rows ahead, of {burst}");
            closest = closest.max(ahead / burst as f64);
        }
    }
    assert!(closest > 0.9, "no case came near the cap");
}

#[test]
fn stopping_and_starting_sends_the_same_rows() {
    for seed in 0..12 {
        let mut rng = Rng::seed_from_u64(seed);
        let (readings, _) = troubled(&mut rng, true);
        let stops = Vec::from_iter((0..40).map(|_| rng.random_range(0..readings.len())));
        let (filter, settings) = (filter(&[0.1, 0.02]), settings(10, seed));
        assert_eq!(
            send(&filter, &readings, settings, &stops),
            send(&filter, &readings, settings, &[])
        );
    }
}

#[test]
fn many_short_runs_under_one_seed_send_the_planned_rate() {
    let (filter, mut rng) = (filter(&[0.03]), Rng::seed_from_u64(1));
    let runs = 2000;
    let run = |day: usize| {
        send(&filter, &hourly(100 * day..100 * day + 10, &mut rng), settings(10, 0), &[])
    };
    let sent: usize = (0..runs).map(run).map(|sent| sent.len()).sum();
    // Each run sends a row with the probability 0.3.
    let (mean, deviation) = (0.3 * runs as f64, (0.21 * runs as f64).sqrt());
    assert!((sent as f64 - mean).abs() < 4.0 * deviation, "{sent}");
}

#[test]
fn a_station_that_sends_all_its_rows_passes_each_on_at_once() {
    let readings = hourly(0..50, &mut Rng::seed_from_u64(1));
    let sent = send(&filter(&[1.0 - 1e-9]), &readings, settings(10, 0), &[]);
    assert_eq!(sent.len(), 50);
    assert!(sent.iter().all(|(sender, sent)| *sender == sent.row && sent.learners == [(0, 1.0)]));
}

#[test]
fn a_copied_quota_sends_one_row_to_all_its_learners() {
    let log = log_of(&hourly(0..500, &mut Rng::seed_from_u64(0)), "~ x", Family::Gaussian);
    let filter = Filter::new(&log, &[Quota::new("a", "k", 0.1).copied_to("l")]).unwrap();
    let sent = send(&filter, &hourly(0..1000, &mut Rng::seed_from_u64(1)), settings(10, 0), &[]);
    assert_eq!(sent.len(), 100);
    assert!(sent.iter().all(|(_, sent)| matches!(sent.learners[..], [(0, _), (1, _)])));
}

/// The coefficients of a fit to these rows with these weights.
fn fit(log: &Log, readings: &[Reading], picks: impl Iterator<Item = (usize, f64)>) -> Model {
    let row = |(row, weight): (usize, f64)| {
        let [_, x, y] = readings[row];
        vec![x.to_string(), y.to_string(), "0".into(), weight.to_string()]
    };
    let rows = Frame::from_rows(&["x", "y", "learner", "weight"], picks.map(row)).unwrap();
    Model::fit(log, &log.default_prior(), Received::new(&rows), "0").unwrap()
}

/// The squared distance from the fit to all of the `scored` rows, for the sampler over that for every
/// twentieth row, which here is as good as a random sample.
fn error_ratio(
    family: Family,
    scored: std::ops::Range<usize>,
    draw: impl Fn(&mut Rng) -> Vec<Reading>,
) -> f64 {
    let (mut sampled, mut blind) = (0.0, 0.0);
    for seed in 0..8 {
        let readings = draw(&mut Rng::seed_from_u64(seed));
        let log = log_of(&readings[..500], "y ~ x", family);
        let filter = Filter::new(&log, &[Quota::new("a", "0", 0.05)]).unwrap();
        let best = fit(&log, &readings, scored.clone().map(|row| (row, 1.0))).coefficients();
        let distance = |model: Model| -> f64 {
            model.coefficients().iter().zip(&best).map(|(a, b)| (a - b).powi(2)).sum()
        };
        let sent = send(&filter, &readings, settings(10, seed), &[]);
        let picks = sent.iter().map(|(_, sent)| (sent.row, sent.learners[0].1));
        sampled += distance(fit(&log, &readings, picks.filter(|(row, _)| scored.contains(row))));
        blind += distance(fit(&log, &readings, scored.clone().step_by(20).map(|row| (row, 1.0))));
    }
    sampled / blind
}

#[test]
fn balanced_rows_give_nearly_the_fit_of_all_rows_in_every_family() {
    for family in [Family::Gaussian, Family::Logistic, Family::Poisson] {
        let label = |y: f64| match family {
            Family::Logistic => f64::from(y > 1.0),
            Family::Poisson => y.abs().round(),
            _ => y,
        };
        let draw = |rng: &mut Rng| {
            hourly(0..6000, rng).iter().map(|&[t, x, y]| [t, x, label(y)]).collect()
        };
        let ratio = error_ratio(family, 0..6000, draw);
        assert!(ratio < 0.1, "{family}: {ratio}");
    }
}

#[test]
fn a_wild_reading_a_stuck_probe_and_a_wild_stamp_do_no_lasting_harm() {
    let faults: [fn(&mut [Reading]); 3] = [
        |readings| readings[1000][2] = 9999.0,
        |readings| readings[1000..1200].iter_mut().for_each(|reading| reading[2] = -127.0),
        |readings| readings[1000][0] = 1e9,
    ];
    for (number, fault) in faults.iter().enumerate() {
        let draw = |rng: &mut Rng| {
            let mut readings = hourly(0..12_000, rng);
            fault(&mut readings);
            readings
        };
        let ratio = error_ratio(Family::Gaussian, 4000..12_000, draw);
        assert!(ratio < 0.5, "fault {number}: {ratio}");
    }
}

#[test]
fn a_fit_is_weighted_least_squares_in_the_logs_own_units() {
    let log = log_of(&hourly(0..500, &mut Rng::seed_from_u64(0)), "y ~ x", Family::Gaussian);
    // At x = 0 the weighted mean is 2, and at x = 10 it is 7.
    let readings = [[0.0, 0.0, 1.0], [0.0, 0.0, 5.0], [0.0, 10.0, 6.0], [0.0, 10.0, 8.0]];
    let picks = (0..4000).map(|row| (row % 4, [3.0, 1.0, 2.0, 2.0][row % 4]));
    let model = fit(&log, &readings, picks);
    let [intercept, slope] = model.coefficients()[..] else { panic!() };
    assert!((intercept - 2.0).abs() < 1e-4 && (slope - 0.5).abs() < 1e-4, "{intercept}, {slope}");
    // The intercept is a weighted mean, whose variance is Σw²r² over (Σw)².
    let variance = 1000.0 * (9.0 + 9.0) / 4000.0_f64.powi(2) * 4000.0 / 3998.0;
    assert!((model.standard_errors()[0] / variance.sqrt() - 1.0).abs() < 1e-3);

    let predicted = model.predict(&Frame::parse("x,note\n4,a\nNA,b\n").unwrap()).unwrap();
    assert!(matches!(predicted[..], [Some(mean), None] if (mean - 4.0).abs() < 1e-4));
}

#[test]
fn a_station_has_the_rate_of_the_time_in_which_it_reported() {
    let mut text = String::from("site,hour,x,y\n");
    for hour in 0..300 {
        let stations = [
            ("all", true),
            ("late", hour >= 270),
            ("out", !(100..200).contains(&hour)),
            ("days", hour % 24 < 8),
        ];
        for (site, _) in stations.iter().filter(|(_, reports)| *reports) {
            text += &format!("{site},{hour},{},{}\n", hour % 7, hour % 5);
        }
    }
    let layout = LogLayout::new(Formula::parse("y ~ x").unwrap(), "site");
    let log =
        Log::fit(&Frame::parse(&text).unwrap(), &layout.time("hour", Some("number")).unit(3600.0));
    let rates = Vec::from_iter(log.unwrap().stations().iter().map(|station| station.rate));
    assert_eq!(rates, [1.0, 104.0 / 300.0, 1.0, 1.0]);
}

#[test]
fn a_reading_that_would_overflow_a_count_is_never_sent() {
    let mut readings = hourly(0..2000, &mut Rng::seed_from_u64(0));
    readings.iter_mut().for_each(|reading| reading[2] = reading[2].abs().round());
    let log = log_of(&readings, "y ~ x", Family::Poisson);
    let filter = Filter::new(&log, &[Quota::new("a", "0", 0.3)]).unwrap();
    readings.iter_mut().skip(50).step_by(100).for_each(|reading| reading[1] = 9999.0);
    let sent = send(&filter, &readings, settings(10, 0), &[]);
    assert!(sent.len() > 590 && sent.iter().all(|(_, sent)| readings[sent.row][1] < 2.0));
}

#[test]
fn coarse_weights_are_powers_of_the_root_of_two_and_later_rows_make_the_rounding_good() {
    let log = log_of(&hourly(0..500, &mut Rng::seed_from_u64(0)), "y ~ 1", Family::Gaussian);
    let filter =
        Filter::new(&log, &[Quota::new("a", "lab", 1.0 / 12.0).for_scarce_bytes(true)]).unwrap();
    for seed in 0..4 {
        let readings = hourly(500..6500, &mut Rng::seed_from_u64(seed));
        let sent = send(&filter, &readings, settings(10, seed), &[]);
        let is_a_power =
            |rows: f64| (2.0 * rows.log2() - (2.0 * rows.log2()).round()).abs() < 1e-12;
        assert!(sent.iter().all(|(_, sent)| is_a_power(sent.rows)));
        let represented: f64 = sent.iter().map(|(_, sent)| sent.rows).sum();
        // What is left is the debt, which is of a few slots however long the stream is.
        assert!((represented - 6000.0).abs() < 5.0 * 12.0, "{represented}");
    }
}
