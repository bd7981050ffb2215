//! What is known at the current flow, and the line search that moves it.

use edn_estimator::{Estimate, Sampling};

use crate::error::Error;
use crate::flow::Flow;
use crate::oracle::Prices;
use crate::search::Search;
use crate::utility::{SampleBudget, Utility};

/// For the first gradients, which only have to point the right way.
const FIRST_SAMPLES: SampleBudget = SampleBudget { seconds: 0.004, least: 64, most: 512 };

/// Enough batches for a rough standard error, and no more, since larger ones are more precise.
const BATCHES: usize = 8;

/// A step is too long if the slope at its end is this share of the first slope, against it. On a
/// parabola, a step gains nothing at a share of 1.
const OVERSHOOT: f64 = 0.6;

/// A fall in the utility is real from this many standard errors.
const REAL_FALL: f64 = 2.0;

/// How many times a step may be shortened.
const MAX_BACKTRACKS: usize = 7;

// The least that is kept of a step, when it is first shortened and after that. The secant alone
// would retreat too far from a rate driven to zero, where slopes soar.
const FIRST_BACKTRACK: f64 = 0.7;
const LATER_BACKTRACK: f64 = 0.4;

#[derive(Debug, Clone)]
pub(super) struct Iterate {
    /// At the flow so far. While the number of its samples stays, so do their random numbers.
    pub(super) utility: Utility,
    /// From the last programme.
    pub(super) prices: Prices,
}

impl Iterate {
    pub(super) fn new(search: &Search, prices: Prices) -> Result<Self, Error> {
        let samples = search.function().affordable_samples(FIRST_SAMPLES);
        Ok(Self { utility: search.estimate(&sampling(search, samples))?, prices })
    }

    pub(super) fn samples(&self) -> usize {
        self.utility.sampling.sample_count()
    }

    pub(super) fn resample(&mut self, search: &Search, samples: usize) -> Result<(), Error> {
        self.utility = search.estimate(&sampling(search, samples))?;
        Ok(())
    }

    /// Moves all the way to `target`, unless the slope there has turned well against the step, or
    /// the utility has fallen. Returns what the whole step promised, to first order.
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
        for backtracks in 0..=MAX_BACKTRACKS {
            let trial = search.flow().mix(1.0 - share, target, share);
            let utility =
                search.function().estimate_like(&self.utility, trial.rates(search.pool()))?;
            let last_slope = utility.slope(&from, &to).mean - charge;
            let overshoots = last_slope < -OVERSHOOT * first_slope.mean - first_slope.stderr;
            // Where the utility is not concave it can fall to a plateau, whose slope shows nothing.
            let gain = utility.less(&self.utility);
            let has_fallen = !search.function().is_concave()
                && gain.mean - share * charge < -REAL_FALL * gain.stderr;
            let is_last = first_slope.mean <= 0.0 || backtracks == MAX_BACKTRACKS;
            if !has_fallen && (is_last || !overshoots) {
                self.utility = utility;
                search.set_flow(trial);
                break;
            } else if is_last {
                break;
            }
            let secant = first_slope.mean / (first_slope.mean - last_slope);
            let least = if backtracks == 0 { FIRST_BACKTRACK } else { LATER_BACKTRACK };
            share *= if overshoots { secant.max(least) } else { LATER_BACKTRACK };
        }
        Ok(first_slope)
    }
}

fn sampling(search: &Search, samples: usize) -> Sampling {
    Sampling::sobol(samples).batches(BATCHES).seed(search.seed()).fork(samples as u64)
}
