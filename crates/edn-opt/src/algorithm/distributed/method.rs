//! The protocol as an [`Algorithm`].

use super::protocol::Protocol;
use crate::algorithm::interface::Algorithm;
use crate::error::{Error, Part};
use crate::plan::Exchange;
use crate::search::Search;
use crate::status::Status;

/// The longest delay, in rounds. The agents slow down in proportion to it.
const MAX_DELAY: usize = 100;

/// Learners, links and sources as agents that exchange loads and prices.
///
/// They run in one process, in step: this is the protocol and its evaluation, not a deployment. What
/// is sent in a round is scaled down by the worst overload on its way, so it is always feasible.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Distributed {
    /// The number of rounds; 200.
    pub rounds: usize,
    /// How many rounds late each message arrives; 0.
    pub delay: usize,
    /// The chance that a message is lost, from 0 to 0.9; 0.
    pub loss: f64,
    protocol: Option<Protocol>,
}

impl Default for Distributed {
    fn default() -> Self {
        Self { rounds: 200, delay: 0, loss: 0.0, protocol: None }
    }
}

impl Distributed {
    pub(crate) fn check_settings(rounds: usize, delay: usize, loss: f64) -> Result<(), Error> {
        Part::Settings.positive("rounds", rounds as f64)?;
        let allowed = format!("at most {MAX_DELAY} rounds");
        Part::Settings.require("delay", delay as f64, delay <= MAX_DELAY, &allowed)?;
        Part::Settings.require("loss", loss, (0.0..=0.9).contains(&loss), "from 0 to 0.9")
    }
}

impl Algorithm for Distributed {
    fn name(&self) -> &str {
        "distributed"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        Self::check_settings(self.rounds, self.delay, self.loss)?;
        let protocol = match &mut self.protocol {
            Some(protocol) if search.steps() > 0 => protocol,
            old => {
                old.insert(Protocol::new(search.problem(), self.delay, self.loss, search.seed()))
            }
        };
        protocol.round(search)?;
        let is_last = search.steps() + 1 == self.rounds;
        if is_last {
            search.suggest_prices(&protocol.prices())?;
        }
        Ok(is_last.then_some(Status::Completed))
    }

    fn planned_steps(&self) -> Option<usize> {
        Some(self.rounds)
    }

    fn exchange(&self) -> Option<Exchange> {
        self.protocol.as_ref().map(Protocol::exchange)
    }
}
