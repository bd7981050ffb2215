//! The commands, on problems whose limits are in bytes.

use serde_json::Value;

use crate::{Folder, assert_says};

#[test]
fn the_example_is_summed_up_in_its_own_units() {
    let folder = Folder::copy_of("configs");
    let (summary, _) = folder.expect(0, "solve metered.toml -o plan.json --report plan.html");
    let upgrades = summary.split_once("Limits most worth upgrading").unwrap().1;
    // A byte of the radio is worth more, though a kB a day is worth less than an MB a month.
    assert_says(upgrades.lines().nth(2).unwrap(), &["radio (shared)", "18 kB/day", "per kB/day"]);
    assert_says(upgrades.lines().nth(3).unwrap(), &["data plan (shared)", "5 MB/month"]);
    assert_says(&folder.read("plan.html"), &["14.4 kB/day", "90 days", "samples per day"]);
    assert_eq!(folder.json("evaluate metered.toml plan.json")["shared"][1]["capacity"], 5.0);
    assert_says(
        &folder.expect(0, "simulate metered.toml plan.json --runs 4").0,
        &["radio (shared)"],
    );

    folder.replace("metered.toml", "30 kB", "60 kB");
    let (_, warning) = folder.expect(0, "evaluate metered.toml plan.json");
    assert_says(&warning, &["size 30000 B from `north/crop`", "60000", "solve again"]);
    folder.replace("metered.toml", "5 MB", "2.5 MB");
    let (findings, _) = folder.expect(1, "evaluate metered.toml plan.json");
    assert_says(&findings, &["`data plan` carries", "over the 2 MB/month that"]);

    folder.replace("metered.toml", "max_utilization = 0.8", "");
    assert_says(&folder.expect(0, "solve metered.toml").1, &["fills 2 shared limits"]);
}

#[test]
fn a_plan_or_a_limit_that_does_not_fit_the_problem_is_not_passed_over() {
    let folder = Folder::copy_of("configs");
    folder.json("solve metered.toml -o plan.json");
    let metered = folder.read("metered.toml");
    folder.write("weekly.toml", metered.replace("\"day\"", "\"week\""));
    assert_says(&folder.expect(2, "evaluate weekly.toml plan.json").1, &["per day", "per week"]);

    folder.write(
        "swapped.toml",
        metered.replace("\"north\", to = \"lab\", factor", "\"lab\", to = \"north\", factor"),
    );
    assert_says(&folder.expect(0, "solve swapped.toml").1, &["`data plan`", "the other direction"]);

    // A plain size of 2 is not two bytes.
    folder.replace("costs.toml", "noise_variance = 1.0", "noise_variance = 1.0\nsize = 2");
    folder.json("solve costs.toml -o plan.json");
    folder.replace("costs.toml", "size = 2", "size = '500 B'");
    folder.replace("costs.toml", "capacity = 10.0", "capacity = '10 B/day'");
    folder.replace("costs.toml", "format = 1", "time_unit = 'day'");
    assert_says(
        &folder.expect(1, "evaluate costs.toml plan.json").0,
        &["`field → office`", "the 10 B/day"],
    );
}

#[test]
fn events_have_the_problems_kind_of_capacity() {
    let folder = Folder::copy_of("configs");
    let adapt = |code, problem: &str, rows: &str| {
        folder.write("events.csv", format!("round,event,from,to,name,value\n{rows}\n"));
        folder.expect(code, &format!("adapt {problem} events.csv"))
    };
    let rows = "40,capacity,,,data plan,1.5 MB/month\n80,capacity,north,lab,,2 kB/day";
    let (summary, _) = adapt(0, "metered.toml", rows);
    assert_says(&summary, &["data plan carries 1.5 MB/month", "north – lab carries 2 kB/day"]);

    assert_says(
        &adapt(0, "metered.toml", "9,capacity,,,radio,90 kb/day").1,
        &["row 2", "`kB` for bytes"],
    );

    for (row, says) in [
        ("9,capacity,,,radio,3", "as in `3 kB/day`"),
        ("9,capacity,,,radio,3 KB/day", "`KiB`"),
        ("9,capacity,,,radi,3 kB/day", "did you mean `radio`"),
        ("9,capacity,north,lab,radio,3 kB/day", "or a shared limit's `name`"),
    ] {
        assert_says(&adapt(2, "metered.toml", row).1, &["events.csv", "row 2", says]);
    }
    let (_, error) = adapt(2, "costs.toml", "9,capacity,lab,office,,3 kB/day");
    assert_says(&error, &["plain numbers"]);
}

/// The weather's one link carries 0.04 rows an hour. So does a data plan of 48 B a day, at 25 B a row that counts twice.
#[test]
fn backtests_and_budgets_in_bytes_are_those_in_rows() {
    let folder = Folder::copy_of("configs/weather");
    let results = || {
        folder.json("solve one-link.toml -o plan.json");
        let backtest = folder.json("backtest one-link.toml plan.json rows.csv --repeats 6");
        (backtest, folder.json("budget one-link.toml rows.csv --repeats 6"))
    };
    let (backtest_in_rows, budget_in_rows) = results();
    folder.replace("one-link.toml", "capacity = 0.04", "capacity = inf");
    let shared = "[[network.shared]]\nname = 'SIM'\ncapacity = '48 B/day'\nlinks = [{ from = 'hub', to = 'lab', factor = 2 }]";
    folder.replace("one-link.toml", "[[types]]", &format!("{shared}\n[[types]]\nsize = '25 B'"));
    let (backtest, budget) = results();

    let assert_close = |found: &Value, expected: &Value, multiple: f64| {
        let ratio = found.as_f64().unwrap() / expected.as_f64().unwrap() / multiple;
        assert!((ratio - 1.0).abs() < 0.05, "{found} against {expected}");
    };
    let limit = |outcome: &Value, capacity: f64| {
        outcome["links"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["capacity"] == capacity)
            .unwrap()
            .clone()
    };
    let (sim, link) = (limit(&backtest, 48.0), limit(&backtest_in_rows, 0.04));
    assert_eq!((&sim["name"], &sim["unit"]), (&"SIM".into(), &"B/day".into()));
    assert_close(&sim["peak_load"], &link["peak_load"], 1.0);

    let [in_bytes, in_rows] = [&budget, &budget_in_rows].map(|outcome| &outcome["learners"][0]);
    assert_eq!([&budget["capacity_of"], &budget["capacity_unit"]], ["SIM", "B/day"]);
    assert_close(&in_bytes["least_factor_kth"], &in_rows["least_factor_kth"], 1.0);
    assert_close(
        &in_bytes["least_capacity_kth"],
        &in_rows["least_capacity_kth"],
        2.0 * 25.0 * 24.0,
    );
}
