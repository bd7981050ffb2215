//! A log's columns, and the trial of a plan's rates on them.

use std::borrow::Cow;
use std::sync::Arc;

use edn_data::{CoarseWeight, Log, Received};
use edn_text::{Frame, find_heading};

use super::cost::RowBits;
use super::picks::{Series, pick};
use super::scales::{Candidate, candidates};
use super::tune::{best_code, best_entry};
use crate::book::{Code, CodeBook, Column, Scale};
use crate::error::Error;
use crate::packet::PacketWriter;
use crate::row::{Row, distinct_headings};

/// Scales are learnt from so many rows at most.
const SCALE_ROWS: usize = 8000;

/// Picks are tried as packets of so many rows.
const RUN_ROWS: usize = 16;

/// A station has its own cost if so many of its rows show that it differs from that of all by over this share.
/// Otherwise chance would make a plan favour some stations, and its model lean towards them.
const TELLING_ROWS: f64 = 30.0;
const TELLING_DIFFERENCE: f64 = 0.15;

/// The heading under which a receiver numbers its rows.
const RECEIVED_ID: &str = "edn_id";

/// What a log shows of the columns that are to travel.
#[derive(Debug, Clone)]
pub struct Survey {
    table: Frame,
    columns: Vec<Surveyed>,
    sends_others: bool,
}

#[derive(Debug, Clone)]
struct Surveyed {
    /// Its place in the table.
    place: usize,
    /// With no scale or code yet.
    entry: Column,
    candidates: Vec<Candidate>,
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

/// Some picks that follow one another, as in a packet, and their station.
type Run = (usize, Vec<(Row, f64)>);

impl Survey {
    /// Looks at the `table` that a `log` was fitted to. All its columns travel, unless only some are `sent`. The time
    /// and the station always do.
    ///
    /// # Errors
    /// One of those that are `sent` is not in the table, or they leave out one of the model's.
    pub fn new(log: &Log, table: &Frame, sent: Option<&[String]>) -> Result<Self, Error> {
        let (shape, headings) =
            (log.shape(), distinct_headings(table.headings().unwrap_or_default()));
        Self::check_sent(log, table, sent.unwrap_or(&shape.options.columns))?;
        let places = |names: &[String]| {
            Vec::from_iter(names.iter().filter_map(|it| find_heading(&headings, it)))
        };
        let (in_model, stations) =
            (places(&shape.options.columns), find_heading(&headings, &shape.node));
        let wanted = match sent {
            Some(sent) => places(&[sent, &shape.time].concat()),
            None => own_columns(table),
        };
        let survey = |(place, heading): (usize, &String)| {
            let by_value = in_model.contains(&place) && !log.design().is_factor(heading);
            let entry = Column {
                heading: heading.clone(),
                by_value,
                scale: Scale::None,
                code: Code::BLANK,
            };
            let candidates = match stations {
                Some(stations) if stations == place => vec![Candidate::plain(Scale::Station)],
                _ if wanted.contains(&place) || in_model.contains(&place) => {
                    scales_of(table, place, by_value)
                }
                _ => return None,
            };
            Some(Surveyed { place, entry, candidates })
        };
        let columns = headings.iter().enumerate().filter_map(survey).collect();
        Ok(Self { table: table.clone(), columns, sends_others: sent.is_none() })
    }

    /// Checks a list of the columns that are to be `sent`, without the work of a survey.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn check_sent(log: &Log, table: &Frame, sent: &[String]) -> Result<(), Error> {
        let headings = table.headings().unwrap_or_default();
        let in_model = log.shape().options.columns;
        let is_unknown =
            |it: &&String| find_heading(headings, it).or(find_heading(&in_model, it)).is_none();
        if let Some(unknown) = sent.iter().find(is_unknown) {
            let hint = edn_text::suggest(unknown, headings.iter().map(String::as_str));
            return Err(Error::Invalid(format!("the log has no column `{unknown}`; {hint}")));
        }
        match in_model.iter().find(|needed| find_heading(sent, needed).is_none()) {
            Some(needed) => {
                Err(Error::Invalid(format!("the model needs the column `{needed}`; add it")))
            }
            None => Ok(()),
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
        let runs = self.runs(&pick(log, &self.table, rates)?);
        let book = Arc::new(self.book_for(&runs));
        Ok(Trial { stations: measure(&book, &runs, log.stations().len()), book })
    }

    /// The same for rows that are taken at regular steps, and so all weigh alike.
    ///
    /// # Errors
    /// Those of [`trial`](Self::trial).
    ///
    /// # Panics
    /// As for that.
    pub fn trial_of_every_kth(&self, log: &Log, rates: &[(usize, f64)]) -> Result<Trial, Error> {
        let runs = self.runs(&super::picks::every_kth(log, &self.table, rates)?);
        let book = Arc::new(self.book_for(&runs));
        Ok(Trial { stations: measure(&book, &runs, log.stations().len()), book })
    }

    fn runs(&self, all_series: &[Series]) -> Vec<Run> {
        let headings = self.columns.iter().map(|column| column.entry.heading.clone()).collect();
        let row_of = |&(row, rows): &(usize, f64)| {
            let cells = self.columns.iter().map(|column| cell(&self.table, row, column.place));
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

    fn book_for(&self, runs: &[Run]) -> CodeBook {
        let exponent = |(_, rows): &(Row, f64)| Some(CoarseWeight::nearest(*rows).0.into());
        let exponents =
            Vec::from_iter(runs.iter().map(|(_, run)| run.iter().map(exponent).collect()));
        let entry = |(place, column): (usize, &Surveyed)| {
            let cells =
                runs.iter().map(|(_, run)| run.iter().map(|(row, _)| row.cell(place)).collect());
            best_entry(&column.entry, &column.candidates, &Vec::from_iter(cells))
        };
        let weight = best_code(&Candidate::plain(Scale::None), &exponents);
        CodeBook::new(
            weight,
            self.columns.iter().enumerate().map(entry).collect(),
            self.sends_others,
        )
    }
}

/// The places of a table's columns, but for those that its rows gained if they were received.
fn own_columns(table: &Frame) -> Vec<usize> {
    let gained = Vec::from_iter(Received::new(table).gained_headings());
    let is_own = |heading: &String| heading != RECEIVED_ID && !gained.contains(&heading);
    let headings = table.headings().unwrap_or_default();
    (0..headings.len()).filter(|&place| is_own(&headings[place])).collect()
}

fn scales_of(table: &Frame, column: usize, by_value: bool) -> Vec<Candidate> {
    // Rows are taken in stretches, since every other row of an hourly log would show steps of two hours.
    let skipped = table.height().div_ceil(SCALE_ROWS).max(1);
    let rows = (0..table.height()).filter(|row| (row / RUN_ROWS.pow(2)).is_multiple_of(skipped));
    let texts = Vec::from_iter(rows.map(|row| cell(table, row, column)));
    candidates(&Vec::from_iter(texts.iter().map(|it| &**it).filter(|it| !it.is_empty())), by_value)
}

fn cell(table: &Frame, row: usize, column: usize) -> Cow<'_, str> {
    table.plain_text(row, column).map_or(table.text(row, column).into(), Cow::Owned)
}

/// The sum of some rows' bits, and their number.
#[derive(Debug, Clone, Copy, Default)]
struct Sum {
    bits: f64,
    rows: f64,
}

impl Sum {
    fn mean(self) -> Option<f64> {
        (self.rows > 0.0).then(|| self.bits / self.rows)
    }
}

/// The length of each station's rows.
fn measure(book: &Arc<CodeBook>, runs: &[Run], stations: usize) -> Vec<RowBits> {
    // Each has one sum for first rows, and one for later rows.
    let (mut of_all, mut of_stations) = ([Sum::default(); 2], vec![[Sum::default(); 2]; stations]);
    for (station, run) in runs {
        let mut packet = PacketWriter::new(book, 0);
        for (place, (row, rows)) in run.iter().enumerate() {
            let before = packet.bits();
            packet.add(row, *rows, usize::MAX);
            for sums in [&mut of_all, &mut of_stations[*station]] {
                sums[place.min(1)].bits += (packet.bits() - before) as f64;
                sums[place.min(1)].rows += 1.0;
            }
        }
    }
    let means = |[first, later]: [Sum; 2]| {
        let first = first.mean().unwrap_or(1.0);
        RowBits { first, later: later.mean().unwrap_or(first) }
    };
    let usual = means(of_all);
    let telling = |sums: [Sum; 2]| {
        let differs = (means(sums).later / usual.later - 1.0).abs() > TELLING_DIFFERENCE;
        if differs && sums[1].rows >= TELLING_ROWS { means(sums) } else { usual }
    };
    of_stations.into_iter().map(telling).collect()
}
