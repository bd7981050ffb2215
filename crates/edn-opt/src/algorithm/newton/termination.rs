//! What follows a step: another like it, more samples, or a certificate.
//!
//! These rules decide only how long the search takes. The certificate holds whatever they do.

use edn_estimator::{Estimate, Sampling};

use super::iterate::Iterate;
use crate::certificate::{Tangent, share_missed};
use crate::error::Error;
use crate::oracle::Prices;
use crate::search::{Pace, Search};
use crate::status::Status;
use crate::utility::{SAMPLE_GRAIN, SampleBudget, Utility};

/// The certificates that may fail with all the samples that the search can afford.
const MAX_FINAL_FAILURES: usize = 2;

/// How many steps may gain nothing, while new columns still arrive, before the search is stuck.
const MAX_STALLED_STEPS: usize = 3;

/// The same while the oracle decomposes.
const MAX_STALLED_DECOMPOSED_STEPS: usize = 20;

/// Where no tangent is needed, steps crawl if their progress is under this and does not halve. After
/// so many of those in a row, the search is fitting the kinks of its own samples.
const CRAWLING: f64 = 0.05;
const MAX_CRAWLING_STEPS: usize = 3;

/// A parabola is likely to show the gap once a step gains under this share of it.
const READY_FOR_A_PARABOLA: f64 = 0.1;

/// A step's gain is noise if it is within this many standard errors of zero.
const SIGNIFICANCE: f64 = 3.0;

/// A step is negligible if its progress is under this share of the gap squared. It gains about the
/// square of the error in the gradient, and a tangent loses the error itself.
const NEGLIGIBLE_FOR_PROOF: f64 = 0.1;

/// Where no tangent is needed, a step is negligible under this share of the gap.
const NEGLIGIBLE_FOR_STATIONARITY: f64 = 0.1;

/// While the in-sample gap is over this multiple of the goal, noise is not yet worth measuring.
const FAR_FROM_GOAL: f64 = 20.0;

/// Noise is what holds the search back once fresh samples show this multiple of the in-sample gap.
const NOISE_DOMINATES: f64 = 2.0;

/// Fresh samples agree with the search's own if they show under this multiple of its gap.
const NOISE_IS_ABSENT: f64 = 1.05;

/// A gap over this multiple of the goal that noise does not explain may be the fault of the step's
/// prices alone, which a certificate's own programme mends.
const SUSPICIOUSLY_WIDE: f64 = 10.0;

/// How many certificates may be spent on that suspicion.
const MAX_SPECULATIVE_CERTIFICATES: usize = 2;

/// A parabola is tried once the samples that a tangent would need take this many nominal seconds for
/// each learner, and for at least a few.
const WORTH_A_PARABOLA: f64 = 0.03;
const FEW_LEARNERS: usize = 3;

/// A parabola seldom helps while the in-sample gap is over this multiple of the goal.
const TOO_FAR_FOR_A_PARABOLA: f64 = 6.0;

/// More samples aim at this share of the goal, which leaves room for the certificate's margin.
const AIM: f64 = 0.7;

/// Noise costs a stationary point about this multiple of its share of the marginal value, squared.
const NOISE_COST: f64 = 4.0;

/// A stationary point misses about this multiple of what the last step promised.
const REMAINING_PER_STEP: f64 = 2.0;

/// Samples grow by this much more than seems needed, so that once is usually enough.
const GROWTH_MARGIN: f64 = 1.2;

// Less growth is not worth a new estimate, and more would trust a noisy forecast too far.
const LEAST_GROWTH: f64 = 2.0;
const MOST_GROWTH: f64 = 16.0;

// A forecast from fewer samples than this is itself noisy. They grow by the next factor at most, or as
// far as is cheap.
const FEW_SAMPLES: usize = 256;
const CAUTIOUS_GROWTH: f64 = 6.0;
const CHEAP_SAMPLES: SampleBudget = SampleBudget { seconds: 0.02, ..PROOF_SAMPLES };

/// The most for one gradient, where more samples tighten a proof.
const PROOF_SAMPLES: SampleBudget = SampleBudget { seconds: 5.0, least: 128, most: 1 << 21 };

/// The most for one gradient, where more samples only refine a stationary point.
const STATIONARITY_SAMPLES: SampleBudget = SampleBudget { seconds: 0.15, ..PROOF_SAMPLES };

/// The least for a certificate, which always has twice the gradient's samples.
const CERTIFICATE_SAMPLES: SampleBudget = SampleBudget { seconds: 0.005, least: 64, most: 8192 };

/// The same under A, E and I, whose utility is noisier and whose own error enters the gap.
const JENSEN_CERTIFICATE_SAMPLES: SampleBudget =
    SampleBudget { seconds: 0.05, ..CERTIFICATE_SAMPLES };

/// The gap is out of reach if it needs over this multiple of the samples that the search can afford.
const OUT_OF_REACH: f64 = 30.0;

/// That forecast is trusted once the search has one in so many of those samples.
const TRUSTED_FORECAST: usize = 64;

/// From this many samples a forecast is worth its time, however far the goal is.
const MANY_SAMPLES: usize = 4096;

/// One learner with up to this many channels takes steps until one's progress is under the next value.
/// They cost milliseconds, and leave the design's weights good to three digits.
const MAX_TEXTBOOK_CHANNELS: usize = 1000;
const SETTLED: f64 = 1e-3;

/// Greedy trees have run out once so many steps together gain under this share of the gap.
const STEPS_WITHOUT_BETTER_TREES: usize = 10;
const WORTHWHILE_TREES: f64 = 0.2;

/// What is to be expected of a certificate.
struct Outlook {
    /// The multiple of the samples at which it would show the gap.
    growth: f64,
    is_worth_a_certificate: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Termination {
    /// The steps after which the search gives up.
    max_steps: usize,
    /// The last step's gain to first order, as a share of the rates' marginal value.
    progress: f64,
    /// How many steps in a row have gained nothing that can be told from noise.
    stalled_steps: usize,
    /// How many certificates have failed with all the samples that the search can afford.
    final_failures: usize,
    /// The most that noise is expected to leave of a tangent's gap, by the last fresh samples.
    expected_noise: Option<f64>,
    /// Whether the samples last grew by what a parabola needs, and not a tangent.
    counts_on_parabola: bool,
    /// The progress when it last halved, and the steps since.
    last_halving: (f64, usize),
    /// The utility after each step.
    utilities: Vec<f64>,
}

impl Termination {
    pub(super) fn new(max_steps: usize) -> Self {
        Self {
            max_steps,
            progress: 1.0,
            stalled_steps: 0,
            final_failures: 0,
            expected_noise: None,
            counts_on_parabola: false,
            last_halving: (f64::INFINITY, 0),
            utilities: Vec::new(),
        }
    }

    pub(super) fn progress(&self) -> f64 {
        self.progress
    }

    /// Takes stock after a step that `promised` a gain, on a working set that may not be `complete`.
    pub(super) fn check(
        &mut self,
        search: &mut Search,
        iterate: &mut Iterate,
        promised: Estimate,
        complete: bool,
    ) -> Result<Option<Status>, Error> {
        self.record_step(search, &iterate.utility, promised);
        let is_stuck = self.stalled_steps > if complete { 0 } else { MAX_STALLED_STEPS };
        // A decomposition's prices go on improving after its rates have stopped.
        let has_better_prices = search.oracle_mut().is_decomposed()
            && self.stalled_steps <= MAX_STALLED_DECOMPOSED_STEPS;
        if search.steps() >= self.max_steps || self.has_run_out_of_trees(search, &iterate.utility) {
            Ok(Some(Status::Stalled))
        } else if search.function().is_concave() {
            self.check_gap(search, iterate, is_stuck && !has_better_prices)
        } else if is_stuck || self.last_halving.1 >= MAX_CRAWLING_STEPS {
            self.check_stationarity(search, iterate)
        } else {
            Ok(None)
        }
    }

    /// Whether trees are found by a greedy rule, and the last steps' have added next to nothing. The gap
    /// that is left is then the rule's, or that of the bound on its trees, and no samples would close it.
    fn has_run_out_of_trees(&mut self, search: &Search, utility: &Utility) -> bool {
        self.utilities.push(utility.value().mean);
        let [.., latest] = self.utilities[..] else { return false };
        let earlier = self.utilities.iter().rev().nth(STEPS_WITHOUT_BETTER_TREES);
        let least_gain = WORTHWHILE_TREES * search.gap() * latest;
        earlier.is_some_and(|earlier| (latest - earlier).abs() < least_gain)
            && search.problem().has_greedy_trees()
    }

    fn record_step(&mut self, search: &Search, utility: &Utility, promised: Estimate) {
        self.progress = promised.mean.max(0.0) / utility.marginal_value().max(f64::MIN_POSITIVE);
        let is_negligible = if search.function().is_concave() {
            self.progress <= NEGLIGIBLE_FOR_PROOF * search.gap().powi(2)
        } else {
            promised.mean <= NEGLIGIBLE_FOR_STATIONARITY * search.gap() * utility.stake
        };
        let is_noise = promised.mean <= SIGNIFICANCE * promised.stderr;
        let (halved_at, steps_since) = self.last_halving;
        let has_halved = self.progress < halved_at / 2.0 || self.progress > CRAWLING;
        self.last_halving =
            if has_halved { (self.progress, 0) } else { (halved_at, steps_since + 1) };
        if is_noise || is_negligible {
            self.stalled_steps += 1;
        } else {
            self.stalled_steps = 0;
        }
    }

    /// Where a tangent can prove the gap. `is_stuck` says that these samples lead no further.
    fn check_gap(
        &mut self,
        search: &mut Search,
        iterate: &mut Iterate,
        is_stuck: bool,
    ) -> Result<Option<Status>, Error> {
        let goal = iterate.utility.gap_at(search.gap());
        let Some(Outlook { mut growth, is_worth_a_certificate }) =
            self.outlook(search, iterate, goal, is_stuck)?
        else {
            return Ok(None);
        };
        let most_samples = most_samples(search, iterate, PROOF_SAMPLES);
        let has_all_samples = iterate.samples() == most_samples;
        let is_out_of_reach = growth * iterate.samples() as f64
            > OUT_OF_REACH * most_samples as f64
            && iterate.samples() >= most_samples / TRUSTED_FORECAST;
        if is_worth_a_certificate || has_all_samples || is_out_of_reach {
            let certified = conclude(search, iterate, CERTIFICATE_SAMPLES)?;
            if certified <= goal {
                return Ok(Some(Status::Converged));
            }
            self.final_failures += usize::from(has_all_samples);
            let is_hopeless =
                is_out_of_reach && !has_all_samples && certified > OUT_OF_REACH * goal;
            if is_hopeless || self.final_failures == MAX_FINAL_FAILURES {
                return Ok(Some(Status::Stalled));
            }
            growth = growth.max(certified / (AIM * goal));
        }
        if iterate.samples() < FEW_SAMPLES {
            let cheap = search.function().affordable_samples(CHEAP_SAMPLES) as f64;
            growth = growth.min(CAUTIOUS_GROWTH.max(cheap / iterate.samples() as f64));
        }
        let samples_before = iterate.samples() as f64;
        grow_samples(search, iterate, growth, most_samples)?;
        let shrinkage = (samples_before / iterate.samples() as f64).sqrt();
        self.expected_noise = self.expected_noise.map(|noise| shrinkage * noise);
        Ok(None)
    }

    /// What a certificate would find. `None` while further steps on these samples are what helps.
    fn outlook(
        &mut self,
        search: &mut Search,
        iterate: &Iterate,
        goal: f64,
        is_stuck: bool,
    ) -> Result<Option<Outlook>, Error> {
        let own_sampling = iterate.sampling(search);
        let in_sample = apparent_gap(search, &iterate.utility, &iterate.prices, &own_sampling)?;
        let last_gain = self.progress * iterate.utility.marginal_value();
        if self.counts_on_parabola
            && last_gain < READY_FOR_A_PARABOLA * goal * iterate.utility.value().mean
        {
            return Ok(Some(Outlook { growth: 1.0, is_worth_a_certificate: true }));
        }
        let steps_help =
            |noisy: f64| noisy > goal && noisy < NOISE_DOMINATES * in_sample && !is_stuck;
        let is_far = in_sample > FAR_FROM_GOAL * goal && !is_stuck;
        let is_above_noise = in_sample > goal
            && self.expected_noise.is_some_and(|noise| steps_help(noise.max(in_sample)));
        let is_unsettled = is_textbook_design(search) && self.progress > SETTLED && !is_stuck;
        if is_far || is_above_noise || is_unsettled {
            return Ok(None);
        }

        // The flow is fitted to its own samples. Others show what a certificate would see.
        let fresh_sampling = own_sampling.fork(search.steps() as u64);
        let fresh = search.estimate(&fresh_sampling)?;
        let mut gap = apparent_gap(search, &fresh, &iterate.prices, &fresh_sampling)?;
        self.expected_noise = Some(gap);
        if steps_help(gap) {
            return Ok(None);
        }
        let suspects_prices = gap < NOISE_IS_ABSENT * in_sample
            && gap > SUSPICIOUSLY_WIDE * goal
            && search.certificates() < MAX_SPECULATIVE_CERTIFICATES;

        // A tangent's slack falls as the root of the samples, and a parabola's as the samples.
        let mut growth = (gap / (AIM * goal)).powi(2);
        let seconds = search.function().seconds_for(growth * iterate.samples() as f64);
        let is_near =
            in_sample < TOO_FAR_FOR_A_PARABOLA * goal || iterate.samples() >= MANY_SAMPLES;
        self.counts_on_parabola = false;
        if gap > goal
            && seconds
                > WORTH_A_PARABOLA * search.problem().learners().len().max(FEW_LEARNERS) as f64
            && is_near
            && let Some(forecast) = search.forecast_by_parabola(&fresh, fresh_sampling)?
        {
            gap = gap.min(forecast);
            let growth_for_parabola = forecast / (AIM * goal);
            self.counts_on_parabola = growth_for_parabola < growth.min(MOST_GROWTH);
            growth = growth.min(growth_for_parabola);
        }
        Ok(Some(Outlook { growth, is_worth_a_certificate: gap <= goal || suspects_prices }))
    }

    /// Where nothing can prove the gap, and these samples lead no further. The search ends once the
    /// last step's gain and the cost of noise are both well under the gap.
    fn check_stationarity(
        &mut self,
        search: &mut Search,
        iterate: &mut Iterate,
    ) -> Result<Option<Status>, Error> {
        self.last_halving = (f64::INFINITY, 0);
        let noise = iterate.utility.marginal_noise() / iterate.utility.marginal_value();
        let share_missed = (NOISE_COST * noise * noise).max(REMAINING_PER_STEP * self.progress);
        let missed = share_missed * iterate.utility.marginal_value();
        let excess = missed / (search.gap() * iterate.utility.stake);
        let most_samples = most_samples(search, iterate, STATIONARITY_SAMPLES);
        if excess > 1.0 && iterate.samples() < most_samples {
            grow_samples(search, iterate, GROWTH_MARGIN * excess, most_samples)?;
            return Ok(None);
        }
        conclude(search, iterate, JENSEN_CERTIFICATE_SAMPLES)?;
        Ok(Some(Status::Stationary))
    }
}

/// Whether the plan's rates will be read as a design, and so should have more digits than its gap asks.
fn is_textbook_design(search: &Search) -> bool {
    let problem = search.problem();
    problem.learners().len() == 1 && problem.channels(0) <= MAX_TEXTBOOK_CHANNELS
}

/// The gap by the last step's own prices: a little loose, and all but free.
fn apparent_gap(
    search: &mut Search,
    utility: &Utility,
    prices: &Prices,
    sampling: &Sampling,
) -> Result<f64, Error> {
    let problem = search.problem();
    let charge = problem.spec().cost_price * search.flow().spent(search.pool());
    let rise = Tangent::new(search.function(), utility, sampling)?.tighten(problem, prices);
    let gap = share_missed(rise + charge, utility.value().mean - charge);
    search.report_gap(gap);
    Ok(gap)
}

/// The samples past which a gradient would be over `budget`, or would change no more.
fn most_samples(search: &Search, iterate: &Iterate, budget: SampleBudget) -> usize {
    let function = search.function();
    if function.is_exact() {
        iterate.samples()
    } else {
        function.affordable_samples(budget).max(iterate.samples())
    }
}

/// Certifies the flow with twice the gradient's samples, or all of `budget`. Returns the gap.
fn conclude(search: &mut Search, iterate: &Iterate, budget: SampleBudget) -> Result<f64, Error> {
    let samples = search.function().affordable_samples(budget).max(2 * iterate.samples());
    Ok(search.conclude(samples, Pace::Thorough)?.bound.gap)
}

fn grow_samples(
    search: &Search,
    iterate: &mut Iterate,
    factor: f64,
    most: usize,
) -> Result<(), Error> {
    if iterate.samples() >= most {
        return Ok(());
    }
    let wanted = (iterate.samples() as f64 * factor.clamp(LEAST_GROWTH, MOST_GROWTH)) as usize;
    iterate.resample(search, wanted.next_multiple_of(SAMPLE_GRAIN).min(most))
}
