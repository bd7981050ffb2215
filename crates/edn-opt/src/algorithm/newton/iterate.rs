//! What is known at the current flow, and the line search that moves it.

use edn_estimator::{Estimate, Sampling};

use crate::error::Error;
use crate::flow::Flow;
use crate::oracle::Prices;
use crate::search::Search;
use crate::utility::{SampleBudget, Utility};

/// For the first gradients, which only have to point the right way.
const FIRST_SAMPLES: SampleBudget = SampleBudget { seconds: 0.003, least: 64, most: 256 };

/// A Latin hypercube of fewer samples than this stratifies little.
const BATCH_SIZE: usize = 32;

/// Enough batches for a rough standard error, and no more, since larger ones are more precise.
const BATCHES: std::ops::RangeInclusive<usize> = 8..=16;

/// A step is too long if the slope at its end is this share of the first slope, against it. On a
/// parabola, a step gains nothing at a share of 1.
const OVERSHOOT: f64 = 0.6;

/// How many times a step may be shortened.
const MAX_BACKTRACKS: usize = 7;

// The least that is kept of a step, when it is first shortened and after that. The secant alone
// would retreat too far from a rate driven to zero, where slopes soar.
const FIRST_BACKTRACK: f64 = 0.7;
const LATER_BACKTRACK: f64 = 0.4;

#[derive(Debug, Clone)]
pub(super) struct Iterate {
    /// The gradient's samples. While their number stays, so do their random numbers.
    samples: usize,
    /// At the flow so far.
    pub(super) utility: Utility,
    /// From the last programme.
    pub(super) prices: Prices,
}

impl Iterate {
    pub(super) fn new(search: &Search, prices: Prices) -> Result<Self, Error> {
        let samples = search.function().affordable_samples(FIRST_SAMPLES);
        Ok(Self { samples, utility: search.estimate(&sampling(search, samples))?, prices })
    }

    pub(super) fn samples(&self) -> usize {
        self.samples
    }

    pub(super) fn sampling(&self, search: &Search) -> Sampling {
        sampling(search, self.samples)
    }

    pub(super) fn resample(&mut self, search: &Search, samples: usize) -> Result<(), Error> {
        self.samples = samples;
        self.utility = search.estimate(&self.sampling(search))?;
        Ok(())
    }

    /// Moves all the way to `target`, unless the slope there has turned well against the step.
    /// Returns what the whole step promised, to first order.
    pub(super) fn line_search(
        &mut self,
        search: &mut Search,
        target: &Flow,
    ) -> Result<Estimate, Error> {
        let problem = search.problem();
        let from = self.utility.rates.clone();
        let to = target.rates(search.pool());
        let extra_cost = target.spent(search.pool()) - search.flow().spent(search.pool());
        let charge = problem.spec().cost_price * extra_cost;
        let mut first_slope = self.utility.slope(&from, &to);
        first_slope.mean -= charge;

        let mut share = 1.0;
        let mut backtracks = 0;
        loop {
            let trial = search.flow().mix(1.0 - share, target, share);
            self.utility =
                search.function().estimate(trial.rates(search.pool()), &self.sampling(search))?;
            let last_slope = self.utility.slope(&from, &to).mean - charge;
            let is_acceptable = last_slope >= -OVERSHOOT * first_slope.mean - first_slope.stderr;
            if is_acceptable || first_slope.mean <= 0.0 || backtracks == MAX_BACKTRACKS {
                search.set_flow(trial);
                return Ok(first_slope);
            }
            let secant = first_slope.mean / (first_slope.mean - last_slope);
            share *= secant.max(if backtracks == 0 { FIRST_BACKTRACK } else { LATER_BACKTRACK });
            backtracks += 1;
        }
    }
}

fn sampling(search: &Search, samples: usize) -> Sampling {
    let batches = (samples / BATCH_SIZE).clamp(*BATCHES.start(), *BATCHES.end());
    Sampling::latin_hypercube(samples).batches(batches).seed(search.seed()).fork(samples as u64)
}
