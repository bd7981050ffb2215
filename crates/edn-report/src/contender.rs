use edn_opt::{Bound, Cost, Estimate, Plan, Problem, Sampling, Status, Truth};
use serde::Serialize;

use crate::error::Error;

/// The draws behind each model error. They leave a standard error of 2% or so for each learner,
/// and the algorithms share them, so their differences are sharper.
const ERROR_SAMPLES: usize = 1000;

/// A plan's figures in a comparison of algorithms.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contender {
    /// The name of the algorithm.
    pub algorithm: String,
    /// Why its search ended.
    pub status: Status,
    /// The weighted sum of the learners' utilities.
    pub utility: Estimate,
    /// The certificate.
    pub bound: Option<Bound>,
    /// What the plan spends, if any source has a cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
    /// The mean over the learners of `‖β̂ − β‖`.
    pub error: Estimate,
    /// The rate of all the samples delivered.
    pub rate: f64,
}

impl Contender {
    /// The figures of one of the plans from [`Solver::compare`](edn_opt::Solver::compare). The
    /// model error is drawn from the plan's seed.
    ///
    /// # Errors
    /// The plan's routes do not fit the problem.
    pub fn new(problem: &Problem, plan: &Plan) -> Result<Self, Error> {
        let sampling = Sampling::independent(ERROR_SAMPLES).seed(plan.seed);
        let errors = problem.estimation_errors(plan, Truth::DrawnFromPrior, sampling)?;
        let total_error: Estimate = errors.iter().copied().sum();
        Ok(Self {
            algorithm: plan.algorithm.clone(),
            status: plan.status,
            utility: plan.utility,
            bound: plan.bound,
            cost: plan.cost,
            error: total_error * (errors.len() as f64).recip(),
            rate: plan.learners.iter().map(|learner| learner.rate).sum(),
        })
    }
}
