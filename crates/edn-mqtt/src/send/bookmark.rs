//! How far a file of rows has been read, so that no row of it is sent twice, or passed over.
//!
//! A file that starts with the bytes of one that was marked is that file, under whatever name. That is quick to tell. In
//! any other, such as one that has been cut, the place is found by the last rows that were read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use edn_io::FilterJob;
use edn_text::{FoundPosition, Position};
use serde::{Deserialize, Serialize};

// Those of the hash FNV-1a, which no release of Rust can change.
const HASH_START: u64 = 0xcbf2_9ce4_8422_2325;
const HASH_PRIME: u64 = 0x0100_0000_01b3;

/// The files that a sender remembers having read.
const MAX_BOOKMARKS: usize = 32;

/// Titles, headings and units together take no more lines in a logger's file.
const MAX_HEADER_LINES: usize = 16;

/// The latest comes last.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Bookmarks(Vec<Bookmark>);

/// One run's reading of a file.
#[derive(Debug)]
pub(super) struct Reading {
    /// A mark at the file's start.
    start: Bookmark,
    /// All the marks as the run found them.
    all: Bookmarks,
    /// Those of them that are in this file. Each of its sheets, and each choice of its rows, has its own.
    earlier: Vec<Place>,
    /// How many more rows it has before those places than were ever read.
    pub(super) surplus_rows: u64,
    /// Whether it has the place that the last run under its name had got to, or there was no such run. If it has that run's
    /// last row too, nothing has been cut from its end.
    pub(super) follows_last_run: bool,
    pub(super) has_last_row: bool,
    /// Whether it has too many lines for them all to be a header.
    pub(super) has_rows: bool,
}

/// A mark, and where it is in the file that is read.
#[derive(Debug)]
struct Place {
    mark: Bookmark,
    position: Option<Position>,
    has_last_row: bool,
    /// If not, the file that was marked may be given again, and its mark has to stay.
    is_same_file: bool,
}

impl Bookmarks {
    /// A `job`'s reading of the `file` that has, or once had, this `name`.
    pub(super) fn open(&self, file: &Path, name: &Path, job: &FilterJob) -> io::Result<Reading> {
        let name = Some(std::path::absolute(name)?.to_string_lossy().into_owned());
        let last_run = self.0.iter().rfind(|mark| mark.name == name);
        let (mut earlier, mut others) = (Vec::new(), Vec::new());
        for mark in self.0.iter().filter(|it| it.rows > 0 || it.position.is_some()) {
            if mark.is_in(file)? {
                let position = mark.position.clone();
                earlier.push(Place {
                    mark: mark.clone(),
                    position,
                    has_last_row: true,
                    is_same_file: true,
                });
            } else {
                others.push(mark);
            }
        }
        // A file that has only grown has to be read as it was before, or its rows would count otherwise.
        let headings = match (earlier.last(), last_run.and_then(|mark| mark.position.as_ref())) {
            (Some(place), _) => place.mark.headings.clone(),
            (None, position) => {
                position.map_or(Vec::new(), |position| position.headings().to_vec())
            }
        };

        let mut found = Vec::new();
        if last_run.is_none_or(|mark| others.contains(&mark)) {
            let positions =
                Vec::from_iter(others.iter().map(|mark| mark.position.clone().unwrap_or_default()));
            found = job.for_earlier_file(file).earlier_headings(&headings).find_again(&positions);
        }
        let surplus_rows = found.iter().map(|it| it.surplus_rows).min().unwrap_or(0);
        for FoundPosition { earlier: place, position, has_last_row, .. } in found {
            let (mark, position) = (others[place].clone(), Some(position));
            earlier.push(Place {
                is_same_file: has_last_row && mark.name == name,
                mark,
                position,
                has_last_row,
            });
        }
        let of_last_run = earlier.iter().find(|place| Some(&place.mark) == last_run);
        Ok(Reading {
            follows_last_run: last_run.is_none() || of_last_run.is_some(),
            has_last_row: of_last_run.is_some_and(|place| place.has_last_row),
            has_rows: BufReader::new(File::open(file)?)
                .split(b'\n')
                .nth(MAX_HEADER_LINES)
                .is_some(),
            start: Bookmark { name, headings, ..Bookmark::of_first(u64::MAX, file)? },
            all: self.clone(),
            earlier,
            surplus_rows,
        })
    }
}

impl Reading {
    /// A `job` that passes over what earlier runs have read.
    pub(super) fn resume<'a>(&self, job: FilterJob<'a>) -> FilterJob<'a> {
        let positions = || self.earlier.iter().filter_map(|place| place.position.as_ref());
        let is_furthest = |own: &&Position| {
            !positions().any(|other| other.is_in_part_of(own) && other.is_beyond(own))
        };
        let job = job.earlier_headings(&self.start.headings).resume_after(self.counted_rows());
        job.resume_from(positions().filter(is_furthest).cloned().collect())
    }

    /// The marks, with one at a `position` in place of those that led there. There are none until the run has
    /// `passed_over` all the rows that the last had counted.
    pub(super) fn moved_to(&self, position: &Position, passed_over: u64) -> Option<Bookmarks> {
        let mut marks = self.all.0.clone();
        let is_outdated = |place: &&Place| place.is_same_file && place.mark.leads_to(position);
        marks.retain(|mark| {
            !self.earlier.iter().filter(is_outdated).any(|place| place.mark == *mark)
        });
        marks.push(Bookmark { position: Some(position.clone()), ..self.start.clone() });
        marks.drain(..marks.len().saturating_sub(MAX_BOOKMARKS));
        (passed_over >= self.counted_rows()).then_some(Bookmarks(marks))
    }

    fn counted_rows(&self) -> u64 {
        self.earlier.last().map_or(0, |place| place.mark.rows)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Bookmark {
    /// The file's length then, and the hash of those bytes.
    length: u64,
    hash: u64,
    /// The whole rows that were read, in a mark that has no `position`.
    rows: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    position: Option<Position>,
    /// The absolute path that the run was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    /// Those that the file was to be read under, if it had no header.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    headings: Vec<String>,
}

impl Bookmark {
    /// Whether a file starts with the one that was marked.
    fn is_in(&self, path: &Path) -> io::Result<bool> {
        let start = Self::of_first(self.length, path)?;
        Ok((start.length, start.hash) == (self.length, self.hash))
    }

    /// Whether a run on the same file that has got to this `position` has gone on from it.
    fn leads_to(&self, position: &Position) -> bool {
        self.position.as_ref().is_none_or(|own| own.is_in_part_of(position))
    }

    fn of_first(bytes: u64, path: &Path) -> io::Result<Self> {
        let mut reader = BufReader::new(File::open(path)?.take(bytes));
        let (mut length, mut hash) = (0, HASH_START);
        while let piece @ [_, ..] = reader.fill_buf()? {
            hash = piece
                .iter()
                .fold(hash, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(HASH_PRIME));
            let read = piece.len();
            length += read as u64;
            reader.consume(read);
        }
        Ok(Self { length, hash, rows: 0, position: None, name: None, headings: Vec::new() })
    }
}
