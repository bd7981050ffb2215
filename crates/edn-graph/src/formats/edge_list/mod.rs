//! Tables with a link to a row: edge lists and CSV, also as networkx, Gephi, KONECT and CAIDA
//! write them.

mod columns;
mod delimiter;
mod foreign;
mod grid;
mod python;

use std::collections::HashMap;

use edn_text::Row;
use unicode_normalization::UnicodeNormalization;

use self::columns::Columns;
use self::foreign::FORMATS_READ;
use self::grid::{Grid, WHITE_SPACE};
use super::draft::Draft;
use super::record::{Place, Record, has_unit_of_data, is_among, is_capacity_word};
use crate::error::Error;
use crate::format::Format;

pub(super) fn read(text: &str) -> Result<Draft, Error> {
    foreign::check_opening(text)?;
    let konect = Konect::declared_in(text);
    let text = without_leading_percent_comments(text);
    let (links, dictionaries) =
        python::detach_dictionaries(&text).unwrap_or_else(|| (text.clone(), Vec::new()));

    let known_delimiter = if dictionaries.is_empty() { None } else { python::delimiter(&text) };
    let grid = Grid::cut(&links, known_delimiter.unwrap_or_else(|| delimiter::choose(&links)));
    if let Some(line) = grid.unclosed_quote {
        let cause = "a quote opens here and is never closed; close it or remove it".into();
        return Err(Error::Malformed { place: format!("row {line}"), cause });
    }
    let mut list = EdgeList {
        columns: if dictionaries.is_empty() { Columns::of(&grid.rows) } else { Columns::UNHEADED },
        grid: &grid,
        konect,
        dictionaries,
        draft: Draft::new(Format::EdgeList),
    };
    match list.columns.header {
        Some(header) => list.note_header(header),
        None => list.settle_unheaded_columns(&links)?,
    }
    for row in list.columns.body(&grid.rows) {
        list.add_link(row)?;
    }

    let mut draft = list.draft;
    draft.note_links_listed_both_ways();
    // SNAP says this of undirected graphs too, so it cannot be taken at its word.
    if text.lines().any(|line| line.starts_with("# Directed graph")) {
        draft.note_on_direction(
            "a comment calls the graph directed; its links are two-way without `directed = true`",
        );
    }
    note_lookalike_names(&mut draft);
    Ok(draft)
}

/// What the first line of a file from the KONECT collection, such as `% asym unweighted`, says.
#[derive(Clone, Copy, PartialEq)]
enum Konect {
    Undirected,
    Directed,
    /// Each column numbers its own nodes from 1.
    Bipartite,
}

impl Konect {
    fn declared_in(text: &str) -> Option<Self> {
        match text.trim_start().strip_prefix('%')?.split_whitespace().next()? {
            "sym" => Some(Self::Undirected),
            "asym" => Some(Self::Directed),
            "bip" => Some(Self::Bipartite),
            _ => None,
        }
    }
}

/// Blanks the `%` comments above the table, so that lines keep their numbers.
fn without_leading_percent_comments(text: &str) -> String {
    let is_comment = |line: &&str| {
        let line = line.trim();
        line.is_empty() || line == "%" || line.starts_with("% ") || line.starts_with("%%")
    };
    let comments: Vec<&str> = text.split_inclusive('\n').take_while(is_comment).collect();
    let length: usize = comments.iter().map(|line| line.len()).sum();
    "\n".repeat(comments.len()) + &text[length..]
}

struct EdgeList<'a> {
    grid: &'a Grid,
    columns: Columns,
    konect: Option<Konect>,
    /// networkx's attributes, by line.
    dictionaries: Vec<&'a str>,
    draft: Draft,
}

impl EdgeList<'_> {
    /// Tells the user what is assumed of the header, and what under it is passed over.
    fn note_header(&mut self, index: usize) {
        let header = &self.grid.rows[index];
        let line = header.line;
        if index > 0 {
            self.draft.note(format!(
                "line {line} is read as the header, and what is above it as a title"
            ));
        } else if self.columns.header_is_guessed {
            self.draft.note(format!(
                "line {line} is read as the header; if it is a link, put `from` and `to` above it"
            ));
        }
        if self.columns.direction.is_none() && has_stray_directions(header, &self.grid.rows) {
            self.draft.note_on_direction(
                "the column `Type` is passed over, since not all of it is `Directed` or `Undirected`",
            );
        }
        let Columns { ends, amount, direction, width, .. } = self.columns;
        let unheaded = width - header.cells.len();
        let unused: Vec<&str> = (unheaded..width)
            .filter(|&column| !ends.contains(&column) && direction != Some(column))
            .map(|column| header.cell(column - unheaded))
            .filter(|heading| !heading.is_empty())
            .collect();
        if amount.is_none() && !unused.is_empty() {
            self.draft.note(format!(
                "no column is headed `capacity` or `bps`, so `{}` is passed over",
                unused.join("`, `")
            ));
        } else if let Some(heading) =
            unused.iter().find(|h| is_among(h, &["directed", "direction"]))
        {
            self.draft.note_on_direction(format!(
                "the column `{heading}` is passed over; links are two-way without `directed = true`"
            ));
        }
    }

    /// Decides what follows the two ends where no header says.
    fn settle_unheaded_columns(&mut self, text: &str) -> Result<(), Error> {
        let rows = &self.grid.rows;
        if !self.dictionaries.is_empty() {
            self.columns.amount = None;
            self.columns.width = 2;
            return Ok(());
        }
        if self.grid.delimiter == '|' && are_as_relationships(rows) {
            self.columns.amount = None;
            // The fourth cell says how the relationship was inferred.
            self.columns.width = 4;
            self.draft.note("the third column is read as CAIDA's AS relationship, and passed over");
            return Ok(());
        }
        if self.konect.is_some() {
            // The fourth cell is a timestamp.
            self.columns.width = 4;
        } else {
            foreign::check_shape(text, rows)?;
        }
        if rows.iter().any(|row| row.cells.len() > 2 && row.cell(2) != "{}") {
            self.draft.note("there is no header, so the third column is read as the capacity");
        }
        if self.konect == Some(Konect::Bipartite) {
            self.draft.note("the graph is bipartite, so its nodes are named `left1`, `right1`, …");
        } else if foreign::opens_with_counts(rows) {
            self.draft
                .note("the first row is read as a link; remove it if it counts nodes and links");
        }
        Ok(())
    }

    fn add_link(&mut self, row: &Row) -> Result<(), Error> {
        self.check_cells(row)?;
        let [from, to] = self.columns.ends.map(|column| row.cell(column));
        let record = self.record(row)?;
        let directed = self.direction(row);
        if self.konect == Some(Konect::Bipartite) {
            let (left, right) = (format!("left{from}"), format!("right{to}"));
            return self.draft.link_and_nodes([&left, &right], directed, &record);
        }
        self.draft.link_and_nodes([from, to], directed, &record)
    }

    fn check_cells(&self, row: &Row) -> Result<(), Error> {
        let ends = self.columns.ends.map(|column| row.cell(column));
        let width = self.columns.width;
        let swallows_rows = |name: &&str| name.contains('\n') && name.contains(self.grid.delimiter);
        let cause = if ends.contains(&"") {
            "a link needs two nodes, as in `a b` or `a,b,10`".into()
        } else if ends.iter().any(swallows_rows) {
            "a quote opens here and runs over other rows; close it or remove it".into()
        } else if ends.iter().any(|name| name.contains(" {'")) {
            "a name holds part of a dictionary; write each line like `a b {'capacity': 5}`".into()
        } else if self.may_have_shifted(row) {
            format!(
                "expected {width} cells; between spaces an empty one cannot show, so write `\"\"` for it"
            )
        } else if row.cells.len() > width {
            format!(
                "expected at most {width} cells; quote names that hold the delimiter, \
                 and head the columns `from`, `to` and `capacity`"
            )
        } else {
            return Ok(());
        };
        Err(match self.columns.header {
            Some(_) => Error::at_line(row.line, cause),
            None => Error::at_line(
                row.line,
                format!("{cause}. If this is no edge list, {FORMATS_READ}"),
            ),
        })
    }

    /// Whether a row between spaces lacks a cell that could be any of several after its ends.
    fn may_have_shifted(&self, row: &Row) -> bool {
        let Columns { header, amount, width, .. } = self.columns;
        let is_short = (3..width).contains(&row.cells.len());
        self.grid.delimiter == WHITE_SPACE && header.is_some() && amount.is_some() && is_short
    }

    fn record(&self, row: &Row) -> Result<Record, Error> {
        let mut record = Record::new(Place::Line(row.line));
        if let Some(dictionary) = self.dictionaries.get(row.line.saturating_sub(1)) {
            python::add_entries(dictionary, &mut record);
        }
        if let Some((column, name)) = self.columns.amount {
            match row.cell(column) {
                "{}" => {}
                // The record says what is wrong with a unit.
                word if is_capacity_word(word) || has_unit_of_data(word) => record.set(name, word),
                _ => record.set(name, &self.grid.number(row, column)?.to_string()),
            }
        }
        Ok(record)
    }

    /// Whether a link is one-way, if the file says.
    fn direction(&self, row: &Row) -> Option<bool> {
        match self.columns.direction.map(|column| row.cell(column)) {
            Some("") | None => self.konect.map(|kind| kind == Konect::Directed),
            Some(kind) => Some(kind.eq_ignore_ascii_case("directed")),
        }
    }
}

/// Whether a column headed `Type` calls any link directed, whatever else it holds.
fn has_stray_directions(header: &Row, rows: &[Row]) -> bool {
    let column = header.cells.iter().position(|heading| heading.eq_ignore_ascii_case("type"));
    column.is_some_and(|column| {
        rows.iter().any(|row| row.cell(column).to_lowercase().contains("directed"))
    })
}

/// Whether the rows are CAIDA's `provider|customer|-1` and `peer|peer|0`.
fn are_as_relationships(rows: &[Row]) -> bool {
    let is_as_number = |cell: &str| cell.parse::<u32>().is_ok();
    let is_relationship = |row: &Row| {
        is_as_number(row.cell(0))
            && is_as_number(row.cell(1))
            && is_among(row.cell(2), &["-1", "0", "1", "2"])
    };
    // Older files also have 1 and 2, which without a -1 beside them could be capacities.
    let could_be_capacities =
        rows.iter().all(|row| row.cell(2) != "-1") && rows.iter().any(|row| row.cell(2) != "0");
    rows.iter().all(is_relationship) && !could_be_capacities
}

/// Nothing declares the nodes of an edge list, so a slip of the pen makes a new one.
fn note_lookalike_names(draft: &mut Draft) {
    let mut spellings = HashMap::new();
    let lookalikes = draft.ids().find_map(|name| {
        let plain = String::from_iter(name.nfkc()).to_lowercase();
        let folded = String::from_iter(plain.trim_end_matches('.').split_whitespace());
        Some((spellings.insert(folded, name)?, name))
    });
    if let Some((first, second)) = lookalikes {
        draft.note(format!(
            "`{first}` and `{second}` are read as two nodes; spell them alike if they are one"
        ));
    }
}
