//! Several inputs as one.
//!
//! Their rows are taken in the order of time, if that matters, and otherwise input after input. An input is open only
//! from its first row to its last, so a year of daily files takes no more memory than one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::binding::{Stamps, rank};
use super::input::{ByteRules, Input};
use super::order::Ordered;
use super::record::{Fault, Provenance, Record};
use super::source::Source;
use super::text::Item;
use super::warnings::Warnings;
use crate::error::Error;
use crate::options::ReadOptions;
use crate::stream::Header;

/// Systems let a process keep about a thousand files open, and some only a quarter of that.
const MAX_OPEN_FILES: usize = 128;

/// A row whose time is ahead by this many of its input's last steps may have a wrong date.
const DOUBTFUL_STEPS: f64 = 10.0;

/// When an input is next. Inputs of different stations need no merging, so each such group has its turn whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    group: usize,
    /// The [`rank`] of its next row's time.
    time: i64,
    file: usize,
}

pub(super) struct Merge<'a> {
    pub(super) rules: ByteRules<'a>,
    pub(super) stamps: Option<Stamps<'a>>,
    /// Whether rows are to come in the order of time.
    pub(super) is_ordered: bool,
    pub(super) warnings: Warnings,
    pub(super) parts: Vec<Part<'a>>,
    pub(super) struck_out_rows: usize,
    options: Arc<ReadOptions>,
    turns: BinaryHeap<Reverse<Turn>>,
    /// The input whose item was last given.
    current: Option<Turn>,
    has_started: bool,
}

/// One input, and how far it has got.
pub(super) struct Part<'a> {
    pub(super) input: Input<'a>,
    pub(super) provenance: Provenance,
    /// Its header, once it has one with all the columns that are needed.
    pub(super) header: Option<Arc<Header>>,
    /// Its sheet and the others of its workbook, if it is one.
    pub(super) sheets: Option<(String, Vec<String>)>,
    rows: Option<Ordered<'a>>,
    /// The item that waits for its turn.
    next: Option<Item>,
    cadence: Cadence,
}

/// How the times of an input have gone on.
struct Cadence {
    last_time: f64,
    /// The last step forwards.
    last_step: f64,
}

impl<'a> Merge<'a> {
    pub(super) fn new(inputs: Vec<Input<'a>>, options: Arc<ReadOptions>) -> Self {
        let rules =
            ByteRules { keeps_files_closed: inputs.len() > MAX_OPEN_FILES, ..ByteRules::default() };
        let part = |(file, input): (usize, Input<'a>)| Part {
            provenance: Provenance {
                file,
                name: input.name.clone(),
                station: input.station.clone(),
            },
            input,
            header: None,
            sheets: None,
            rows: None,
            next: None,
            cadence: Cadence::UNKNOWN,
        };
        Self {
            rules,
            stamps: None,
            is_ordered: false,
            warnings: Warnings::default(),
            parts: inputs.into_iter().enumerate().map(part).collect(),
            struck_out_rows: 0,
            options,
            turns: BinaryHeap::new(),
            current: None,
            has_started: false,
        }
    }

    /// The input of the last item.
    #[inline]
    pub(super) fn part(&self) -> Option<&Part<'a>> {
        Some(&self.parts[self.current?.file])
    }

    #[inline]
    pub(super) fn record(&self) -> Option<Record<'_>> {
        self.part()?.rows.as_ref()?.record()
    }

    /// The same, with its time if that can be read.
    pub(super) fn timed_record(&mut self) -> Option<(Record<'_>, Option<f64>)> {
        let record = self.parts[self.current?.file].rows.as_ref()?.record()?;
        Some((record, self.stamps.as_mut().and_then(|stamps| stamps.of(record))))
    }

    pub(super) fn advance(&mut self) -> Result<Item, Fault> {
        if !std::mem::replace(&mut self.has_started, true) {
            self.start()?;
        }
        loop {
            if let Some(turn) = self.current {
                match self.read(turn.file)? {
                    Item::End if self.rules.is_stopped() => {
                        // The others' rows might overtake those that this one has not given.
                        self.turns.clear();
                        self.close(turn.file);
                    }
                    Item::End => self.close(turn.file),
                    wait @ (Item::Drained | Item::Pause) => return Ok(wait),
                    // With no rival, a row's time need not be read.
                    item if !self.has_rival(turn) => return Ok(item),
                    item => self.queue(turn, item),
                }
            }
            self.current = self.turns.pop().map(|Reverse(turn)| turn);
            let Some(turn) = self.current else { return Ok(Item::End) };
            if let Some(item) = self.parts[turn.file].next.take() {
                return Ok(item);
            }
        }
    }

    fn has_rival(&self, turn: Turn) -> bool {
        self.is_ordered && self.turns.peek().is_some_and(|Reverse(next)| next.group == turn.group)
    }

    /// Gives each input its first turn. For that, and for their headers, several are looked into beforehand.
    fn start(&mut self) -> Result<(), Fault> {
        let looks_into = self.parts.len() > 1 && (self.is_ordered || !self.rules.is_for_a_table);
        let mut stations = Vec::new();
        for file in 0..self.parts.len() {
            let first = Turn { group: 0, time: i64::MIN, file };
            if !looks_into {
                self.turns.push(Reverse(first));
                continue;
            }
            let warnings = self.warnings.0.len();
            let item = loop {
                match self.read(file)? {
                    Item::Drained | Item::Pause => {}
                    item => break item,
                }
            };
            if matches!(item, Item::End) {
                self.close(file);
                continue;
            }
            let part = &self.parts[file];
            let station = part
                .header
                .as_ref()
                .and_then(|it| part.provenance.station_under(it, &self.options));
            let station = station.filter(|_| self.is_ordered).map(String::from);
            let known = stations.iter().position(|other| *other == station);
            stations.extend(known.is_none().then_some(station));
            self.queue(Turn { group: known.unwrap_or(stations.len() - 1), ..first }, item);
            let part = &mut self.parts[file];
            if part.input.can_be_read_again() {
                (part.rows, part.next, part.cadence) = (None, None, Cadence::UNKNOWN);
                self.warnings.0.truncate(warnings);
            }
        }
        Ok(())
    }

    /// The next item of one input, which is opened if need be. Among several, one that is empty is no error.
    fn read(&mut self, file: usize) -> Result<Item, Fault> {
        let Self { parts, options, rules, stamps, warnings, .. } = self;
        let (has_others, part) = (parts.len() > 1, &mut parts[file]);
        let rows = match &mut part.rows {
            Some(rows) => rows,
            None if part.input.is_silent() && !rules.is_stopped() => return Ok(Item::Pause),
            None => match Source::open((&mut part.input, file), options, rules) {
                Err(Fault { error: Error::Empty, file }) if has_others => {
                    warnings.add(&file, "it has no rows, and is passed over");
                    return Ok(Item::End);
                }
                opened => {
                    let source = opened?;
                    if let Some(sheet) = source.sheet() {
                        part.sheets = Some((sheet.name.clone(), sheet.other_sheets.clone()));
                        sheet
                            .header
                            .doubt
                            .into_iter()
                            .for_each(|it| warnings.add(&part.input.name, it));
                    }
                    part.header = source.header().filter(|it| has_all(it, options)).cloned();
                    part.rows.insert(Ordered::new(source, self.is_ordered))
                }
            },
        };
        let item = rows.advance(stamps.as_mut(), || rules.is_stopped(), warnings)?;
        if part.header.is_none() {
            part.header = rows.source.header().filter(|it| has_all(it, options)).cloned();
        }
        Ok(item)
    }

    /// Has an input's item wait for its turn. One without a time follows the item before it at once.
    fn queue(&mut self, turn: Turn, item: Item) {
        let part = &mut self.parts[turn.file];
        let record =
            part.rows.as_ref().and_then(Ordered::record).filter(|_| matches!(item, Item::Row));
        let stamps = self.stamps.as_mut().filter(|_| self.is_ordered);
        let time = Option::zip(stamps, record).and_then(|(stamps, record)| stamps.of(record));
        let time = time.map_or(turn.time, |time| rank(part.cadence.time_to_take(time)));
        part.next = Some(item);
        self.turns.push(Reverse(Turn { time, ..turn }));
    }

    fn close(&mut self, file: usize) {
        let part = &mut self.parts[file];
        let rows = part.rows.take().map_or(0, |rows| rows.source.struck_out_rows());
        self.struck_out_rows += rows;
        if rows > 0 {
            let warning =
                format!("left out {rows} of its rows as comments, for the `#` before them");
            self.warnings.add(&part.input.name, warning);
        }
    }
}

impl Cadence {
    /// Nothing compares with these, so the first two rows make no leap.
    const UNKNOWN: Self = Self { last_time: f64::NAN, last_step: f64::INFINITY };

    /// When to take its row of this `time`. A row that leaps ahead is taken at once, since a wrong date must not
    /// hold up those behind it.
    fn time_to_take(&mut self, time: f64) -> f64 {
        let Self { last_time, last_step } = *self;
        let step = time - last_time;
        self.last_time = time;
        if step > 0.0 {
            self.last_step = step;
        }
        if step > DOUBTFUL_STEPS * last_step { last_time } else { time }
    }
}

fn has_all(header: &Header, options: &ReadOptions) -> bool {
    options.absent_from(header.headings()).is_none()
}
