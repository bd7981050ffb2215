//! Errors and warnings name the cell, the column or the key that causes them.

use crate::{Case, assert_says};

const LINE: &str = "one,dose\n1,-1\n1,0\n1,1\n";

#[test]
fn a_wild_cell_is_named() {
    let case = Case::of_runs("one,mass\n1,3.5\n1,4.5\n1,466666666666667\n1,5\n");
    let error = case.try_load().unwrap_err();
    assert_says(&error.to_string(), &["runs.csv: row 4, column `mass`", "`missing`"]);
    assert_eq!(error.span().unwrap().line, 4);

    let case = Case::of_sources("u,v\n1,2\n", "v,u\n2,1\n3,1\n1e200,1\n");
    assert_says(&case.error(), &["second.csv: row 4, column `v`"]);
    let case = Case::of_runs(LINE).observing("one,dose\n1,1\n1,1e200\n");
    assert_says(&case.error(), &["past.csv: row 3, column `dose`"]);
    let case = Case::of_runs(LINE).file("r.csv", "r\n1\n1e40\n1\n").source(0, "rate = 'r.csv'");
    assert_says(&case.error(), &["r.csv: row 3, column `r`"]);
}

#[test]
fn a_wild_prior_is_not_blamed_on_a_cell() {
    let case = Case::of_runs("one,mass\n1,300\n1,400\n").learner("prior_variance = 1e26");
    assert_says(&case.error(), &["problem.toml:", "`prior_variance`"]);
}

#[test]
fn aliased_features_are_named() {
    let case = Case::of_runs("a,b,c,both\n1,0,5,1\n0,1,3,1\n2,1,1,3\n1,3,1,4\n7,1,2,8\n");
    assert_says(&case.warnings(), &["rank 3", "`both` is aliased with `a`, `b`"]);
}

#[test]
fn levels_that_differ_only_in_spelling_are_pointed_out() {
    let case = Case::of_runs("dose,soil\n1,clay\n2,Clay.\n3,sand\n5,sand\n8,clay\n");
    assert_says(&case.warnings(), &["`Clay.` and `clay` are two levels of `soil`"]);
}

#[test]
fn one_rare_row_of_a_long_table_counts_towards_the_rank() {
    let table = format!("one,rare\n1,0\n1,1\n{}", "1,0\n".repeat(999));
    assert_eq!(Case::of_runs(&table).try_load().unwrap().features[0].rank, Some(2));
}

#[test]
fn bad_keys_are_pointed_at() {
    for (keys, says) in [
        ("columns = ['one', 'doze']", "did you mean `dose`?"),
        ("columns = ['one', 'one']", "twice"),
        ("columns = []", "is empty"),
        ("columns = ['one']\nmodel = '~ dose'", "keep one"),
        ("model = '~ dose +'", "in the formula"),
        ("model = '~ doze'", "did you mean `dose`?"),
        ("sheet = 'Runs'", "no sheets"),
        ("standardize = 'yes'", "`true` or `false`"),
    ] {
        assert_says(&Case::of_runs(LINE).with(keys).error(), &["problem.toml:", says]);
    }
    assert_says(&Case::of_runs(LINE).with("missing = [1]").error(), &["runs.csv", "every row"]);
}
