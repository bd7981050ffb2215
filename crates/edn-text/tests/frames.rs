//! A frame keeps any cell, finds its own dialect, and says where it had to guess.

use edn_text::{Doubt, Error, Frame, LabelKind, Table};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

fn cells(frame: &Frame) -> Vec<Vec<&str>> {
    let row = |row| (0..frame.width()).map(|column| frame.text(row, column)).collect();
    (0..frame.height()).map(row).collect()
}

#[test]
fn spare_columns_may_hold_anything() {
    let text = "Day;At;dose;ok;yield\n3/4/2021;07.30.00;2,5;True;\n\n4/4/2021;08.00.00;1,125;;\n";
    let frame = Frame::parse(text).unwrap();
    assert_eq!(frame.headings().unwrap(), ["Day", "At", "dose", "ok", "yield"]);
    assert_eq!(frame.number(1, 2), Ok(1.125));
    assert_eq!(frame.number(1, 4), Err(Error::EmptyCell { row: 4, column: 5 }));
    assert!(matches!(frame.number(0, 3), Err(Error::NotANumber { row: 2, column: 4, .. })));
    assert!(frame.is_blank(4) && !frame.is_blank(3));

    let notes = Frame::parse("x,plots\n0.5,\"1,2\"\n1.125,3\n").unwrap();
    assert_eq!(notes.number(1, 0), Ok(1.125));
}

#[test]
fn the_delimiter_gives_a_consistent_table() {
    for (text, last) in [
        ("tags,x\na;b,1\nc;d,2\n", ["c;d", "2"]),
        ("tags,x\na|b|c,1\nc|d,2\n", ["c|d", "2"]),
        ("x,note\n1,a\n2,see;2024\n", ["2", "see;2024"]),
        ("Dose, mg\nlow;0,5\nhigh;1,5\n", ["high", "1,5"]),
        ("x,note\n1,\"a\n\n# b\nc\nd\"\n", ["1", "a\n\n# b\nc\nd"]),
    ] {
        assert_eq!(cells(&Frame::parse(text).expect(text)).last().unwrap(), &last, "{text}");
    }
}

#[test]
fn an_unclosed_quote_is_an_error_at_its_row() {
    for text in ["a,b\n\"x,1\ny,2\n", "a,b\n\"x,1\n\"y\",2\n", "a b\n\"x 1\ny 2\n", "a,b\n1,\"2"] {
        assert_eq!(Frame::parse(text).unwrap_err(), Error::UnclosedQuote { row: 2 }, "{text}");
    }
}

#[test]
fn tables_from_r_have_a_header_that_is_one_short() {
    for text in [
        "\"u\" \"v\"\n\"4\" 0.5 2\n\"9\" 1.5 3\n",
        "\"u\" \"v\"\n\"4\" 0,5 2\n\"9\" 1,5 3\n",
        "\"u\"\t\"v\"\n\"4\"\t0.5\t2\n\"9\"\t1.5\t3\n",
        "\"u\",\"v\"\n\"4\",0.5,2\n\"9\",1.5,3\n",
    ] {
        let table = Table::parse(text).expect(text);
        assert_eq!(table.column_names().unwrap(), ["u", "v"], "{text}");
        assert_eq!(table.row_names().unwrap(), ["4", "9"], "{text}");
        assert_eq!(table.rows(), [[0.5, 2.0], [1.5, 3.0]], "{text}");
    }
    assert_eq!(Table::parse("\"u\"\n\"1\" 5\n\"2\" 6\n").unwrap().rows(), [[5.0], [6.0]]);
    assert_eq!(Table::parse("u v\n1 5 7\n2 6 8\n").unwrap().rows(), [[5.0, 7.0], [6.0, 8.0]]);
    let escaped = Frame::parse("\"u\" \"v\"\n\"1\" \"a \\\"b\\\" c\" NA\n").unwrap();
    assert_eq!(cells(&escaped), [["1", "a \"b\" c", "NA"]]);
    // Nothing marks this first column as names, so a heading is missing.
    assert!(matches!(Frame::parse("u,v\n4,5,7\n9,6,8\n"), Err(Error::Ragged { row: 2, .. })));
}

#[test]
fn a_first_row_that_counts_from_zero_is_never_settled_silently() {
    let header = Some(Doubt::CountAsHeader { row: 1 });
    let data = Some(Doubt::CountAsData { row: 1 });
    for (text, height, doubt) in [
        ("0,1,2\n1.0,2.0,4.0\n1.0,3.0,9.0\n", 2, header),
        ("0,1,y\n1,2,4\n1,3,9\n", 2, header),
        ("0,1\n1,0\n", 2, data),
        ("0,1\n0.5,0.5\n", 2, data),
        ("0,1,2\n1,2,4\n1,3,9\n", 3, data),
        ("0\n1.5\n2.0\n", 3, data),
        (",0,1\n0,5,6\n", 1, None),
        ("0.0,1.0\n1.0,0.0\n", 2, None),
    ] {
        let frame = Frame::parse(text).unwrap();
        assert_eq!((frame.height(), frame.doubt()), (height, doubt), "{text}");
    }
}

#[test]
fn the_label_column_says_how_it_was_found() {
    for (text, label) in [
        ("x,name\n1,a\n2,b\n", Some((1, LabelKind::Headed))),
        (",name,x\n5,a,1\n8,b,2\n", Some((1, LabelKind::Headed))),
        (",x\n5,1\n8,2\n", Some((0, LabelKind::Index))),
        (",x\na,1\nb,2\n", Some((0, LabelKind::Index))),
        (",x\n0,1\n1,2\n", Some((0, LabelKind::Count))),
        (",x\n0,1\n0,2\n", Some((0, LabelKind::Count))),
        ("site,x\na,1\nb,2\n", Some((0, LabelKind::Guessed))),
        (",site,x\n5,a,1\n8,b,2\n", Some((1, LabelKind::Guessed))),
        ("site,x\na,1\na,2\n", None),
        ("site\na\nb\n", None),
    ] {
        let frame = Frame::parse(text).unwrap();
        assert_eq!(frame.label_column().zip(frame.label_kind()), label, "{text}");
    }
}

#[test]
fn rows_keep_their_lines() {
    let rows = ["1.250", "NA", " 3 "].map(|cell| vec![cell.to_owned()]);
    let mut frame = Frame::from_rows(&["x"], rows).unwrap();
    frame.retain_rows(|row| row != 1);
    assert_eq!((frame.number(0, 0), frame.number(1, 0)), (Ok(1.25), Ok(3.0)));
    assert_eq!((frame.height(), frame.line(1)), (2, 4));
    let ragged = Frame::from_rows(&["x"], [vec![]]).unwrap_err();
    assert_eq!(ragged, Error::Ragged { row: 2, found: 0, expected: 1 });
}

#[test]
fn bytes_are_decoded() {
    let utf_16: Vec<u8> = "x,é\n1,2".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in ["\u{feff}x,é\r\n1,2\r\n".into(), b"x,\xe9\r1,2".to_vec(), utf_16] {
        let frame = Frame::from_bytes(bytes, None).unwrap();
        assert_eq!(frame.headings().unwrap(), ["x", "é"]);
        assert_eq!((frame.line(0), frame.number(0, 1)), (2, Ok(2.0)));
    }
    assert_eq!(Frame::from_bytes("1".into(), Some("Runs")).unwrap_err(), Error::SheetOfText);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(0), ..Default::default() })]

    #[test]
    fn draining_reads_each_row_once_and_gives_the_first_fault(
        rows in prop::collection::vec(("[1-9][0-9]?\\.[0-9]|[ab]", any::<bool>()), 1..700),
        faulty in prop::collection::btree_set(0..700_usize, 0..3),
        is_shared: bool,
    ) {
        let lines = rows.iter().enumerate().map(|(row, (cell, _))| format!("{row},{cell}\n"));
        let mut frame = Frame::parse(&("row,cell\n".to_owned() + &String::from_iter(lines))).unwrap();
        frame.retain_rows(|row| rows[row].1);
        let copy = is_shared.then(|| frame.clone());
        let kept = Vec::from_iter(rows.iter().filter(|(_, is_kept)| *is_kept).map(|(cell, _)| cell.clone()));

        let mut read = vec![String::new(); frame.height()];
        let outcome = frame.drain(|frame, row| {
            read[row] += frame.text(row, 1);
            if row == 0 && kept.len() > 1 {
                assert_eq!(frame.text(kept.len() - 1, 1).is_empty(), !is_shared, "whether the last row is freed");
            }
            if faulty.contains(&row) { Err(row) } else { Ok(()) }
        });
        let first_fault = faulty.first().copied().filter(|&row| row < kept.len());
        prop_assert_eq!(outcome.err(), first_fault);
        let sound = ..first_fault.unwrap_or(kept.len());
        prop_assert_eq!(&read[sound], &kept[sound]);
        prop_assert!(frame.is_blank(1));
        if let Some(copy) = copy {
            prop_assert!(cells(&copy).iter().map(|row| row[1]).eq(&kept));
        }
    }

    #[test]
    fn quoted_cells_and_numbers_are_read_back(
        rows in prop::collection::vec((prop::num::f64::NORMAL, "[a1é,;|\"# \t\n]{0,6}"), 1..6),
        (delimiter, mark) in select(vec![(",", "."), (";", ","), ("\t", ","), ("|", ".")]),
    ) {
        let mut text = format!("x{delimiter}note\n");
        for (x, note) in &rows {
            let number = format!("{x:e}").replace('.', mark);
            text += &format!("{number}{delimiter}\"{}\"\n", note.replace('"', "\"\""));
        }
        let frame = Frame::parse(&text).unwrap();
        prop_assert_eq!(frame.height(), rows.len());
        for (row, (x, note)) in rows.iter().enumerate() {
            prop_assert_eq!((frame.number(row, 0), frame.text(row, 1)), (Ok(*x), note.trim()));
        }
    }

    #[test]
    fn a_mutated_table_gives_finite_numbers_or_an_error(
        table in select(vec![",a,b\n2,0.5,\"x\"\n7,1,\n", "\"a\" \"b\"\n\"1\" 1,5 2\n", "T\n0;1\n1,0;2,5"]),
        edits in prop::collection::vec((any::<Index>(), "[01a,;.\"#é\\\\ \t\r\n]{0,2}"), 1..5),
    ) {
        let mut pieces: Vec<String> = table.chars().map(String::from).collect();
        for (place, piece) in edits {
            *place.get_mut(&mut pieces) = piece;
        }
        if let Ok(frame) = Frame::parse(&pieces.concat()) {
            prop_assert!(frame.headings().is_none_or(|headings| headings.len() == frame.width()));
            for (row, column) in (0..frame.height()).flat_map(|row| (0..frame.width()).map(move |at| (row, at))) {
                match frame.number(row, column) {
                    Ok(value) => prop_assert!(value.is_finite()),
                    Err(error) => prop_assert_eq!(error.row(), Some(frame.line(row))),
                }
            }
        }
    }
}
