//! The quadratics that Newton's method maximises.

use edn_estimator::Sampling;
use index_vec::IndexVec;
use rayon::prelude::*;

use super::iterate::Iterate;
use crate::algorithm::local_model::{
    LEAST_CURVATURE_SAMPLES, LocalModel, Point, curvature_samples,
};
use crate::error::Error;
use crate::index::LearnerId;
use crate::oracle::{Objective, QuadraticTerm};
use crate::problem::{Allocation, Problem};
use crate::search::Search;
use crate::utility::{SampleBudget, Utility};
use crate::vector::largest;

/// A learner with no more channels than this has them all in every step.
const FEW_CHANNELS: usize = 128;

/// Among more channels, the search starts with at most one in this many.
const CHANNELS_PER_STARTER: usize = 32;

/// A channel is idle if its rate is under this share of its learner's mean.
const IDLE: f64 = 1e-7;

/// The nominal time for all the learners' curvatures in a step.
const CURVATURE_SECONDS: f64 = 0.02;

/// The channels that could add to the utility.
fn useful_channels(problem: &Problem, learner: LearnerId) -> &[usize] {
    if problem.weight(learner) > 0.0 { &problem.learners()[learner].useful_channels } else { &[] }
}

/// An objective whose optimum spreads the rate evenly. The search starts there, since near zero a
/// Newton step only doubles a rate.
pub(super) fn even_plan(problem: &Problem) -> Objective {
    let mut objective = Objective::uniform(problem, 0.0);
    for (id, learner) in problem.learners().iter_enumerated() {
        let useful = useful_channels(problem, id);
        let count =
            starting_channels(useful.len(), problem.spec().learners[id.index()].prior.dimension());
        let channels: Vec<usize> = (0..count).map(|i| useful[i * useful.len() / count]).collect();
        let allocations = problem.allocations_of(id);
        let worthwhile =
            largest(allocations.map(|(_, allocation)| worthwhile_rate(problem, allocation)));
        let share = learner.max_total_rate.min(worthwhile) / count as f64;

        // Each channel's parabola peaks at its share, and all peaks are equally high.
        let mut diagonal = Vec::new();
        for &channel in &channels {
            let peak = share.min(learner.max_rates[channel]);
            objective.gains[id][channel] = peak.recip();
            diagonal.push(peak.powi(-2));
        }
        objective.quadratic_terms[id] = Some(QuadraticTerm::diagonal(channels, diagonal));
    }
    objective
}

/// How many of its `useful` channels a learner starts with. An optimum can need as many as a symmetric
/// matrix of its `dimension` has entries, and each step finds only a few more.
fn starting_channels(useful: usize, dimension: usize) -> usize {
    let most_needed = dimension * (dimension + 1) / 2;
    most_needed.min(useful / CHANNELS_PER_STARTER).max(FEW_CHANNELS).min(useful)
}

/// About the largest rate of an allocation that is worth its price, where cost has one.
///
/// A learner's utility stops growing faster than the bill once the bill nears the number of its
/// coefficients (D and robust), or the prior variance that its criterion reduces.
fn worthwhile_rate(problem: &Problem, allocation: Allocation) -> f64 {
    let learner = &problem.spec().learners[allocation.channel.learner.index()];
    let price = problem.spec().cost_price * problem.streams()[allocation.stream].cost;
    if price == 0.0 || learner.weight == 0.0 {
        return f64::INFINITY;
    }
    let prior_variance = problem.estimators()[allocation.channel.learner].prior_variance();
    let utility_scale = prior_variance.unwrap_or(learner.prior.dimension() as f64);
    learner.weight * utility_scale / price
}

/// The utility's second-order expansion at the flow so far.
pub(super) fn quadratic_model(
    search: &Search,
    iterate: &Iterate,
    models: &mut IndexVec<LearnerId, LocalModel>,
) -> Result<Objective, Error> {
    let problem = search.problem();
    let function = search.function();
    let rates = &iterate.utility.rates;
    let gradient = &iterate.utility.gradient;
    let must_choose =
        problem.learners().iter().any(|learner| learner.useful_channels.len() > FEW_CHANNELS);
    let profits = if must_choose {
        iterate.prices.profits(problem, gradient)
    } else {
        problem.per_channel(0.0)
    };
    let budget = SampleBudget {
        seconds: CURVATURE_SECONDS / models.len() as f64,
        least: LEAST_CURVATURE_SAMPLES,
        most: curvature_samples(iterate.samples()),
    };

    let term = |(i, model): (usize, &mut LocalModel)| {
        let learner = LearnerId::new(i);
        let estimator = function.estimator(learner);
        let rates = &rates[learner];
        let channels =
            working_channels(useful_channels(problem, learner), rates, &profits[learner]);
        let rank = search.oracle().affordable_rank(problem.learners()[learner].rivals);
        let samples = budget.samples_at(estimator.second_order_work(channels.len(), rank));
        let sampling = Sampling::latin_hypercube(samples).batches(1).seed(search.seed());
        let sampling = sampling.fork(search.steps() as u64).fork(i as u64);
        let weight = problem.weight(learner);
        let point = Point { estimator, weight, rates, worths: &gradient[learner] };
        model.expand(point, channels, rank, &sampling)
    };
    let terms: Result<Vec<QuadraticTerm>, Error> =
        models.raw.par_iter_mut().enumerate().map(term).collect();

    let mut objective = Objective::priced(problem, gradient.clone());
    for (learner, term) in problem.learners().indices().zip(terms?) {
        objective.curve_around(learner, term, &rates[learner]);
    }
    Ok(objective)
}

/// Corrects the models by the step that has led to this `utility`.
pub(super) fn recalibrate(models: &mut IndexVec<LearnerId, LocalModel>, utility: &Utility) {
    for (learner, model) in models.iter_mut_enumerated() {
        model.learn(&utility.rates[learner], &utility.gradient[learner]);
    }
}

/// The channels in use, and as many again of the others that would pay best. An optimum uses few
/// of thousands, and the rest need no curvature.
fn working_channels(useful: &[usize], rates: &[f64], profits: &[f64]) -> Vec<usize> {
    if useful.len() <= FEW_CHANNELS {
        return useful.to_vec();
    }
    let least_rate = IDLE * rates.iter().sum::<f64>() / useful.len() as f64;
    let (mut chosen, mut idle): (Vec<usize>, Vec<usize>) =
        useful.iter().partition(|&&channel| rates[channel] > least_rate);
    idle.sort_by(|&a, &b| profits[b].total_cmp(&profits[a]));
    idle.truncate(chosen.len().max(FEW_CHANNELS / 2));
    chosen.extend(idle);
    chosen.sort();
    chosen
}
