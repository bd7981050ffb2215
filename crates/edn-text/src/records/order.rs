//! One input in the order of time.
//!
//! Many exports have the newest row first. An input's first rows are held until they show which way it runs. One that
//! runs backwards is held to its end, and is then given from its earliest row on.

use std::collections::VecDeque;

use super::binding::Stamps;
use super::record::{Fault, HeldRecord, Record};
use super::source::Source;
use super::text::Item;
use super::warnings::Warnings;
use crate::error::Error;
use crate::memory::check_memory;

/// So many more steps one way than the other show which way an input runs.
const TELLING_STEPS: isize = 8;

/// An input is taken to run forwards if so many rows have not shown otherwise.
const MAX_UNDECIDED_ROWS: usize = 10_000;

/// The memory that held rows take is looked at whenever it has grown by so much.
const CHECKED_BYTES: usize = 16 << 20;

pub(super) struct Ordered<'a> {
    pub(super) source: Source<'a>,
    /// There is one until the rows are let go.
    trend: Option<Trend>,
    /// Each with its time, or else that of the row before.
    held: VecDeque<(f64, Result<HeldRecord, Box<Error>>)>,
    unchecked_bytes: usize,
    /// The held row that was last given.
    given: Option<HeldRecord>,
}

/// Which way the times have run so far.
#[derive(Debug)]
struct Trend {
    last: f64,
    earliest: f64,
    /// The steps to a time earlier than any before, less the steps forwards.
    lead_backwards: isize,
    has_run_forwards: bool,
}

impl Trend {
    fn note(&mut self, time: f64) {
        self.lead_backwards += isize::from(time < self.earliest) - isize::from(time > self.last);
        self.has_run_forwards |= time > self.last;
        (self.last, self.earliest) = (time, time.min(self.earliest));
    }

    /// At the end of an input, a few steps are enough if they all go one way.
    fn is_backwards(&self) -> bool {
        self.lead_backwards >= if self.has_run_forwards { TELLING_STEPS } else { 2 }
    }
}

impl<'a> Ordered<'a> {
    /// If the order does not `matter`, rows are given as they come.
    pub(super) fn new(source: Source<'a>, matters: bool) -> Self {
        // Nothing compares with these, so the first time is no step.
        let trend = Trend {
            last: f64::NAN,
            earliest: f64::NAN,
            lead_backwards: 0,
            has_run_forwards: false,
        };
        Self {
            source,
            trend: matters.then_some(trend),
            held: VecDeque::new(),
            unchecked_bytes: 0,
            given: None,
        }
    }

    /// Moves on. A file that `is_stopped` before its order is known gives nothing, since it can be read again.
    pub(super) fn advance(
        &mut self,
        stamps: Option<&mut Stamps>,
        is_stopped: impl Fn() -> bool,
        warnings: &mut Warnings,
    ) -> Result<Item, Fault> {
        if let Some(stamps) = stamps
            && self.trend.is_some()
            && let Some(wait) = self.gather(stamps, is_stopped, warnings)?
        {
            return Ok(wait);
        }
        self.given = None;
        match self.held.pop_front() {
            None => self.source.advance(warnings),
            Some((_, Err(fault))) => Ok(Item::Fault(*fault)),
            Some((_, Ok(row))) => {
                self.given = Some(row);
                Ok(Item::Row)
            }
        }
    }

    #[inline]
    pub(super) fn record(&self) -> Option<Record<'_>> {
        self.given.as_ref().map_or_else(|| self.source.record(), |held| self.source.recall(held))
    }

    /// Holds rows until they can be let go, or until it has to wait for more.
    fn gather(
        &mut self,
        stamps: &mut Stamps,
        is_stopped: impl Fn() -> bool,
        warnings: &mut Warnings,
    ) -> Result<Option<Item>, Fault> {
        while let Some(trend) = &mut self.trend {
            let item = self.source.advance(warnings)?;
            let is_telling = trend.lead_backwards >= TELLING_STEPS;
            let held = match (item, self.source.record()) {
                (Item::Row, Some(record)) => {
                    stamps.of(record).into_iter().for_each(|time| trend.note(time));
                    Ok(record.hold())
                }
                (Item::Fault(fault), _) => Err(Box::new(fault)),
                // An input that pauses may be a sensor's, whose rows must not wait.
                (Item::Pause, _) if !is_telling && !self.held.is_empty() => break,
                (Item::Drained, _) if self.source.is_live && trend.lead_backwards < 0 => break,
                (wait @ (Item::Drained | Item::Pause), _) => return Ok(Some(wait)),
                _ if is_stopped() && !self.source.is_live => {
                    self.held.clear();
                    break;
                }
                _ => {
                    if trend.is_backwards() {
                        self.turn_round(warnings);
                    }
                    break;
                }
            };
            self.unchecked_bytes += held.as_ref().map_or(size_of::<Error>(), HeldRecord::bytes);
            self.held.push_back((trend.last, held));
            if trend.lead_backwards <= -TELLING_STEPS
                || (!is_telling && self.held.len() > MAX_UNDECIDED_ROWS)
            {
                break;
            }
            self.check_memory()?;
        }
        self.trend = None;
        Ok(None)
    }

    fn check_memory(&mut self) -> Result<(), Fault> {
        if self.unchecked_bytes < CHECKED_BYTES {
            return Ok(());
        }
        // The queue grows by doubling, and sorting it takes as much again.
        let queue_bytes = 2 * self.held.len() * size_of_val(&self.held[0]);
        let bytes = 2 * std::mem::take(&mut self.unchecked_bytes) + queue_bytes;
        check_memory(bytes).map_err(|error| self.source.provenance.fault(error))
    }

    fn turn_round(&mut self, warnings: &mut Warnings) {
        let rows = self.held.make_contiguous();
        rows.reverse();
        rows.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        warnings.add(
            &self.source.provenance.name,
            "its newest row comes first, so it is read in the order of time",
        );
    }
}
