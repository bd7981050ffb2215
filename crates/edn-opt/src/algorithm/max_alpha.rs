//! The paper's second baseline, which shares samples fairly and never asks what they teach.
//!
//! Each step is a Newton step on the learners' total rates. With a large `α` the poorest learners
//! outweigh the rest by more than a programme can resolve. So they are settled first and held by
//! floors, and the steps go on for the others.

use edn_estimator::Matrix;
use index_vec::IndexVec;

use super::interface::Algorithm;
use super::max_sum::{MaxSum, floor_under, solve_precisely, spread_evenly};
use crate::error::{Error, Part};
use crate::index::LearnerId;
use crate::oracle::{Floor, Objective, QuadraticTerm};
use crate::problem::Problem;
use crate::search::Search;
use crate::status::Status;
use crate::vector::{largest, smallest};

/// The paper's `α`. Newton's method converges here from any start, so each new group begins here.
const USUAL_ALPHA: f64 = 5.0;

/// Past this `α` the totals are max-min fair, to the precision of a programme.
const MAX_ALPHA: f64 = 1e3;

/// A total of zero has an infinite slope, so it counts as this share of the most that it could be.
const LEAST_TOTAL: f64 = 1e-6;

/// A programme resolves the learners whose stake, total × slope, is this share of the highest.
const RESOLVED_STAKE: f64 = 1e-3;

/// `α` doubles once a step changes no slope by more than about this share.
const NEARLY_CONVERGED: f64 = 0.1;

/// At `α` of 1 or less, learners are settled once a step changes their totals by under this share.
const CONVERGED: f64 = 1e-4;

/// The halvings of the line search, which leave the step exact to twelve digits.
const BISECTIONS: usize = 40;

/// The search gives up after this many steps for each learner. Each may need settling in turn.
const STEPS_PER_LEARNER: usize = 200;

type Totals = IndexVec<LearnerId, f64>;

/// Maximises the α-fair utility of the learners' total rates, `Σ t^(1−α)/(1−α)`, or `Σ log t` at 1.
///
/// Like [`MaxSum`], it returns the optimum of least norm, keeps to a budget, and ignores the weights
/// of the learners and the price of cost.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MaxAlpha {
    /// `α`, zero or more; 5. At zero this is [`MaxSum`], and as it grows, max-min fairness.
    pub alpha: f64,
    /// The `α` of the current steps. It starts at 1 and at most doubles, since a step changes a
    /// total by `1/α` at most.
    current_alpha: f64,
    /// One for each learner that is settled.
    floors: Vec<Floor>,
}

impl Default for MaxAlpha {
    fn default() -> Self {
        Self { alpha: USUAL_ALPHA, current_alpha: 1.0, floors: Vec::new() }
    }
}

impl Algorithm for MaxAlpha {
    fn name(&self) -> &str {
        "max-alpha"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        Part::Settings.non_negative("alpha", self.alpha)?;
        if self.alpha == 0.0 {
            return MaxSum {}.step(search);
        }
        if search.is_first_step() {
            *self = Self { alpha: self.alpha, ..Self::default() };
        }
        let problem = search.problem();
        let fairness =
            Fairness { problem, alpha: self.current_alpha, learners: self.unsettled(problem) };
        if fairness.learners.is_empty() {
            spread_evenly(search, self.floors.clone())?;
            return Ok(Some(Status::Completed));
        }

        let before = search.flow().rates(search.pool()).totals();
        let centre = if search.is_first_step() {
            problem.learners().iter().map(|learner| learner.max_total_rate).collect()
        } else {
            before.clone()
        };
        let model = Objective { floors: self.floors.clone(), ..fairness.quadratic_model(&centre) };
        let target = solve_precisely(search, &model)?;
        let share = fairness.line_search(&before, &target.rates(search.pool()).totals());
        search.set_flow(search.flow().mix(1.0 - share, &target, share));

        let after = search.flow().rates(search.pool()).totals();
        self.advance_continuation(fairness.resolved(&after), &before, &after);
        let max_steps = STEPS_PER_LEARNER * (1 + after.len());
        Ok((search.steps() > max_steps).then_some(Status::Stalled))
    }
}

impl MaxAlpha {
    fn unsettled(&self, problem: &Problem) -> Vec<LearnerId> {
        let is_settled =
            |learner| self.floors.iter().any(|floor| floor.learners.contains(&learner));
        let learners = problem.learners().indices();
        learners
            .filter(|&learner| problem.is_reachable(learner.index()) && !is_settled(learner))
            .collect()
    }

    /// Once the `resolved` learners have stopped moving, raises `α` or, at its goal, settles them.
    fn advance_continuation(&mut self, resolved: Vec<LearnerId>, before: &Totals, after: &Totals) {
        let relative_change = |&learner: &LearnerId| {
            let total = after[learner];
            if total > 0.0 { (total - before[learner]).abs() / total } else { 1.0 }
        };
        let moved = largest(resolved.iter().map(relative_change));
        let alpha = self.current_alpha;
        let goal = self.alpha.min(MAX_ALPHA);
        if alpha != goal {
            if moved < NEARLY_CONVERGED / alpha {
                self.current_alpha = goal.min(2.0 * alpha);
            }
        } else if moved < CONVERGED / alpha.max(1.0).sqrt() {
            for learner in resolved {
                self.floors.push(floor_under(learner..learner + 1, after[learner]));
            }
            self.current_alpha = alpha.min(USUAL_ALPHA);
        }
    }
}

/// The α-fair utility of the learners that are not settled yet.
struct Fairness<'a> {
    problem: &'a Problem,
    alpha: f64,
    learners: Vec<LearnerId>,
}

/// One learner's total rate, and the utility's slope in it as a share of the poorest learner's.
struct Marginal {
    learner: LearnerId,
    total: f64,
    slope: f64,
}

impl Fairness<'_> {
    fn marginals(&self, totals: &Totals) -> Vec<Marginal> {
        let positive_total = |learner: LearnerId| {
            let least = LEAST_TOTAL * self.problem.learners()[learner].max_total_rate;
            if totals[learner] > 0.0 { totals[learner] } else { least }
        };
        let poorest = smallest(self.learners.iter().copied().map(positive_total));
        let marginal = |&learner: &LearnerId| {
            let total = positive_total(learner);
            Marginal { learner, total, slope: (total / poorest).powf(-self.alpha) }
        };
        self.learners.iter().map(marginal).collect()
    }

    /// The second-order expansion at `totals`. A learner's curvature has rank one.
    fn quadratic_model(&self, totals: &Totals) -> Objective {
        let mut objective = Objective::uniform(self.problem, 0.0);
        for Marginal { learner, total, slope } in self.marginals(totals) {
            let channels = self.problem.channels(learner.index());
            let curvature = self.alpha * slope / total;
            objective.gains[learner].fill(slope * (1.0 + self.alpha));
            objective.quadratic_terms[learner] = Some(QuadraticTerm {
                channels: (0..channels).collect(),
                factor: Matrix::from_fn(1, channels, |_, _| curvature.sqrt()),
                diagonal: vec![0.0; channels],
            });
        }
        objective
    }

    /// The share of the way `from` some totals `to` others at which the utility peaks, by bisection.
    fn line_search(&self, from: &Totals, to: &Totals) -> f64 {
        let rises_at = |share: f64| {
            let between =
                from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect();
            let rise = |marginal: &Marginal| {
                marginal.slope * (to[marginal.learner] - from[marginal.learner])
            };
            self.marginals(&between).iter().map(rise).sum::<f64>() >= 0.0
        };
        if rises_at(1.0) {
            return 1.0;
        }
        let mut low = 0.0_f64;
        let mut high = 1.0;
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            if rises_at(middle) {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }

    /// The learners that weigh enough at `totals` for a programme to resolve, and all poorer ones.
    fn resolved(&self, totals: &Totals) -> Vec<LearnerId> {
        let marginals = self.marginals(totals);
        let stake = |marginal: &Marginal| marginal.total * marginal.slope;
        let least_stake = RESOLVED_STAKE * largest(marginals.iter().map(stake));
        let weighty = marginals.iter().filter(|marginal| stake(marginal) >= least_stake);
        let richest = largest(weighty.map(|marginal| marginal.total));
        self.learners.iter().copied().filter(|&learner| totals[learner] <= richest).collect()
    }
}
