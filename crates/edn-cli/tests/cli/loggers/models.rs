//! Cells whose meaning only the model shows.

use super::*;
use crate::assert_says;

#[test]
fn stations_that_are_alike_as_numbers_stay_apart() {
    for ids in [["1.1", "1.10"], ["7", "007"], ["89440100000000000011", "89440100000000000012"]] {
        let line = |it: &Reading| {
            let y = 0.5 * it.x + 4.0 * (it.hour % 2) as f64 + 0.001 * it.y.sin();
            format!(
                r#"{{"site": "{0}", "kind": "{0}", "x": {1}, "y": {y}}}"#,
                ids[it.hour % 2],
                it.x
            )
        };
        let (folder, log) = (Folder::empty(), lines(&readings(0..80), line));
        folder.write("log", log.replace("\"1.1\"", "1.1").replace("\"1.10\"", "1.10"));
        folder.expect(0, "init p --log log --model y~x+site --node site");
        assert_eq!(folder.checked_log().0["stations"].as_array().unwrap().len(), 2);
        let coefficients = folder.json(&format!("{FIT} log"))["learners"][0]["coefficients"].take();
        let (later, sign) = if ids[0] < ids[1] { (ids[1], 1.0) } else { (ids[0], -1.0) };
        assert_near(&coefficients[format!("site{later}")], 4.0 * sign);
    }
}

#[test]
fn a_factor_that_spells_a_number_in_two_ways_says_so() {
    let folder = Folder::empty();
    let rows =
        lines(&readings(0..60), |it| format!("{},{}", it.row(), ["1.1", "1.10", "2"][it.hour % 3]));
    folder.write("log", format!("{HEADER},mode\n{rows}"));
    folder.expect(0, "init p --log log --model y~x+factor(mode)");
    assert_says(&folder.checked_log().1, &["`1.1` and `1.10` are one level of `mode`"]);
}

#[test]
fn non_numeric_leaves_the_stations_alone() {
    let row = |it: &Reading| match it.hour % 10 {
        0 => format!("{},12,{},ERR", it.when, it.x),
        1..5 => it.row().replace("mast", "12"),
        _ => it.row(),
    };
    let folder = Folder::planned_from(
        &format!("{HEADER}\n{}", lines(&readings(0..100), row)),
        "--missing non-numeric",
    );
    let stations = folder.checked_log().0["stations"].take();
    assert_eq!([&stations[0]["rows"], &stations[1]["rows"]], [40, 50]);
}

#[test]
fn a_fault_code_that_repeats_is_named() {
    let mut all = readings(0..200);
    all.iter_mut().step_by(25).for_each(|reading| reading.y = 85.0);
    let log = table(&all);
    assert_says(
        &Folder::planned_from(&log, "").checked_log().1,
        &["`y` is 85.00 in 8 rows", "`missing`"],
    );
    all.retain(|reading| reading.y != 85.0);
    assert_reads_as(&log, "--missing 85", &all);
}

#[test]
fn a_spline_takes_a_column_that_is_mostly_at_one_end() {
    let (folder, curve) = (Folder::empty(), |x: f64| 70.0 + x - 0.02 * x * x);
    let row = |it: &Reading| {
        let x = if it.hour % 5 < 3 { 0.0 } else { it.x - 10.0 };
        format!("{x},{}", curve(x) + 0.001 * it.y.sin())
    };
    folder.write("log", format!("x,y\n{}", lines(&readings(0..200), row)));
    folder.write("new", "x\n5\n");
    folder.expect(0, "init p --log log --model y~bs(x,df=5)");
    assert_near(
        &folder.json(&format!("{FIT} log --predict new"))["learners"][0]["predictions"][0],
        curve(5.0),
    );
}
