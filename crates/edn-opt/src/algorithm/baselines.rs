//! The paper's baselines, which count samples and never ask what they teach.
//!
//! Both have many optima, of very different utility. Each returns its optimum of least norm, which
//! spreads the rate most evenly over the channels. They keep to a budget, and ignore the weights of
//! the learners and the price of cost.

use std::ops::Range;

use edn_estimator::Matrix;

use super::Algorithm;
use crate::oracle::{Bowl, Effort, Flow, Objective};
use crate::{Error, Part, Problem, Search, Status};

/// A floor lies this share under the total that was reached, so that rounding leaves it feasible.
const SLACK: f64 = 1e-6;

/// Past this `α` the totals are max-min fair, to the precision of a programme.
const MAX_ALPHA: f64 = 1e3;

/// Maximises the total rate that the learners receive.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MaxSum {}

/// Maximises the α-fair utility of the learners' total rates, `Σ t^(1−α)/(1−α)`, or `Σ log t` at 1.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MaxAlpha {
    /// `α`, zero or more; 5. At zero this is [`MaxSum`], and as it grows, max-min fairness.
    pub alpha: f64,
    /// The `α` of the current steps. It starts at 1 and at most doubles, since a step changes a total by 1/α at most.
    working: f64,
    /// The totals of the learners that are settled.
    floors: Vec<(Range<usize>, f64)>,
}

impl Default for MaxAlpha {
    fn default() -> Self {
        Self { alpha: 5.0, working: 1.0, floors: Vec::new() }
    }
}

impl Algorithm for MaxSum {
    fn name(&self) -> &str {
        "max-sum"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let problem = search.problem();
        if search.steps() == 0 {
            let flow = solve(search, &Objective::uniform(problem, 1.0))?;
            search.set_flow(flow);
            return Ok(None);
        }
        let total: f64 = totals(problem, search.flow()).iter().sum();
        least_norm(search, vec![(0..problem.receivers.len(), (1.0 - SLACK) * total)])
    }
}

impl Algorithm for MaxAlpha {
    fn name(&self) -> &str {
        "max-alpha"
    }

    /// A Newton step on the totals. With a large `α` the poorest learners outweigh the rest by more
    /// than a programme can resolve, so they are settled first, and the steps go on for the others.
    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        Part::Settings.non_negative("alpha", self.alpha)?;
        if self.alpha == 0.0 {
            return MaxSum {}.step(search);
        }
        if search.steps() == 0 {
            (self.working, self.floors) = (1.0, Vec::new());
        }
        let (problem, alpha) = (search.problem(), self.working);
        let is_open = |&l: &usize| {
            problem.is_reachable(l) && !self.floors.iter().any(|(settled, _)| settled.start == l)
        };
        let open: Vec<usize> = (0..problem.receivers.len()).filter(is_open).collect();
        if open.is_empty() {
            return least_norm(search, self.floors.clone());
        }

        let most = |l: usize| problem.receivers[l].most_in_all;
        let slopes = |totals: &[f64]| {
            let guarded = Vec::from_iter(
                open.iter().map(|&l| if totals[l] > 0.0 { totals[l] } else { 1e-6 * most(l) }),
            );
            let least = guarded.iter().copied().fold(f64::INFINITY, f64::min);
            Vec::from_iter(guarded.into_iter().map(|total| (total, (total / least).powf(-alpha))))
        };
        let from = totals(problem, search.flow());
        let centre =
            if search.steps() == 0 { (0..from.len()).map(most).collect() } else { from.clone() };
        let mut objective =
            Objective { floors: self.floors.clone(), ..Objective::uniform(problem, 0.0) };
        for (&l, (total, slope)) in open.iter().zip(slopes(&centre)) {
            let channels = problem.channels(l);
            objective.gains[l].fill(slope * (1.0 + alpha));
            let factor = Matrix::from_fn(1, channels, |_, _| (alpha * slope / total).sqrt());
            objective.bowls[l] = Some(Bowl {
                factor,
                ..Bowl::diagonal((0..channels).collect(), vec![0.0; channels])
            });
        }
        let flow = solve(search, &objective)?;

        let to = totals(problem, &flow);
        let rises_at = |share: f64| {
            let between =
                Vec::from_iter(from.iter().zip(&to).map(|(from, to)| from + share * (to - from)));
            open.iter()
                .zip(slopes(&between))
                .map(|(&l, (_, slope))| slope * (to[l] - from[l]))
                .sum::<f64>()
                >= 0.0
        };
        let halve = |(low, high): (f64, f64), _| {
            if rises_at(low.midpoint(high)) {
                (low.midpoint(high), high)
            } else {
                (low, low.midpoint(high))
            }
        };
        let share = if rises_at(1.0) { 1.0 } else { (0..40).fold((0.0, 1.0), halve).0 };
        search.set_flow(search.flow().mix(1.0 - share, &flow, share));

        let reached = totals(problem, search.flow());
        let stakes = Vec::from_iter(
            slopes(&reached).into_iter().map(|(total, slope)| (total, total * slope)),
        );
        let highest = stakes.iter().map(|&(_, stake)| stake).fold(0.0, f64::max);
        let richest = stakes
            .iter()
            .filter(|(_, stake)| *stake >= 1e-3 * highest)
            .map(|&(total, _)| total)
            .fold(0.0, f64::max);
        let leading = Vec::from_iter(open.iter().copied().filter(|&l| reached[l] <= richest));
        let change = |&l: &usize| {
            if reached[l] > 0.0 { (reached[l] - from[l]).abs() / reached[l] } else { 1.0 }
        };
        let (moved, goal) =
            (leading.iter().map(change).fold(0.0, f64::max), self.alpha.min(MAX_ALPHA));
        if alpha != goal && moved < 0.1 / alpha {
            self.working = goal.min(2.0 * alpha);
        } else if alpha == goal && moved < 1e-4 / alpha.max(1.0).sqrt() {
            self.floors.extend(leading.into_iter().map(|l| (l..l + 1, (1.0 - SLACK) * reached[l])));
            self.working = alpha.min(5.0);
        }
        Ok((search.steps() > 200 * (1 + from.len())).then_some(Status::Stalled))
    }
}

fn totals(problem: &Problem, flow: &Flow) -> Vec<f64> {
    flow.rates(problem).iter().map(|rates| rates.iter().sum()).collect()
}

fn solve(search: &mut Search, objective: &Objective) -> Result<Flow, Error> {
    search.keep_flow();
    Ok(search.oracle.maximize(objective, Effort::to_within(1e-6))?.flow)
}

fn least_norm(
    search: &mut Search,
    mut floors: Vec<(Range<usize>, f64)>,
) -> Result<Option<Status>, Error> {
    floors.retain(|(_, floor)| *floor > 0.0);
    let flow = solve(
        search,
        &Objective { floors, ..Objective::uniform(search.problem(), 0.0).less_squared_norm() },
    )?;
    search.set_flow(flow);
    Ok(Some(Status::Completed))
}
