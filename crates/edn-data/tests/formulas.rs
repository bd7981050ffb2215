//! Design matrices against an independent implementation, and formulas that must be refused.

#![allow(
    clippy::approx_constant,
    reason = "the expected values are as another program printed them"
)]

use edn_data::{Design, Error, Formula, Missing, Standardization, aliases};
use edn_design::Matrix;
use edn_text::Frame;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const RUNS: &str = "\
a,b,wind speed,site,shift,lit,month
1,2,3,south,day,True,10
2,0.5,1,north,night,False,2
4,-1,2,west,night,True,2
3,3,5,north,day,False,1
";

fn design(formula: &str, table: &str) -> Result<(Design, Matrix), Error> {
    let frame = Frame::parse(table).unwrap();
    let design = Design::fit(&Formula::parse(formula)?, &frame)?;
    let features = design.features(&frame)?;
    Ok((design, features))
}

#[track_caller]
fn assert_matrix(formula: &str, expected: &[&[f64]]) {
    let (_, found) = design(formula, RUNS).unwrap();
    assert_eq!(found.width(), expected[0].len(), "{formula}");
    for (found, expected) in found.as_slice().iter().zip(expected.concat()) {
        assert!((found - expected).abs() < 1e-9, "{formula}: {found} is not {expected}");
    }
}

#[track_caller]
fn assert_refused(formula: &str, table: &str, words: &str) {
    let message = design(formula, table).unwrap_err().to_string();
    assert!(message.contains(words), "{formula}: {message}");
}

/// The values are from Python's formulaic, to nine decimals.
#[test]
fn design_matrices_match_formulaic() {
    assert_matrix(
        "~ a * b",
        &[
            &[1.0, 1.0, 2.0, 2.0],
            &[1.0, 2.0, 0.5, 1.0],
            &[1.0, 4.0, -1.0, -4.0],
            &[1.0, 3.0, 3.0, 9.0],
        ],
    );
    assert_matrix(
        "~ (a + b + `wind speed`)^2 - a:b",
        &[
            &[1.0, 1.0, 2.0, 3.0, 3.0, 6.0],
            &[1.0, 2.0, 0.5, 1.0, 2.0, 0.5],
            &[1.0, 4.0, -1.0, 2.0, 8.0, -2.0],
            &[1.0, 3.0, 3.0, 5.0, 15.0, 15.0],
        ],
    );
    assert_matrix(
        "~ I(a^2) + log(a) + sqrt(a) + sin(b) + cos(b) - 1",
        &[
            &[1.0, 0.0, 1.0, 0.909297427, -0.416146837],
            &[4.0, 0.693147181, 1.414213562, 0.479425539, 0.877582562],
            &[16.0, 1.386294361, 2.0, -0.841470985, 0.540302306],
            &[9.0, 1.098612289, 1.732050808, 0.141120008, -0.989992497],
        ],
    );
    assert_matrix(
        "~ site * shift",
        &[
            &[1.0, 1.0, 0.0, 0.0, 0.0, 0.0],
            &[1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
            &[1.0, 0.0, 1.0, 1.0, 0.0, 1.0],
            &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        ],
    );
    assert_matrix(
        "~ site + shift - 1",
        &[
            &[0.0, 1.0, 0.0, 0.0],
            &[1.0, 0.0, 0.0, 1.0],
            &[0.0, 0.0, 1.0, 1.0],
            &[1.0, 0.0, 0.0, 0.0],
        ],
    );
    assert_matrix(
        "~ a + a:site",
        &[
            &[1.0, 1.0, 1.0, 0.0],
            &[1.0, 2.0, 0.0, 0.0],
            &[1.0, 4.0, 0.0, 4.0],
            &[1.0, 3.0, 0.0, 0.0],
        ],
    );
    assert_matrix(
        "~ a:site",
        &[
            &[1.0, 0.0, 1.0, 0.0],
            &[1.0, 2.0, 0.0, 0.0],
            &[1.0, 0.0, 0.0, 4.0],
            &[1.0, 3.0, 0.0, 0.0],
        ],
    );
    assert_matrix(
        "~ factor(month) + lit",
        &[
            &[1.0, 0.0, 1.0, 1.0],
            &[1.0, 1.0, 0.0, 0.0],
            &[1.0, 1.0, 0.0, 1.0],
            &[1.0, 0.0, 0.0, 0.0],
        ],
    );
    assert_matrix(
        "~ shift / a",
        &[
            &[1.0, 0.0, 1.0, 0.0],
            &[1.0, 1.0, 0.0, 2.0],
            &[1.0, 1.0, 0.0, 4.0],
            &[1.0, 0.0, 3.0, 0.0],
        ],
    );
    assert_matrix(
        "~ I(-a^2 / (b - 4) + 1e-1)",
        &[&[1.0, 0.6], &[1.0, 1.242857143], &[1.0, 3.3], &[1.0, 9.1]],
    );
}

#[test]
fn features_are_named_and_traced_to_their_columns() {
    let (design, _) = design("log(b + 2) ~ a * site + factor(month) + lit", RUNS).unwrap();
    let names = "(Intercept) a sitesouth sitewest factor(month)2 factor(month)10 litTRUE a:sitesouth a:sitewest";
    assert_eq!(design.feature_names().join(" "), names);
    assert_eq!(design.columns_of(8), ["a", "site"]);
    assert_eq!(design.labels(&Frame::parse(RUNS).unwrap()).unwrap()[2], 0.0);
}

#[test]
fn a_later_table_is_coded_by_the_levels_of_the_first() {
    let (design, _) = design("~ site + factor(month)", RUNS).unwrap();
    let later = Frame::parse("month,notes,site\n10.0,late,west\n").unwrap();
    assert_eq!(design.features(&later).unwrap()[0], [1.0, 0.0, 1.0, 0.0, 1.0]);

    let misspelt = Frame::parse("month,site\n1,west\n1,nroth\n").unwrap();
    let error = design.features(&misspelt).unwrap_err();
    assert_eq!(error.line(), Some(3));
    assert!(error.to_string().contains("`north`"), "{error}");
}

#[test]
fn plain_columns_have_no_intercept_and_one_feature_for_a_boolean() {
    let frame = Frame::parse(RUNS).unwrap();
    let formula = Formula::of_columns(&["lit", "shift", "a"].map(String::from));
    let features = Design::fit(&formula, &frame).unwrap().features(&frame).unwrap();
    assert_eq!(features[2], [1.0, 0.0, 1.0, 4.0]);
}

#[test]
fn a_slip_is_refused_with_its_place_and_cure() {
    assert_refused("~ a^2", RUNS, "character 4: for a power of `a`, write `I(a^2)`");
    assert_refused("~ wind speed", RUNS, "backticks");
    assert_refused("~ poly(a, 4)", RUNS, "poly(a, 4)");
    assert_refused("~ 2 * a", RUNS, "`I()`");
    assert_refused("~ (a + b", RUNS, "expected `)`");
    assert_refused("a ~ a + b", RUNS, "both sides");
    assert_refused("~ sight", RUNS, "no column `sight`");
    assert_refused("~ log(b)", RUNS, "row 4, column `b`");
    assert_refused("~ x", "x,y\n1,1\n2o,1\n3,1\n", "row 3, column `x`");
}

#[test]
fn a_formula_past_a_limit_is_refused_before_it_is_expanded() {
    let columns: Vec<String> = (0..60).map(|i| format!("x{i}")).collect();
    assert_refused(&format!("~ {}", columns.join(" * ")), RUNS, "4096 terms");
    assert_refused(&format!("~ ({})^1e9", columns.join(" + ")), RUNS, "4096 terms");
    assert_refused(&format!("~ {}a", "(".repeat(9000)), RUNS, "64 deep");
    assert_refused(&format!("~ I({}a)", "-".repeat(9000)), RUNS, "256 operands");
    let ids: String = (0..200).map(|i| format!("{i},r{i},s{i}\n")).collect();
    assert_refused("~ r:s", &format!("n,r,s\n{ids}"), "`r:s`, which has 40000");
}

#[test]
fn missing_codes_match_any_spelling_in_the_used_columns() {
    let mut frame = Frame::parse("x,spare\n1,NA\n-200.0,0\nNA,0\n4,-200\n").unwrap();
    let missing = Missing::new(&["-200", "NA"].map(String::from));
    assert_eq!(missing.drop_rows(&mut frame, &[0]), 2);
    assert_eq!([frame.line(0), frame.line(1)], [2, 5]);
}

#[test]
fn standardizing_leaves_the_intercept_alone() {
    let rows = Matrix::from_rows(&[[1.0, 280.0], [1.0, 300.0]]).unwrap();
    let mut row = [1.0, 305.0];
    Standardization::fit(&rows).apply(&mut row);
    assert_eq!(row, [1.0, 1.5]);
}

#[test]
fn an_alias_names_what_it_combines_in_any_units_and_past_the_first_rows() {
    let row = |i: usize| {
        let (a, b) = ((i as f64).sin(), 1e9 * (i as f64).cos());
        let rare = f64::from(i == 9000);
        [1.0, a, b, rare, 1e-9 * b - 2.0 * a, 0.0]
    };
    let found = aliases(&Matrix::from_rows(&Vec::from_iter((0..10_000).map(row))).unwrap());
    let aliased: Vec<_> =
        found.aliased.into_iter().map(|alias| (alias.feature, alias.depends_on)).collect();
    assert_eq!((found.rank, aliased), (4, vec![(4, vec![1, 2]), (5, vec![])]));
}

fn pieces() -> impl Strategy<Value = String> {
    let words =
        "a b site lit month ~ + + - * : : / ^ ** ( ) ) I( log( factor( 0 1 2 1e- ` `a` . é pi , |";
    let word = prop::sample::select(words.split(' ').collect::<Vec<_>>());
    prop::collection::vec(word, 0..9).prop_map(|words| words.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 30_000, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_finite_named_features_or_an_error(formula in pieces()) {
        if let Ok((design, features)) = design(&formula, RUNS) {
            prop_assert_eq!(design.feature_names().len(), features.width());
            prop_assert!(features.as_slice().iter().all(|feature| feature.is_finite()));
        }
    }
}

/// The values are from Python's formulaic, on rows that the basis was not fitted to.
#[test]
fn polynomials_and_splines_keep_the_basis_of_their_first_table() {
    let later = Frame::parse("x\n0.75\n5\n8.5\n").unwrap();
    let cases: [(&str, &[f64]); 4] = [
        (
            "~ poly(x, 3)",
            &[
                1.0,
                -0.421632375,
                0.344089514,
                -0.173363326,
                1.0,
                0.099658561,
                -0.435074524,
                -0.157661161,
                1.0,
                0.52895698,
                0.330339103,
                -0.005341905,
            ],
        ),
        (
            "~ bs(x, df = 5)",
            &[
                1.0,
                0.311824186,
                0.018063776,
                0.000190162,
                0.0,
                0.0,
                1.0,
                0.000559558,
                0.314622218,
                0.554292641,
                0.130525583,
                0.0,
                1.0,
                0.0,
                0.00061703,
                0.028614228,
                0.326610214,
                0.644158527,
            ],
        ),
        (
            "~ bs(x, df = 3, degree = 2)",
            &[
                1.0,
                0.145666551,
                0.002262443,
                0.0,
                1.0,
                0.358543417,
                0.58476724,
                0.056689342,
                1.0,
                0.005602241,
                0.175803655,
                0.818594104,
            ],
        ),
        (
            "~ pmax(x - 5, 0) + pmin(x, 1) + log(x, 2) - 1",
            &[0.0, 0.75, -0.415037499, 0.0, 1.0, 2.321928095, 3.5, 1.0, 3.087462841],
        ),
    ];
    for (formula, expected) in cases {
        let (design, _) = design(formula, "x\n0.5\n1\n2\n3.5\n4\n6\n7.5\n9\n").unwrap();
        let found = design.features(&later).unwrap();
        assert_eq!(found.as_slice().len(), expected.len(), "{formula}");
        for (found, expected) in found.as_slice().iter().zip(expected) {
            assert!((found - expected).abs() < 1e-8, "{formula}: {found} is not {expected}");
        }
    }
}

#[test]
fn a_column_named_pi_is_not_passed_over_for_the_constant() {
    let table = "x,pi\n2,5\n3,7\n";
    assert_refused("~ I(x * pi)", table, "backticks");
    assert_eq!(design("~ I(x * `pi`) - 1", table).unwrap().1.as_slice(), [10.0, 21.0]);
}

#[test]
fn comparisons_are_one_or_zero() {
    let column = |term: &str| design(&format!("~ 0 + {term}"), RUNS).unwrap().1.as_slice().to_vec();
    for (term, expected) in [
        ("I(a > 2)", [0.0, 0.0, 1.0, 1.0]),
        ("I(a >= 2)", [0.0, 1.0, 1.0, 1.0]),
        ("I(a < b)", [1.0, 0.0, 0.0, 0.0]),
        ("I(a <= b)", [1.0, 0.0, 0.0, 1.0]),
        ("I(a + 1 == b)", [1.0, 0.0, 0.0, 0.0]),
        ("I(b != -1)", [1.0, 1.0, 0.0, 1.0]),
        ("I(a > 3 | a > 1 & b > 1)", [0.0, 0.0, 1.0, 1.0]),
        ("I(!a > 1 || !lit && b > 1)", [1.0, 0.0, 0.0, 1.0]),
        ("I((a > 2) * b)", [0.0, 0.0, -1.0, 3.0]),
        ("I(site == 'north')", [0.0, 1.0, 0.0, 1.0]),
        ("I(site != \"north\" & a > 1)", [0.0, 0.0, 1.0, 0.0]),
    ] {
        assert_eq!(column(term), expected, "{term}");
    }
    assert_refused("~ a > 2", RUNS, "put a comparison in `I()`");
    assert_refused("~ I(a = 2)", RUNS, "write `==`");
    assert_refused("~ I(1 < a < 2)", RUNS, "cannot be chained");
    assert_refused("~ I(site > 'north')", RUNS, "a text can only follow");
    assert_refused("~ I(site == 'north)", RUNS, "never closed");
    assert_refused("~ I(sqrt(b) > 1)", RUNS, "makes `I(sqrt(b) > 1)` NaN");
    assert_refused(&format!("~ I({}a)", "!".repeat(1000)), RUNS, "at most 256 operands");
}

/// A Thursday, the Sunday that was the 366th day of 2000, and a Wednesday before 1970.
const TIMES: &str = "\
t,x
2024-02-29 23:59:59,1
2000-12-31T09:00:00+02:00,2
1969-12-31 04:00,3
";

#[test]
fn a_time_has_an_hour_a_weekday_and_a_day_of_the_year() {
    let (design_in_utc, features) = design("~ 0 + hour(t) + weekday(t) + yday(t)", TIMES).unwrap();
    assert_eq!(features.as_slice(), [23.0, 4.0, 60.0, 7.0, 7.0, 366.0, 4.0, 3.0, 365.0]);
    let stored: Design = serde_json::from_value(serde_json::json!(design_in_utc)).unwrap();
    assert_eq!(stored.features(&Frame::parse(TIMES).unwrap()).unwrap(), features);

    let (_, local) = design("~ 0 + hour(t, offset = -5) + yday(t, 8)", TIMES).unwrap();
    assert_eq!(local.as_slice(), [18.0, 61.0, 2.0, 366.0, 23.0, 365.0]);

    let (by_day, features) = design("~ factor(weekday(t))", TIMES).unwrap();
    assert_eq!(by_day.feature_names()[1..], ["factor(weekday(t))4", "factor(weekday(t))7"]);
    assert_eq!(features.as_slice(), [1.0, 1.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0]);
    let monday = Frame::parse("t,x\n2024-03-04 12:00,1\n").unwrap();
    assert!(
        by_day.features(&monday).unwrap_err().to_string().contains("1 is not among the levels")
    );

    assert_refused("~ hour(t) + yday(x)", TIMES, "a row has one time");
    assert_refused("~ hour(x)", TIMES, "is a plain number");
    assert_refused("~ factor(x > 0)", TIMES, "fewer than two levels");
}
