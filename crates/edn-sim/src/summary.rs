//! The means over the runs, each beside what the Poisson model predicts.

use edn_estimator::{Estimate, Sampling, Truth};
use edn_graph::{LinkId, Network};
use edn_opt::Limit;

use crate::error::Error;
use crate::ids::{LearnerId, QueueId};
use crate::limits::MIN_RUNS;
use crate::outcome::{Compared, LearnerOutcome, LinkOutcome, Outcome, SharedOutcome};
use crate::replay::{LearnerScore, Replay, Run};
use crate::steady_state;
use edn_design::vector::total;

/// The work that one prediction may take, in the units of `Estimator::work_per_sample`.
const PREDICTION_WORK: f64 = 1e9;

/// Whatever its work, a prediction has more samples than the default runs, so that it is the
/// sharper of the two figures.
const FEWEST_PREDICTION_SAMPLES: usize = 256;

/// More samples than this would sharpen a prediction far past the runs that it is set beside.
const MOST_PREDICTION_SAMPLES: usize = 4096;

/// What the Poisson model expects of one learner.
#[derive(Debug)]
struct Prediction {
    rate: f64,
    utility: Estimate,
    estimation_error: f64,
    prediction_error: f64,
}

pub(crate) fn outcome(replay: &Replay, runs: &[Run]) -> Result<Outcome, Error> {
    let Replay { problem, settings, forwarding, .. } = replay;
    let rates = problem.delivered_rates(replay.plan)?;
    let mut learners = Vec::new();
    let mut weighted_utilities = Vec::new();
    for id in LearnerId::all(problem) {
        let prediction = predict(replay, id, &rates[id.index()])?;
        weighted_utilities.push(prediction.utility * problem.spec().learners[id.index()].weight);
        learners.push(learner_outcome(replay, id, &prediction, runs));
    }
    let predicted_delay = match settings.buffer {
        None => steady_state::mean_delay(forwarding, settings.service),
        Some(_) => None,
    };
    let (links, shared) = server_outcomes(replay, runs);
    let warm_up = settings.warm_up(forwarding);
    Ok(Outcome {
        runs: runs.len(),
        time_unit: problem.spec().time_unit.clone(),
        warm_up: warm_up.time,
        warm_up_capped: warm_up.is_capped,
        utility: Estimate::of(runs.iter().map(|run| run.utility)),
        predicted_utility: weighted_utilities.into_iter().sum(),
        delay: delay(runs),
        predicted_delay,
        loss: loss(runs),
        crossings: runs.iter().map(|run| run.network.crossings).sum(),
        learners,
        links,
        shared,
    })
}

fn predict(replay: &Replay, learner: LearnerId, rates: &[f64]) -> Result<Prediction, Error> {
    let estimator = replay.problem.estimator(learner.index());
    let test_set = &replay.test_sets[learner.index()];
    let affordable = (PREDICTION_WORK / estimator.work_per_sample()) as usize;
    let samples = affordable.clamp(FEWEST_PREDICTION_SAMPLES, MOST_PREDICTION_SAMPLES);
    let sampling =
        Sampling::latin_hypercube(samples).seed(replay.settings.seed).fork(learner.index() as u64);

    let utility = estimator.evaluate(rates, &sampling)?.utility();
    let error = estimator.estimation_error(rates, Truth::DrawnFromPrior, &sampling)?;
    let variance = estimator.prediction_variance(rates, test_set.features(), &sampling)?;
    Ok(Prediction {
        rate: total(rates.iter().copied()),
        utility,
        estimation_error: error.mean,
        prediction_error: test_set.mean_noise_variance() + variance.mean,
    })
}

fn learner_outcome(
    replay: &Replay,
    learner: LearnerId,
    prediction: &Prediction,
    runs: &[Run],
) -> LearnerOutcome {
    let spec = replay.problem.spec();
    let mean = |figure: fn(&LearnerScore) -> f64| {
        Estimate::of(runs.iter().map(|run| figure(&run.learners[learner.index()])))
    };
    let count = mean(|score| score.samples_received as f64);
    LearnerOutcome {
        name: spec.learners[learner.index()].name.clone(),
        rate: Compared { predicted: prediction.rate, realised: count * spec.horizon.recip() },
        count_variance: count.stderr.powi(2) * runs.len() as f64,
        utility: Compared {
            predicted: prediction.utility.mean,
            realised: mean(|score| score.utility),
        },
        estimation_error: Compared {
            predicted: prediction.estimation_error,
            realised: mean(|score| score.estimation_error),
        },
        prediction_error: Compared {
            predicted: prediction.prediction_error,
            realised: mean(|score| score.prediction_error),
        },
    }
}

/// Those of the links, and those of the shared limits.
fn server_outcomes(replay: &Replay, runs: &[Run]) -> (Vec<LinkOutcome>, Vec<SharedOutcome>) {
    let spec = replay.problem.spec();
    let (mut links, mut shared) = (Vec::new(), Vec::new());
    for (place, server) in replay.forwarding.servers().iter().enumerate() {
        let outcome = server_outcome(replay, QueueId::new(place), runs);
        match server.limit {
            Limit::Link(link) => links.push(of_link(&spec.network, link, outcome)),
            _ => shared.push(outcome),
        }
    }
    (links, shared)
}

/// A link's outcome has its ends in place of a name.
fn of_link(network: &Network, link: LinkId, outcome: SharedOutcome) -> LinkOutcome {
    let (from, to) = network.ends(link);
    LinkOutcome {
        from: network.name(from).into(),
        to: network.name(to).into(),
        capacity: outcome.capacity,
        unit: outcome.unit,
        full: outcome.full,
        load: outcome.load,
        busy: outcome.busy,
        queue: outcome.queue,
        longest_queue: outcome.longest_queue,
        loss: outcome.loss,
    }
}

fn server_outcome(replay: &Replay, queue: QueueId, runs: &[Run]) -> SharedOutcome {
    let spec = replay.problem.spec();
    let server = replay.forwarding.servers()[queue.index()];
    let unit = server.limit.unit(spec);
    let tallies = || runs.iter().map(|run| run.links[queue.index()]);
    let carried = tallies().map(|tally| unit.express(tally.carried_amount / spec.horizon));
    // The clock's rounding can make the idle time a hair longer than the horizon.
    let busy = tallies().map(|tally| (1.0 - tally.idle_time / spec.horizon).max(0.0));
    let lost_of_offered =
        tallies().map(|tally| (tally.lost as f64, (tally.lost + tally.carried) as f64));
    SharedOutcome {
        name: server.limit.name(spec),
        capacity: unit.express(server.capacity),
        unit: unit.clone(),
        full: server.is_full(),
        load: Compared { predicted: unit.express(server.load), realised: Estimate::of(carried) },
        busy: Estimate::of(busy),
        queue: Estimate::of(tallies().map(|tally| tally.queue_integral / spec.horizon)),
        longest_queue: tallies().map(|tally| tally.longest_queue).max().unwrap_or(0),
        loss: ratio_of_sums(lost_of_offered).mean,
    }
}

/// The mean delay of a sample, if enough runs delivered any to give it a standard error.
fn delay(runs: &[Run]) -> Option<Estimate> {
    let runs_with_deliveries = runs.iter().filter(|run| run.network.delivered > 0).count();
    let delay_and_count = |run: &Run| (run.network.total_delay, run.network.delivered as f64);
    (runs_with_deliveries >= MIN_RUNS).then(|| ratio_of_sums(runs.iter().map(delay_and_count)))
}

/// The share of the samples sent that a full buffer turned away.
fn loss(runs: &[Run]) -> Estimate {
    ratio_of_sums(runs.iter().map(|run| {
        let lost = run.links.iter().map(|link| link.lost).sum::<u64>() as f64;
        (lost, lost + run.network.delivered as f64)
    }))
}

/// `Σ a / Σ b` over the runs' pairs `(a, b)`, with its standard error by the delta method. A mean of
/// each run's own ratio would be biased in short runs.
fn ratio_of_sums(pairs: impl Iterator<Item = (f64, f64)>) -> Estimate {
    let pairs = Vec::from_iter(pairs);
    let numerator = total(pairs.iter().map(|&(a, _)| a));
    let denominator = total(pairs.iter().map(|&(_, b)| b));
    if denominator == 0.0 {
        return Estimate::default();
    }
    let ratio = numerator / denominator;
    let mean_denominator = denominator / pairs.len() as f64;
    let linearised = |&(a, b): &(f64, f64)| ratio + (a - ratio * b) / mean_denominator;
    Estimate::of(pairs.iter().map(linearised))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ratio_of_sums_weighs_each_run_by_its_denominator() {
        // The runs' own ratios are 1 and 1/3. The residuals are ±1/2, over a mean denominator of 2.
        let ratio = ratio_of_sums([(1.0, 1.0), (1.0, 3.0)].into_iter());
        assert_eq!((ratio.mean, ratio.stderr), (0.5, 0.25));
        assert_eq!(ratio_of_sums([(0.0, 0.0); 2].into_iter()), Estimate::default());
    }
}
