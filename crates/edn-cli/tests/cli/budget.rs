//! `edn budget` on the weather, and what a backtest says of its own figures.

use serde_json::Value;

use crate::{Folder, assert_says};

const BUDGET: &str = "budget one-link.toml rows.csv --repeats 10";

fn weather() -> Folder {
    Folder::copy_of("configs/weather")
}

fn figure(record: &Value, key: &str) -> f64 {
    record[key].as_f64().unwrap_or_else(|| panic!("no `{key}` in {record}"))
}

/// The header and the first so many rows of a table.
fn first_rows(table: &str, rows: usize) -> String {
    table.split_inclusive('\n').take(rows + 1).collect()
}

#[test]
fn each_least_factor_lies_between_a_rung_that_misses_and_one_that_is_within() {
    let folder = weather();
    let outcome = folder.json("budget problem.toml rows.csv --repeats 10 --within 2.5%");
    let learners = outcome["learners"].as_array().unwrap();
    assert_eq!(learners.len(), 3);
    for learner in learners {
        let rungs = learner["rungs"].as_array().unwrap();
        for (excess, least) in [("excess", "least_factor"), ("excess_kth", "least_factor_kth")] {
            let first = rungs.iter().position(|rung| figure(rung, excess) <= 0.025).unwrap();
            let [lower, upper] = [first - 1, first].map(|place| figure(&rungs[place], "factor"));
            assert!(
                upper == 2.0 * lower && (lower..=upper).contains(&figure(learner, least)),
                "{learner}"
            );
        }
    }
}

#[test]
fn a_rung_is_the_backtest_of_the_problem_with_those_capacities() {
    let folder = weather();
    let outcome = folder.json("budget one-link.toml rows.csv --repeats 40");
    let rungs = outcome["learners"][0]["rungs"].as_array().unwrap();
    let rung = rungs.iter().find(|rung| rung["factor"] == 2.0).unwrap();
    folder.replace("one-link.toml", "capacity = 0.04", "capacity = 0.08");
    folder.json("solve one-link.toml -o plan.json");
    let backtest = folder.json("backtest one-link.toml plan.json rows.csv --repeats 40");
    assert_eq!(rung["excess"], backtest["learners"][0]["excess"]["mean"]);
    assert!((figure(rung, "rows") - 0.08 * 3672.0).abs() < 3.0, "{rung}");
}

#[test]
fn the_answer_is_the_same_from_any_capacity_and_says_when_everything_fits() {
    let folder = weather();
    let problem = folder.read("one-link.toml");
    // Each is a power of two, so that the ladders have the same rungs.
    let least_capacity = |doublings: i32| {
        let capacity = 2_f64.powi(doublings);
        folder.write("one-link.toml", problem.replace("0.04", &capacity.to_string()));
        let outcome = folder.json(BUDGET);
        assert_eq!(outcome["everything_fits_from"].is_number(), capacity > 3.0);
        assert!(outcome["learners"][0]["rungs"].as_array().unwrap().len() <= 12);
        capacity * figure(&outcome["learners"][0], "least_factor_kth")
    };
    let [narrow, wide] = [-30, 20].map(least_capacity);
    // The plans agree to the solver's gap.
    assert!((narrow / wide - 1.0).abs() < 1e-3, "{narrow} {wide}");
    assert_says(
        &folder.expect(0, BUDGET).0,
        &["Everything fits: the links carry every row as they are"],
    );

    folder.write("one-link.toml", problem.replace("0.04", "inf"));
    assert_says(
        &folder.expect(0, BUDGET).0,
        &["Everything fits: the rows cross no link that has a limit"],
    );
}

#[test]
fn it_says_when_no_capacity_is_enough() {
    let folder = weather();
    folder.replace(
        "one-link.toml",
        "\"JFK\", to = \"hub\", capacity = inf",
        "\"JFK\", to = \"hub\", capacity = 0",
    );
    let asked = format!("{BUDGET} --within 0.01%");
    assert!(folder.json(&asked)["learners"][0]["least_factor"].is_null());
    assert_says(&folder.expect(0, &asked).0, &["does not come within 0.01%", "least from JFK"]);
}

#[test]
fn a_learner_that_a_free_link_serves_well_enough_needs_no_other() {
    let folder = weather();
    folder.replace("one-link.toml", "\"EWR\", to = \"hub\"", "\"EWR\", to = \"lab\"");
    let asked = format!("{BUDGET} --within 50%");
    let lab = &folder.json(&asked)["learners"][0];
    // EWR alone takes about a row an hour.
    assert!(lab["least_factor"] == 0.0 && figure(lab, "least_capacity").round() == 1.0, "{lab}");
    // The ladder ends where the shared link, which had 147 rows, has about a tenth of one.
    let shared_rows = 147.0 * figure(&lab["rungs"][0], "factor");
    assert!((0.05..0.2).contains(&shared_rows), "{lab}");
    assert_says(&folder.expect(0, &asked).0, &["within 50% at any factor", "without a limit"]);
}

#[test]
fn it_says_when_the_target_means_little() {
    let summary = |family: &str, label: fn(i32, i32) -> i32| {
        let row = |time: i32| format!("{time},roof,{},{}\n", time % 7, label(time, time % 7));
        let table = |times: std::ops::Range<i32>| {
            format!("time,site,x,y\n{}", String::from_iter(times.map(row)))
        };
        let folder = Folder::empty();
        folder.write("log.csv", table(0..1000));
        folder.write("rows.csv", table(1000..3000));
        let layout = "--model y~x --node site --time time --time-format number";
        folder.json(&format!("init . --log log.csv {layout} --family {family}"));
        folder.expect(0, "budget problem.toml rows.csv --repeats 10").0
    };
    assert_says(&summary("gaussian", |_, x| 2 * x), &["fits all rows almost exactly"]);
    let rare_yes = summary("logistic", |time, _| i32::from(time % 50 == 0));
    assert_says(&rare_yes, &["so an excess of 1% raises it by", "worse than predicting the mean"]);
    let plain = summary("gaussian", |time, x| 2 * x + time % 3);
    assert!(!plain.contains("exactly") && !plain.contains("worse"), "{plain}");
}

#[test]
fn it_says_when_the_rows_are_too_few_to_tell() {
    let folder = weather();
    let rows = folder.read("rows.csv");
    let (_, error) = folder.expect(2, "budget one-link.toml log.csv");
    assert_says(&error, &["log.csv", "too few rows to tell", "1995 that are in the log"]);

    folder.write("rows.csv", first_rows(&rows, 600));
    assert_says(&folder.expect(0, BUDGET).0, &["too few to tell of a whole horizon"]);

    folder.replace("one-link.toml", "3672.0", "5.0");
    assert_says(&folder.expect(2, BUDGET).1, &["rows.csv", "15 in a horizon", "lengthen"]);
    folder.replace("one-link.toml", "0.04", "1");
    folder.json("solve one-link.toml -o plan.json");
    assert_says(
        &folder.expect(0, "backtest one-link.toml plan.json rows.csv").0,
        &["too few rows to tell"],
    );
}

#[test]
fn bad_settings_and_filtered_rows_are_named() {
    let folder = weather();
    for within in ["1", "0", "-1%", "nan", "much"] {
        assert_says(
            &folder.expect(2, &format!("{BUDGET} --within={within}")).1,
            &["--within", "`5%`"],
        );
    }
    assert_says(
        &folder.expect(2, &format!("{BUDGET} --chart budget.png")).1,
        &["budget.png", ".svg"],
    );
    folder.json("solve one-link.toml -o plan.json");
    folder.expect(0, "filter one-link.toml plan.json rows.csv -o sent.csv");
    assert_says(
        &folder.expect(0, "budget one-link.toml sent.csv --repeats 4").0,
        &["been through a filter"],
    );
}

#[test]
fn the_chart_has_units_and_a_legend_of_its_lines_in_a_file_and_in_the_report() {
    let folder = weather();
    folder.replace("one-link.toml", "node = \"lab\"", "node = \"lab\"\nname = \"R&D <1>\"");
    folder.json(&format!("{BUDGET} --chart budget.svg"));
    folder.json("solve one-link.toml -o plan.json");
    folder.json("report one-link.toml plan.json --budget rows.csv --backtest rows.csv --repeats 4 -o page.html");
    for drawing in ["budget.svg", "page.html"].map(|name| folder.read(name)) {
        assert_says(
            &drawing,
            &["R&amp;D &lt;1&gt;", "Capacity (rows per hour)", "RMS error (units of humid)"],
        );
        for line in 0..5 {
            assert_says(
                &drawing,
                &[
                    &format!("<polyline class=\"series-{line}\""),
                    &format!("\"swatch series-{line}\""),
                ],
            );
        }
    }
    assert_says(&folder.read("page.html"), &["Time (hours)", "Excess with the plan"]);
}

#[test]
fn a_backtest_says_when_a_model_does_worse_than_the_mean() {
    // The slope turns round half way through the rows after the log.
    let row = |time: i32| {
        let (x, slope) = (time * 7 % 11 - 5, if time < 1100 { 1 } else { -1 });
        format!("{time},roof,{x},{}\n", slope * x + time % 3)
    };
    let table = |times: std::ops::Range<i32>| {
        format!("time,site,x,y\n{}", String::from_iter(times.map(row)))
    };
    let folder = Folder::empty();
    folder.write("log.csv", table(0..200));
    folder.json("init . --log log.csv --model y~x --node site --time time --time-format number");
    folder.json("solve problem.toml -o plan.json");
    let backtest = |end: i32| {
        folder.write("rows.csv", table(200..end));
        folder.expect(0, "backtest problem.toml plan.json rows.csv --repeats 10").0
    };
    assert_says(&backtest(2000), &["WORSE than predicting the mean", "so does a fit to all rows"]);
    assert!(!backtest(1100).contains("WORSE"));
}
