//! The results of replaying a plan for one horizon.

use edn_estimator::Estimate;
use edn_opt::Unit;
use serde::Serialize;

/// What the runs of a simulation showed. Estimates are means over the runs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The number of runs.
    pub runs: usize,
    /// The unit of its times and rates, if the problem names one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
    /// The time for which each run went before counting began.
    pub warm_up: f64,
    /// Whether the default warm-up was cut short, because a slow link would have made it too long.
    pub warm_up_capped: bool,
    /// The realised weighted utility.
    pub utility: Estimate,
    /// The utility under the plan's Poisson model.
    pub predicted_utility: Estimate,
    /// The time from emission to delivery, if samples arrived in at least two runs.
    pub delay: Option<Estimate>,
    /// That time by queueing theory, if there is a steady state and no buffer limit. It takes the
    /// arrivals at each queue as Poisson. That is exact for one queue, and for exponential service of samples that
    /// take the same of each queue.
    pub predicted_delay: Option<f64>,
    /// The share of the samples sent that a full buffer turned away.
    pub loss: Estimate,
    /// The services simulated, by links and by shared limits, over all runs and their warm-ups.
    pub crossings: u64,
    /// Each learner, in the problem's order.
    pub learners: Vec<LearnerOutcome>,
    /// Each link in use.
    pub links: Vec<LinkOutcome>,
    /// Each shared limit in use.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shared: Vec<SharedOutcome>,
}

/// One figure, as the Poisson model predicts it and as the runs gave it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Compared {
    /// The prediction.
    pub predicted: f64,
    /// The mean over the runs.
    pub realised: Estimate,
}

/// How one learner fared.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LearnerOutcome {
    /// Its name.
    pub name: String,
    /// The rate of the samples delivered.
    pub rate: Compared,
    /// The variance over the runs of their number. For Poisson arrivals it equals the mean number.
    pub count_variance: f64,
    /// Its gain by its own criterion, before its weight.
    pub utility: Compared,
    /// `‖β̂ − β‖`, for a true model drawn from the prior.
    pub estimation_error: Compared,
    /// The mean squared error on fresh labels, over what the sources of its type emit.
    pub prediction_error: Compared,
}

/// How one link fared.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkOutcome {
    /// The node that it leaves.
    pub from: String,
    /// The node that it enters.
    pub to: String,
    /// Its capacity, which is its rate of service.
    pub capacity: f64,
    /// The unit of that, and of the load.
    #[serde(skip_serializing_if = "Unit::is_plain")]
    pub unit: Unit,
    /// Whether the plan fills it. Without a buffer limit its queue then has no steady state.
    pub full: bool,
    /// What it carried: the rate of the samples, each counted by its size.
    pub load: Compared,
    /// The share of the time that it spent serving. Unlike load over capacity, which passes 1 when
    /// services happen to be short, this is from 0 to 1 in every run.
    pub busy: Estimate,
    /// The samples waiting or in service, averaged over time.
    pub queue: Estimate,
    /// The most that there were in any run.
    pub longest_queue: usize,
    /// The share of the samples reaching it that it turned away.
    pub loss: f64,
}

/// How one shared limit fared, as one queue for all its links. Its figures are those of a [`LinkOutcome`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a link's outcome describes them")]
pub struct SharedOutcome {
    pub name: String,
    pub capacity: f64,
    #[serde(skip_serializing_if = "Unit::is_plain")]
    pub unit: Unit,
    pub full: bool,
    pub load: Compared,
    pub busy: Estimate,
    pub queue: Estimate,
    pub longest_queue: usize,
    pub loss: f64,
}
