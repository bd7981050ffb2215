//! The cells of a sheet in an `.xlsx` or `.ods` workbook.
//!
//! A few bytes of a workbook can stand for gigabytes, by compression, by repeats or by one far
//! cell. So each of those is measured before calamine is asked to expand it.

mod archive;
mod cell;
mod ods_extent;
mod sparse;

use std::io::Cursor;

use calamine::{Data, Ods, Reader, Sheet, SheetType, SheetVisible, Xlsx};

use self::archive::{Archive, damaged};
use self::sparse::SparseSheet;
use crate::cells::Cells;
use crate::error::Error;

/// The text of a cell whose formula was never worked out, as when a program wrote the workbook.
pub const UNSAVED_FORMULA: &str = "<a formula without a saved value>";

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// Starts an `.xls`, and an `.xlsx` with a password.
const COMPOUND_FILE_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_SIGNATURE) || bytes.starts_with(COMPOUND_FILE_SIGNATURE)
}

/// One sheet of a workbook.
pub(crate) struct Worksheet {
    pub(crate) name: String,
    /// Those that hold anything.
    pub(crate) rows: Vec<Cells>,
    /// The names of the workbook's other sheets.
    pub(crate) others: Vec<String>,
}

/// The cells of a sheet, its name, and those of the others.
type Found = (SparseSheet, String, Vec<String>);

pub(crate) fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Worksheet, Error> {
    if bytes.starts_with(COMPOUND_FILE_SIGNATURE) {
        return Err(damaged("it is in the old .xls format, or has a password"));
    }
    let mut archive = Archive::open(bytes)?;
    let (cells, name, others) = match archive.ods_content() {
        Some(content) => {
            ods_extent::check(content)?;
            read_ods(bytes, sheet)?
        }
        None => read_xlsx(bytes, sheet)?,
    };
    Ok(Worksheet { name, rows: cells.into_rows()?, others })
}

fn read_xlsx(bytes: &[u8], sheet: Option<&str>) -> Result<Found, Error> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let name = choose_sheet(book.sheets_metadata(), sheet)?;
    let mut reader = book.worksheet_cells_reader(&name).map_err(damaged)?;
    let mut cells = SparseSheet::default();
    while let Some(found) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        match Data::from(found.value) {
            Data::Empty if found.formula.is_some() => cells.insert(found.pos, UNSAVED_FORMULA)?,
            value => cells.insert(found.pos, &cell::text(&value))?,
        }
    }
    drop(reader);
    let merges = book.merge_cells_by_sheet_name(&name).map_err(damaged)?;
    cells.fill_down(merges.iter().map(|merged| (merged.start, merged.end.0)))?;
    let others = other_sheets(book.sheets_metadata(), &name);
    Ok((cells, name, others))
}

fn read_ods(bytes: &[u8], sheet: Option<&str>) -> Result<Found, Error> {
    let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
    let name = choose_sheet(book.sheets_metadata(), sheet)?;
    let range = book.worksheet_range(&name).map_err(damaged)?;
    let others = other_sheets(book.sheets_metadata(), &name);
    drop(book);
    let (top, left) = range.start().unwrap_or_default();
    let mut cells = SparseSheet::default();
    for (row, column, value) in range.used_cells() {
        cells.insert((top + row as u32, left + column as u32), &cell::text(value))?;
    }
    Ok((cells, name, others))
}

fn other_sheets(sheets: &[Sheet], read: &str) -> Vec<String> {
    sheets.iter().map(|sheet| sheet.name.clone()).filter(|name| name != read).collect()
}

/// The sheet of that name, in any letter case, or else the first that its author sees.
fn choose_sheet(sheets: &[Sheet], wanted: Option<&str>) -> Result<String, Error> {
    let worksheets = || sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let first = worksheets().next().ok_or_else(|| damaged("it has no sheets"))?;
    let Some(wanted) = wanted else {
        let visible = worksheets().find(|sheet| sheet.visible == SheetVisible::Visible);
        return Ok(visible.unwrap_or(first).name.clone());
    };
    let names = || worksheets().map(|sheet| sheet.name.clone());
    let exact = names().find(|name| name == wanted);
    exact
        .or_else(|| names().find(|name| name.to_lowercase() == wanted.to_lowercase()))
        .ok_or_else(|| Error::UnknownSheet { name: wanted.into(), sheets: names().collect() })
}
