//! The file of received rows. Rows are only ever appended to it, and it may be moved, cut or edited between batches.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use edn_data::Received;
use edn_node::Row;
use edn_text::{RowStyle, find_heading, inert, match_headings};
use same_file::Handle;

use crate::error::Error;
use crate::storage;

/// The last heading. Those of the learner and the weight come just before it.
const ID: &str = Received::ID_HEADING;
const ADDED_COLUMNS: usize = 3;

/// What tells a row from every other. It is written as `route-series-number`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct RowId {
    pub(super) route: u32,
    /// In hex: its packet's checksum, or the name of the earlier sender whose message it was.
    pub(super) series: String,
    pub(super) number: u64,
}

impl RowId {
    /// The id at the end of a line, whatever has happened to the rest of it.
    pub(super) fn ending(line: &[u8]) -> Option<Self> {
        let last_cell = std::str::from_utf8(line.rsplit(|&byte| byte == b',').next()?).ok()?;
        let (route, rest) = last_cell.trim_end().trim_matches('"').split_once('-')?;
        let (series, number) = rest.split_once('-')?;
        let number = number.parse().ok().filter(|&number| number < u64::MAX)?;
        Some(Self { route: route.parse().ok()?, series: series.into(), number })
    }
}

/// A row that has come.
#[derive(Debug)]
pub(super) struct Arrival<'a> {
    pub(super) row: Row,
    /// The conditions that it has turned true, if it is an alarm.
    pub(super) alarm: String,
    pub(super) id: RowId,
    /// The heading of its type's stations, and its route's station. That holds, whatever the row says.
    pub(super) station: (&'a str, &'a str),
    /// Those at this node that lack it, each with its weight and, if the log asks, what it stands for.
    pub(super) learners: Vec<(&'a str, f64, Option<f64>)>,
}

/// The columns that a node's file is to have.
#[derive(Debug, Default)]
pub(super) struct Wanted {
    /// Those that a fit needs.
    pub(super) needed: Vec<String>,
    pub(super) needs_alarm: bool,
    pub(super) needs_stands_for: bool,
    /// Those of the code books. A new file gets them too.
    pub(super) expected: Vec<String>,
}

/// The file, opened for one batch.
#[derive(Debug)]
pub(super) struct Output<'a> {
    pub(super) path: PathBuf,
    file: File,
    wanted: &'a Wanted,
    /// Those of the rows' own cells and then of any `stands_for`, once it has a header.
    headings: Option<Vec<String>>,
    /// Its line of headings, if it has one or the next row is to give it one.
    pub(super) header: String,
    /// The last row, and the place of its cell for each heading.
    binding: Option<(Row, Vec<Option<usize>>)>,
    /// The headings of cells that it has no column for.
    pub(super) strays: BTreeSet<String>,
}

impl<'a> Output<'a> {
    /// Opens whatever file is now at a `path`, or a new one.
    pub(super) fn open(
        path: &Path,
        wanted: &'a Wanted,
        warn: &dyn Fn(&str),
    ) -> Result<Self, Error> {
        if path.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(Error::invalid(
                path,
                "is not a file, so rows are not safe in it; name one",
            ));
        }
        let file = storage::open_alone(path, "edn receive")?;
        let (header, binding, strays) = Default::default();
        let mut output =
            Self { path: path.into(), file, wanted, headings: None, header, binding, strays };
        output.read_header()?;
        if let Some(fragment) = output.end_last_line().map_err(Error::at(path))? {
            warn(&format!(
                "{}: dropped a last line that had not ended: {fragment}",
                path.display()
            ));
        }
        Ok(output)
    }

    pub(super) fn bytes(&self) -> Result<u64, Error> {
        Ok(self.file.metadata().map_err(Error::at(&self.path))?.len())
    }

    /// As [`append`].
    pub(super) fn append(&mut self, text: &[u8]) -> Result<bool, Error> {
        append(&mut self.file, &self.path, text)
    }

    /// A line for each learner of each of some rows. A file without a header takes its columns from these.
    pub(super) fn lines_of(&mut self, arrivals: &[Arrival]) -> Vec<String> {
        let headings = self.headings.take().unwrap_or_else(|| self.wanted.headings_with(arrivals));
        let mut lines = Vec::new();
        let alarm_column = self.wanted.alarm_column(&headings);
        arrivals.iter().for_each(|it| self.add_lines(&headings, alarm_column, it, &mut lines));
        (self.header, self.headings) = (header_of(&headings), Some(headings));
        lines
    }

    fn add_lines(
        &mut self,
        headings: &[String],
        alarm_column: Option<usize>,
        arrival: &Arrival,
        lines: &mut Vec<String>,
    ) {
        let Arrival { row, alarm, id, station: (stations, station), learners } = arrival;
        let known = self.binding.take().filter(|(known, _)| known.shares_headings_with(row));
        let (_, places) = self.binding.insert(known.unwrap_or_else(|| {
            let lost = match_headings(row.headings(), headings).into_iter().zip(row.headings());
            let lost = lost.filter(|&(place, _)| place.is_none() || place == alarm_column);
            self.strays.extend(lost.map(|(_, it)| it.clone()));
            (row.clone(), match_headings(headings, row.headings()))
        }));
        let cell = |(heading, place): (&String, &Option<usize>)| {
            let text = place.map_or("", |place| row.cell(place));
            match inert(text) {
                // A spreadsheet is to run no text from the network, but a fit has to know its levels.
                _ if text.parse::<f64>().is_ok() => text.into(),
                guarded
                    if guarded != text && find_heading(&self.wanted.needed, heading).is_none() =>
                {
                    guarded
                }
                _ => text.into(),
            }
        };
        let mut cells = Vec::from_iter(headings.iter().zip(places.iter()).map(cell));
        if let Some(column) = find_heading(headings, stations) {
            cells[column] = (*station).into();
        }
        if let Some(column) = alarm_column {
            cells[column] = inert(alarm);
        }
        for &(learner, weight, stands_for) in learners {
            // A row from a plan without `stands_for` leaves that cell blank.
            if let Some(rows) = stands_for.filter(|_| ends_with_stands_for(headings)) {
                cells[headings.len() - 1] = rows.to_string().into();
            }
            let line = RowStyle::CSV.with_text(&RowStyle::csv_line(&cells), "learner", learner);
            let line = RowStyle::CSV.with_number(&line, "weight", weight);
            lines.push(format!("{line},{}-{}-{}\n", id.route, id.series, id.number));
        }
    }

    fn read_header(&mut self) -> Result<(), Error> {
        let Some(headings) = headings_in(&self.file, &self.path)? else { return Ok(()) };
        if let Some(absent) = self.wanted.absent_from(&headings) {
            return Err(Error::invalid(
                &self.path,
                format!("has no column `{absent}`, which the plan needs; name a new file"),
            ));
        }
        (self.header, self.headings) = (header_of(&headings), Some(headings));
        Ok(())
    }

    /// Ends a last row or header that an editor has left without a line ending. What is only a fragment of a row could
    /// swallow the next ones, so it is cut off, and returned.
    fn end_last_line(&mut self) -> io::Result<Option<String>> {
        let (line, length) = (storage::last_line(&self.file)?, self.file.metadata()?.len());
        let start = length - line.len() as u64;
        if line.is_empty() {
            Ok(None)
        } else if start == 0 || RowId::ending(&line).is_some() {
            self.file.write_all(b"\n").map(|()| None)
        } else {
            self.file.set_len(start).map(|()| Some(String::from_utf8_lossy(&line).into()))
        }
    }
}

impl Wanted {
    /// The headings of a new file, whose `first` rows are these.
    fn headings_with(&self, first: &[Arrival]) -> Vec<String> {
        let mut headings = Vec::new();
        for alike in first.chunk_by(|one, other| one.row.shares_headings_with(&other.row)) {
            let own = alike[0].row.headings();
            let places = match_headings(own, &headings);
            headings.extend(
                own.iter()
                    .zip(places)
                    .filter(|(_, place)| place.is_none())
                    .map(|(it, _)| it.clone()),
            );
        }
        for heading in self.needed.iter().chain(&self.expected) {
            headings.extend(find_heading(&headings, heading).is_none().then(|| heading.clone()));
        }
        headings.extend(self.needs_alarm.then(|| Received::alarm_heading(&headings)));
        headings.extend(self.needs_stands_for.then(|| Received::stands_for_heading(&headings)));
        headings
    }

    /// The place among a file's `headings` of the column for alarms. If the logger has an `alarm` too, edn's is the later one.
    fn alarm_column(&self, headings: &[String]) -> Option<usize> {
        let name = self.needs_alarm.then(|| Received::alarm_heading(&self.expected))?;
        headings.iter().rposition(|heading| heading.ends_with(&name) && Received::is_added(heading))
    }

    /// A heading that a fit needs, and that a file with these lacks.
    fn absent_from(&self, headings: &[String]) -> Option<String> {
        let absent = self.needed.iter().find(|heading| find_heading(headings, heading).is_none());
        if self.needs_alarm && self.alarm_column(headings).is_none() {
            return Some(Received::alarm_heading(&self.expected));
        }
        let lacks_stands_for = self.needs_stands_for && !ends_with_stands_for(headings);
        absent.cloned().or_else(|| lacks_stands_for.then(|| Received::stands_for_heading(&[])))
    }
}

/// Those of the rows' own cells and of any `stands_for`, in the `file` at a `path`, unless that is empty.
fn headings_in(mut file: &File, path: &Path) -> Result<Option<Vec<String>>, Error> {
    file.rewind().map_err(Error::at(path))?;
    let start = file.take(edn_text::MAX_ROW_BYTES as u64);
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(start);
    let Some(record) = reader.byte_records().next() else { return Ok(None) };
    let record = record.map_err(|error| Error::invalid(path, error))?;
    let mut headings =
        Vec::from_iter(record.iter().map(|it| String::from_utf8_lossy(it).into_owned()));
    if headings.len() < ADDED_COLUMNS || headings[headings.len() - 1] != ID {
        return Err(Error::invalid(path, "was not written by `edn receive`; name a new file"));
    }
    headings.truncate(headings.len() - ADDED_COLUMNS);
    Ok(Some(headings))
}

/// Gives the file at a `path` another name, if it lacks a column that is `wanted`. Its header cannot change, since rows
/// are only ever appended.
pub(super) fn make_way(path: &Path, wanted: &Wanted, warn: &dyn Fn(&str)) -> Result<(), Error> {
    let Some(file) = open_to_read(path)? else { return Ok(()) };
    let Some(absent) = headings_in(&file, path)?.and_then(|headings| wanted.absent_from(&headings))
    else {
        return Ok(());
    };
    let mut names = (1_u32..).map(|number| path.with_added_extension(format!("earlier-{number}")));
    let aside = names.find(|name| !name.exists()).unwrap_or_default();
    std::fs::rename(path, &aside).map_err(Error::at(path))?;
    warn(&format!(
        "{} had no column `{absent}`, which the new plan needs, so it is now {}, and later rows go to a new file",
        path.display(),
        aside.display()
    ));
    Ok(())
}

fn header_of(headings: &[String]) -> String {
    let added = Received::added_headings(headings);
    RowStyle::csv_line(headings.iter().chain(&added).chain([&ID.to_owned()])) + "\n"
}

fn ends_with_stands_for(headings: &[String]) -> bool {
    headings.split_last().is_some_and(|(last, own)| *last == Received::stands_for_heading(own))
}

/// Puts a text on disk at the end of a `file`, and says whether that is still at its `path`. If it has been moved
/// meanwhile, whoever moved it may have read it to its end already. So the text is taken back, for the next file to get.
pub(super) fn append(file: &mut File, path: &Path, text: &[u8]) -> Result<bool, Error> {
    let mut append = || {
        let start = file.metadata()?.len();
        file.write_all(text)?;
        if Handle::from_path(path).ok() != Some(Handle::from_file(file.try_clone()?)?) {
            return file.set_len(start).map(|()| false);
        }
        file.sync_data()?;
        if start == 0 { storage::sync_folder_of(path).map(|()| true) } else { Ok(true) }
    };
    append().map_err(Error::at(path))
}

/// Passes on each line of the file at a `path` that ends with an id, and that id. There is none if there is no file.
pub(super) fn for_each_row(path: &Path, mut take: impl FnMut(&[u8], RowId)) -> Result<(), Error> {
    let Some(file) = open_to_read(path)? else { return Ok(()) };
    for line in BufReader::new(file).split(b'\n') {
        let line = line.map_err(Error::at(path))?;
        RowId::ending(&line).into_iter().for_each(|id| take(&line, id));
    }
    Ok(())
}

/// The end of the last such line, and its id.
pub(super) fn last_row(path: &Path) -> Result<Option<(Vec<u8>, RowId)>, Error> {
    const TAIL_BYTES: u64 = 16 << 10;
    let Some(mut file) = open_to_read(path)? else { return Ok(None) };
    let mut tail = Vec::new();
    let mut read = || {
        file.seek(io::SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
        file.read_to_end(&mut tail)
    };
    read().map_err(Error::at(path))?;
    Ok(tail
        .rsplit(|&byte| byte == b'\n')
        .find_map(|line| Some((line.to_vec(), RowId::ending(line)?))))
}

/// The file at a `path`, if there is one, and no pipe or folder.
fn open_to_read(path: &Path) -> Result<Option<File>, Error> {
    path.is_file().then(|| File::open(path)).transpose().map_err(Error::at(path))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_moved_under_an_append_is_left_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let [path, moved] = ["got.csv", "got.csv.1"].map(|name| folder.path().join(name));
        let mut file = storage::open_alone(&path, "test").unwrap();
        assert!(append(&mut file, &path, b"first\n").unwrap());
        std::fs::rename(&path, &moved).unwrap();
        assert!(!append(&mut file, &path, b"second\n").unwrap());
        assert_eq!(std::fs::read_to_string(moved).unwrap(), "first\n");
    }
}
