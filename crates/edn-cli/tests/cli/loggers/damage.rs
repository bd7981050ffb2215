//! Rows that are short, cut or no readings. Each costs only itself, and is counted.

use super::*;
use crate::assert_says;

/// The readings but for one.
fn without(readings: &[Reading], place: usize) -> Vec<Reading> {
    [&readings[..place], &readings[place + 1..]].concat()
}

#[test]
fn a_last_line_may_be_cut_anywhere() {
    let all = readings(0..61);
    let (truth, row, line) = (&all[..60], all[60].row(), all[60].protocol("air"));
    for length in [7, 22, row.len() - 4, row.len() - 1] {
        assert_all_say(
            &assert_reads_as(&(table(truth) + &row[..length]), "", truth),
            &["row 62 was cut short"],
        );
    }
    for lost in [5, 22] {
        let log = lines(truth, |it| it.protocol("air")) + &line[..line.len() - lost];
        assert_all_say(&assert_reads_as(&log, "--time time", truth), &["row 61 was cut short"]);
    }
}

#[test]
fn a_short_last_number_is_read_where_few_rows_speak_against_it() {
    let mut truth = readings(0..12);
    truth[11].y = 30.5;
    let log = table(&truth);
    assert_all_say(
        &assert_reads_as(log.trim_end_matches(['0', '\n']), "", &truth),
        &["row 13 is shorter"],
    );
}

#[test]
fn a_restart_costs_only_the_row_that_it_broke() {
    let (all, zeros) = (readings(0..100), "\0".repeat(700));
    let (truth, row) = (without(&all, 60), all[60].row());
    let start = format!("Mast logger{zeros}\n{}{}", table(&all[..60]), &row[..row.len() - 2]);
    let (later, swapped) =
        (lines(&all[61..], Reading::row), lines(&all[61..], Reading::swapped_row));
    for rest in [
        format!("{zeros}{later}"),
        format!("{zeros}\n{later}"),
        format!("when,site,y,x\n{swapped}"),
    ] {
        assert_all_say(
            &assert_reads_as(&(start.clone() + &rest), "", &truth),
            &["row 63 was cut short"],
        );
    }
    let folder = Folder::planned_from(&format!("{start}\n{HEADER}\n{later}"), "");
    assert_says(&folder.checked_log().1, &["row 63 is shorter"]);
}

#[test]
fn an_array_that_was_broken_off_does_not_swallow_the_next() {
    let all = readings(0..100);
    let array = |readings: &[Reading]| format!("[\n{}", lines(readings, |it| it.object() + ","));
    let stump = all[60].object();
    let log = format!("{}{}\n{}]", array(&all[..60]), &stump[..stump.len() - 3], array(&all[61..]));
    assert_all_say(&assert_reads_as(&log, "--skip-bad-rows", &without(&all, 60)), &["row 62"]);
}

#[test]
fn a_remark_and_a_total_are_left_out_and_an_unused_last_cell_may_be() {
    let truth = readings(0..60);
    let rows = lines(&truth, |it| it.row() + if it.hour % 7 == 0 { ",low" } else { "" });
    let warnings = assert_reads_as(
        &format!("{HEADER},battery\n{rows}Logger stopped\nTotal,,1200,1700\n"),
        "",
        &truth,
    );
    assert_all_say(&warnings, &["row 62 holds words", "row 63 looks like a total"]);
}

#[test]
fn a_cell_too_many_is_refused_and_never_shifts_the_columns() {
    let (truth, folder) = (readings(0..60), Folder::planned_plainly());
    folder.write("all", format!("x,y\n{}", lines(&truth, |it| format!("{},{},3.3", it.x, it.y))));
    assert_says(&folder.expect(2, "init q --log all --model y~x").1, &["all", "3 cells"]);
    folder.write("one", "x\n12.5,7\n");
    assert_says(&folder.expect(2, &format!("{FIT} log --predict one")).1, &["one", "row 2"]);
}

#[test]
fn bad_rows_are_skipped_alike_by_all_commands() {
    let (all, folder) = (readings(0..100), Folder::planned_plainly());
    for bad in [all[40].row() + ",1,2", all[40].row() + "V"] {
        let log = table(&all).replace(&all[40].row(), &bad);
        assert_reads_as(&log, "--skip-bad-rows", &without(&all, 40));
        folder.write("rows", log);
        assert_says(&folder.expect(2, &format!("{FIT} rows")).1, &["rows", "row 42"]);
    }
    let log = table(&all).replace(&all[40].when, &format!("2031-0{}", all[40].when));
    assert_says(
        &Folder::planned_from(&log, "--skip-bad-rows").checked_log().1,
        &["1 with no time in `when`"],
    );
}

#[test]
fn nor_does_an_object_that_was_broken_off_in_a_list() {
    let all = readings(0..100);
    let printed = |it: &Reading| it.object().replace('{', "{\n  ").replace('}', "\n}");
    let log =
        format!("{}{{\n  \"raw\": [1,\n{}", lines(&all[..60], printed), lines(&all[61..], printed));
    assert_reads_as(&log, "--skip-bad-rows", &without(&all, 60));
}

#[test]
fn a_header_that_comes_again_with_an_open_quote_is_a_bad_row() {
    let truth = readings(0..100);
    let log =
        format!("{}when;site;y;\"x\n{}", table(&truth[..60]), lines(&truth[60..], Reading::row));
    assert_all_say(&assert_reads_as(&log, "--skip-bad-rows", &truth), &["row 62"]);
}
