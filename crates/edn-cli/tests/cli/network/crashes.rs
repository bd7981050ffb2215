//! A kill or a full disk, at either end, loses no row of a file and doubles none.

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use super::packets::{by_radio, cells};
use super::rig::{Rig, readings, roomy_line, wait_until};
use crate::assert_says;

const SEND: &str = "send net/roof rows.csv --packets packets.txt";
const RECEIVE: &str = "receive net/lab --packets packets.txt -o lab.csv";

/// A deployment with a long file, and the rows that arrive if nothing goes wrong.
fn with_long_file() -> (Rig, Vec<String>) {
    let [rig, calm] = [(); 2].map(|()| Rig::of_problem(&by_radio(1.0)));
    [&rig, &calm].iter().for_each(|it| it.folder.write("rows.csv", readings(100..100_000)));
    calm.carry("roof rows.csv");
    (rig, calm.received("lab"))
}

/// Runs a command on a disk where no file can grow past so many `blocks` of 512 bytes, and says whether it succeeds.
fn on_small_disk(rig: &Rig, blocks: usize, args: &str) -> bool {
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {args}");
    let mut command = Command::new("sh");
    let output = command
        .args(["-c", &script, env!("CARGO_BIN_EXE_edn")])
        .current_dir(rig.path(""))
        .output()
        .unwrap();
    assert!(output.status.code().is_some_and(|code| code <= 1), "{output:?}");
    output.status.success()
}

#[test]
fn a_disk_that_fills_again_and_again_changes_nothing() {
    let (rig, expected) = with_long_file();
    for command in [SEND, RECEIVE] {
        let mut sizes = std::iter::successors(Some(0), |blocks| Some(blocks + blocks / 4 + 1));
        let failures = sizes.position(|blocks| on_small_disk(&rig, blocks, command)).unwrap();
        assert!(failures >= 10, "{command}: {failures}");
    }
    assert!(expected.len() > 10_000 && rig.received("lab") == expected);
}

/// Wherever the kills happen to land, the outcome has to be the same.
#[test]
fn kills_at_ever_later_moments_change_nothing() {
    let (rig, expected) = with_long_file();
    for command in [SEND, RECEIVE] {
        for step in 0..30 {
            let _killed_at_the_end = rig.start(command);
            std::thread::sleep(Duration::from_millis(2 * step));
        }
        rig.folder.expect(0, command);
    }
    assert!(rig.received("lab") == expected);
}

#[test]
fn rows_that_were_being_written_when_the_file_was_lost_go_to_the_next() {
    let rig = Rig::of_problem(&by_radio(1000.0));
    rig.folder.write("rows.csv", readings(100..3000));
    rig.carry("roof rows.csv --more");
    rig.folder.write("rows.csv", readings(100..3500));
    rig.folder.expect(0, SEND);
    let blocks = rig.folder.read("lab.csv").len() / 512 + 5;
    assert!(!on_small_disk(&rig, blocks, RECEIVE));
    // Someone then saves the file with other line endings, so that its length no longer tells what it has.
    rig.folder.write("lab.csv", rig.folder.read("lab.csv").replace('\n', "\r\n"));
    assert_says(&rig.folder.expect(0, RECEIVE).1, &["was moved or changed"]);
    let mut expected = rig.rows("rows.csv");
    expected.sort();
    assert_eq!(cells(&rig, 4), expected);
}

#[test]
fn rows_that_a_full_disk_kept_from_one_file_go_to_another_that_is_named() {
    let rig = Rig::of_problem(&by_radio(1000.0));
    rig.folder.write("rows.csv", readings(100..3000));
    rig.carry("roof rows.csv --more");
    rig.folder.write("rows.csv", readings(100..3500));
    rig.folder.expect(0, SEND);
    let (blocks, before) = (rig.folder.read("lab.csv").len() / 512, rig.rows("lab.csv").len());
    assert!(!on_small_disk(&rig, blocks, RECEIVE));
    assert!(on_small_disk(&rig, blocks, &RECEIVE.replace("lab.csv", "other.csv")));
    assert!(
        before + rig.rows("other.csv").len()
            == rig.folder.json(RECEIVE)["stations"]["roof"]["rows"]
            && before < 3000
    );
}

#[test]
fn the_output_may_be_moved_cut_or_edited_between_batches() {
    let rig = Rig::of_problem(&by_radio(1000.0));
    type Mishap = fn(String) -> Option<String>;
    let mishaps: [(Mishap, usize); 4] = [
        (|_| None, 10),
        (|_| Some(String::new()), 10),
        (|text| Some(text.trim_end().replace("\nroof", "\n\"roof")), 20),
        (|text| Some(format!("\u{feff}{}", text.replace('\n', "\r\n"))), 30),
    ];
    rig.folder.write("rows.csv", readings(100..110));
    rig.carry("roof rows.csv");
    for (step, (mishap, rows)) in (2..).zip(mishaps) {
        let left = mishap(rig.folder.read("lab.csv"));
        std::fs::remove_file(rig.path("lab.csv")).unwrap();
        left.iter().for_each(|text| rig.folder.write("lab.csv", text));
        rig.folder.write("rows.csv", readings(100..100 + 10 * step));
        assert_eq!(rig.carry("roof rows.csv")["added"], 10);
        assert_eq!(rig.rows("lab.csv").len(), rows);
        assert!(rig.folder.read("lab.csv").starts_with(&left.unwrap_or_default()));
    }
    // Without its record, the receiver learns from the file what has come.
    for file in ["received.json", "received.jsonl"] {
        std::fs::remove_file(rig.path("net/lab").join(file)).unwrap();
    }
    assert_eq!(rig.folder.json(RECEIVE)["added"], 20);
}

#[test]
fn a_killed_reader_of_a_pipe_keeps_all_that_it_had_committed_and_doubles_nothing() {
    let rig = Rig::of_problem(&roomy_line());
    let feed = |args: &str, text: String| {
        let mut program = rig.start(args);
        program.0.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
        program
    };
    let receive = "receive net/lab --packets - -o lab.csv";
    for end in [200, 300] {
        let lines = || std::fs::read_to_string(rig.path("packets.txt")).unwrap_or_default();
        let before = lines();
        let sender = feed("send net/roof - --packets packets.txt", readings(end - 100..end));
        wait_until(|| lines() != before);
        drop(sender);
        let _killed_at_the_end = feed(receive, lines());
        wait_until(|| rig.rows("lab.csv").len() >= end - 100);
    }
    rig.folder.expect(0, RECEIVE);
    rig.assert_has(100..300);
}
