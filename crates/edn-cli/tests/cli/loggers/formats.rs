//! The ways in which a whole log may be written.

use super::*;
use crate::assert_says;

const LONG: &str = "--long name,value";
const LONG_HEADER: &str = "when,site,name,value";

#[test]
fn json_may_be_an_array_or_come_behind_a_topic() {
    let truth = readings(0..60);
    let objects = Vec::from_iter(truth.iter().map(Reading::object));
    let printed = objects.join(",\n").replace(", \"", ",\n  \"");
    assert_reads_as(&format!("[{}]", objects.join(",")), "", &truth);
    assert_reads_as(&format!("[\n{printed}\n]\n"), "", &truth);
    assert_reads_as(&lines(&truth, |it| format!("yard/mast/up {}", it.object())), "", &truth);
}

#[test]
fn the_elements_of_an_array_are_columns() {
    let (folder, truth) = (Folder::empty(), readings(0..60));
    folder.write(
        "log",
        lines(&truth, |it| {
            format!(r#"{{"heard": [{{"x": {}}}, {{"x": 1}}], "y": {}}}"#, it.x, it.y)
        }),
    );
    folder.expect(0, "init p --log log --model y~`heard.0.x`");
    assert_near(&folder.checked_log().0["noise_variance"], regression(&truth).1);
}

#[test]
fn a_default_stands_in_for_a_key_that_is_left_out() {
    let mut truth = readings(0..60);
    truth.iter_mut().step_by(3).for_each(|reading| reading.x = 0.0);
    assert_reads_as(
        &lines(&truth, |it| it.object().replace(r#""x": 0, "#, "")),
        "--default x=0",
        &truth,
    );
    let long = lines(&truth, Reading::long_rows);
    let sparse = String::from_iter(long.split_inclusive('\n').filter(|it| !it.ends_with("x,0\n")));
    assert_reads_as(&format!("{LONG_HEADER}\n{sparse}"), &format!("{LONG} --default x=0"), &truth);
}

#[test]
fn headings_may_be_stated_split_over_lines_or_have_units_below_them() {
    let truth = readings(0..60);
    let rows = lines(&truth, Reading::row);
    assert_reads_as(&rows, &format!("--headings {HEADER}"), &truth);
    let warnings =
        assert_reads_as(&format!("boot,ok\n{rows}"), &format!("--headings {HEADER}"), &truth);
    assert_all_say(&warnings, &["above row 2"]);
    assert_all_say(
        &assert_reads_as(&format!("{HEADER}\nUTC,,W/m2,1\n{rows}"), "", &truth),
        &["units"],
    );

    let folder = Folder::empty();
    folder.write("log", format!(",,Wind,Mast\nwhen,site,speed,sway\n{rows}"));
    let mut init = folder.command("init p --log log --model");
    assert!(init.arg("`Mast sway` ~ `Wind speed`").output().unwrap().status.success());
    assert_near(&folder.checked_log().0["noise_variance"], regression(&truth).1);
}

#[test]
fn a_header_may_change() {
    let (truth, folder) = (readings(0..200), Folder::planned_plainly());
    let later = lines(&truth[80..], Reading::swapped_row);
    for second in
        [format!("when,site,y,x\n{later}"), format!("\nWHEN;SITE;Y;X\n{}", later.replace(',', ";"))]
    {
        let log = table(&truth[..80]) + &second;
        assert_reads_as(&log, "", &truth);
        folder.write("rows", log);
        folder.expect(0, &format!("{FILTER} rows -o sent"));
        let (sent, rows) = (folder.read("sent"), Vec::from_iter(truth.iter().map(Reading::row)));
        assert_eq!(
            sent.lines().filter(|line| rows.iter().any(|row| line.starts_with(row))).count(),
            20
        );
    }
}

#[test]
fn a_change_that_cannot_be_followed_is_warned_of() {
    let (truth, folder) = (readings(0..100), Folder::planned_plainly());
    let under = |line: &str| {
        format!("{}{line}\n{}", table(&truth[..50]), lines(&truth[50..], Reading::row))
    };
    let respelt = lines(&truth[..50], Reading::object)
        + &lines(&truth[50..], |it| it.object().replace('x', "X"));
    for (rows, says) in [
        (under("# Fields: when site y x"), "row 52 is a comment"),
        (under("Zeit,Ort,Wind,Schwung"), "row 52 looks like a header"),
        (under("when,site,x_mps,y"), "no column `x`"),
        (respelt, "row 51 has a key in other letter case"),
    ] {
        folder.write("rows", rows);
        assert_says(&folder.piped("rows", &format!("{FILTER} - -o sent --default x=0")).1, &[says]);
    }
}

#[test]
fn one_measurement_can_be_chosen_and_a_mixture_is_warned_of() {
    let truth = readings(0..60);
    let with_soil = |it: &Reading| {
        format!("{}\n{}", Reading { y: -it.y, ..it.clone() }.protocol("soil"), it.protocol("air"))
    };
    let log = "cpu load=1 1924992000000000000\n".repeat(300) + &lines(&truth, with_soil);
    assert_says(
        &Folder::planned_from(&log, "--time time").checked_log().1,
        &["`air` and `soil`", "where"],
    );
    let options = "--time time --where measurement=air";
    assert_all_say(&assert_reads_as(&log, options, &truth), &["passed over 360 rows"]);

    let folder = Folder::planned_from(&log, options);
    folder.write("rows", "cpu load=1 1924992000000000000\n");
    assert_eq!(folder.piped("rows", &format!("{FILTER} - -o sent")).0["sent"], 0);
    folder.write("rows", "air,site=mast x=1 1924992000000000000\n");
    assert_says(&folder.expect(2, &format!("{FILTER} rows")).1, &["no column `y`"]);
}

#[test]
fn a_long_table_is_joined_by_near_times_or_last_values() {
    let truth = readings(0..60);
    let apart = |stamp: &'static str| {
        let late =
            |it: &Reading| it.long_rows().replace(":00:00,mast,y", &format!("{stamp},mast,y"));
        format!("{LONG_HEADER}\n{}", lines(&truth, late))
    };
    assert_reads_as(&apart(":00:00.031"), &format!("{LONG} --join 50ms"), &truth);
    assert_reads_as(&apart(":17:00"), &format!("{LONG} --join last"), &truth);
    let folder = Folder::empty();
    folder.write("log", apart(":17:00"));
    assert_says(
        &folder.expect(2, &format!("{INIT} --log log --time when {LONG}")).1,
        &["times", "`join`"],
    );
}

#[test]
fn an_hour_that_comes_twice_gives_two_rows() {
    let mut truth = readings(0..60);
    truth[31].when = truth[30].when.clone();
    let log = format!("{LONG_HEADER}\n{}", lines(&truth, Reading::long_rows));
    assert_reads_as(&log, LONG, &truth);
    assert_reads_as(
        &log.replace(":00,mast,y", ":05,mast,y"),
        &format!("{LONG} --join last"),
        &truth,
    );
}

#[test]
fn a_long_table_may_list_one_name_after_the_other() {
    let (truth, folder) = (readings(0..700), Folder::planned_plainly());
    let of = |name: &str, value: fn(&Reading) -> f64| {
        lines(&truth, |it| format!("{},mast,{name},{}", it.when, value(it)))
    };
    let log = format!("{LONG_HEADER}\n{}{}", of("y", |it| it.y), of("x", |it| it.x));
    for options in ["", "--join last", "--default x=0"] {
        assert_reads_as(&log, &format!("{LONG} {options}"), &truth);
    }
    folder.write("rows", log);
    assert_eq!(folder.piped("rows", &format!("{FILTER} - {LONG} -o sent")).0["sent"], 70);
}

#[test]
fn half_a_row_waits_for_the_next_run_and_a_value_that_holds_does_not() {
    let (truth, folder) = (readings(0..100), Folder::planned_plainly());
    let long = lines(&truth, Reading::long_rows);
    let mut rows = 0;
    for part in Vec::from_iter(long.lines()).chunks(67) {
        folder.write("rows", format!("{LONG_HEADER}\n{}\n", part.join("\n")));
        let tally = folder.json(&format!("{FILTER} rows {LONG} --state state -o sent"));
        assert_eq!(tally["incomplete"], 0);
        rows += tally["rows"].as_u64().unwrap();
    }
    assert_eq!(rows, 100);

    let responses = lines(&truth[1..], |it| format!("{},mast,y,{}", it.when, it.y));
    folder.write("rows", format!("{LONG_HEADER}\n{}\n{responses}", truth[0].long_rows()));
    let tally = folder.json(&format!("{FILTER} rows {LONG} --join last --state other -o sent"));
    // The last nine have not had eight more readings after them.
    assert_eq!(tally["rows"], 91);
}

#[test]
fn rows_with_defaults_keep_their_order_whatever_one_date_says() {
    let (mut truth, folder) = (readings(0..500), Folder::planned_plainly());
    truth[50].when = "2035-01-01T00:00:00".into();
    let sparse = |it: &Reading| {
        it.long_rows()
            .lines()
            .skip(usize::from(!it.hour.is_multiple_of(4)))
            .collect::<Vec<_>>()
            .join("\n")
    };
    folder.write("rows", format!("{LONG_HEADER}\n{}", lines(&truth, sparse)));
    let tally = folder.json(&format!("{FILTER} rows {LONG} --default x=20 -o sent"));
    assert_eq!([&tally["rows"], &tally["sent"]], [500, 50]);
}
