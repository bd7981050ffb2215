//! Any cells come back with their values.

use std::sync::Arc;

use edn_node::{CodeBook, PacketWriter, Route, Row, unpack};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::station::{HEADINGS, Station, later_readings};

/// Those of the model. Their numbers may come back in the log's spelling.
const BY_VALUE: [&str; 2] = ["temp", "damp"];

fn row(headings: &[&str], cells: &[String]) -> Row {
    headings.iter().map(|&heading| heading.to_owned()).zip(cells.iter().cloned()).collect()
}

/// Cells like the log's, near misses of those, and anything else.
fn any_cell() -> impl Strategy<Value = String> {
    prop_oneof![
        "-?[0-9]{1,3}(\\.[0-9]{1,3})?",
        "[-+]?[0-9]{0,21}\\.?[0-9]{0,34}(e-?[0-9])?",
        "-?46116860184273879[0-9]{2}",
        "20[0-9]{2}-[01][0-9]-[0-3][0-9][T ][0-2][0-9]:00:[06]0(\\.[0-9]{3})?(Z|\\+0[12]:00|%Y)?",
        "[0-3]?[0-9]/[01]?[0-9]/(19|20|99)?[0-9]{2} 1?[0-9]:[0-5][0-9]( [AP]M)?",
        "clear|grey|Clear|1\\.1|1\\.10|01\\.2|NA|",
        "\\PC{0,80}",
        any::<f64>().prop_map(|number| number.to_string()),
    ]
}

/// A row that may lack some of the log's columns, have others, and have them in any order.
fn any_row() -> impl Strategy<Value = (Row, f64)> {
    let columns = [&HEADINGS[..], &["note", "wind é", ""]].concat();
    let headings = proptest::sample::subsequence(columns, 4..=9).prop_shuffle();
    let weight = prop_oneof![Just(1.0), Just(8.0 * std::f64::consts::SQRT_2), 1e-9..1e9];
    (headings, proptest::collection::vec(any_cell(), 9), weight)
        .prop_map(|(headings, cells, weight)| (row(&headings, &cells), weight))
}

#[track_caller]
fn assert_arrived(sent: &Row, got: &Row, has_book: bool) {
    for (heading, cell) in got.headings().iter().zip(got.cells()) {
        let original =
            sent.headings().iter().position(|it| it == heading).map_or("", |it| sent.cell(it));
        if has_book && heading == "site" {
            assert_eq!(cell, "roof");
        } else if has_book && BY_VALUE.contains(&heading.as_str()) && cell != original {
            assert_eq!(cell.parse::<f64>().unwrap(), original.parse::<f64>().unwrap());
        } else {
            assert_eq!(cell, original, "{heading}");
        }
    }
    assert!(sent.headings().iter().all(|heading| got.headings().contains(heading)));
}

#[test]
fn any_cells_come_back_with_a_book_and_without() {
    let books = [(Station::by_radio().trial.book, true), (Arc::new(CodeBook::default()), false)];
    let config =
        ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() };
    proptest!(config, |(rows in proptest::collection::vec(any_row(), 1..8), number in 0..1_u64 << 40)| {
        for (book, has_book) in &books {
            let (route, mut writer) = (Route::new(7, 7, book, "roof"), PacketWriter::new(book, number));
            assert!(rows.iter().all(|(row, weight)| writer.add(row, *weight, 65_535)));
            let contents = unpack(&route, &writer.seal(&route)).unwrap();
            assert_eq!((contents.number, contents.rows.len()), (number, rows.len()));
            for ((sent, weight), (got, own_weight)) in rows.iter().zip(&contents.rows) {
                assert_eq!(weight, own_weight);
                assert_arrived(sent, got, *has_book);
            }
        }
    });
}

/// The bytes that each of these rows takes, in one packet.
fn bytes_each(rows: &[Vec<String>]) -> f64 {
    let route = &Station::by_radio().routes[0];
    let mut writer = PacketWriter::new(&route.book, 0);
    let rows = Vec::from_iter(rows.iter().step_by(10).map(|cells| row(&HEADINGS, cells)));
    assert!(rows.iter().all(|row| writer.add(row, 8.0, 65_535)));
    let got = unpack(route, &writer.seal(route)).unwrap().rows;
    rows.iter().zip(&got).for_each(|(sent, (got, _))| assert_arrived(sent, got, true));
    writer.bytes() as f64 / rows.len() as f64
}

#[test]
fn the_book_finds_the_grid_and_another_spelling_or_phase_costs_next_to_nothing() {
    let rows = later_readings(3000, 1);
    let book = serde_json::to_value(&*Station::by_radio().trial.book).unwrap();
    assert_eq!([0, 2].map(|column| book["columns"][column]["code"]["step"].clone()), [3600, 18]);

    // The noise alone takes 5.3, 1.5 and 7.5 bits, and each of the six codes wastes a bit or so.
    let usual = bytes_each(&rows);
    assert!((14.3 / 8.0..4.0).contains(&usual), "{usual}");
    type Change = fn(&str) -> String;
    let changes: [(usize, Change); 3] = [
        (0, |when| when.replace('T', " ").replace('Z', "+02:00")),
        (0, |when| when.replace("00Z", "07Z")),
        (5, |damp| format!("{damp}00")),
    ];
    for (column, change) in changes {
        let mut changed = rows.clone();
        changed.iter_mut().for_each(|cells| cells[column] = change(&cells[column]));
        assert!(bytes_each(&changed) < usual + 0.1, "{}", changed[0][column]);
    }
}

#[test]
fn a_row_that_fits_no_packet_costs_the_others_nothing() {
    let mut station = Station::new(edn_node::Framing::new(51, 13).unwrap(), &[("lab", 1.0)]);
    station.routes[0].terms.size = None;
    let mut rows = later_readings(60, 1);
    let packets_of_all = station.send(&rows, 0, &[]).len();
    rows.iter_mut().step_by(3).for_each(|cells| cells[3] = "fog ".repeat(20));
    let packets = station.send(&rows, 0, &[]);
    assert_eq!(packets.iter().map(|(_, packet)| packet.rows).sum::<usize>(), 40);
    assert!(packets.len() < packets_of_all);
}
