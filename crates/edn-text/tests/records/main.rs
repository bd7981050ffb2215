//! However a log comes in, it gives the same records, or the same error.

mod logger;

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};

use edn_text::{
    BoundRecord, Error, Frame, HalfRows, Input, Keep, Position, ReadOptions, Records, Step,
    TypedColumn,
};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use logger::{Encoding, Format, Log, Reading, logs, options};

/// All that comes of some records.
#[derive(Debug, Default, PartialEq)]
struct Outcome {
    readings: Vec<Reading>,
    left_out: Vec<Error>,
    failure: Option<Error>,
}

impl Outcome {
    fn of(mut records: Records) -> Self {
        let mut outcome = Self::default();
        outcome.take(&mut records, usize::MAX);
        outcome
    }

    fn whole(readings: Vec<Reading>) -> Self {
        Self { readings, ..Self::default() }
    }

    /// Reads on until it has so many readings, and says whether there may be more.
    fn take(&mut self, records: &mut Records, most_readings: usize) -> bool {
        while self.readings.len() < most_readings {
            assert!(self.left_out.len() < 1000, "it goes round in a circle");
            match records.step() {
                Ok(Step::Record(row)) => self.readings.push(reading(&row)),
                Ok(Step::Unreadable(fault)) => self.left_out.push(fault.error),
                Ok(Step::PassedOver | Step::Waiting) => {}
                Ok(Step::End) => return false,
                Err(fault) => {
                    self.failure = Some(fault.error);
                    return false;
                }
            }
        }
        true
    }
}

fn reading(row: &BoundRecord) -> Reading {
    Reading {
        x: row.number(0),
        y: row.number(1),
        site: row.text(2).into(),
        when: row.text(3).into(),
    }
}

fn records(inputs: Vec<Input<'_>>, options: ReadOptions) -> Records<'_> {
    Records::new(inputs, options).timed_by(|time| time.number(0))
}

fn of_file(bytes: &[u8], options: ReadOptions) -> Records<'_> {
    records(vec![Input::bytes("log", bytes)], options)
}

/// Bytes that come in pieces of these lengths, over and over.
fn pipe<'a>(bytes: &'a [u8], lengths: &'a [usize]) -> Input<'a> {
    struct Pipe<'a, Lengths>(&'a [u8], Lengths);
    impl<Lengths: Iterator<Item = usize>> Read for Pipe<'_, Lengths> {
        fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
            let length = self.1.next().unwrap().min(room.len());
            self.0.read(&mut room[..length])
        }
    }
    Input::reader("log", Pipe(bytes, lengths.iter().copied().cycle()))
}

fn piece_lengths() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(1..40_usize, 1..5)
}

/// The state of some records, by way of the JSON that a checkpoint would hold.
fn checkpoint(records: &Records) -> (Option<Position>, HalfRows) {
    let stored = serde_json::to_string(&(records.position(), records.half_rows())).unwrap();
    serde_json::from_str(&stored).unwrap()
}

fn resumed<'a>(records: Records<'a>, earlier: &Records) -> Records<'a> {
    let (position, half_rows) = checkpoint(earlier);
    records.resuming(position.into_iter().collect(), 0).after(half_rows)
}

/// What comes of merged pipes that are stopped by a signal after their `first` readings, and are then read on.
fn stopped_and_resumed(logs: &[Log], lengths: &[usize], first: usize) -> Outcome {
    let files = Vec::from_iter(logs.iter().map(Log::bytes));
    let pipes = || files.iter().map(|bytes| pipe(bytes, lengths)).collect();
    let merged = || records(pipes(), options()).in_order_of_time();
    let signal = AtomicBool::new(false);
    let mut stream = merged().stop_on(&signal).keeping_half_rows(Keep::IfStopped);
    let mut outcome = Outcome::default();
    outcome.take(&mut stream, first);
    signal.store(true, Ordering::Relaxed);
    outcome.take(&mut stream, usize::MAX);
    outcome.take(&mut resumed(merged(), &stream), usize::MAX);
    outcome
}

/// Plain text, whose last three lines are rows.
fn logs_of_a_line_to_a_row() -> impl Strategy<Value = Log> {
    let is_fit = |log: &Log| {
        !matches!(log.format, Format::Long | Format::JsonArray)
            && log.runs.last().unwrap().readings.len() >= 3
    };
    logs()
        .prop_filter("a line to a row", is_fit)
        .prop_map(|log| Log { encoding: Encoding::Utf8, ..log })
}

/// The bytes of a log with a few of them replaced, as by a bad cable, and the options to read it with.
fn damaged_logs() -> impl Strategy<Value = (Vec<u8>, ReadOptions)> {
    let marks = [
        "",
        "\n",
        "\r",
        ",",
        ";",
        "\t",
        " ",
        "\"",
        "#",
        "\0\0\0",
        "{",
        "}",
        "[",
        "]",
        "\\",
        "=",
        "é",
        "x,y\n",
        "\ny;x;\"site\n",
    ];
    let insertion = prop_oneof![
        8 => prop::sample::select(marks.to_vec()).prop_map(Vec::from),
        1 => prop::collection::vec(any::<u8>(), 1..4),
    ];
    let edits = prop::collection::vec((any::<Index>(), 0..12_usize, insertion), 0..4);
    (logs(), edits, any::<bool>()).prop_map(|(log, edits, skips_bad_rows)| {
        let mut bytes = Log { encoding: Encoding::Utf8, ..log }.bytes();
        for (place, length, insertion) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + length), insertion);
        }
        let mut options = options();
        options.skips_bad_rows = skips_bad_rows;
        (bytes, options)
    })
}

#[test]
fn an_indented_comment_is_no_row() {
    let keyed = "{\"x\": 1, \"y\": 2, \"site\": \"roof\", \"when\": 60}";
    for (headings, row) in [(&[][..], keyed), (&["x", "y", "site", "when"], "1,2,roof,60")] {
        let mut options = options();
        options.conventions.headings = headings.iter().map(|&it| it.into()).collect();
        let text = format!("  # probes,3,4,5\n{row}\n");
        let reading =
            Reading { x: Some(1.0), y: Some(2.0), site: "roof".into(), when: "60".into() };
        assert_eq!(Outcome::of(of_file(text.as_bytes(), options)), Outcome::whole(vec![reading]));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_file_and_a_live_pipe_give_what_was_logged(log in logs(), lengths in piece_lengths()) {
        let (bytes, truth) = (log.bytes(), Outcome::whole(log.readings()));
        prop_assert_eq!(&Outcome::of(of_file(&bytes, options())), &truth);
        prop_assert_eq!(&Outcome::of(records(vec![pipe(&bytes, &lengths).live()], options())), &truth);
    }

    #[test]
    fn a_table_is_the_records_collected(log in logs()) {
        let table = Frame::collect(&mut of_file(&log.bytes(), options())).unwrap();
        let again = records(vec![Input::table("log", table)], options());
        prop_assert_eq!(Outcome::of(again), Outcome::whole(log.readings()));
    }

    #[test]
    fn typed_columns_give_their_numbers_in_any_order_of_time(
        rows in prop::collection::vec((prop::num::f64::ANY, -99..99_i32, any::<bool>()), 1..400),
        is_newest_first: bool,
    ) {
        let time = |row: usize| if is_newest_first { -(row as f64) } else { row as f64 };
        let spelt = Vec::from_iter(rows.iter().map(|row| row.1.to_string()));
        let columns = [
            ("when", TypedColumn::numbers((0..rows.len()).map(time).collect())),
            ("y", TypedColumn::texts(spelt, 0..rows.len() as i64)),
            ("site", TypedColumn::texts(vec!["roof".into()], vec![0; rows.len()])),
            ("x", TypedColumn::numbers(rows.iter().map(|row| row.0).collect())),
        ];
        let mut table = Frame::from_columns(columns.map(|(name, cells)| (name.into(), cells)).into()).unwrap();
        table.retain_rows(|row| rows[row].2);

        let mut records = records(vec![Input::table("log", table)], options()).in_order_of_time();
        let (mut count, mut numbers) = (0, [0.0; 4]);
        while let Step::Record(record) = records.step().unwrap() {
            record.read_numbers(&[0, 1, 3], &mut numbers);
            let row = record.record().line() - 2;
            let (x, y, _) = rows[row];
            let read = numbers.map(|number| (!number.is_nan()).then_some(number));
            prop_assert_eq!([read[0], read[1], read[3]], [x.is_finite().then_some(x), Some(y.into()), Some(time(row))]);
            count += 1;
        }
        prop_assert_eq!(count, rows.iter().filter(|row| row.2).count());
    }

    #[test]
    fn several_files_give_their_rows_in_the_order_of_time(log in logs(), count in 1..5_usize, is_newest_first: bool) {
        let mut logs = log.dealt(count);
        // One step back in time may be a clock that was set, so it takes two to show the order.
        if is_newest_first && logs[0].readings().len() >= 3 {
            logs[0].runs[0].readings.reverse();
        }
        let files: Vec<Vec<u8>> = logs.iter().rev().map(Log::bytes).collect();
        let inputs = files.iter().map(|bytes| Input::bytes("log", bytes)).collect();
        let outcome = Outcome::of(records(inputs, options()).in_order_of_time());
        prop_assert_eq!(outcome, Outcome::whole(log.readings()));
    }

    #[test]
    fn a_power_cut_costs_only_the_row_that_it_broke(log in logs_of_a_line_to_a_row(), zeros in 2..600_usize) {
        let mut lines = log.lines();
        let last = lines.pop().unwrap();
        let broken = lines.pop().unwrap();
        let stump: String = broken.chars().take(broken.chars().count() / 2).collect();
        lines.push(format!("{stump}{}{last}", "\0".repeat(zeros)));

        let outcome = Outcome::of(of_file(&log.encode(&lines), options()));
        let mut readings = log.readings();
        readings.remove(readings.len() - 2);
        let left_out = vec![Error::Cut { row: lines.len() }];
        prop_assert_eq!(outcome, Outcome { readings, left_out, failure: None });
    }

    #[test]
    fn damaged_bytes_read_alike_in_any_pieces((bytes, options) in damaged_logs(), lengths in piece_lengths()) {
        let in_pieces = Outcome::of(records(vec![pipe(&bytes, &lengths)], options.clone()));
        prop_assert_eq!(in_pieces, Outcome::of(of_file(&bytes, options)));
    }

    #[test]
    fn a_damaged_log_is_a_table_of_its_records_or_is_refused((bytes, options) in damaged_logs()) {
        let outcome = Outcome::of(of_file(&bytes, options.clone()));
        if let Ok(table) = Frame::collect(&mut of_file(&bytes, options)) {
            prop_assert_eq!((table.height(), outcome.failure), (outcome.readings.len(), None));
        }
    }

    #[test]
    fn reading_may_stop_at_any_record_and_go_on((bytes, options) in damaged_logs(), stride in 1..6_usize) {
        let mut outcome = Outcome::default();
        let mut records = of_file(&bytes, options.clone());
        while outcome.take(&mut records, outcome.readings.len() + stride) {
            records = resumed(of_file(&bytes, options.clone()), &records);
        }
        prop_assert_eq!(outcome, Outcome::of(of_file(&bytes, options)));
    }

    #[test]
    fn streams_may_be_stopped_by_a_signal_and_go_on(log in logs(), count in 1..4_usize, lengths in piece_lengths(), first in 0..20_usize) {
        prop_assert_eq!(stopped_and_resumed(&log.dealt(count), &lengths, first), Outcome::whole(log.readings()));
    }

    #[test]
    fn a_file_may_be_read_while_it_grows_by_any_bytes(log in logs(), written: Index) {
        let bytes = Log { encoding: Encoding::Utf8, ..log.clone() }.bytes();
        let so_far = of_file(&bytes[..written.index(bytes.len())], options());
        let mut so_far = so_far.may_grow(true).keeping_half_rows(Keep::Always);
        let mut outcome = Outcome::default();
        outcome.take(&mut so_far, usize::MAX);
        outcome.take(&mut resumed(of_file(&bytes, options()), &so_far), usize::MAX);
        prop_assert_eq!(outcome, Outcome::whole(log.readings()));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Default::default() })]

    /// Each stream is longer than what is read ahead of its first row, so the signal finds it half read.
    #[test]
    fn long_streams_may_be_stopped_by_a_signal_and_go_on(log in logs(), first in 0..6000_usize) {
        let log = log.lengthened(6000);
        prop_assert!(stopped_and_resumed(&log.dealt(2), &[4096, 100], first) == Outcome::whole(log.readings()));
    }
}
