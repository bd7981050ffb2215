//! The file of received rows. Each row's id is in it, so it is its own record of what has come.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use edn_data::Received;
use edn_text::{RowStyle, inert};

use super::gate::Arrival;
use super::seen::Seen;
use crate::error::Error;
use crate::storage;

/// The last heading. Those of the learner and the weight come just before it.
const ID: &str = "edn_id";
const ADDED_COLUMNS: usize = 3;

/// The rows that are numbered together: those of one route and one sender, for one learner as it is written.
pub(super) type Series = (u32, String, String);

#[derive(Debug)]
pub(super) struct Journal {
    path: PathBuf,
    file: File,
    /// The headings that a fit needs.
    needed: Vec<String>,
    /// Whether a fit needs `stands_for` too.
    needs_stands_for: bool,
    /// Those of the rows' own cells and then of any `stands_for`, once the file has a header.
    headings: Option<Vec<String>>,
    pub(super) seen: BTreeMap<Series, Seen>,
    /// The headings of cells that the file has no column for.
    pub(super) strays: BTreeSet<String>,
    /// The cells of a last row that was not whole, and has been cut off.
    pub(super) torn_row: Option<String>,
    unwritten: String,
}

impl Journal {
    /// Opens a file, new or from an earlier run. A last row that a crash has cut short is dropped: it was
    /// never acknowledged, so it comes again.
    pub(super) fn open(
        path: &Path,
        needed: Vec<String>,
        needs_stands_for: bool,
    ) -> Result<Self, Error> {
        if path.exists() && !path.is_file() {
            return Err(Error::invalid(
                path,
                "is not a file, so rows are not safe in it; name one",
            ));
        }
        let mut journal = Self {
            path: path.into(),
            file: storage::open_alone(path, "edn receive")?,
            needed,
            needs_stands_for,
            headings: None,
            seen: BTreeMap::new(),
            strays: BTreeSet::new(),
            torn_row: None,
            unwritten: String::new(),
        };
        let whole_bytes = journal.recall()?;
        let cut = journal.file.set_len(whole_bytes).and_then(|()| storage::sync_folder_of(path));
        cut.map_err(Error::at(path))?;
        match journal.absent_heading() {
            None => Ok(journal),
            Some(heading) => Err(Error::invalid(
                path,
                format!("has no column `{heading}`, which the plan needs; name a new file"),
            )),
        }
    }

    /// A heading that a fit needs, and that the file's header lacks.
    fn absent_heading(&self) -> Option<String> {
        let headings = self.headings.as_ref()?;
        let absent = self.needed.iter().find(|heading| find(headings, heading).is_none()).cloned();
        let lacks_stands_for = self.needs_stands_for && !ends_with_stands_for(headings);
        absent.or_else(|| lacks_stands_for.then(|| Received::stands_for_heading(&[])))
    }

    /// Reads the header and the ids, and returns the length of the whole rows.
    fn recall(&mut self) -> Result<u64, Error> {
        let (length, ends_a_line) = end_of(&self.file).map_err(Error::at(&self.path))?;
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(&self.file);
        let (mut record, mut whole_bytes) = (csv::ByteRecord::new(), 0);
        while reader
            .read_byte_record(&mut record)
            .map_err(|error| Error::invalid(&self.path, error))?
        {
            let cells = Vec::from_iter(
                record.iter().map(|cell| String::from_utf8_lossy(cell).into_owned()),
            );
            let is_last = reader.position().byte() >= length;
            let is_whole = !is_last || ends_a_line;
            let own = cells.len().saturating_sub(ADDED_COLUMNS);
            match (&self.headings, &cells[own..]) {
                (None, [_, _, id]) if id == ID && is_whole => {
                    self.headings = Some(cells[..own].to_vec())
                }
                (None, _) => {
                    return Err(Error::invalid(
                        &self.path,
                        "was not written by `edn receive`; name a new file",
                    ));
                }
                (Some(headings), [learner, _, id])
                    if is_whole
                        && headings.len() == own
                        && let Some((series, number)) = parse_id(id, learner) =>
                {
                    self.seen.entry(series).or_default().insert(number);
                }
                _ if is_last => {
                    self.torn_row = Some(RowStyle::csv_line(&cells));
                    break;
                }
                _ => {
                    let line = record.position().map_or(0, csv::Position::line);
                    return Err(Error::invalid(
                        &self.path,
                        format!("row {line} is damaged; mend or remove it"),
                    ));
                }
            }
            whole_bytes = reader.position().byte();
        }
        Ok(whole_bytes)
    }

    /// Adds a row for each of its learners that lacks it, and returns how many those are.
    pub(super) fn add(&mut self, Arrival { route, message, learners }: &Arrival) -> usize {
        let own = Vec::from_iter(message.cells.keys().cloned());
        let headings = self.headings.get_or_insert_with(|| {
            let mut headings = own.clone();
            for heading in &self.needed {
                headings.extend(find(&headings, heading).is_none().then(|| heading.clone()));
            }
            headings.extend(self.needs_stands_for.then(|| Received::stands_for_heading(&headings)));
            let added = Received::added_headings(&headings);
            self.unwritten +=
                &RowStyle::csv_line(headings.iter().chain(&added).chain([&ID.to_owned()]));
            self.unwritten += "\n";
            headings
        });
        self.strays.extend(own.iter().filter(|heading| find(headings, heading).is_none()).cloned());
        let cell = |heading: &String| {
            let text =
                find(&own, heading).and_then(|it| message.cells[it].as_str()).unwrap_or_default();
            // A spreadsheet is to run no text from the network, but a fit has to know its levels.
            let is_as_it_came =
                text.parse::<f64>().is_ok() || find(&self.needed, heading).is_some();
            if is_as_it_came { text.into() } else { inert(text) }
        };
        let cells_for = |learner: &str| {
            let mut cells = Vec::from_iter(headings.iter().map(cell));
            // A row from a plan without `stands_for` leaves that cell blank.
            if let Some(rows) =
                message.stands_for.get(learner).filter(|_| ends_with_stands_for(headings))
            {
                cells[headings.len() - 1] = rows.to_string().into();
            }
            RowStyle::csv_line(cells)
        };

        let mut added = 0;
        for &(learner, weight) in learners {
            let series = (route.number, message.sender.clone(), inert(learner).into());
            if self.seen.entry(series).or_default().insert(message.number) {
                let row = RowStyle::CSV.with_text(&cells_for(learner), "learner", learner);
                let row = RowStyle::CSV.with_number(&row, "weight", weight);
                self.unwritten +=
                    &format!("{row},{}-{}-{}\n", route.number, message.sender, message.number);
                added += 1;
            }
        }
        added
    }

    /// Puts what has been added on disk.
    pub(super) fn commit(&mut self) -> Result<(), Error> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        let text = std::mem::take(&mut self.unwritten);
        let written = self.file.write_all(text.as_bytes()).and_then(|()| self.file.sync_data());
        written.map_err(Error::at(&self.path))
    }
}

fn ends_with_stands_for(headings: &[String]) -> bool {
    headings.split_last().is_some_and(|(last, own)| *last == Received::stands_for_heading(own))
}

/// A heading among others, in its own letter case or else in any.
fn find<'a>(headings: &'a [String], heading: &str) -> Option<&'a String> {
    edn_text::find_heading(headings, heading).map(|place| &headings[place])
}

fn parse_id(id: &str, learner: &str) -> Option<(Series, u64)> {
    let (route, rest) = id.split_once('-')?;
    let (sender, number) = rest.split_once('-')?;
    let number = number.parse().ok().filter(|&number| number < u64::MAX)?;
    Some(((route.parse().ok()?, sender.into(), learner.into()), number))
}

/// A file's length, and whether its last byte ends a line. It is then read from its start.
fn end_of(mut file: &File) -> io::Result<(u64, bool)> {
    let (length, mut last) = (file.metadata()?.len(), Vec::new());
    file.seek(SeekFrom::Start(length.saturating_sub(1)))?;
    file.read_to_end(&mut last)?;
    file.rewind()?;
    Ok((length, last == b"\n"))
}
