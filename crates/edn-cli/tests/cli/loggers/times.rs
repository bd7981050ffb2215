//! How times are spelt, and in which order they come.

use super::*;
use crate::assert_says;

#[test]
fn times_may_be_packed_or_spelt_for_a_file_name_or_have_thousands() {
    let truth = readings(0..120);
    let stamped = |stamp: &dyn Fn(&Reading) -> String| {
        table(&Vec::from_iter(truth.iter().map(|it| Reading { when: stamp(it), ..it.clone() })))
    };
    let packed = stamped(&|it| it.when[..13].replace(['-', 'T'], ""));
    let as_a_name = stamped(&|it| format!("2031-01-01_{:02}-{:02}", it.hour / 6, it.hour % 6 * 10));
    let grouped = stamped(&|it| match 940 + it.hour {
        count @ ..1000 => count.to_string(),
        count => format!("\"1,{:03}\"", count - 1000),
    });
    for (log, options, rate) in
        [(&packed, "", 1.0), (&as_a_name, "", 6.0), (&grouped, "--time-format number", 1.0)]
    {
        assert_near(
            &Folder::planned_from(log, options).checked_log().0["stations"][0]["rate"],
            rate,
        );
    }
    assert_says(
        &Folder::planned_from(&packed, "--time-format unix").checked_log().1,
        &["%Y%m%d%H"],
    );
}

#[test]
fn a_log_that_is_mostly_gaps_is_warned_of() {
    let truth = Vec::from_iter(readings(0..620).into_iter().filter(|it| it.hour % 120 < 20));
    assert_says(&Folder::planned_from(&table(&truth), "").checked_log().1, &["81%", "5 gaps"]);
}

#[test]
fn the_newest_row_may_come_first() {
    let (folder, mut truth) = (Folder::planned_plainly(), readings(0..500));
    folder.write("sorted", table(&truth));
    truth.reverse();
    folder.write("reversed", table(&truth));
    let (sent, said) = folder.expect(0, &format!("{FILTER} reversed"));
    assert_eq!(sent, folder.expect(0, &format!("{FILTER} sorted")).0);
    assert_says(&said, &["newest row comes first"]);
    truth.swap(0, 1);
    folder.write("reversed", table(&truth));
    assert_eq!(folder.piped("reversed", &format!("{FILTER} - -o sent")).0["sent"], 50);
}

#[test]
fn two_instruments_share_their_stations_cap() {
    let (folder, first) = (Folder::planned_plainly(), readings(0..300));
    let second = Vec::from_iter(first.iter().map(|it| Reading { x: it.x + 0.5, ..it.clone() }));
    folder.write("first", table(&first));
    folder.write("second", table(&second));
    folder.write("both", table(&[first, second].concat()));
    for files in ["both", "first second"] {
        let sent = folder.json(&format!("{FILTER} {files} -o sent"))["sent"].as_u64().unwrap();
        // A tenth of a row an hour, and the burst.
        assert!((29..=40).contains(&sent), "{files}: {sent}");
    }
}

#[test]
fn dates_in_another_order_than_the_logs_are_named_as_such() {
    let folder = Folder::planned_plainly();
    folder.write("rows", format!("{HEADER}\n03/02/2031 10:00,mast,20,28\n"));
    assert_says(&folder.expect(2, &format!("{FILTER} rows")).1, &["row 2", "year"]);
}
