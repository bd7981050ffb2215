//! A file that is sent in several runs loses no row, and repeats none.

use super::rig::{CHAIN, Rig, readings};

/// Its links carry every row.
fn roomy() -> Rig {
    Rig::of_problem(
        &CHAIN.replace("capacity = 0.3", "capacity = 9").replace("capacity = 0.1", "capacity = 9"),
    )
}

/// Checks that the lab has a row of each of these seconds.
#[track_caller]
fn assert_received(rig: &Rig, seconds: std::ops::Range<usize>) {
    rig.receive("lab", seconds.len());
    rig.assert_has(seconds);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn half_a_row_waits_for_the_file_to_grow() {
    let rig = roomy();
    let _brokers = rig.brokers();
    let row = |time: usize| {
        format!("roof,{time},x,{}\nroof,{time},y,{}\n", time % 7, time % 7 + time % 3)
    };
    let whole = "site,time,name,value\n".to_owned() + &String::from_iter((100..130).map(row));
    for length in (60..whole.len()).step_by(131) {
        rig.folder.write("rows.csv", &whole[..length]);
        rig.folder.expect(0, "send net/roof rows.csv --long name,value --more");
    }
    rig.folder.write("rows.csv", &whole);
    rig.folder.expect(0, "send net/roof rows.csv --long name,value");
    assert_received(&rig, 100..130);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn rows_that_could_not_be_read_are_tried_again_under_other_options() {
    let rig = roomy();
    let _brokers = rig.brokers();
    let rows = String::from_iter((100..124).map(|time| format!("roof,{time},,{}\n", time % 3)));
    rig.folder.write("rows.csv", "site,time,x,y\n".to_owned() + &rows);
    assert_eq!(rig.folder.json("send net/roof rows.csv")["sent"], 0);
    for sent in [24, 0] {
        assert_eq!(rig.folder.json("send net/roof rows.csv --default x=1")["sent"], sent);
    }
    assert_received(&rig, 100..124);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_run_that_is_refused_moves_no_bookmark() {
    let rig = roomy();
    let _brokers = rig.brokers();
    rig.folder.write("rows.csv", readings(100..110));
    rig.folder.expect(0, "send net/roof rows.csv --more");
    rig.folder.write("rows.csv", readings(100..120));
    rig.folder.expect(2, "send net/roof rows.csv --burst 3");
    rig.folder.expect(0, "send net/roof rows.csv");
    assert_received(&rig, 100..120);
}
