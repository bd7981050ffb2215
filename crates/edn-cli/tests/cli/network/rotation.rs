//! A station finds its place in a file that was cut, renamed or rotated.

use std::io::Write;
use std::time::{Duration, SystemTime};

use rand::{RngExt, SeedableRng};

use super::rig::{Rig, readings, roomy_line};
use crate::assert_says;

/// Returns any warnings.
fn send(rig: &Rig, file_and_options: &str) -> String {
    let (_, said) = rig
        .folder
        .expect(0, &format!("send net/roof {file_and_options} --more --packets packets.txt"));
    said.lines().filter(|line| line.starts_with("warning")).collect()
}

/// Its column `time` is no time to it.
fn untimed_rig() -> Rig {
    Rig::of_problem(
        &roomy_line()
            .replace(r#"time = "time", time_format = "number", unit = "second""#, "rate = 1"),
    )
}

/// Gives its file a row for each of some `readings`, and returns how many are then sent.
fn send_untimed(rig: &Rig, readings: &[usize]) -> serde_json::Value {
    let rows = String::from_iter(readings.iter().map(|x| format!("roof,0,{x},1\n")));
    rig.folder.write("rows.csv", format!("site,time,x,y\n{rows}"));
    rig.folder.json("send net/roof rows.csv --more --packets packets.txt")["sent"].take()
}

fn write_at_hour(rig: &Rig, name: &str, bytes: &[u8], hour: u64) {
    rig.folder.write(name, bytes);
    let file = std::fs::File::options().append(true).open(rig.path(name)).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_hours(hour)).unwrap();
}

#[track_caller]
fn assert_received(rig: &Rig, seconds: impl IntoIterator<Item = usize>) {
    rig.folder.expect(0, "receive net/lab --packets packets.txt -o lab.csv");
    rig.assert_has(seconds);
}

#[test]
fn a_file_that_is_cut_renamed_or_grows_in_any_order_gives_each_row_once() {
    let (rig, mut rng) =
        (Rig::of_problem(&roomy_line()), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0));
    let (mut start, mut end) = (100, 101);
    for _ in 0..30 {
        // It may be cut to as little as the last row that was read.
        start = rng.random_range(start..end);
        end += rng.random_range(0..20);
        let name = ["rows.csv", "renamed.csv"][rng.random_range(..2_usize)];
        rig.folder.write(name, readings(start..end));
        send(&rig, name);
        std::fs::remove_file(rig.path(name)).unwrap();
    }
    assert_received(&rig, 100..end);
}

#[test]
fn rows_that_were_rotated_away_unread_are_read_first() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(100..200));
    send(&rig, "rows.csv");
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(readings(100..250).as_bytes()).unwrap();
    let files = [
        ("rows.csv.3", readings(0..100).into_bytes()),
        ("rows.csv.2.gz", packer.finish().unwrap()),
        ("rows-of-another-kind.csv", readings(900..950).into_bytes()),
        ("rows.csv.1", readings(250..300).into_bytes()),
        ("rows.csv", readings(300..350).into_bytes()),
    ];
    for ((name, bytes), hour) in files.iter().zip(1..) {
        write_at_hour(&rig, name, bytes, hour);
    }
    assert_says(
        &send(&rig, "rows.csv"),
        &["unread rows of rows.csv.2.gz (50)", "unread rows of rows.csv.1 (50)"],
    );

    // A file that has been read to its end, and a new one that is still empty, are worth no word.
    std::fs::rename(rig.path("rows.csv"), rig.path("rows.csv.1")).unwrap();
    for text in [String::new(), readings(350..350), readings(350..400)] {
        rig.folder.write("rows.csv", text);
        assert!(!send(&rig, "rows.csv").contains("rows.csv") && rig.status("roof").1);
    }
    assert_received(&rig, 100..400);
}

#[test]
fn a_file_that_has_lost_the_last_row_read_is_read_from_its_start_with_a_warning() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(100..200));
    assert_eq!(send(&rig, "rows.csv"), "");
    rig.folder.write("rows.csv.bak", readings(100..190));
    rig.folder.write("rows.csv", readings(205..300));
    assert_says(&send(&rig, "rows.csv"), &["rows.csv: it no longer has the last row"]);
    assert_eq!(send(&rig, "rows.csv"), "");
    assert_received(&rig, (100..200).chain(205..300));
}

#[test]
fn rows_without_a_time_are_not_taken_for_old_ones_because_one_is_the_same() {
    let rig = untimed_rig();
    let first = Vec::from_iter(0..20);
    for (rows, sent) in [(&first[..], 20), (&[&first[10..], &[5, 6]].concat(), 2), (&[6, 7, 8], 3)]
    {
        assert_eq!(send_untimed(&rig, rows), sent);
    }
}

#[test]
fn an_idle_sensors_equal_rows_are_never_taken_for_old_ones() {
    let rig = untimed_rig();
    let night = [Vec::from_iter(1..60), vec![0; 9]].concat();
    let next_day = [Vec::from_iter(70..90), vec![0; 9], vec![5]].concat();
    for rows in [night, next_day] {
        assert_eq!(send_untimed(&rig, &rows), rows.len());
    }
}

#[test]
fn an_edit_among_the_last_rows_doubles_nothing_and_rows_put_before_them_are_warned_of() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(200..300));
    send(&rig, "rows.csv");
    rig.folder.write("rows.csv", readings(200..310).replace("roof,296,2,4\n", ""));
    assert_eq!(send(&rig, "rows.csv"), "");
    rig.folder.write("all.csv", readings(100..320));
    assert_says(&send(&rig, "all.csv"), &["all.csv: it has 100 more rows", "a file of their own"]);
    assert_received(&rig, 200..320);
}

#[test]
fn only_whole_lines_of_the_same_loggers_files_are_read_even_if_those_are_of_one_age() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("probe1.csv", readings(100..200));
    send(&rig, "probe1.csv");
    let files = [
        ("probe1.csv.2", readings(100..250)),
        ("probe1.csv.1", readings(250..300) + "roof,300,6,1"),
        ("probe12.csv.1", readings(900..950)),
        ("probe1.csv", readings(301..350)),
    ];
    files.iter().for_each(|(name, text)| write_at_hour(&rig, name, text.as_bytes(), 1));
    assert_says(&send(&rig, "probe1.csv"), &["probe1.csv.1: its last line was cut short"]);
    assert_received(&rig, (100..300).chain(301..350));
}

#[test]
fn a_file_that_is_cut_at_every_run_takes_no_other_files_bookmark() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("other.csv", readings(50..100));
    send(&rig, "other.csv");
    for start in 100..140 {
        rig.folder.write("rows.csv", readings(start..start + 5));
        send(&rig, "rows.csv");
    }
    assert_eq!(rig.folder.json("send net/roof other.csv --packets packets.txt")["rows"], 0);
}

#[test]
fn a_file_whose_last_lines_a_power_cut_has_taken_goes_on_after_those_that_are_left() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(100..200));
    send(&rig, "rows.csv");
    rig.folder.write("rows.csv", readings(100..170) + &readings(205..250)[readings(0..0).len()..]);
    assert_eq!(send(&rig, "rows.csv"), "");
    assert_received(&rig, (100..200).chain(205..250));
}

#[test]
fn a_file_that_has_lost_its_header_keeps_its_columns_unless_another_stands_there() {
    let rig = Rig::of_problem(&roomy_line());
    let headless = |seconds| readings(seconds).split_off(readings(0..0).len());
    rig.folder.write("rows.csv", readings(100..200));
    send(&rig, "rows.csv");
    rig.folder.write("rows.csv", headless(190..250));
    assert_eq!(send(&rig, "rows.csv"), "");
    write_at_hour(&rig, "rows.csv.1", headless(190..260).as_bytes(), 1);
    rig.folder.write("rows.csv", ",3,4\n".to_owned() + &headless(260..270));
    assert_says(&send(&rig, "rows.csv"), &["rows.csv.1 (10)"]);
    // The logger is started again, and writes its header below those rows.
    rig.folder.write("rows.csv", ",3,4\n".to_owned() + &headless(260..280) + &readings(280..300));
    send(&rig, "rows.csv");

    rig.folder.write("rows.csv", "place,second,wet,warm\n".to_owned() + &headless(300..350));
    assert_says(&send(&rig, "rows.csv"), &["no header with the model's columns", "--headings"]);
    assert_says(&rig.folder.expect(1, "status net/roof").0, &["could not read its rows"]);
    assert_received(&rig, 100..300);
    send(&rig, "rows.csv --headings site,time,x,y");
    assert!(rig.status("roof").1);
}

#[test]
fn a_file_that_is_seen_half_copied_or_not_at_all_keeps_its_place() {
    let rig = Rig::of_problem(&roomy_line());
    for end in [200, 160, 210] {
        rig.folder.write("rows.csv", readings(100..end));
        assert_eq!(send(&rig, "rows.csv"), "");
    }
    rig.folder.expect(2, "send net/roof absent.csv --packets packets.txt");
    assert_says(
        &rig.folder.expect(1, "status net/roof").0,
        &["could not read its rows: absent.csv"],
    );
    assert_received(&rig, 100..210);
}

#[test]
fn new_rows_under_a_clock_that_starts_at_each_boot_are_not_passed_over() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(0..100));
    send(&rig, "rows.csv");
    rig.folder.write(
        "rows.csv",
        readings(0..1) + &String::from_iter((1..120).map(|time| format!("roof,{time},9,9\n"))),
    );
    assert_eq!(rig.folder.json("send net/roof rows.csv --packets packets.txt")["rows"], 120);
}
