//! Measuring an `.ods` without expanding it. Its rows, cells and spaces carry counts of repeats.

use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};

use super::archive::{check_text_size, damaged, too_large};
use crate::error::Error;
use crate::limits::MAX_ODS_CELLS;

/// Refuses content whose sheets would be over the limits once their repeats are written out.
pub(super) fn check(content: impl BufRead) -> Result<(), Error> {
    let mut reader = quick_xml::Reader::from_reader(content);
    reader.config_mut().expand_empty_elements = true;
    let mut extent = Extent::default();
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => extent.open(&tag)?,
            Event::End(tag) => extent.close(tag.name().0),
            Event::Text(text) => extent.add_text(text.len() as u64),
            Event::GeneralRef(entity) => extent.add_text(entity.len() as u64),
            Event::Eof => return Ok(()),
            _ => {}
        }
        extent.check()?;
        buffer.clear();
    }
}

/// A run of equal rows or columns.
#[derive(Debug, Default)]
struct Run {
    /// How many there are from the start of the sheet to the end of the run.
    end: u64,
    repeats: u64,
}

impl Run {
    fn advance(&mut self, repeats: u64) {
        self.end = self.end.saturating_add(repeats);
        self.repeats = repeats;
    }
}

/// What has been seen so far. Empty cells after the last filled one cost nothing, which matters
/// because spreadsheets write them out to the sheet's edge.
#[derive(Debug, Default)]
struct Extent {
    cells_in_earlier_sheets: u64,
    text_bytes: u64,
    /// From A1 to the last filled cell of this sheet.
    height: u64,
    width: u64,
    rows: Run,
    columns: Run,
    /// How many elements are open from the current cell inwards, or 0 outside a cell.
    depth_in_cell: usize,
}

impl Extent {
    fn open(&mut self, tag: &BytesStart) -> Result<(), Error> {
        let name = tag.name().0;
        if self.depth_in_cell > 0 {
            self.depth_in_cell += 1;
            self.add_text(if name == "text:s" { count(tag, "text:c")? } else { 1 });
        } else if name == "table:table-row" {
            self.rows.advance(count(tag, "table:number-rows-repeated")?);
            self.columns = Run::default();
        } else if name == "table:table-cell" || name == "table:covered-table-cell" {
            self.columns.advance(count(tag, "table:number-columns-repeated")?);
            self.depth_in_cell = 1;
            for attribute in tag.attributes().with_checks(false) {
                let attribute = attribute.map_err(damaged)?;
                let key = attribute.key.0;
                if key.contains("value") || key == "table:formula" {
                    self.height = self.rows.end;
                    self.width = self.width.max(self.columns.end);
                    self.add_text(attribute.value.len() as u64);
                }
            }
        }
        Ok(())
    }

    fn close(&mut self, name: &str) {
        if self.depth_in_cell > 0 {
            self.depth_in_cell -= 1;
        } else if name == "table:table" {
            let (cells_in_earlier_sheets, text_bytes) = (self.cells(), self.text_bytes);
            *self = Self { cells_in_earlier_sheets, text_bytes, ..Self::default() };
        }
    }

    fn add_text(&mut self, bytes: u64) {
        if self.depth_in_cell > 0 {
            let copies = self.rows.repeats.saturating_mul(self.columns.repeats);
            self.text_bytes = self.text_bytes.saturating_add(bytes.saturating_mul(copies));
        }
    }

    fn cells(&self) -> u64 {
        self.cells_in_earlier_sheets.saturating_add(self.height.saturating_mul(self.width))
    }

    fn check(&self) -> Result<(), Error> {
        if self.cells() > MAX_ODS_CELLS {
            return Err(too_large(format!("{MAX_ODS_CELLS} cells in an .ods")));
        }
        check_text_size(self.text_bytes)
    }
}

/// A count of repeats, which is 1 unless it is stated.
fn count(tag: &BytesStart, key: &str) -> Result<u64, Error> {
    let Some(attribute) = tag.try_get_attribute(key).map_err(damaged)? else { return Ok(1) };
    let count = attribute.value.parse().ok().filter(|&count| count > 0);
    count.ok_or_else(|| damaged(format!("`{key}` is not a positive count")))
}
