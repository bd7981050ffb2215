//! The quadratics that Newton's method maximises.

use edn_estimator::{Curvature, Sampling};
use index_vec::IndexVec;
use rayon::prelude::*;

use super::calibration::Calibration;
use super::iterate::Iterate;
use crate::error::Error;
use crate::index::LearnerId;
use crate::oracle::{Objective, QuadraticTerm};
use crate::problem::{Allocation, Problem};
use crate::search::Search;
use crate::utility::SampleBudget;
use crate::vector::largest;

/// A learner with no more channels than this has them all in every step.
const FEW_CHANNELS: usize = 128;

/// A channel is idle if its rate is under this share of its learner's mean.
const IDLE: f64 = 1e-7;

/// For the curvature. An error in it only slows the steps, and does not move their goal.
const CURVATURE_SAMPLES: SampleBudget = SampleBudget { seconds: 0.01, least: 8, most: 16 };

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
        let count = useful.len().min(FEW_CHANNELS);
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

/// About the largest rate of an allocation that is worth its price, where cost has one.
///
/// A learner's utility stops growing faster than the bill once the bill nears the number of its
/// coefficients (D and robust), or the sum of its prior variances (A and E).
fn worthwhile_rate(problem: &Problem, allocation: Allocation) -> f64 {
    let learner = &problem.spec().learners[allocation.channel.learner.index()];
    let price = problem.spec().cost_price * problem.streams()[allocation.stream].cost;
    if price == 0.0 || learner.weight == 0.0 {
        return f64::INFINITY;
    }
    let utility_scale = if problem.estimators()[allocation.channel.learner].is_concave() {
        learner.prior.dimension() as f64
    } else {
        learner.prior.variances().iter().sum()
    };
    learner.weight * utility_scale / price
}

/// The utility's second-order expansion at the flow so far.
pub(super) fn quadratic_model(
    search: &Search,
    iterate: &Iterate,
    calibrations: &IndexVec<LearnerId, Calibration>,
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
    let sampling = Sampling::latin_hypercube(function.affordable_samples(CURVATURE_SAMPLES))
        .batches(1)
        .seed(search.seed())
        .fork(search.steps() as u64);

    let term = |i: usize| {
        let learner = LearnerId::new(i);
        let rates = &rates[learner];
        let channels =
            working_channels(useful_channels(problem, learner), rates, &profits[learner]);
        let curvature =
            function.estimator(learner).curvature(rates, &channels, &sampling.fork(i as u64))?;
        Ok(calibrated(channels, curvature, problem.weight(learner), &calibrations[learner], rates))
    };
    let terms: Result<Vec<QuadraticTerm>, Error> =
        (0..calibrations.len()).into_par_iter().map(term).collect();

    let mut objective = Objective::priced(problem, gradient.clone());
    for (learner, term) in problem.learners().indices().zip(terms?) {
        objective.curve_around(learner, term, &rates[learner]);
    }
    Ok(objective)
}

/// A learner's `curvature` among `channels`, with its weight and its calibration at `rates`.
fn calibrated(
    channels: Vec<usize>,
    curvature: Curvature,
    weight: f64,
    calibration: &Calibration,
    rates: &[f64],
) -> QuadraticTerm {
    let Curvature { mut factor, mut diagonal, .. } = curvature;
    let scale = weight * calibration.scale();
    for row in 0..factor.height() {
        for entry in &mut factor[row] {
            *entry *= scale.sqrt();
        }
    }
    for (entry, &channel) in diagonal.iter_mut().zip(&channels) {
        *entry = scale * *entry + calibration.damping_at(rates[channel]);
    }
    QuadraticTerm { channels, factor, diagonal }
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
