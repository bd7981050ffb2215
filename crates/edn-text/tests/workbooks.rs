//! A sheet reads like its text, and a small file cannot ask for a lot of memory.

use std::io::{Cursor, Write};

use edn_text::{Error, Frame, Input, Position, ReadOptions, Records, Step};
use zip::write::{SimpleFileOptions, ZipWriter};

fn zip(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A hidden sheet `Old`, and a sheet `Runs` of these rows. Style 1 is a date.
fn xlsx(rows: &str) -> Vec<u8> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link =
        |id, role, to| format!(r#"<Relationship Id="{id}" Type="{kind}/{role}" Target="{to}"/>"#);
    let links = |links: &[String]| format!("<Relationships>{}</Relationships>", links.concat());
    let sheet = |rows| format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let book = format!(
        r#"<workbook xmlns:r="{kind}"><sheets><sheet name="Old" state="hidden" r:id="a"/>
        <sheet name="Runs" r:id="b"/></sheets></workbook>"#
    );
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    let sheets =
        [link("a", "worksheet", "worksheets/a.xml"), link("b", "worksheet", "worksheets/b.xml")];
    zip(&[
        ("_rels/.rels", &links(&[link("w", "officeDocument", "xl/workbook.xml")])),
        ("xl/workbook.xml", &book),
        ("xl/_rels/workbook.xml.rels", &links(&sheets)),
        ("xl/styles.xml", styles),
        ("xl/worksheets/a.xml", &sheet(r#"<row r="1"><c r="A1"><v>7</v></c></row>"#)),
        ("xl/worksheets/b.xml", &sheet(rows)),
    ])
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="Runs">{rows}</table:table></office:document-content>"#
    );
    zip(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ])
}

fn ods_rows(rows: u32, columns: u32, value: &str) -> String {
    format!(
        r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell
        table:number-columns-repeated="{columns}" {value}/></table:table-row>"#
    )
}

#[test]
fn cells_of_every_type_keep_their_place() {
    let book = xlsx(
        r#"<row r="3"><c r="B3" t="str"><v>when</v></c><c r="C3" t="str"><v>x</v></c></row>
        <row r="4"><c r="B4" s="1"><v>36526</v></c><c r="C4"><v>1.125</v></c></row>
        <row r="6"><c r="B6" s="1"><v>36526.75</v></c><c r="C6" t="e"><v>#DIV/0!</v></c></row>
        <row r="7"><c r="B7" s="1"><v>0.5</v></c><c r="C7" t="b"><v>1</v></c></row>"#,
    );
    let frame = Frame::from_bytes(book, None).unwrap();
    assert_eq!(frame.headings().unwrap(), ["when", "x"]);
    let dates = [0, 1, 2].map(|row| frame.text(row, 0));
    assert_eq!(dates, ["2000-01-01", "2000-01-01T18:00:00", "12:00:00"]);
    assert_eq!(frame.number(0, 1), Ok(1.125));
    let error = Error::NotANumber { row: 6, column: 3, text: "#DIV/0!".into() };
    assert_eq!(frame.number(1, 1), Err(error));
    assert_eq!(frame.text(2, 1), "TRUE");
}

#[test]
fn a_sheet_is_chosen_by_name() {
    let book = xlsx("");
    assert_eq!(Frame::from_workbook(&book, Some("old")).unwrap().number(0, 0), Ok(7.0));
    let error = Frame::from_workbook(&book, Some("New")).unwrap_err();
    assert_eq!(error.to_string(), "there is no sheet `New`; the workbook has `Old`, `Runs`");
}

#[test]
fn repeats_are_written_out_but_for_the_empty_edge() {
    let rows = [
        ods_rows(4, 1, ""),
        ods_rows(2, 3, r#"office:value="2.5""#),
        ods_rows(1_000_000, 16_384, ""),
    ];
    let frame = Frame::from_workbook(&ods(&rows.concat()), None).unwrap();
    assert_eq!((frame.height(), frame.width(), frame.line(1)), (2, 3, 6));
    assert_eq!(frame.number(1, 2), Ok(2.5));
}

#[test]
fn what_would_expand_past_the_limits_is_refused() {
    let far_column = |row| format!(r#"<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>"#);
    let long_text = format!(r#"office:string-value="{}""#, "a".repeat(1000));
    for book in [
        xlsx(&(1..1000).map(far_column).collect::<String>()),
        ods(&ods_rows(10_000, 10_000, r#"office:value="1""#)),
        ods(&ods_rows(1000, 1000, &long_text)),
        zip(&[("xl/styles.xml", &" ".repeat(17 << 20))]),
    ] {
        assert!(matches!(Frame::from_workbook(&book, None), Err(Error::WorkbookTooLarge { .. })));
    }
}

#[test]
fn other_archives_and_cut_files_are_refused() {
    let book = xlsx("");
    for bytes in [&zip(&[("a.csv", "1,2")]), &book[..book.len() / 2], b"\xd0\xcf\x11\xe0"] {
        assert!(Frame::is_workbook(bytes));
        assert!(matches!(Frame::from_workbook(bytes, None), Err(Error::Workbook { .. })));
    }
}

#[test]
fn each_sheet_has_a_position_of_its_own() {
    let book =
        xlsx(r#"<row r="1"><c r="A1"><v>1</v></c></row><row r="2"><c r="A2"><v>2</v></c></row>"#);
    let mut positions = Vec::<Position>::new();
    let mut new_rows = |sheet: &str| {
        let mut options = ReadOptions::default();
        options.sheet = Some(sheet.into());
        let mut records =
            Records::new(vec![Input::bytes("book", &book)], options).resuming(positions.clone(), 0);
        let mut rows = 0;
        while let Step::Record(_) = records.step().unwrap() {
            rows += 1;
        }
        positions.extend(records.position().cloned());
        rows
    };
    assert_eq!(["Old", "Runs", "Old", "Runs"].map(&mut new_rows), [1, 2, 0, 0]);
}
