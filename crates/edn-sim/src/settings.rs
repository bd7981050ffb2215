//! The settings of a simulation, and their checks.

use crate::error::Error;
use crate::forwarding::Forwarding;
use crate::limits::{MAX_EVENTS, MAX_RUNS, MAX_STAGES, MIN_RUNS};
use crate::queues::QueueingNetwork;
use crate::random::{Purpose, generator};
use crate::service::Service;
use crate::steady_state::{WarmUp, default_warm_up};

/// Enough for standard errors of a tenth of the spread between runs.
const DEFAULT_RUNS: usize = 100;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) runs: usize,
    pub(crate) seed: u64,
    pub(crate) service: Service,
    /// The most samples that a link holds, or `None` for no limit.
    pub(crate) buffer: Option<usize>,
    /// The time of the warm-up, or `None` for what the queues need.
    pub(crate) warm_up: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            runs: DEFAULT_RUNS,
            seed: 0,
            service: Service::default(),
            buffer: None,
            warm_up: None,
        }
    }
}

impl Settings {
    /// Refuses settings that are out of range, or would make `stages` horizons take too long.
    pub(crate) fn check(
        &self,
        forwarding: &Forwarding,
        horizon: f64,
        stages: usize,
    ) -> Result<(), Error> {
        self.check_ranges(stages)?;
        let duration = self.warm_up(forwarding).time + horizon;
        let events = (self.runs * stages) as f64 * forwarding.event_rate() * duration;
        if events > MAX_EVENTS {
            return Err(Error::TooLong { events });
        }
        Ok(())
    }

    fn check_ranges(&self, stages: usize) -> Result<(), Error> {
        let refuse = |name, allowed: &str| Err(Error::Setting { name, allowed: allowed.into() });
        if !(1..=MAX_STAGES).contains(&stages) {
            return refuse("stages", &format!("from 1 to {MAX_STAGES}"));
        }
        let most_runs = MAX_RUNS / stages;
        if !(MIN_RUNS..=most_runs).contains(&self.runs) {
            return refuse("runs", &format!("from {MIN_RUNS} to {most_runs}"));
        }
        if self.buffer == Some(0) {
            return refuse("buffer", "at least 1");
        }
        if self.warm_up.is_some_and(|time| !time.is_finite() || time < 0.0) {
            return refuse("warm-up", "a finite time, zero or more");
        }
        Ok(())
    }

    pub(crate) fn warm_up(&self, forwarding: &Forwarding) -> WarmUp {
        match self.warm_up {
            Some(time) => WarmUp { time, is_capped: false },
            None => default_warm_up(forwarding, self.service),
        }
    }

    /// The queues at the start of one stage of one run, after their warm-up.
    pub(crate) fn warm_network<'a>(
        &self,
        forwarding: &'a Forwarding,
        run: usize,
        stage: usize,
    ) -> QueueingNetwork<'a> {
        let rng = generator(self.seed, Purpose::Traffic { run, stage });
        let mut network = QueueingNetwork::new(forwarding, self.service, self.buffer, rng);
        network.warm_up(self.warm_up(forwarding).time);
        network
    }
}
