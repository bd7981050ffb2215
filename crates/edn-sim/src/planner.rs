//! Who makes the plans of the later stages.

use edn_opt::algorithm::{Distributed, FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient};
use edn_opt::{Algorithm, Plan, Problem, Solver};

/// Makes a plan for the problem that remains. Runs call it from several threads at once.
pub(crate) type Planner<'a> = dyn Fn(&Problem) -> Result<Plan, edn_opt::Error> + Sync + 'a;

/// Plans by the algorithm that `first_plan` names, or by Newton's method if edn has none of that
/// name. A plan does not record its algorithm's settings, so those are the defaults.
pub(crate) fn following(
    first_plan: &Plan,
    seed: u64,
) -> impl Fn(&Problem) -> Result<Plan, edn_opt::Error> + Sync {
    move |problem| {
        let mut algorithm =
            built_in(&first_plan.algorithm).unwrap_or_else(|| Box::new(Newton::default()));
        Solver::new().seed(seed).solve_with(problem, algorithm.as_mut())
    }
}

fn built_in(name: &str) -> Option<Box<dyn Algorithm>> {
    let algorithms: [Box<dyn Algorithm>; _] = [
        Box::new(Newton::default()),
        Box::new(FrankWolfe::default()),
        Box::new(ProjectedGradient::default()),
        Box::new(MaxSum::default()),
        Box::new(MaxAlpha::default()),
        Box::new(Distributed::default()),
    ];
    algorithms.into_iter().find(|algorithm| algorithm.name() == name)
}
