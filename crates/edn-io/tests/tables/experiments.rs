//! Tables of experiments, against designs whose optimum is known.

use edn_opt::{Solver, Supply};

use crate::{Case, assert_says};

/// A straight line is best learnt from its two ends.
const ENDS: [f64; 3] = [500.0, 0.0, 500.0];

#[test]
fn a_run_number_is_pointed_out_and_columns_leave_it_out() {
    let case = Case::of_runs("Trial,one,dose\n1,1,0.5\n2,1,1\n3,1,0\n4,1,-1\n");
    assert_says(&case.warnings(), &["`Trial` looks like a run number"]);

    let case = case.with("columns = ['one', 'dose']");
    assert_eq!(case.warnings(), "");
    case.assert_rates(&[0.0, 500.0, 0.0, 500.0]);
    case.assert_utility(32.234);
}

#[test]
fn ids_responses_and_counts_are_pointed_out() {
    let table = "seq,dose,plotId,heat\n1,3,17,0.5\n2,1,12,2\n3,4,40,1\n4,1,33,7\n5,5,8,3\n";
    let warnings = Case::of_runs(table).warnings();
    assert_says(
        &warnings,
        &["`seq` looks like a run", "`plotId` looks like an id", "`heat` looks"],
    );
    assert!(!warnings.contains("`dose`"), "{warnings}");
}

#[test]
fn the_header_of_pandas_is_no_experiment() {
    let case = Case::of_runs("0,1,2\n1.0,1.0,1.0\n1.0,0.3,0.09\n1.0,0.0,0.0\n1.0,-1.0,1.0\n");
    assert_eq!(case.experiment_names().len(), 4);
    case.assert_utility(46.440);
}

#[test]
fn row_labels_name_experiments_and_stored_names_still_work() {
    let stored = Case::of_runs("one,dose\n1,-1\n1,0\n1,1\n").solve();
    let case = Case::of_runs(",one,dose\n4,1,-1\n9,1,0\n5,1,1\n");
    assert_eq!(case.experiment_names(), ["4", "9", "5"]);

    let path = case.folder.path().join("plan.json");
    std::fs::write(&path, edn_io::plan_to_json(&stored)).unwrap();
    let problem = case.problem();
    let audit = Solver::new().evaluate(&problem, &edn_io::read_plan(path, &problem).unwrap());
    let audit = audit.unwrap();
    assert!(audit.violations.is_empty());
    assert!((audit.plan.utility.mean - 32.234).abs() < 0.04);

    let mut case = case.source(0, "rate = 'rates.csv'");
    for rates in ["name,r\nx3,3\nx1,1\nx2,2\n", ",r\n5,3\n4,1\n9,2\n", ",r\n0,1\n1,2\n2,3\n"] {
        case = case.file("rates.csv", rates);
        let expected = Supply::PerExperiment(vec![1.0, 2.0, 3.0]);
        assert_eq!(case.problem().spec().sources[0].supply, expected, "{rates}");
    }
}

#[test]
fn an_index_that_only_counts_names_nothing() {
    assert_eq!(Case::of_runs(",a,b\n0,1,0\n1,0,1\n").experiment_names(), ["x1", "x2"]);
}

#[test]
fn ordinary_files_are_read() {
    for table in [
        "\"one\" \"dose\"\n\"1\" 1 1\n\"2\" 1 0.2\n\"3\" 1 -1\n",
        "one,dose,growth\n1,1,\n1,0.2,\n1,-1,\n",
        "Day;At;one;dose\n3.5.2021;7:00;1;1\n3.5.2021;7:30;1;0,2\n3.5.2021;8:00;1;-1\n",
    ] {
        let case = Case::of_runs(table);
        assert_eq!(case.feature_names(), ["one", "dose"], "{table}");
        case.assert_rates(&ENDS);
    }
}

#[test]
fn a_workbook_is_read_by_sheet() {
    let workbook = || Case::of_runs("").file("runs.csv", include_bytes!("doses.xlsx"));
    workbook().assert_rates(&ENDS);
    let wide = workbook().with("sheet = 'Wide'").problem();
    assert_eq!(wide.spec().experiments[0].features, [1.0, -5.0]);
    assert_says(&workbook().with("sheet = 'Tall'").error(), &["problem.toml:", "`Narrow`"]);
}

#[test]
fn text_and_booleans_are_factors() {
    for table in [
        "one,dose,soil\n1,-1,sand\n1,-1,clay\n1,1,sand\n1,1,clay\n",
        "soil,one,dose\nsand,1,-1\nclay,1,-1\nsand,1,1\nclay,1,1\n",
        "sand,clay,dose\nTrue,False,-1\nFalse,True,-1\nTrue,False,1\nFalse,True,1\n",
    ] {
        let case = Case::of_runs(table);
        assert_eq!(case.feature_names().len(), 3, "{table}");
        assert_eq!(case.warnings(), "", "{table}");
        // The utility is flat near its optimum, so the rates need a small gap.
        let plan = Solver::new().gap(1e-5).solve(&case.problem()).unwrap();
        let rates = plan.routes.iter().flat_map(|route| &route.experiments).map(|(_, rate)| *rate);
        crate::assert_close(&rates.collect::<Vec<_>>(), &[250.0; 4], 10.0);
    }
}

#[test]
fn missing_rows_are_left_out_and_counted() {
    let table = "one,depth,flow\n1,7,900\n1,-999.0,900\n1,15,900\n1,NA,900\n1,40,800\n";
    let case = Case::of_runs(table).with("columns = ['one', 'depth']\nmissing = [-999, 'NA']");
    assert_says(&case.warnings(), &["runs.csv", "2 of 5 rows"]);
    assert_eq!(case.experiment_names(), ["x1", "x3", "x5"]);
    case.assert_rates(&ENDS);

    let case = case.source(0, "rate = { file = 'runs.csv', column = 'flow' }");
    let expected = Supply::PerExperiment(vec![900.0, 900.0, 800.0]);
    assert_eq!(case.problem().spec().sources[0].supply, expected);
}

#[test]
fn raw_units_are_offered_standardize_which_finds_the_classical_design() {
    let mut table = String::from("kelvin,pascal\n");
    for kelvin in [280, 320, 360] {
        for pascal in [200_000, 400_000, 600_000] {
            table += &format!("{kelvin},{pascal}\n");
        }
    }
    let model = "model = '~ kelvin * pascal + I(kelvin^2) + I(pascal^2)'\n";
    let case = Case::of_runs(&table).with(model).learner("prior_variance = 1e6");
    assert_says(&case.error(), &["runs.csv: row 4, column `pascal`", "standardize = true"]);

    // The D-optimal weights of a full quadratic on the square.
    let [corner, edge, centre] = [146.0, 80.0, 96.0];
    let expected = [corner, edge, corner, edge, centre, edge, corner, edge, corner];
    case.with("standardize = true").assert_rates(&expected);
}
