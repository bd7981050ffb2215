//! How a pass chooses among its rows: by the sampler, one by one, or not at all.

use edn_data::{Chance, Driver, FilterRun, Pacing, Sampler, SamplerSettings, Sent, Tally};
use edn_text::{BoundRecord, Keep};

use super::state::StateFile;
use crate::error::Error;

/// What a job's caller has said of the choice.
#[derive(Debug, Default)]
pub(super) struct Method {
    pub(super) settings: SamplerSettings,
    pub(super) is_independent: bool,
    pub(super) lists_probabilities: bool,
    pub(super) state: Option<StateFile>,
    /// Whether the open slots end with the rows, though the state is kept.
    pub(super) ends_stream: bool,
}

impl Method {
    pub(super) fn has_sampler(&self) -> bool {
        !self.is_independent && !self.lists_probabilities
    }

    /// When open slots and half rows are kept for a later run.
    pub(super) fn keep(&self) -> Keep {
        match self.state {
            Some(_) if self.has_sampler() && self.ends_stream => Keep::IfStopped,
            Some(_) if self.has_sampler() => Keep::Always,
            _ => Keep::Never,
        }
    }

    /// A chooser for the rows of a `run`, which goes on with any `stored` sampler.
    pub(super) fn chooser<'a>(
        &self,
        run: FilterRun<'a>,
        stored: Option<Sampler<String>>,
        fault: impl Fn(edn_data::Error) -> Error,
    ) -> Result<Chooser<'a>, Error> {
        if !self.has_sampler() {
            run.filter().check_independent_draws().map_err(&fault)?;
        }
        Ok(match stored.zip(self.state.as_ref()) {
            _ if self.lists_probabilities => Chooser::Listing(Box::new(run)),
            _ if self.is_independent => Chooser::OneByOne(Box::new(run)),
            Some((sampler, file)) => {
                sampler.check(&run, self.settings).map_err(|error| file.refusal(error))?;
                Chooser::Together(Box::new(Driver::resume(run, sampler)))
            }
            None => Chooser::Together(Box::new(Driver::new(run, self.settings).map_err(fault)?)),
        })
    }
}

#[derive(Debug)]
pub(super) enum Chooser<'a> {
    Together(Box<Driver<'a, String>>),
    OneByOne(Box<FilterRun<'a>>),
    /// None is chosen. Their probabilities are listed.
    Listing(Box<FilterRun<'a>>),
}

/// What came of a row at once.
pub(super) enum Verdict<'a> {
    /// The sampler has had it, and says whether it could use it.
    Offered { is_used: bool },
    /// It has won these chances.
    Drawn(&'a [Chance]),
    /// It has these.
    Scored(&'a [Chance]),
}

impl<'a> Chooser<'a> {
    /// Takes a row. `keep` makes its text, if the sampler may send it.
    pub(super) fn take(
        &mut self,
        row: &BoundRecord,
        keep: impl FnOnce() -> String,
    ) -> Result<Verdict<'_>, edn_data::Error> {
        Ok(match self {
            Self::Together(driver) => Verdict::Offered { is_used: driver.push(row, keep)? },
            Self::OneByOne(run) => Verdict::Drawn(run.offer(row)?),
            Self::Listing(run) => Verdict::Scored(run.chances(row)?),
        })
    }

    pub(super) fn run(&mut self) -> &mut FilterRun<'a> {
        match self {
            Self::Together(driver) => driver.run_mut(),
            Self::OneByOne(run) | Self::Listing(run) => run,
        }
    }

    pub(super) fn sampler(&self) -> Option<&Sampler<String>> {
        if let Self::Together(driver) = self { Some(driver.sampler()) } else { None }
    }

    /// Passes on the warnings that the last row has raised.
    pub(super) fn warn(&mut self, warn: &mut dyn FnMut(&str)) {
        match self {
            Self::Together(driver) => {
                driver
                    .take_alerts()
                    .iter()
                    .for_each(|alert| warn(&format!("near row {}, {alert}", alert.line)));
                driver.take_held_alarms().iter().for_each(|held| warn(&held.to_string()));
            }
            Self::OneByOne(run) | Self::Listing(run) => {
                run.take_drift().iter().for_each(|it| warn(&it.to_string()))
            }
        }
    }

    /// Shows the sampler the wall clock.
    pub(super) fn tick(&mut self, seconds: f64) {
        if let Self::Together(driver) = self {
            driver.tick(seconds);
        }
    }

    /// Ends the open slots.
    pub(super) fn flush(&mut self) {
        if let Self::Together(driver) = self {
            driver.flush();
        }
    }

    pub(super) fn take_sent(&mut self) -> Vec<Sent<String>> {
        if let Self::Together(driver) = self { driver.take_sent() } else { Vec::new() }
    }

    pub(super) fn finish(self) -> Tally {
        match self {
            Self::Together(driver) => driver.finish().1,
            Self::OneByOne(run) | Self::Listing(run) => run.finish(),
        }
    }
}

/// What keeps a sampler from sending the planned rates, if anything does.
pub(super) fn caution<R: Clone>(sampler: &Sampler<R>, burst: usize) -> Option<String> {
    let least_burst = sampler.filter().least_burst();
    match (sampler.pacing(), sampler.filter().time_column()) {
        (Pacing::Rows, Some(column)) => Some(format!(
            "the rows have no column `{column}`, so the cap is a share of them and not a rate; \
                 add it, or use the wall clock"
        )),
        (Pacing::Timestamps, _) if least_burst > burst => Some(format!(
            "many slots share one timestamp, so the cap holds the rows under their planned rate; \
                 allow a burst of {least_burst}, or use finer timestamps"
        )),
        _ => None,
    }
}
