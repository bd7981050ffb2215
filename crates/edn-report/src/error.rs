/// Why a report could not be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The plan's routes do not fit the problem.
    #[error(transparent)]
    Plan(#[from] edn_opt::Error),
    /// The plan has no certificate, or its figures are for other learners than the problem's.
    #[error("the plan has no figures for this problem; measure it with `Solver::evaluate` first")]
    NotEvaluated,
}
