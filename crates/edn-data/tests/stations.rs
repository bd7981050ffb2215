//! A fit's table by station, the changes that it names, and a station that is like another.

use std::f64::consts::TAU;

use edn_data::{
    ChangeKind, Filter, Formula, FrameRow, Log, LogLayout, Model, Quota, Received, StationReport,
};
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

const SITES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
const DAYS: usize = 365;

/// A fault lasts from this day to the end.
const FIRST_BAD_DAY: usize = 275;

/// A feature and a label. A row is lost if both are NaN.
type Reading = [f64; 2];

/// A year with a row a day from each site, after the `fault` has had each row with its site and day.
///
/// The seasons triple the feature and change the label's slope, and each site has its own size.
fn year(seed: u64, fault: impl Fn(&str, usize, Reading) -> Reading) -> Frame {
    let (mut rng, mut rows) = (Rng::seed_from_u64(seed), Vec::new());
    let sizes = SITES.map(|_| rng.random_range(0.9..1.1));
    let first_day = rng.random_range(0.0..DAYS as f64);
    for day in 0..DAYS {
        let season = (TAU * (first_day + day as f64) / DAYS as f64).sin();
        for (site, size) in SITES.into_iter().zip(sizes) {
            let x = (2.0 + season) * rng.random_range(1.0..4.0);
            let y = size * (10.0 + (6.0 + 3.0 * season) * x) * rng.random_range(0.7..1.3);
            let [x, y] = fault(site, day, [x, y]);
            if !(x.is_nan() && y.is_nan()) {
                rows.push(vec![site.into(), day.to_string(), x.to_string(), y.to_string()]);
            }
        }
    }
    Frame::from_rows(&["site", "day", "x", "y"], rows).unwrap()
}

fn sound_year(seed: u64) -> Frame {
    year(seed, |_, _, reading| reading)
}

fn log_of(frame: &Frame, model: &str) -> Log {
    let layout = LogLayout::new(Formula::parse(model).unwrap(), "site");
    Log::fit(frame, &layout.time("day", Some("number")).unit(86_400.0)).unwrap()
}

fn fit(log: &Log, rows: &Frame) -> Model {
    Model::fit(log, &log.default_prior(), Received::new(rows), "lab").unwrap()
}

/// Each change that a fit finds in these rows: its station, its kind, and its first day.
fn changes(rows: &Frame) -> Vec<(String, ChangeKind, f64)> {
    let of_station = |station: &StationReport| {
        let changes = station.changes.iter();
        Vec::from_iter(
            changes.map(|it| (station.name.clone(), it.kind.clone(), it.since.parse().unwrap())),
        )
    };
    fit(&log_of(&sound_year(0), "y ~ x"), rows).stations().iter().flat_map(of_station).collect()
}

/// The only change in a year in which one site's last rows have a `fault`. It must be at that site, and near that day.
#[track_caller]
fn change_after(seed: u64, fault: impl Fn(Reading) -> Reading) -> ChangeKind {
    let faulty = SITES[seed as usize % SITES.len()];
    let found = changes(&year(seed, |site, day, reading| {
        if site == faulty && day >= FIRST_BAD_DAY { fault(reading) } else { reading }
    }));
    let [(station, kind, since)] = &found[..] else { panic!("seed {seed}: {found:?}") };
    assert!(station == faulty && (since - FIRST_BAD_DAY as f64).abs() <= 31.0, "{found:?}");
    kind.clone()
}

#[test]
fn a_unit_a_gain_and_a_stuck_label_are_each_named_with_their_station() {
    let is_near = |found: f64, truth: f64, ratio: f64| (found / truth).ln().abs() < ratio.ln();
    for seed in 0..16 {
        for truth in [1e3, 1e-3] {
            let found = change_after(seed, |[x, y]| [truth * x, y]);
            let ChangeKind::Unit { column, factor } = &found else { panic!("{found:?}") };
            assert!(column == "x" && is_near(*factor, truth, 1.5), "seed {seed}: {found:?}");
        }
        for truth in [1.5, 1.0 / 1.5] {
            let found = change_after(seed, |[x, y]| [x, truth * y]);
            let ChangeKind::Gain { factor, .. } = found else { panic!("{found:?}") };
            assert!(is_near(factor, truth, 1.15), "seed {seed}: {found:?}");
        }
        let stuck = ChangeKind::Stuck { column: "y".into(), value: 40.0 };
        assert_eq!(change_after(seed, |[x, _]| [x, 40.0]), stuck);
    }
}

#[test]
fn a_dead_probe_and_a_dead_station_are_told_apart() {
    let missing = ChangeKind::Missing { column: "x".into() };
    assert_eq!(change_after(0, |[_, y]| [f64::NAN, y]), missing);
    assert_eq!(change_after(1, |_| [f64::NAN; 2]), ChangeKind::Silent);
}

#[test]
fn a_station_that_was_never_heard_is_listed_and_one_may_change_and_then_fall_silent() {
    let rows = year(0, |site, day, [x, y]| match (site, day) {
        ("a", _) | ("b", 200..) => [f64::NAN; 2],
        ("b", 100..) => [1e3 * x, y],
        _ => [x, y],
    });
    let model = fit(&log_of(&sound_year(0), "y ~ x"), &rows);
    let [unheard, changed, ..] = model.stations() else { panic!() };
    assert_eq!((&*unheard.name, unheard.rows, &unheard.last_time), ("a", 0, &None));
    let kinds = Vec::from_iter(changed.changes.iter().map(|change| &change.kind));
    assert!(matches!(kinds[..], [ChangeKind::Unit { .. }, ChangeKind::Silent]), "{kinds:?}");
}

#[test]
fn no_season_is_taken_for_a_change_however_sudden() {
    for seed in 0..100 {
        assert_eq!(changes(&sound_year(seed)), [], "seed {seed}");
    }
    let seasons: [fn(Reading) -> Reading; 3] =
        [|[x, y]| [x, 3.0 * y], |[x, y]| [50.0 * x, y], |[x, _]| [x, 0.0]];
    for (seed, season) in (0..30).zip(seasons.into_iter().cycle()) {
        let rows = year(seed, |_, day, it| if day >= FIRST_BAD_DAY { season(it) } else { it });
        assert_eq!(changes(&rows), [], "seed {seed}");
    }
}

#[test]
fn the_table_has_each_stations_rows_last_time_and_residuals() {
    // The fit is the mean, 10. "Lately" starts at day 8.
    let text = "site,day,y\na,0,8\na,1,12\na,9,14\na,10,NA\nb,2,9\nb,8,6\nb,9,11\n";
    let rows = Frame::parse(text).unwrap();
    let model = fit(&log_of(&rows, "y ~ 1"), &rows);
    let expected = [
        ("a", 3, 1, "10", [[0.0, 2.0], [4.0, 0.0], [-1.5, 2.5]]),
        ("b", 3, 0, "9", [[-1.0, 0.0], [-1.5, 2.5], [4.0, 0.0]]),
    ];
    assert_eq!(model.stations().len(), expected.len());
    for (it, (name, rows, left_out, last_time, residuals)) in model.stations().iter().zip(expected)
    {
        assert_eq!((&*it.name, it.rows, it.left_out), (name, rows, left_out));
        assert_eq!(it.last_time.as_deref(), Some(last_time));
        for (found, [mean, spread]) in
            [it.earlier, it.lately, it.others_lately].into_iter().flatten().zip(residuals)
        {
            assert!((found.mean - mean).hypot(found.spread - spread) < 1e-6, "{it:?}");
        }
    }
}

#[test]
fn times_that_cannot_be_read_give_no_last_time() {
    let rows = Frame::parse("site,day,x,y\na,Monday,1,2\na,Tuesday,2,5\n").unwrap();
    let model = fit(&log_of(&sound_year(0), "y ~ x"), &rows);
    assert_eq!((model.stations()[0].rows, &model.stations()[0].last_time), (2, &None));
}

#[test]
fn a_station_that_is_like_another_has_its_rate_its_rows_and_its_level() {
    let mut log = log_of(
        &year(0, |site, day, it| match site {
            "c" if day % 2 == 1 => [f64::NAN; 2],
            _ => it,
        }),
        "y ~ x + site",
    );
    let (duration, features) = (log.duration(), log.design().feature_names().to_vec());
    let new = log.add_station_like("bb", "c").unwrap();
    let old = log.find_station("c").unwrap();
    assert_eq!((new, old, log.original_of(new)), (2, 3, 3));
    assert!((log.stations()[new].rate - 0.5).abs() < 0.01);
    assert_eq!(log.features_of(new), log.features_of(old));
    assert_eq!((log.duration(), log.design().feature_names()), (duration, &features[..]));

    let rows = Frame::parse("site,x,y\nbb,5,40\nc,5,40\nb,5,40\n").unwrap();
    let predicted = fit(&log, &sound_year(1)).predict(&rows).unwrap();
    assert!(predicted[0].is_some() && predicted[0] == predicted[1] && predicted[0] != predicted[2]);

    let filter = Filter::new(&log, &["bb", "c"].map(|it| Quota::new(it, "lab", 0.1))).unwrap();
    let mut run = filter.start(rows.headings().unwrap(), None, 0).unwrap();
    let chances = [0, 1].map(|row| run.chances(&FrameRow::new(&rows, row)).unwrap().to_vec());
    assert!(chances[0].len() == 1 && chances[0] == chances[1]);

    assert!(log.add_station_like("a", "c").unwrap_err().to_string().contains("already"));
    assert!(log.add_station_like("z", "cc").unwrap_err().to_string().contains("no station `cc`"));
}
