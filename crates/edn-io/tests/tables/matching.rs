//! Every table of a type agrees with the first.

use edn_opt::{Distribution, Supply};

use crate::{Case, assert_close, assert_says};

const SUN: &str = "sun,fog\n1,0\n";
const FOG: &str = "sun,fog\n0,1\n";
const LINE: &str = "one,dose\n1,-1\n1,0\n1,1\n";

fn drawn(rows: &[&[f64]]) -> Supply {
    Supply::Drawn(Distribution::empirical(rows).unwrap(), 20.0)
}

#[test]
fn sources_are_matched_by_heading() {
    let case = Case::of_sources(SUN, "Fog,sun\n1,0\n");
    case.assert_utility(9.122);
    assert_eq!(case.warnings(), "");
    assert_eq!(case.try_load().unwrap().features[0].rank, Some(2));
}

#[test]
fn observations_and_priors_are_matched_by_heading() {
    let past = format!("fog,label,sun\n{}", "0,3,1\n".repeat(5));
    let prior = Case::of_sources(SUN, FOG).observing(&past).problem().spec().learners[0].clone();
    assert_close(&prior.prior.variances(), &[1.0 / 5.1, 10.0], 1e-12);

    let case = Case::of_sources(SUN, FOG).file("prior.csv", "name,v\nfog,10\nsun,0.01\n");
    case.learner("prior_variance = 'prior.csv'").assert_utility(5.277);
}

#[test]
fn a_prior_can_be_the_first_table_to_name_the_features() {
    let case = Case::of_sources("1,0\n", "1,1\n").file("prior.csv", ",sun,fog\nfog,0,2\nsun,1,0\n");
    let case = case.learner("prior_covariance = 'prior.csv'").observing("fog,sun\n0,1\n");
    assert_close(&case.problem().spec().learners[0].prior.variances(), &[0.5, 2.0], 1e-12);
}

#[test]
fn other_headings_are_refused_and_spare_ones_pointed_out() {
    assert_says(&Case::of_sources(SUN, "sun,fogg\n0,1\n").error(), &["second.csv", "`fog`"]);
    let observed = Case::of_sources(SUN, FOG).observing("sun,mist,label\n0,1,2\n");
    assert_says(&observed.error(), &["past.csv", "`fog`"]);
    assert_says(&Case::of_sources(SUN, "sun,hail,fog\n0,7,1\n").warnings(), &["`hail`"]);
}

#[test]
fn observations_need_no_labels_and_may_have_spare_columns() {
    for (header, row, moves_the_mean) in [
        ("one,dose,growth", "1,-1,2", true),
        ("dose,lot,heat,note,one", "-1,8,2,late,1", true),
        ("one,dose,lot,growth", "1,-1,8,2", false),
        ("one,dose,label", "1,-1,", false),
        ("dose,one", "-1,1", false),
    ] {
        let past = format!("{header}\n{}", format!("{row}\n").repeat(5));
        let case = Case::of_runs(LINE).learner("prior_variance = 10").observing(&past);
        let prior = case.problem().spec().learners[0].prior.clone();
        // The precision is 0.1 + 10 along (1, −1), and 0.1 across it.
        assert_close(&prior.variances(), &[(1.0 / 10.1 + 10.0) / 2.0; 2], 1e-12);
        let mean = if moves_the_mean { 10.0 / 10.1 } else { 0.0 };
        assert_close(prior.mean(), &[mean, -mean], 1e-12);
    }
}

#[test]
fn runs_that_are_only_planned_count_as_much_as_finished_ones() {
    let planned = format!("one,dose\n{}", "1,-1\n".repeat(10));
    let finished = format!("one,dose,label\n{}", "1,-1,4\n".repeat(10));
    let [planned, finished] = [planned, finished].map(|past| {
        let case = Case { capacity: 20.0, ..Case::of_runs(LINE) };
        case.learner("prior_variance = 10").observing(&past).solve()
    });
    assert_eq!(planned.routes, finished.routes);
}

#[test]
fn later_tables_are_coded_with_the_first_levels() {
    let first = "dose,soil\n1,clay\n2,loam\n3,sand\n";
    let keys =
        |name| format!("rate = 20\nempirical = {{ file = '{name}', model = '~ dose + soil' }}");
    let case = Case::of_sources(first, "soil,dose\nsand,5\n").source(0, &keys("first.csv"));
    let expected = drawn(&[&[1.0, 5.0, 0.0, 1.0]]);
    assert_eq!(case.problem().spec().sources[1].supply, expected);

    let case = case.source(1, &keys("second.csv"));
    assert_eq!(case.problem().spec().sources[1].supply, expected);
    let case = case.file("second.csv", "soil,dose\npeat,5\n");
    assert_says(&case.error(), &["second.csv", "row 2", "`peat`"]);
}

#[test]
fn standardisation_reaches_every_table_and_distribution() {
    // The doses have a mean of 20 and a deviation of 10.
    let runs =
        || Case::of_runs("dose\n10\n30\n").with("model = 'log(g) ~ dose'\nstandardize = true");
    let case = runs().file("rows.csv", "dose\n50\n").source(0, "rate = 20\nempirical = 'rows.csv'");
    assert_eq!(case.problem().spec().sources[0].supply, drawn(&[&[1.0, 3.0]]));

    let case = runs().source(0, "rate = 20\ngaussian = { mean = [1, 40], variance = [0, 400] }");
    let expected = Supply::Drawn(Distribution::gaussian(&[1.0, 2.0], &[0.0, 4.0]).unwrap(), 20.0);
    assert_eq!(case.problem().spec().sources[0].supply, expected);

    let case = runs().learner("prior_variance = 1").observing("g,lot,dose\n100,3,20\n");
    let prior = case.problem().spec().learners[0].prior.clone();
    assert_close(prior.mean(), &[100_f64.ln() / 2.0, 0.0], 1e-12);
}
