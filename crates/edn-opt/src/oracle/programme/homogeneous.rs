//! clarabel's homogeneous embedding, with its own scaling and iterative refinement.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};

use super::standard_form::{Entry, Optimum, StandardForm};
use crate::error::Error;
use crate::interrupt::Interrupt;

pub(super) fn solve(
    form: &StandardForm,
    accuracy: f64,
    interrupt: &Interrupt,
) -> Result<Optimum, Error> {
    let variables = form.costs.len();
    let rows = form.limits.len();

    // clarabel has no bounds on variables, so each becomes a row below the others.
    let bounded: Vec<usize> = (0..variables).filter(|&j| form.is_bounded[j]).collect();
    let mut constraints = form.constraints.to_vec();
    constraints.extend(bounded.iter().zip(rows..).map(|(&j, row)| Entry::new(row, j, -1.0)));
    let mut limits = form.limits.to_vec();
    limits.resize(rows + bounded.len(), 0.0);
    let mut cones: Vec<_> = form.is_inequality.chunk_by(|a, b| a == b).map(cone).collect();
    cones.push(SupportedConeT::NonnegativeConeT(bounded.len()));

    let settings = DefaultSettings {
        verbose: false,
        presolve_enable: false,
        tol_gap_abs: accuracy,
        tol_gap_rel: accuracy,
        tol_feas: accuracy,
        ..DefaultSettings::default()
    };
    let curvature = compressed(&form.curvature, variables, variables);
    let constraints = compressed(&constraints, limits.len(), variables);
    let mut solver =
        DefaultSolver::new(&curvature, &form.costs, &constraints, &limits, &cones, settings)
            .map_err(|error| Error::Numerical { status: error.to_string() })?;
    let interrupt = interrupt.clone();
    solver.set_termination_callback(move |_: &DefaultInfo<f64>| interrupt.fired().is_some());
    solver.solve();
    match solver.solution.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => {}
        SolverStatus::CallbackTerminated => return Err(Error::Interrupted),
        status => return Err(Error::Numerical { status: format!("{status:?}") }),
    }

    let mut reduced_costs = vec![0.0; variables];
    for (&j, dual) in bounded.iter().zip(solver.solution.z.split_off(rows)) {
        reduced_costs[j] = dual;
    }
    Ok(Optimum { values: solver.solution.x, reduced_costs, prices: solver.solution.z })
}

/// The cone of a run of rows that are all inequalities, or all not.
fn cone(is_inequality: &[bool]) -> SupportedConeT<f64> {
    if is_inequality[0] {
        SupportedConeT::NonnegativeConeT(is_inequality.len())
    } else {
        SupportedConeT::ZeroConeT(is_inequality.len())
    }
}

fn compressed(entries: &[Entry], height: usize, width: usize) -> CscMatrix<f64> {
    let rows = entries.iter().map(|entry| entry.row).collect();
    let columns = entries.iter().map(|entry| entry.col).collect();
    let values = entries.iter().map(|entry| entry.val).collect();
    CscMatrix::new_from_triplets(height, width, rows, columns, values)
}
