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
        rig.folder.write(name, bytes);
        let file = std::fs::File::options().append(true).open(rig.path(name)).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_hours(hour)).unwrap();
    }
    assert_says(
        &send(&rig, "rows.csv"),
        &["50 unread rows of rows.csv.2.gz", "50 unread rows of rows.csv.1"],
    );

    // A file that has been read to its end, and a new one that is still empty, are worth no word.
    std::fs::rename(rig.path("rows.csv"), rig.path("rows.csv.1")).unwrap();
    for text in [String::new(), readings(350..350), readings(350..400)] {
        rig.folder.write("rows.csv", text);
        assert!(!send(&rig, "rows.csv").contains("rows.csv"));
    }
    assert_received(&rig, 100..400);
}

#[test]
fn a_file_that_has_lost_the_last_row_read_is_read_from_its_start_with_a_warning() {
    let rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(100..200));
    assert_eq!(send(&rig, "rows.csv"), "");
    rig.folder.write("rows.csv", readings(205..300));
    assert_says(&send(&rig, "rows.csv"), &["rows.csv: it no longer has the last row"]);
    assert_eq!(send(&rig, "rows.csv"), "");
    assert_received(&rig, (100..200).chain(205..300));
}

#[test]
fn rows_without_a_time_are_not_taken_for_old_ones_because_one_is_the_same() {
    let rig = Rig::of_problem(
        &roomy_line()
            .replace(r#"time = "time", time_format = "number", unit = "second""#, "rate = 1"),
    );
    let untimed = |rows: &[usize]| {
        rows.iter().fold("site,time,x,y\n".to_owned(), |text, x| text + &format!("roof,0,{x},1\n"))
    };
    let first = Vec::from_iter(0..20);
    for (rows, sent) in [(&first[..], 20), (&[&first[10..], &[5, 6]].concat(), 2), (&[6, 7, 8], 3)]
    {
        rig.folder.write("rows.csv", untimed(rows));
        assert_eq!(
            rig.folder.json("send net/roof rows.csv --more --packets packets.txt")["sent"],
            sent
        );
    }
}
