//! How far a file of rows has been read, so that no row of it is sent twice, or passed over.
//!
//! A file that starts with the bytes of one that was marked is that file, under whatever name. That is quick to tell. In
//! any other, such as one that has been cut, the place is found by the last rows that were read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use edn_io::FilterJob;
use edn_text::Position;
use serde::{Deserialize, Serialize};

// Those of the hash FNV-1a, which no release of Rust can change.
const HASH_START: u64 = 0xcbf2_9ce4_8422_2325;
const HASH_PRIME: u64 = 0x0100_0000_01b3;

/// The files that a sender remembers having read.
const MAX_BOOKMARKS: usize = 32;

/// The latest comes last.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Bookmarks(Vec<Bookmark>);

/// One run's reading of a file.
#[derive(Debug)]
pub(super) struct Reading {
    /// A mark at the file's start.
    start: Bookmark,
    /// All the marks as the run found them, and those of them that are in this file, at their places in it. Each of its
    /// sheets, and each choice of its rows, has its own.
    all: Bookmarks,
    earlier: Vec<(Bookmark, Option<Position>)>,
    /// Those of them whose very bytes it starts with.
    starts_with: Vec<Bookmark>,
    /// How many more rows it has before those places than were ever read.
    pub(super) surplus_rows: u64,
    /// Whether it goes on from the last mark that was made under its name, or there is none.
    pub(super) follows_last_run: bool,
}

impl Bookmarks {
    /// Those that the last rows stood under, of the file with this `name`.
    pub(super) fn last_headings(&self, name: &Path) -> &[String] {
        let name = name_of(name).ok();
        let last_run = self.0.iter().rfind(|mark| mark.name == name);
        last_run.and_then(|mark| mark.position.as_ref()).map_or(&[], Position::headings)
    }

    /// A `job`'s reading of the `file` that has, or once had, this `name`.
    pub(super) fn open(&self, file: &Path, name: &Path, job: &FilterJob) -> io::Result<Reading> {
        let name = Some(name_of(name)?);
        let start = Bookmark { name, ..Bookmark::of_first(u64::MAX, file)? };
        let marks = Vec::from_iter(self.0.iter().filter(|it| it.rows > 0 || it.position.is_some()));
        let last_run = marks.iter().copied().rfind(|mark| mark.name == start.name);
        let mut starts_with = Vec::new();
        for &mark in &marks {
            starts_with.extend(mark.is_in(file)?.then(|| mark.clone()));
        }
        let earlier =
            starts_with.iter().map(|mark| (mark.clone(), mark.position.clone())).collect();
        let mut reading = Reading {
            start,
            all: self.clone(),
            earlier,
            starts_with,
            surplus_rows: 0,
            follows_last_run: false,
        };
        if !last_run.is_some_and(|mark| reading.has(mark)) {
            let others = Vec::from_iter(marks.into_iter().filter(|mark| !reading.has(mark)));
            let positions =
                Vec::from_iter(others.iter().map(|mark| mark.position.clone().unwrap_or_default()));
            let found = job.find_again(file, &positions);
            reading.surplus_rows = found.iter().map(|it| it.surplus_rows).min().unwrap_or(0);
            reading.earlier.extend(
                found.into_iter().map(|it| (others[it.earlier].clone(), Some(it.position))),
            );
        }
        reading.follows_last_run = last_run.is_none_or(|mark| reading.has(mark));
        Ok(reading)
    }
}

impl Reading {
    /// A `job` that passes over what earlier runs have read.
    pub(super) fn resume<'a>(&self, job: FilterJob<'a>) -> FilterJob<'a> {
        let places = || self.earlier.iter().filter_map(|(_, place)| place.as_ref());
        let is_furthest = |place: &&Position| {
            !places().any(|other| other.is_in_part_of(place) && other.is_beyond(place))
        };
        job.resume_after(self.counted_rows())
            .resume_from(places().filter(is_furthest).cloned().collect())
    }

    /// The marks, with one at a `position` in place of those that led there. There are none until the run has
    /// `passed_over` all the rows that the last had counted.
    pub(super) fn moved_to(&self, position: &Position, passed_over: u64) -> Option<Bookmarks> {
        let mut marks = self.all.0.clone();
        // A file of another name that only overlaps this one may be given again.
        let is_this_file =
            |mark: &Bookmark| mark.name == self.start.name || self.starts_with.contains(mark);
        marks.retain(|other| !(self.has(other) && is_this_file(other) && other.leads_to(position)));
        marks.push(Bookmark { position: Some(position.clone()), ..self.start.clone() });
        marks.drain(..marks.len().saturating_sub(MAX_BOOKMARKS));
        (passed_over >= self.counted_rows()).then_some(Bookmarks(marks))
    }

    pub(super) fn has_bytes(&self) -> bool {
        self.start.length > 0
    }

    fn has(&self, mark: &Bookmark) -> bool {
        self.earlier.iter().any(|(own, _)| own == mark)
    }

    fn counted_rows(&self) -> u64 {
        self.earlier.last().map_or(0, |(mark, _)| mark.rows)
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
        Ok(Self { length, hash, rows: 0, position: None, name: None })
    }
}

fn name_of(file: &Path) -> io::Result<String> {
    Ok(std::path::absolute(file)?.to_string_lossy().into_owned())
}
