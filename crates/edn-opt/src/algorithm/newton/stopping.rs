//! What follows a step: another like it, more samples, or a certificate.
//!
//! These rules decide only how long the search takes. The certificate holds whatever they do.

use edn_estimator::Sampling;

use super::{State, sampling};
use crate::certificate::share_missed;
use crate::tangent::Tangent;
use crate::utility::{Utility, affordable};
use crate::{Error, Estimate, Search, Status};

/// The steps after which the search gives up.
const MAX_STEPS: usize = 300;

/// The certificates that may fail with all the samples that the search can afford.
const LAST_TRIES: usize = 2;

/// How many steps may gain nothing, while new columns still arrive, before the search is stuck.
const PATIENCE: usize = 3;

type Next = Result<Option<Status>, Error>;

impl State {
    /// Takes stock after a step that promised `rise`, on a working set that may not be `complete`.
    pub(super) fn review(&mut self, search: &mut Search, rise: Estimate, complete: bool) -> Next {
        self.progress = rise.mean.max(0.0) / self.utility.marginal_value().max(f64::MIN_POSITIVE);
        // A step gains about the square of the error in the gradient, and a tangent loses the error.
        let negligible = if search.concave { 0.1 * search.gap.powi(2) } else { 0.01 * search.gap };
        let is_lull = rise.mean <= 3.0 * rise.stderr || self.progress <= negligible;
        self.lulls = if is_lull { self.lulls + 1 } else { 0 };
        let stuck = self.lulls > if complete { 0 } else { PATIENCE };

        if search.steps() == MAX_STEPS {
            Ok(Some(Status::Stalled))
        } else if search.concave {
            self.seek_proof(search, stuck)
        } else if stuck {
            self.seek_rest(search)
        } else {
            Ok(None)
        }
    }

    /// Where a tangent can prove the gap. `stuck` says that these samples lead no further.
    fn seek_proof(&mut self, search: &mut Search, stuck: bool) -> Next {
        let (gap, own) = (search.gap, sampling(search, self.samples));
        let fitted = self.apparent_gap(search, &self.utility, &own)?;
        if fitted > 20.0 * gap && !stuck {
            return Ok(None);
        }
        // The flow is fitted to its own samples. Others show what a certificate would see.
        let (most, mut seen) = (self.most_samples(search, 5.0), fitted);
        if self.samples < most {
            let others = own.fork(search.steps() as u64);
            let afresh = search.utility(search.rates(), &others)?;
            seen = self.apparent_gap(search, &afresh, &others)?;
        }
        if seen > gap && seen < 2.0 * fitted && !stuck {
            return Ok(None);
        }
        // A wide gap that noise does not explain may be the fault of the step's prices alone.
        let loose_prices = seen < 1.05 * fitted && seen > 10.0 * gap && search.looks < 2;
        if seen <= gap || loose_prices || self.samples == most {
            seen = self.conclude(search, 0.02)?;
            self.last_tries += usize::from(self.samples == most);
            if seen <= gap {
                return Ok(Some(Status::Converged));
            } else if self.last_tries == LAST_TRIES {
                return Ok(Some(Status::Stalled));
            }
        }
        self.grow(search, (seen / (0.7 * gap)).powi(2), most)
    }

    /// Where nothing can prove the gap, and these samples lead no further. The search ends once the
    /// last step's gain and the cost of noise, its share squared, are both well under the gap.
    fn seek_rest(&mut self, search: &mut Search) -> Next {
        let noise = self.utility.marginal_noise() / self.utility.marginal_value();
        let excess = (4.0 * noise * noise).max(2.0 * self.progress) / search.gap;
        let most = self.most_samples(search, 1.0);
        if excess > 1.0 && self.samples < most {
            return self.grow(search, 1.2 * excess, most);
        }
        // This utility is noisier than D's, and its own error enters the gap.
        self.conclude(search, 0.4).map(|_| Some(Status::Stationary))
    }

    /// The gap by the last step's own prices: a little loose, and all but free.
    fn apparent_gap(
        &self,
        search: &mut Search,
        here: &Utility,
        drawn: &Sampling,
    ) -> Result<f64, Error> {
        let problem = search.problem();
        let charge = problem.spec.cost_price * search.flow().spent(problem);
        let rise = Tangent::new(search, here, drawn)?.settle(problem, &self.prices);
        Ok(*search.apparent_gap.insert(share_missed(rise + charge, here.value().mean - charge)))
    }

    /// The samples past which a gradient would take more than `seconds`, or would change no more.
    fn most_samples(&self, search: &Search, seconds: f64) -> usize {
        let most = affordable(search.estimators, seconds, 128..=1 << 21);
        if search.is_exact() { self.samples } else { most.max(self.samples) }
    }

    /// Certifies the flow with twice the samples, or all that fit in `seconds`. Returns the gap.
    fn conclude(&self, search: &mut Search, seconds: f64) -> Result<f64, Error> {
        let samples = affordable(search.estimators, seconds, 64..=8192).max(2 * self.samples);
        Ok(search.conclude(samples, false)?.bound.gap)
    }

    fn grow(&mut self, search: &Search, factor: f64, most: usize) -> Next {
        if self.samples < most {
            let wanted = (self.samples as f64 * factor.clamp(2.0, 16.0)) as usize;
            self.samples = wanted.next_multiple_of(128).min(most);
            self.utility = search.utility(search.rates(), &sampling(search, self.samples))?;
        }
        Ok(None)
    }
}
