//! Gathers the evidence after each step, and carries out the decision.

use edn_estimator::Estimate;

use super::decision::{Evidence, Move, SETTLED};
use super::iterate::Iterate;
use crate::certificate::{Tangent, share_missed};
use crate::error::Error;
use crate::oracle::{Prices, Reach};
use crate::search::{Pace, Search};
use crate::status::Status;
use crate::utility::{SampleBudget, Utility, round_samples};

/// The steps after which the search gives up. It usually takes under twenty.
const MAX_STEPS: usize = 300;

/// A step's gain is noise if it is within this many standard errors of zero.
const SIGNIFICANCE: f64 = 3.0;

/// The steps that may lead nowhere while new columns still arrive, or while the progress fails to halve.
const PATIENCE: usize = 3;

/// The same where prices go on improving after the rates have stopped, or where trees are greedy.
const LONG_PATIENCE: usize = 20;

/// Under this progress, steps that fail to halve it are fitting the kinks of their own samples.
const CRAWLING: f64 = 0.05;

/// Until it is measured, noise is taken to leave a gap of this share of the utility.
const ASSUMED_NOISE: f64 = 0.04;

/// Noise costs a stationary point about this multiple of its share of the marginal value, squared.
const NOISE_COST: f64 = 4.0;

/// The nominal time of a parabola's programme, for each learner.
const PARABOLA_SECONDS: f64 = 0.03;

/// The most for one gradient, where more samples tighten a proof.
const PROOF_SAMPLES: SampleBudget = SampleBudget { seconds: 5.0, least: 128, most: 1 << 21 };

/// The most for one gradient, where more samples only refine a stationary point.
const STATIONARITY_SAMPLES: SampleBudget = SampleBudget { seconds: 0.15, ..PROOF_SAMPLES };

/// The least for a certificate, which always has twice the gradient's samples.
const CERTIFICATE_SAMPLES: SampleBudget = SampleBudget { seconds: 0.005, least: 64, most: 8192 };

/// What the earlier steps leave to the next.
#[derive(Debug, Clone)]
pub(super) struct Termination {
    /// The last step's gain to first order, as a share of the rates' marginal value.
    progress: f64,
    /// The steps in a row whose gain was negligible, or could not be told from noise.
    vain_steps: usize,
    /// The steps in a row after which the search had settled.
    settled_steps: usize,
    /// The progress when it last halved, and the steps since.
    last_halving: (f64, usize),
    /// These three are as in [`Evidence`].
    expected: Option<f64>,
    has_enough_samples: bool,
    has_failed_with_all: bool,
}

impl Default for Termination {
    fn default() -> Self {
        Self {
            progress: 1.0,
            vain_steps: 0,
            settled_steps: 0,
            last_halving: (f64::INFINITY, 0),
            expected: None,
            has_enough_samples: false,
            has_failed_with_all: false,
        }
    }
}

impl Termination {
    pub(super) fn progress(&self) -> f64 {
        self.progress
    }

    /// Takes stock after a step that `promised` a gain, and had this `reach`.
    pub(super) fn check(
        &mut self,
        search: &mut Search,
        iterate: &mut Iterate,
        promised: Estimate,
        reach: Reach,
    ) -> Result<Option<Status>, Error> {
        self.record_step(search, &iterate.utility, promised);
        // The gap that greedy trees leave is theirs, and no samples would close it.
        let has_no_trees =
            search.problem().has_greedy_trees() && self.settled_steps > LONG_PATIENCE;
        if search.steps() >= MAX_STEPS || has_no_trees {
            return Ok(Some(Status::Stalled));
        }
        let patience = match reach {
            Reach::Optimum => 0,
            Reach::LacksColumns => PATIENCE,
            Reach::LacksRounds => LONG_PATIENCE,
        };
        let evidence = self.gather(search, iterate, promised.mean, patience)?;
        self.act(search, iterate, evidence)
    }

    fn record_step(&mut self, search: &Search, utility: &Utility, promised: Estimate) {
        self.progress = promised.mean.max(0.0) / utility.marginal_value().max(f64::MIN_POSITIVE);
        let is_settled = promised.mean <= SETTLED * search.gap() * utility.stake;
        // A step gains about the square of the error in the gradient, and a tangent loses the error itself.
        let is_negligible = match search.function().is_concave() {
            true => self.progress <= SETTLED * search.gap().powi(2),
            false => is_settled,
        };
        let is_vain = is_negligible || promised.mean <= SIGNIFICANCE * promised.stderr;
        self.vain_steps = if is_vain { self.vain_steps + 1 } else { 0 };
        self.settled_steps = if is_settled { self.settled_steps + 1 } else { 0 };

        let (halved_at, steps_since) = self.last_halving;
        let has_halved = self.progress < halved_at / 2.0 || self.progress > CRAWLING;
        self.last_halving =
            if has_halved { (self.progress, 0) } else { (halved_at, steps_since + 1) };
    }

    /// The evidence that costs next to nothing.
    fn gather(
        &self,
        search: &mut Search,
        iterate: &Iterate,
        gain: f64,
        patience: usize,
    ) -> Result<Evidence, Error> {
        let (function, utility) = (search.function(), &iterate.utility);
        let is_provable = function.is_concave();
        let goal = (search.gap() * utility.stake).max(f64::MIN_POSITIVE);
        let (in_sample, budget) = if is_provable {
            (apparent_gap(search, utility, &iterate.prices)?, PROOF_SAMPLES)
        } else {
            let marginal_value = utility.marginal_value().max(f64::MIN_POSITIVE);
            (
                NOISE_COST * utility.marginal_noise().powi(2) / marginal_value / goal,
                STATIONARITY_SAMPLES,
            )
        };
        let samples = iterate.samples() as f64;
        let learners = search.problem().learners().len() as f64;
        Ok(Evidence {
            is_provable,
            gain: gain / goal,
            is_stuck: self.vain_steps > patience
                || (!is_provable && self.last_halving.1 >= PATIENCE),
            in_sample,
            expected: self.expected.unwrap_or(ASSUMED_NOISE / search.gap()),
            has_enough_samples: self.has_enough_samples,
            room: if function.is_exact() {
                1.0
            } else {
                function.affordable_samples(budget) as f64 / samples
            },
            parabola_cost: PARABOLA_SECONDS * learners / function.seconds_for(samples),
            has_failed_with_all: self.has_failed_with_all,
            fresh: None,
            by_parabola: None,
            certified: None,
        })
    }

    /// Measures what the decision asks for, until it is to step or to stop.
    fn act(
        &mut self,
        search: &mut Search,
        iterate: &mut Iterate,
        mut evidence: Evidence,
    ) -> Result<Option<Status>, Error> {
        let goal = iterate.utility.gap_at(search.gap());
        let mut fresh = None;
        loop {
            match evidence.decide() {
                Move::Step => return Ok(None),
                Move::Stop(status) => return Ok(Some(status)),
                Move::Look => {
                    // The flow is fitted to its own samples. Others show what a certificate would see.
                    let sampling = iterate.utility.sampling.fork(search.steps() as u64);
                    let utility = fresh.insert(search.estimate(&sampling)?);
                    evidence.fresh = Some(apparent_gap(search, utility, &iterate.prices)?);
                    self.expected = evidence.fresh;
                }
                Move::TryParabola => {
                    let gap =
                        search.forecast_by_parabola(fresh.as_ref().unwrap_or(&iterate.utility))?;
                    evidence.by_parabola = Some(gap.map_or(f64::INFINITY, |gap| gap / goal));
                }
                Move::Certify => {
                    let least = search.function().affordable_samples(CERTIFICATE_SAMPLES);
                    let certificate =
                        search.conclude(least.max(2 * iterate.samples()), Pace::Thorough)?;
                    evidence.certified = Some(certificate.bound.gap / goal);
                    self.has_failed_with_all = evidence.room <= 1.0;
                    self.has_enough_samples = false;
                }
                Move::Grow(growth) => {
                    let samples =
                        round_samples((growth * iterate.samples() as f64).round() as usize);
                    let growth = samples as f64 / iterate.samples() as f64;
                    self.has_enough_samples = growth >= evidence.growth_needed();
                    self.expected = self.expected.map(|gap| gap / growth.sqrt());
                    self.last_halving = (f64::INFINITY, 0);
                    search.share_samples_by(&iterate.utility);
                    return iterate.resample(search, samples).map(|()| None);
                }
            }
        }
    }
}

/// The gap by the last step's own prices, as a multiple of the goal: a little loose, and all but free.
fn apparent_gap(search: &mut Search, utility: &Utility, prices: &Prices) -> Result<f64, Error> {
    let problem = search.problem();
    let charge = problem.spec().cost_price * search.flow().spent(search.pool());
    let rise = Tangent::new(search.function(), utility)?.tighten(problem, prices);
    let gap = share_missed(rise + charge, utility.value().mean - charge);
    search.report_gap(gap);
    Ok(gap / utility.gap_at(search.gap()))
}
