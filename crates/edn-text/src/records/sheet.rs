//! The reader of a workbook's sheet, which takes titles, headers and blank columns off its rows.

use std::sync::Arc;

use super::text::Item;
use crate::cells::Cells;
use crate::error::Error;
use crate::header::{FirstRow, Origin, SAMPLE_ROWS, Top};
use crate::headings::is_same_heading;
use crate::options::ReadOptions;
use crate::stream::{Header, joined, restates, split_header};
use crate::workbook::Worksheet;

pub(super) struct SheetReader {
    pub(super) header: Arc<Header>,
    /// The row to which it has last advanced.
    pub(super) row: Cells,
    pub(super) name: String,
    pub(super) other_sheets: Vec<String>,
    rows: std::vec::IntoIter<Cells>,
}

impl SheetReader {
    pub(super) fn new(sheet: Worksheet, options: &ReadOptions) -> Result<Self, Error> {
        let Worksheet { name, mut rows, others } = sheet;
        let top = find_top(&mut rows, options)?;
        let mut headings = top.headings(&rows);
        let is_stated = top.first_row == FirstRow::Data && !options.conventions.headings.is_empty();
        if is_stated {
            headings
                .iter_mut()
                .zip(&options.conventions.headings)
                .for_each(|(own, it)| own.clone_from(it));
        }
        rows.drain(..top.titles + top.rows_of_headings());

        let is_used = |&place: &usize| {
            !headings[place].is_empty() || rows.iter().any(|row| !row.cell(place).is_empty())
        };
        let places = Vec::from_iter((0..headings.len()).filter(is_used));
        let mut header =
            Header::made(places.iter().map(|&at| headings[at].clone()).collect(), options);
        header.has_headings = is_stated || top.first_row != FirstRow::Data;
        (header.places, header.doubt) = (places, top.doubt);
        Ok(Self {
            header: Arc::new(header),
            row: Cells::default(),
            name,
            other_sheets: others,
            rows: rows.into_iter(),
        })
    }

    pub(super) fn advance(&mut self, options: &ReadOptions) -> Item {
        for row in self.rows.by_ref() {
            let header = &self.header;
            self.row.refill(row.line, header.places.iter().map(|&place| row.cell(place)));
            let cells = (0..self.row.written()).map(|column| self.row.cell(column));
            if !header.has_headings {
                return Item::Row;
            } else if cells.clone().eq(header.headings()) {
                continue;
            } else if !restates(&self.row, header.headings(), options) {
                return Item::Row;
            }
            let mut next = Header::made(cells.map(String::from).collect(), options);
            (next.places, next.number) = (header.places.clone(), header.number + 1);
            self.header = Arc::new(next);
        }
        Item::End
    }
}

/// Finds what stands above the data. If the headings are known, the titles are taken off the `rows`, and a
/// header of several rows is made one.
fn find_top(rows: &mut Vec<Cells>, options: &ReadOptions) -> Result<Top, Error> {
    let sample = &rows[..rows.len().min(SAMPLE_ROWS)];
    let sets = options.headers();
    let is_header = |row: &Cells| match options.header {
        Some(line) => row.line == line,
        None => {
            let has = |name: &String| row.iter().any(|cell| is_same_heading(cell, name));
            sets.iter().any(|wanted| wanted.iter().all(has))
        }
    };
    let found = match (sample.iter().position(is_header), options.header) {
        (Some(place), _) => Some((place, 1)),
        (None, Some(row)) => return Err(Error::HeaderLine { row }),
        (None, None) => sets.iter().find_map(|wanted| split_header(sample.iter().cloned(), wanted)),
    };
    let Some((titles, lines)) = found else {
        return Top::detect(rows, Origin::Workbook, options).ok_or(Error::Empty);
    };
    let headings = joined(&rows[titles..titles + lines]);
    rows.splice(..titles + lines, [headings]);
    Top::under(rows, Origin::Workbook, options).ok_or(Error::Empty)
}
