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
use crate::error::Error;
use crate::grid::Grid;

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// Starts an `.xls`, and an `.xlsx` with a password.
const COMPOUND_FILE_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_SIGNATURE) || bytes.starts_with(COMPOUND_FILE_SIGNATURE)
}

pub(crate) fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Grid, Error> {
    if bytes.starts_with(COMPOUND_FILE_SIGNATURE) {
        return Err(damaged("it is in the old .xls format, or has a password"));
    }
    let mut archive = Archive::open(bytes)?;
    let cells = match archive.ods_content() {
        Some(content) => {
            ods_extent::check(content)?;
            read_ods(bytes, sheet)?
        }
        None => read_xlsx(bytes, sheet)?,
    };
    cells.into_grid()
}

fn read_xlsx(bytes: &[u8], sheet: Option<&str>) -> Result<SparseSheet, Error> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let name = choose_sheet(book.sheets_metadata(), sheet)?;
    let mut reader = book.worksheet_cells_reader(&name).map_err(damaged)?;
    let mut cells = SparseSheet::default();
    while let Some(found) = reader.next_cell().map_err(damaged)? {
        let value = Data::from(found.get_value().clone());
        cells.insert(found.get_position(), &cell::text(&value))?;
    }
    Ok(cells)
}

fn read_ods(bytes: &[u8], sheet: Option<&str>) -> Result<SparseSheet, Error> {
    let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
    let name = choose_sheet(book.sheets_metadata(), sheet)?;
    let range = book.worksheet_range(&name).map_err(damaged)?;
    drop(book);
    let (top, left) = range.start().unwrap_or_default();
    let mut cells = SparseSheet::default();
    for (row, column, value) in range.used_cells() {
        cells.insert((top + row as u32, left + column as u32), &cell::text(value))?;
    }
    Ok(cells)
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
