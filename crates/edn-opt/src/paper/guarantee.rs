//! The paper's Theorem 2, in numbers.

use edn_estimator::poisson::truncation;
use edn_estimator::{Criterion, Family, Sampling};

use crate::error::{Error, Part};
use crate::oracle::{Effort, Objective, Oracle};
use crate::problem::Problem;
use crate::utility::UtilityFunction;
use crate::vector::{largest, total};

/// The tolerance on `λ_MAX`, far finer than anything that depends on it.
const MAX_RATE_TOLERANCE: f64 = 1e-7;

/// The `ε` of the paper's Theorem 2: with probability `1 − ε₀`, Frank–Wolfe reaches
/// `(1 − exp(ε₁ − 1))·optimum − ε₂`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerances {
    /// `ε₀`, between 0 and 1.
    pub failure: f64,
    /// `ε₁`, between 0 and 1.
    pub truncation: f64,
    /// `ε₂`, above 0.
    pub additive: f64,
}

/// What the paper's Theorem 2 asks for, with the constants of its proof.
///
/// The counts are whole numbers, held as floats because they outgrow every integer type.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// `λ_MAX`, the largest total rate that the learners can receive.
    pub max_rate: f64,
    /// `G_MAX`, the largest weighted gain from a single sample.
    pub max_gain: f64,
    /// `K = (|X||L|·T·λ_MAX²/√2 + 2λ_MAX)·G_MAX/ε₂`.
    pub iterations: f64,
    /// `n′`, the least count past which the tail bound at the mean `λ_MAX·T` is at most `ε₁`.
    pub last_term: f64,
    /// `N = 2T²(n′ + 1)K²·ln(2|X||L|K/ε₀)`.
    pub samples: f64,
    /// `1 − exp(ε₁ − 1)`, the share of the optimum that is promised.
    pub share: f64,
}

impl Guarantee {
    /// Evaluates the theorem on a problem. `|X||L|` is the number of channels over all learners.
    ///
    /// # Errors
    /// A tolerance is out of range, or the problem is outside the theorem: it has a criterion other
    /// than D, a source with a distribution, or a price on cost.
    pub fn new(problem: &Problem, tolerances: Tolerances) -> Result<Self, Error> {
        Part::Settings.share("failure", tolerances.failure)?;
        Part::Settings.share("truncation", tolerances.truncation)?;
        Part::Settings.positive("additive", tolerances.additive)?;
        check_assumptions(problem)?;

        let horizon = problem.spec().horizon;
        let max_rate = max_rate(problem)?;
        // At rates of zero, the gradient is the horizon times the gain from a first sample.
        let at_zero = UtilityFunction::of(problem)
            .estimate(problem.per_channel(0.0), &Sampling::independent(1))?;
        let max_gain = largest(at_zero.gradient.values()) / horizon;
        let channels = at_zero.gradient.values().count() as f64;

        let smoothness = channels * horizon * max_rate * max_rate / 2_f64.sqrt();
        let error_of_one_step = (smoothness + 2.0 * max_rate) * max_gain;
        let iterations = (error_of_one_step / tolerances.additive).ceil().max(1.0);
        let last_term = *truncation(max_rate * horizon, tolerances.truncation).end() as f64;
        let union_bound = (2.0 * channels.max(1.0) * iterations / tolerances.failure).ln();
        let samples =
            (2.0 * horizon.powi(2) * (last_term + 1.0) * iterations.powi(2) * union_bound).ceil();
        let share = 1.0 - (tolerances.truncation - 1.0).exp();
        Ok(Self { max_rate, max_gain, iterations, last_term, samples, share })
    }
}

fn check_assumptions(problem: &Problem) -> Result<(), Error> {
    let spec = problem.spec();
    if let Some(i) = spec.learners.iter().position(|learner| learner.criterion != Criterion::D) {
        let cause = "the theorem covers the D criterion only";
        return Err(Part::Learner(i).invalid("criterion", cause));
    }
    if let Some(i) = spec.types.iter().position(|label_type| label_type.family != Family::Gaussian)
    {
        return Err(Part::Type(i).invalid("family", "the theorem covers Gaussian labels only"));
    }
    if let Some(stream) = problem.streams().iter().find(|stream| stream.experiment.is_none()) {
        let cause = "the theorem covers finite lists of experiments only";
        return Err(Part::Source(stream.source.index()).invalid("rate", cause));
    }
    if spec.cost_price > 0.0 {
        let cause = "the theorem needs an objective that never falls";
        return Err(Part::Problem.invalid("cost_price", cause));
    }
    Ok(())
}

/// The largest total rate that the learners can receive.
fn max_rate(problem: &Problem) -> Result<f64, Error> {
    let effort = Effort::to_within(MAX_RATE_TOLERANCE);
    let answer = Oracle::new(problem).maximize(&Objective::uniform(problem, 1.0), effort)?;
    Ok(total(answer.flow.allocations().map(|(_, rate)| rate)))
}
