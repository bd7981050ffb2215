//! The quadratics that Newton's method maximises.

use edn_estimator::{Curvature, Sampling};
use rayon::prelude::*;

use super::State;
use crate::oracle::{Bowl, Objective};
use crate::utility::{Utility, affordable, difference};
use crate::{Criterion, Error, Problem, Search, dot};

/// A learner with no more channels than this has them all in every step.
const FEW_CHANNELS: usize = 128;

/// The channels that could add to the utility.
fn useful(problem: &Problem, learner: usize) -> &[usize] {
    if problem.spec.learners[learner].weight > 0.0 {
        &problem.receivers[learner].useful
    } else {
        &[]
    }
}

/// An objective whose optimum spreads the rate evenly. The search starts there, since near zero a
/// Newton step only doubles a rate.
pub(super) fn even_plan(problem: &Problem) -> Objective {
    let mut objective = Objective::uniform(problem, 0.0);
    for (l, receiver) in problem.receivers.iter().enumerate() {
        let useful = useful(problem, l);
        let count = useful.len().min(FEW_CHANNELS);
        let channels = Vec::from_iter((0..count).map(|i| useful[i * useful.len() / count]));
        let takes = problem.takes[receiver.takes.clone()].iter();
        let worthwhile = takes.map(|&take| problem.worthwhile(take)).fold(0.0, f64::max);
        let share = receiver.most_in_all.min(worthwhile) / count as f64;

        // Each channel's parabola peaks at its share, and all peaks are equally high.
        let mut diagonal = Vec::new();
        for &channel in &channels {
            let peak = share.min(receiver.most[channel]);
            objective.gains[l][channel] = peak.recip();
            diagonal.push(peak.powi(-2));
        }
        objective.bowls[l] = Some(Bowl::diagonal(channels, diagonal));
    }
    objective
}

impl State {
    /// The utility's quadratic model at the flow so far.
    pub(super) fn model(&self, search: &Search) -> Result<Objective, Error> {
        let (problem, Utility { rates, gradient, .. }) = (search.problem(), &self.utility);
        let many = problem.receivers.iter().any(|receiver| receiver.useful.len() > FEW_CHANNELS);
        let profits = if many { self.prices.profits(problem, gradient) } else { problem.zeros() };
        let samples = affordable(search.estimators, 0.01, 8..=16);
        let sampling = Sampling::latin_hypercube(samples)
            .batches(1)
            .seed(search.seed())
            .fork(search.steps() as u64);

        let bowl = |l: usize| {
            let channels = working_channels(useful(problem, l), &rates[l], &profits[l]);
            let found =
                search.estimators[l].curvature(&rates[l], &channels, &sampling.fork(l as u64))?;
            Ok(self.weighted(problem, l, channels, found))
        };
        let bowls: Result<Vec<Bowl>, Error> = (0..rates.len()).into_par_iter().map(bowl).collect();
        let mut objective = Objective::priced(problem, gradient.clone());
        for (l, bowl) in bowls?.into_iter().enumerate() {
            objective.bend(l, bowl, &rates[l]);
        }
        Ok(objective)
    }

    /// A learner's curvature, with its weight and its calibration.
    fn weighted(
        &self,
        problem: &Problem,
        l: usize,
        channels: Vec<usize>,
        found: Curvature,
    ) -> Bowl {
        let (Curvature { mut factor, mut diagonal, .. }, calibration) =
            (found, self.calibrations[l]);
        let weight = problem.spec.learners[l].weight * calibration.scale;
        for row in 0..factor.height() {
            factor[row].iter_mut().for_each(|entry| *entry *= weight.sqrt());
        }
        for (entry, &channel) in diagonal.iter_mut().zip(&channels) {
            *entry = weight * *entry + calibration.resistance(self.utility.rates[l][channel]);
        }
        Bowl { channels, factor, diagonal }
    }

    /// Moves the A and E models towards the curvature that the last step met.
    pub(super) fn recalibrate(&mut self, search: &Search, model: &Objective, before: &Utility) {
        for (l, calibration) in self.calibrations.iter_mut().enumerate() {
            if let Some(bowl) = &model.bowls[l]
                && search.estimators[l].criterion() != Criterion::D
            {
                let step = difference(&self.utility.rates[l], &before.rates[l]);
                let met = dot(&step, &difference(&before.gradient[l], &self.utility.gradient[l]));
                calibration.update(bowl, &before.rates[l], &step, met);
            }
        }
    }
}

/// The channels in use, and as many again of the others that would pay best. An optimum uses few
/// of thousands, and the rest need no curvature.
fn working_channels(useful: &[usize], rates: &[f64], profits: &[f64]) -> Vec<usize> {
    if useful.len() <= FEW_CHANNELS {
        return useful.to_vec();
    }
    let dust = 1e-7 * rates.iter().sum::<f64>() / useful.len() as f64;
    let (mut chosen, mut idle): (Vec<usize>, Vec<usize>) =
        useful.iter().partition(|&&c| rates[c] > dust);
    idle.sort_by(|&a, &b| profits[b].total_cmp(&profits[a]));
    idle.truncate(chosen.len().max(FEW_CHANNELS / 2));
    chosen.extend(idle);
    chosen.sort();
    chosen
}
