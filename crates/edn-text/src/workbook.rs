//! The cells of a sheet in a workbook.

use std::io::Cursor;

use calamine::{Data, Reader};

use crate::error::Error;
use crate::grid::Grid;
use crate::record::Record;

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub(crate) fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Grid, Error> {
    let damaged = |error: calamine::Error| Error::Workbook { cause: error.to_string() };
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = book.sheet_names();
    let name = sheet.or(sheets.first().map(String::as_str)).ok_or(Error::Empty)?;
    if !sheets.iter().any(|other| other == name) {
        return Err(Error::UnknownSheet { name: name.into(), sheets });
    }
    let range = book.worksheet_range(name).map_err(damaged)?;
    let (top, left) = range.start().ok_or(Error::Empty)?;
    let mut grid = Grid::new();
    let mut record = Record::default();
    for (cells, line) in range.rows().zip(top as usize + 1..) {
        record.restart(line);
        (0..left).for_each(|_| record.push(""));
        cells.iter().map(Data::to_string).for_each(|cell| record.push(&cell));
        if !record.text().is_empty() {
            grid.push(&record)?;
        }
    }
    Ok(grid)
}
