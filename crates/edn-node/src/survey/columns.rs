//! A log's columns, and the trial of a plan's rates on them.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use edn_data::{CoarseWeight, Log, Received};
use edn_text::{Frame, find_heading};

use super::cost::{RowBits, Run, measure};
use super::picks::{Series, every_kth, pick};
use super::scales::{Candidate, candidates};
use super::tune::{best_code, best_entry};
use crate::book::{Code, CodeBook, Column, Scale};
use crate::error::Error;
use crate::row::{Row, distinct_headings, with_only_its_mark_changed};

/// Scales are learnt from about so many rows at most, which are taken in stretches of so many.
const SCALE_ROWS: usize = 8000;
const STRETCH_ROWS: usize = 250;

/// Picks are tried as packets of so many rows.
const RUN_ROWS: usize = 16;

/// The heading under which a receiver numbers its rows.
const RECEIVED_ID: &str = "edn_id";

/// What a log shows of the columns that are to travel.
#[derive(Debug, Clone)]
pub struct Survey {
    table: Frame,
    /// One for each column of the table.
    columns: Vec<Surveyed>,
    sends_others: bool,
}

#[derive(Debug, Clone)]
struct Surveyed {
    /// With no scale or code yet.
    entry: Column,
    role: Role,
    travels: bool,
    /// They are sought when they are first needed.
    candidates: OnceLock<Vec<Candidate>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    Station,
    Time,
    InModel,
    Other,
}

/// A code book for some rates, and what rows cost under it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trial {
    /// The book.
    pub book: Arc<CodeBook>,
    /// The rows of each of the log's stations.
    pub stations: Vec<RowBits>,
}

impl Survey {
    /// A survey of the `table` that a `log` was fitted to. All its columns travel, but for those that its rows have
    /// gained if they were received.
    pub fn new(log: &Log, table: &Frame) -> Self {
        let (shape, headings) =
            (log.shape(), distinct_headings(table.headings().unwrap_or_default()));
        let gained = Vec::from_iter(Received::new(table).gained_headings());
        let survey = |(place, heading): (usize, &String)| {
            let is_named = |name: &String| find_heading(&headings, name) == Some(place);
            let role = if is_named(&shape.node) {
                Role::Station
            } else if shape.options.columns.iter().any(is_named) {
                Role::InModel
            } else if shape.time.iter().any(is_named) {
                Role::Time
            } else {
                Role::Other
            };
            let by_value =
                role == Role::InModel && !log.models().any(|it| it.design().is_factor(heading));
            Surveyed {
                entry: Column {
                    heading: heading.clone(),
                    by_value,
                    scale: Scale::None,
                    code: Code::BLANK,
                },
                role,
                travels: role != Role::Other
                    || !(heading == RECEIVED_ID || gained.contains(&heading)),
                candidates: OnceLock::new(),
            }
        };
        let columns = headings.iter().enumerate().map(survey).collect();
        Self { table: table.clone(), columns, sends_others: true }
    }

    /// The same, where only the columns with these `headings` travel, beside the station and the time.
    ///
    /// # Errors
    /// The log lacks one of them, or they leave out one that a model or an alarm reads.
    pub fn sending_only(mut self, headings: &[String]) -> Result<Self, Error> {
        let own = Vec::from_iter(self.columns.iter().map(|column| column.entry.heading.clone()));
        self.columns
            .iter_mut()
            .for_each(|it| it.travels = matches!(it.role, Role::Station | Role::Time));
        for heading in headings {
            let place = find_heading(&own, heading).ok_or_else(|| {
                let hint = edn_text::suggest(heading, own.iter().map(String::as_str));
                Error::Invalid(format!("the log has no column `{heading}`; {hint}"))
            })?;
            self.columns[place].travels = true;
        }
        match self.columns.iter().find(|column| column.role == Role::InModel && !column.travels) {
            Some(needed) => Err(Error::Invalid(format!(
                "the model needs the column `{}`, or an alarm does; add it",
                needed.entry.heading
            ))),
            None => Ok(Self { sends_others: false, ..self }),
        }
    }

    /// Learns a book from the rows that the sampler picks from the `log`, and packs those by it. Each of the `rates`
    /// is that of one route, with the place of its station.
    ///
    /// # Errors
    /// A rate is not a finite number, or the survey is of another log.
    ///
    /// # Panics
    /// The log has no station at one of those places.
    pub fn trial(&self, log: &Log, rates: &[(usize, f64)]) -> Result<Trial, Error> {
        Ok(self.trial_on(log, &pick(log, &self.table, rates)?))
    }

    /// The same for rows that are taken at regular steps, and so all weigh alike.
    ///
    /// # Errors
    /// Those of [`trial`](Self::trial).
    ///
    /// # Panics
    /// As for that.
    pub fn trial_of_every_kth(&self, log: &Log, rates: &[(usize, f64)]) -> Result<Trial, Error> {
        Ok(self.trial_on(log, &every_kth(log, &self.table, rates)?))
    }

    fn trial_on(&self, log: &Log, all_series: &[Series]) -> Trial {
        let runs = self.runs(all_series);
        let alarms = log.alarms().iter().map(ToString::to_string).collect();
        let book = Arc::new(self.book_for(&runs, log.shape().time).with_alarms(alarms));
        Trial { stations: measure(&book, &runs, log.stations().len()), book }
    }

    /// The columns that travel, each with its place in the table.
    fn travelling(&self) -> impl Iterator<Item = (usize, &Surveyed)> {
        self.columns.iter().enumerate().filter(|(_, column)| column.travels)
    }

    fn runs(&self, all_series: &[Series]) -> Vec<Run> {
        let headings = self.travelling().map(|(_, column)| column.entry.heading.clone()).collect();
        let row_of = |&(row, rows): &(usize, f64)| {
            let cells =
                self.travelling().map(|(place, column)| column.cell(&self.table, row, place));
            (Row::new(&headings, cells), rows)
        };
        let mut runs = Vec::new();
        for Series { station, picks } in all_series {
            runs.extend(
                picks.chunks(RUN_ROWS).map(|run| (*station, run.iter().map(row_of).collect())),
            );
        }
        runs
    }

    fn book_for(&self, runs: &[Run], time: Vec<String>) -> CodeBook {
        let exponent = |(_, rows): &(Row, f64)| Some(CoarseWeight::nearest(*rows).0.into());
        let exponents =
            Vec::from_iter(runs.iter().map(|(_, run)| run.iter().map(exponent).collect()));
        let entry = |(in_row, (in_table, column)): (usize, (usize, &Surveyed))| {
            if column.role == Role::Station {
                return Column { scale: Scale::Station, ..column.entry.clone() };
            }
            let seek = || column.scales(&self.table, in_table);
            let cells =
                runs.iter().map(|(_, run)| run.iter().map(|(row, _)| row.cell(in_row)).collect());
            best_entry(&column.entry, column.candidates.get_or_init(seek), &Vec::from_iter(cells))
        };
        let weight = best_code(&Candidate::plain(Scale::None), &exponents);
        CodeBook::new(
            weight,
            self.travelling().enumerate().map(entry).collect(),
            self.sends_others,
            time,
        )
    }
}

impl Surveyed {
    /// Those that it suggests, where it is at this `place` in a table.
    fn scales(&self, table: &Frame, place: usize) -> Vec<Candidate> {
        // Every other row of an hourly log would show steps of two hours.
        let skipped = table.height().div_ceil(SCALE_ROWS).max(1);
        let rows = (0..table.height()).filter(|row| (row / STRETCH_ROWS).is_multiple_of(skipped));
        let texts = Vec::from_iter(rows.map(|row| self.cell(table, row, place)));
        candidates(
            &Vec::from_iter(texts.iter().map(|it| &**it).filter(|it| !it.is_empty())),
            self.entry.by_value,
        )
    }

    /// As a sensor would send it.
    fn cell<'a>(&self, table: &'a Frame, row: usize, place: usize) -> Cow<'a, str> {
        let written = table.text(row, place);
        let plain = table.plain_text(row, place).map_or(written.into(), Cow::Owned);
        if self.role == Role::InModel { plain } else { with_only_its_mark_changed(written, plain) }
    }
}
