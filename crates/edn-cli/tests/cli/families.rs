//! Yes-or-no labels, counts and prediction through the commands.

use crate::{Folder, assert_says};

/// Rows whose `failed` is likelier at a high load, and whose `faults` grow with it.
fn rows(range: std::ops::Range<u64>) -> String {
    let row = |i: u64| {
        let load = (i * 7919 % 1009) as f64 / 250.0;
        let luck = (i * i * 31 % 997) as f64 / 997.0;
        let failed = if luck < 1.0 / (1.0 + (5.0 - 1.2 * load).exp()) { "Yes" } else { "no" };
        format!(
            "{},{load},{failed},{},{i}\n",
            ["east", "west"][i as usize % 2],
            (luck * load * 2.0) as u32
        )
    };
    format!("site,load,failed,faults,number\n{}", range.map(row).collect::<String>())
}

fn with_log(model: &str, family: &str, code: i32) -> (Folder, String) {
    let folder = Folder::empty();
    folder.write("log.csv", rows(0..1000));
    folder.write("rows.csv", rows(1000..5000));
    let (_, errors) = folder.expect(
        code,
        &format!("init . --log log.csv --node site --model {model} --family {family}"),
    );
    (folder, errors)
}

#[test]
fn a_log_of_either_family_is_planned_filtered_simulated_and_scored_by_deviance() {
    for (model, family) in [("failed~load", "logistic"), ("faults~load", "poisson")] {
        let (folder, _) = with_log(model, family, 0);
        assert_says(&folder.expect(0, "check problem.toml").0, &[family]);
        folder.expect(0, "solve problem.toml -o plan.json");
        folder.expect(0, "filter problem.toml plan.json --save filter.json");
        let direct = folder.expect(0, "filter problem.toml plan.json rows.csv").0;
        assert_eq!(folder.expect(0, "filter --load filter.json rows.csv").0, direct);
        assert!(!folder.expect(0, "simulate problem.toml plan.json --runs 4").0.contains("NaN"));
        let outcome = folder.json("backtest problem.toml plan.json rows.csv --repeats 50");
        assert_eq!(outcome["measure"], "deviance");
        assert!(outcome["learners"][0]["advantage"].as_f64().unwrap() > 0.0, "{outcome}");
    }
}

#[test]
fn labels_that_no_model_fits_are_named() {
    assert_says(&with_log("faults~load", "logistic", 2).1, &["`faults`", "from 0 to 1"]);
    assert_says(&with_log("I(1-faults)~load", "poisson", 2).1, &["zero or more"]);
    assert_says(&with_log("failed~load+I(failed*2)", "logistic", 2).1, &["separated"]);
}

#[test]
fn observations_priors_and_points_are_checked() {
    let folder = Folder::copy_of("configs");
    let (summary, _) = folder.expect(0, "solve prediction.toml --report report.html");
    assert_says(&summary, &["The prediction error of", "efficiency"]);
    assert_says(&folder.read("report.html"), &["efficiency"]);

    let problem = |label_type: &str, learner: &str| {
        folder.write(
            "problem.toml",
            format!(
                r#"horizon = 10
                network.links = [{{ from = "a", to = "b", capacity = 1 }}]
                experiments.features = [[1, -1], [1, 1]]
                types = [{{ name = "y", {label_type} }}]
                sources = [{{ node = "a", type = "y", rate = 1 }}]
                learners = [{{ node = "b", type = "y", {learner} }}]"#
            ),
        );
    };
    let (logistic, held) =
        (r#"family = "logistic""#, r#"prior_variance = 1, observations = "held.csv""#);
    problem(logistic, held);
    folder.write("held.csv", "one,x,label\n1,-1,no\n1,1,yes\n");
    assert_says(&folder.expect(0, "solve problem.toml").1, &["separated"]);
    folder.write("held.csv", "one,x,label\n1,-1,0\n1,1,2\n");
    assert_says(&folder.expect(2, "solve problem.toml").1, &["held.csv", "from 0 to 1"]);

    for (label_type, learner, message) in [
        (r#"family = "poisson""#, "prior_variance = 1e4", "overflows"),
        (
            r#"family = "poisson", noise_variance = 1"#,
            "prior_variance = 1",
            "follows from its mean",
        ),
        (r#"family = "binomial""#, "prior_variance = 1", "logistic"),
        (
            logistic,
            r#"prior_variance = 1, criterion = "D", predict_at = [1, 2]"#,
            "only the I criterion",
        ),
        (logistic, "prior_variance = 1, predict_at = [[1, 2, 3]]", "predict_at"),
    ] {
        problem(label_type, learner);
        assert_says(&folder.expect(2, "solve problem.toml").1, &[message]);
    }
}

#[test]
fn a_log_warns_of_a_missing_code_and_of_a_stray_timestamp() {
    let (folder, _) = with_log("faults~load", "gaussian", 0);
    folder.write("log.csv", rows(0..1000) + "east,-999,no,1,90000\n");
    folder.replace(
        "problem.toml",
        "rate = 1000.0",
        "time = \"number\"\ntime_format = \"number\"\nunit = \"hour\"",
    );
    assert_says(
        &folder.expect(0, "check problem.toml").1,
        &["`load` is -999 in row 1002", "between rows 1001 and 1002"],
    );
}
