//! Logs, filters and backtests, on rows from models that are known.

use edn_data::{
    Backtest, BacktestOutcome, Filter, Formula, FrameRow, Log, LogLayout, Quota, Split, Tally,
    Verdict, Worth,
};
use edn_text::Frame;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

type Rng = Xoshiro256PlusPlus;

/// Rows of `site`, `minute`, `x` and `y`. Every fourth is from `b`, and the rest from `a`.
fn table(rows: usize, seed: u64, draw: impl Fn(usize, &mut Rng) -> (f64, f64)) -> Frame {
    let mut rng = Rng::seed_from_u64(seed);
    let row = |i: usize| {
        let (x, y) = draw(i, &mut rng);
        let site = if i % 4 == 3 { "b" } else { "a" };
        vec![site.into(), i.to_string(), x.to_string(), y.to_string()]
    };
    Frame::from_rows(&["site", "minute", "x", "y"], (0..rows).map(row)).unwrap()
}

/// `y = x²` on `[0, 1]`, whose best line is `x − 1/6`.
fn parabola(_: usize, rng: &mut Rng) -> (f64, f64) {
    let x: f64 = rng.random();
    (x, x * x)
}

/// `y = 2x` and uniform noise of variance 1/3.
fn line(_: usize, rng: &mut Rng) -> (f64, f64) {
    let x: f64 = rng.random();
    (x, 2.0 * x + rng.random_range(-1.0..1.0))
}

fn layout() -> LogLayout {
    LogLayout::new(Formula::parse("y ~ x").unwrap(), "site")
}

/// A log of 2,000 rows, in which `a` has the rate 75 and `b` has 25.
fn log(draw: fn(usize, &mut Rng) -> (f64, f64)) -> Log {
    Log::fit(&table(2000, 0, draw), &layout().rate(100.0)).unwrap()
}

/// The row, the learner and the weight of each row that is sent.
fn send(filter: &Filter, rows: &Frame, seed: u64) -> (Vec<(usize, usize, f64)>, Tally) {
    let mut run = filter.start(rows.headings().unwrap(), None, seed).unwrap();
    let mut offer = |row| {
        run.offer(&FrameRow::new(rows, row)).unwrap().first().map(|c| (row, c.learner, c.weight))
    };
    let sent = (0..rows.height()).filter_map(&mut offer).collect();
    (sent, run.finish())
}

fn mean_and_stderr(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let scatter: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (scatter / (count * (count - 1.0))).sqrt())
}

/// The height at `x = ½` of the weighted least-squares line through `(x, y, weight)`.
fn height_at_middle(points: &[(f64, f64, f64)]) -> f64 {
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y, w)| w * term(x, y)).sum::<f64>()
    };
    let total = sum(&|_, _| 1.0);
    let (mean_x, mean_y) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
    let slope = sum(&|x, y| (x - mean_x) * (y - mean_y)) / sum(&|x, _| (x - mean_x).powi(2));
    mean_y + slope * (0.5 - mean_x)
}

#[test]
fn a_log_gives_rates_from_its_timestamps_and_noise_from_its_fit() {
    let text = "when,site,x,y\n\
        2024-03-01 00:00,roof,0,1\n2024-03-01 00:30,roof,0,-1\n2024-03-01 00:30,yard,1,NA\n\
        2024-03-01 01:00,roof,1,4\n2024-03-01 01:30,yard,1,2\n";
    let log =
        Log::fit(&Frame::parse(text).unwrap(), &layout().time("when", None).unit(3600.0)).unwrap();
    let stations: Vec<_> =
        log.stations().iter().map(|s| (s.name.as_str(), s.rate, s.line)).collect();
    assert_eq!(stations, [("roof", 1.5, 2), ("yard", 0.5, 6)]);
    assert_eq!(log.incomplete_rows(), 1);
    // Four residuals of ±1, and two degrees of freedom.
    assert!((log.noise_variance().unwrap() - 2.0).abs() < 1e-6);
}

#[test]
fn the_weighted_fit_is_unbiased_on_a_wrong_model_and_the_unweighted_one_is_not() {
    let filter =
        Filter::new(&log(parabola), &[Quota::new("a", "l", 22.5), Quota::new("b", "l", 7.5)])
            .unwrap();
    let mut weighted = Vec::new();
    let mut unweighted = Vec::new();
    for seed in 1..=40 {
        let rows = table(5000, seed, parabola);
        let point = |&(row, _, weight): &(usize, usize, f64)| {
            (rows.number(row, 2).unwrap(), rows.number(row, 3).unwrap(), weight)
        };
        let mut points: Vec<_> = send(&filter, &rows, !seed).0.iter().map(point).collect();
        weighted.push(height_at_middle(&points) - 1.0 / 3.0);
        points.iter_mut().for_each(|point| point.2 = 1.0);
        unweighted.push(height_at_middle(&points) - 1.0 / 3.0);
    }
    let (bias, stderr) = mean_and_stderr(&weighted);
    assert!(bias.abs() < 4.0 * stderr, "{bias} ± {stderr}");
    let (bias, stderr) = mean_and_stderr(&unweighted);
    assert!(bias.abs() > 20.0 * stderr, "{bias} ± {stderr}");
}

#[test]
fn each_learner_gets_its_planned_rate_even_where_probabilities_reach_one() {
    let quotas = [("a", "k", 30.0), ("a", "l", 20.0), ("a", "l", 15.0), ("b", "l", 2.0)];
    let filter =
        Filter::new(&log(line), &quotas.map(|(s, l, rate)| Quota::new(s, l, rate))).unwrap();
    let rows = table(2000, 0, line);
    let mut counts = [const { Vec::new() }; 3];
    for seed in 0..100 {
        let (sent, tally) = send(&filter, &rows, seed);
        assert!(tally.drifts.is_empty());
        for (counts, key) in counts.iter_mut().zip([(false, 0), (false, 1), (true, 1)]) {
            counts.push(
                sent.iter().filter(|&&(row, learner, _)| (row % 4 == 3, learner) == key).count()
                    as f64,
            );
        }
    }
    // The 2,000 rows stand for 20 units of time.
    for (counts, rate) in counts.iter().zip([30.0, 35.0, 2.0]) {
        let (mean, stderr) = mean_and_stderr(counts);
        assert!((mean - 20.0 * rate).abs() < 4.0 * stderr, "{mean} ± {stderr} for {rate}");
    }
}

#[test]
fn probabilities_follow_the_definition_of_the_score() {
    // The fit is y = x, with the residuals 1, −1, 0 and 0, so σ² = ½. Every leverage is 2.
    let rows = Frame::parse("site,x,y\na,-1,0\na,-1,-2\na,1,1\na,1,1\n").unwrap();
    let filter =
        Filter::new(&Log::fit(&rows, &layout().rate(4.0)).unwrap(), &[Quota::new("a", "l", 1.0)])
            .unwrap();
    let mut run = filter.start(rows.headings().unwrap(), None, 0).unwrap();
    for (row, probability) in [0.375, 0.375, 0.125, 0.125].into_iter().enumerate() {
        let chance = run.chances(&FrameRow::new(&rows, row)).unwrap()[0];
        assert!((chance.probability - probability).abs() < 1e-6);
        assert!((chance.weight - 0.25 / probability).abs() < 1e-6);
    }
}

#[test]
fn odd_rows_are_counted_and_a_new_level_gets_the_cap() {
    let log_rows = Frame::parse("site,kind,y\na,p,1\na,p,2\na,q,1\na,q,9\n").unwrap();
    let layout = LogLayout::new(Formula::parse("y ~ kind").unwrap(), "site").rate(4.0);
    let filter =
        Filter::new(&Log::fit(&log_rows, &layout).unwrap(), &[Quota::new("a", "l", 1.0)]).unwrap();
    let rows =
        Frame::parse("y,kind,site\n9,q,a\n1e6,q,a\n1,new,a\nNA,p,a\n1,p,elsewhere\n").unwrap();
    let mut run = filter.start(rows.headings().unwrap(), None, 0).unwrap();
    let chances =
        Vec::from_iter((0..5).map(|row| run.chances(&FrameRow::new(&rows, row)).unwrap().to_vec()));
    assert!((chances[0][0].probability - chances[1][0].probability).abs() < 1e-6);
    assert_eq!(chances[1], chances[2]);
    assert!(chances[3].is_empty() && chances[4].is_empty());
    let tally = run.finish();
    assert_eq!((tally.unknown_levels, tally.incomplete, tally.unknown_stations), (1, 1, 1));
}

#[test]
fn drift_is_noticed_where_it_starts_whether_rows_change_or_come_faster() {
    let timed = layout().time("minute", Some("number")).unit(60.0);
    let log = Log::fit(&table(2000, 0, line), &timed).unwrap();
    let filter = Filter::new(&log, &[Quota::new("a", "l", 0.1)]).unwrap();
    let shifted = table(40_000, 1, |i, rng| {
        let (x, y) = line(i, rng);
        (x, if i < 30_000 { y } else { y + 3.0 })
    });
    let drifts = send(&filter, &shifted, 2).1.drifts;
    assert!(
        matches!(&drifts[..], [drift] if drift.station == "a" && (30_000..34_000).contains(&drift.line))
    );

    let usual = table(10_000, 3, line);
    let hurried = |row: usize| {
        ["a", &(row / 3).to_string(), usual.text(row, 2), usual.text(row, 3)]
            .map(String::from)
            .to_vec()
    };
    let faster =
        Frame::from_rows(usual.headings().unwrap(), (0..usual.height()).map(hurried)).unwrap();
    assert_eq!(send(&filter, &faster, 4).1.drifts.len(), 1);
}

#[test]
fn a_stored_filter_sends_the_same_rows_and_a_damaged_one_is_refused() {
    let filter = Filter::new(&log(line), &[Quota::new("a", "l", 9.0)]).unwrap();
    let mut stored = serde_json::to_value(&filter).unwrap();
    let rows = table(500, 1, line);
    let restored: Filter = serde_json::from_str(&stored.to_string()).unwrap();
    assert_eq!(send(&restored, &rows, 7), send(&filter, &rows, 7));

    stored["learners"] = serde_json::json!([]);
    assert!(serde_json::from_value::<Filter>(stored).is_err());
    assert!(Filter::new(&log(line), &[Quota::new("b", "l", 26.0)]).is_err());
}

fn backtest(log: &Log, planned: f64, baseline: f64, rows: &Frame) -> BacktestOutcome {
    let quotas = |share: f64| {
        Vec::from_iter(log.stations().iter().map(|s| Quota::new(&s.name, "l", share * s.rate)))
    };
    let total: f64 = log.stations().iter().map(|station| station.rate).sum();
    Backtest::new(log, 1000.0 / total)
        .learner("l", log.default_prior())
        .plan(&quotas(planned))
        .baseline(&quotas(baseline))
        .run(rows)
        .unwrap()
}

#[test]
fn random_rows_have_the_error_that_least_squares_predicts_and_the_plan_is_worth_more() {
    let outcome = backtest(&log(line), 0.1, 0.1, &table(40_000, 1, line));
    let score = &outcome.learners[0];
    // 100 of a horizon's 1,000 rows add σ²d(1/100 − 1/1,000) to the error, to first order.
    let excess = score.baseline.error - score.best_error;
    let expected = 2.0 / 3.0 * (1.0 / 100.0 - 1.0 / 1000.0);
    assert!((excess - expected).abs() < 4.0 * score.baseline.stderr, "{excess} is not {expected}");
    assert!((score.baseline.rows - 100.0).abs() < 4.0 * (90.0 / outcome.repeats as f64).sqrt());
    assert!(
        (score.planned.rows - 100.0).abs() <= 2.0 && (score.every_kth.rows - 100.0).abs() <= 2.0
    );
    assert_eq!(outcome.split, Split::AtRandom);

    let outliers = |i: usize, rng: &mut Rng| {
        let (x, y) = line(i, rng);
        (x, if rng.random_bool(0.05) { y + rng.random_range(-20.0..20.0) } else { y })
    };
    let outcome = backtest(&log(outliers), 0.1, 0.1, &table(40_000, 1, outliers));
    assert_eq!(outcome.learners[0].verdict, Verdict::Wins);
    assert!(
        matches!(outcome.learners[0].worth, Worth::About(rows) | Worth::MoreThan(rows) if rows > 150.0)
    );
}

#[test]
fn a_plan_with_a_hundredth_of_the_rows_loses() {
    let outcome = backtest(&log(line), 0.005, 0.5, &table(20_000, 1, line));
    assert_eq!(outcome.learners[0].verdict, Verdict::Loses);
}

#[test]
fn neither_arm_trains_on_the_log_or_on_later_rows() {
    // The log is the first 2,000 rows, and the last 2,000 lie higher by 10.
    let draw = |i: usize, rng: &mut Rng| {
        let (x, y) = line(i, rng);
        (x, if i < 4000 { y } else { y + 10.0 })
    };
    let timed = layout().time("minute", Some("number")).unit(60.0);
    let log = Log::fit(&table(2000, 0, draw), &timed).unwrap();
    let outcome = backtest(&log, 0.2, 0.2, &table(6000, 0, draw));
    assert_eq!(
        (outcome.split, outcome.rows_in_log, outcome.training_rows),
        (Split::ByTime, 2000, 2000)
    );
    let score = &outcome.learners[0];
    assert!(
        [score.planned.error, score.baseline.error, score.best_error]
            .iter()
            .all(|&error| error > 95.0)
    );

    let only_log = Backtest::new(&log, 1.0).run(&table(2000, 0, draw)).unwrap_err();
    assert!(only_log.to_string().contains("2000 that are in the log"));
}

#[test]
fn arms_that_get_the_same_rows_tie_and_claim_no_worth() {
    let score = &backtest(&log(line), 1.0 - 1e-9, 1.0, &table(4000, 1, line)).learners[0];
    assert_eq!((score.verdict, score.verdict_on_every_kth), (Verdict::TooClose, Verdict::TooClose));
    assert_eq!(score.worth, Worth::About(score.planned.rows));
}

#[test]
fn coarse_readings_that_repeat_by_chance_are_not_taken_for_the_log() {
    fn coarse(i: usize, rng: &mut Rng) -> (f64, f64) {
        let (x, y) = line(i, rng);
        ((3.0 * x).round(), y.round())
    }
    assert_eq!(backtest(&log(coarse), 0.1, 0.1, &table(3000, 1, coarse)).rows_in_log, 0);
    assert_eq!(backtest(&log(coarse), 0.1, 0.1, &table(3000, 0, coarse)).rows_in_log, 2000);
}

#[test]
fn a_link_carries_the_routes_that_cross_it() {
    let log = log(line);
    let quotas = [Quota::new("a", "l", 6.0).over(0).over(1), Quota::new("a", "l", 2.0).over(0)];
    let backtest = Backtest::new(&log, 50.0).link("both", 8.0).link("one", 12.0).plan(&quotas);
    let outcome = backtest.repeats(2).run(&table(20_000, 1, line)).unwrap();
    for (link, planned) in outcome.links.iter().zip([1.0, 0.5]) {
        let mean = link.loads.iter().sum::<f64>() / link.loads.len() as f64;
        // Three rows in four are from `a`, and a random half has that share to within 1%.
        assert!((mean / planned - 1.0).abs() < 0.04 && link.peak_load >= mean, "{link:?}");
    }
}
