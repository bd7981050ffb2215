//! A stream gives the rows that a frame does, however its bytes are cut.

use edn_text::{Error, Frame, MAX_ROW_BYTES, RowStream};
use proptest::prelude::*;

/// A row's line, and the text and the number of each cell.
type Cells = (usize, Vec<(String, Option<f64>)>);

/// The cells of each row, and each row as it was written.
fn stream(bytes: &[u8], piece_length: usize) -> Result<(Vec<Cells>, Vec<String>), Error> {
    let mut stream = RowStream::new();
    let mut rows = (Vec::new(), Vec::new());
    for piece in bytes.chunks(piece_length).map(Some).chain([None]) {
        match piece {
            Some(piece) => stream.feed(piece)?,
            None => stream.finish()?,
        }
        let width = stream.header().map_or(0, |header| header.headings().len());
        while let Some(row) = stream.next_row()? {
            let cells = (0..width).map(|at| (row.text(at).into(), row.number(at).ok()));
            rows.0.push((row.line(), cells.collect()));
            rows.1.push(row.as_written().into());
        }
    }
    Ok(rows)
}

#[test]
fn every_dialect_and_encoding_reads_as_in_a_frame() {
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    for bytes in [
        "site,x\nZürich,1.5\n\"a,\n\"\"b\",2".into(),
        "\u{feff}site;x;y\r\nroof;0,5;1,234\r\n\r\n# moved\r\nyard;1.234,5;\r\n".into(),
        "Weather log\nFirst week\nsite\tx\rroof\t1\r".into(),
        "\"site\" \"x\"\n\"1\" \"New York\" 1.5\n\"2\" \"Rome\" 2 # late\n".into(),
        "sep=|\nsite|x\na,b|3\n".into(),
        "x\n1\n2\n".into(),
        b"site,x\nroof,1\nZ\xfcrich,2\nyard,3\n".to_vec(),
        wide("\u{feff}site\tx\r\nŁódź\t1\r\n"),
        wide("site,x\nroof,1\n"),
    ] {
        let frame = Frame::from_bytes(bytes.clone(), None).unwrap();
        let cell = |row, at| (frame.text(row, at).into(), frame.number(row, at).ok());
        let expected: Vec<Cells> = (0..frame.height())
            .map(|row| (frame.line(row), (0..frame.width()).map(|at| cell(row, at)).collect()))
            .collect();
        for piece_length in 1..=bytes.len() {
            assert_eq!(stream(&bytes, piece_length).unwrap().0, expected, "{piece_length}");
        }
    }
}

#[test]
fn a_row_comes_as_soon_as_its_line_ends() {
    let mut stream = RowStream::new();
    for piece in ["site,x\r\nroof,1\r", "\ncafé,2\n"] {
        stream.feed(piece.as_bytes()).unwrap();
        assert!(stream.next_row().unwrap().is_some());
        assert!(stream.next_row().unwrap().is_none());
    }
}

#[test]
fn rows_keep_their_spelling_and_take_the_width_of_the_header() {
    let written = |text: &str| stream(text.as_bytes(), 64).unwrap().1;
    assert_eq!(written("a,b,\n\"x\", 1.50\ny,2,,,\n"), ["\"x\", 1.50,", "y,2,"]);
    assert_eq!(written("a b\n1  2 # late\n"), ["1  2 "]);
}

#[test]
fn faults_name_their_row() {
    let fault = |text: &str| stream(text.as_bytes(), 1 << 16).unwrap_err();
    assert_eq!(fault(""), Error::Empty);
    assert_eq!(fault("1,2\n3,4\n"), Error::NoHeader { row: 1 });
    assert_eq!(fault("a,b\n1,2\n3\n4,5\n"), Error::Ragged { row: 3, found: 1, expected: 2 });
    assert_eq!(fault("a,b\n1,2\n3,\"4\n"), Error::UnclosedQuote { row: 3 });
    for endless in ["7", "7\n"] {
        let text = format!("a,b\n1,2\n3,\"{}", endless.repeat(MAX_ROW_BYTES));
        assert_eq!(fault(&text), Error::RowTooLong { row: 3 });
    }
}

proptest! {
    #[test]
    fn a_row_as_written_reads_back_the_same(rows in "[a1,\" é\r\n]{0,40}", piece in 1..9_usize) {
        let head = "sep=,\na,b\n1,2\n";
        if let Ok((cells, written)) = stream(format!("{head}{rows}").as_bytes(), piece) {
            let again = stream(format!("sep=,\na,b\n{}", written.join("\n")).as_bytes(), 1).unwrap().0;
            prop_assert!(cells.iter().map(|row| &row.1).eq(again.iter().map(|row| &row.1)));
        }
    }
}

/// Lines that hold what the readers of JSON Lines, line protocol and delimited text each look for.
fn near_misses() -> impl Strategy<Value = String> {
    let start =
        prop::sample::select(vec!["{\"a\":1,\"b\":2}\n", "m,t=u a=1,b=2 5\n", "a,b\n", "#a b\n"]);
    (start, r#"([{}\[\]":,= #\\abi1.\n-]|null|\{"a":|m a=){0,40}"#)
        .prop_map(|(start, rest)| format!("{start}{rest}"))
}

proptest! {
    #[test]
    fn no_cut_of_any_text_changes_its_rows(text in near_misses(), piece in 1..9_usize) {
        let read = |piece_length| {
            let mut options = edn_text::ReadOptions::default();
            options.columns = vec!["a".into(), "b".into()];
            let mut stream = RowStream::with_options(options);
            let mut rows = Vec::new();
            for piece in text.as_bytes().chunks(piece_length).map(Some).chain([None]) {
                match piece {
                    Some(piece) => stream.feed(piece).ok()?,
                    None => stream.finish().ok()?,
                }
                while let Some(row) = stream.next_row().ok()? {
                    rows.push((row.line(), row.text(0).to_owned(), row.number(1).ok()));
                }
            }
            Some(rows)
        };
        prop_assert_eq!(read(piece), read(text.len()));
    }
}

#[test]
fn json_lines_may_have_pythons_nan_and_are_known_when_joined_in_mid_line() {
    let frame =
        Frame::parse("{\"a\": \"\\\"NaN\", \"b\": NaN}\n{\"a\": \"x\", \"b\": 1}\n").unwrap();
    assert_eq!([frame.text(0, 0), frame.text(0, 1)], ["\"NaN", ""]);
    let error = Frame::parse("\"x\", \"b\": 1}\n{\"a\": \"x\", \"b\": 1}\n").unwrap_err();
    assert_eq!(error.row(), Some(1));
}
