//! A concave quadratic programme in natural units, scaled and handed to clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};

use crate::Error;
use crate::solver::Limits;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Variable(usize);

#[derive(Debug, Clone, Copy)]
pub(super) struct Limit(usize);

/// Maximise `gains·x − ½xᵀPx`, under linear equalities and limits.
///
/// clarabel's own scaling stops at 1e±4, so each variable is divided by its expected size, each
/// row by its largest entry, and the objective by its largest term.
#[derive(Debug, Default)]
pub(super) struct Programme {
    sizes: Vec<f64>,
    gains: Vec<f64>,
    /// For each variable, the limit that keeps it from being negative.
    signs: Vec<Option<Limit>>,
    curvature: Triplets,
    equalities: Rows,
    limits: Rows,
}

#[derive(Debug, Default)]
struct Triplets {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

#[derive(Debug, Default)]
struct Rows {
    entries: Triplets,
    bounds: Vec<f64>,
    sizes: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Solution {
    values: Vec<f64>,
    prices: Vec<f64>,
    /// The size of the objective's largest term.
    pub(super) scale: f64,
}

impl Triplets {
    fn push(&mut self, row: usize, column: usize, value: f64) {
        self.rows.push(row);
        self.columns.push(column);
        self.values.push(value);
    }

    fn matrix(self, height: usize, width: usize) -> CscMatrix<f64> {
        CscMatrix::new_from_triplets(height, width, self.rows, self.columns, self.values)
    }
}

impl Rows {
    fn push(
        &mut self,
        sizes: &[f64],
        entries: impl IntoIterator<Item = (Variable, f64)>,
        bound: f64,
    ) {
        let first = self.entries.values.len();
        for (Variable(column), value) in entries {
            self.entries.push(self.bounds.len(), column, value * sizes[column]);
        }
        let values = &mut self.entries.values[first..];
        let size = values
            .iter()
            .fold(bound.abs().max(f64::MIN_POSITIVE), |size, value| size.max(value.abs()));
        values.iter_mut().for_each(|value| *value /= size);
        self.bounds.push(bound / size);
        self.sizes.push(size);
    }
}

impl Programme {
    /// A variable that is zero or more.
    pub(super) fn rate(&mut self, size: f64, gain: f64) -> Variable {
        let variable = self.free(size, gain);
        self.signs[variable.0] = Some(self.at_most([(variable, -1.0)], 0.0));
        variable
    }

    /// A new variable, equal to a weighted sum of others.
    pub(super) fn sum(&mut self, parts: &[(Variable, f64)], size: f64) -> Variable {
        if let [(only, 1.0)] = *parts {
            return only;
        }
        let sum = self.free(size, 0.0);
        self.balance(parts.iter().copied().chain([(sum, -1.0)]));
        sum
    }

    fn free(&mut self, size: f64, gain: f64) -> Variable {
        self.sizes.push(size);
        self.gains.push(gain * size);
        self.signs.push(None);
        Variable(self.sizes.len() - 1)
    }

    pub(super) fn size(&self, variable: Variable) -> f64 {
        self.sizes[variable.0]
    }

    /// Requires a weighted sum to be zero.
    pub(super) fn balance(&mut self, entries: impl IntoIterator<Item = (Variable, f64)>) {
        self.equalities.push(&self.sizes, entries, 0.0);
    }

    pub(super) fn at_most(
        &mut self,
        entries: impl IntoIterator<Item = (Variable, f64)>,
        bound: f64,
    ) -> Limit {
        self.limits.push(&self.sizes, entries, bound);
        Limit(self.limits.bounds.len() - 1)
    }

    /// Adds to `P` at `(a, b)` and, by symmetry, at `(b, a)`.
    pub(super) fn curve(&mut self, Variable(a): Variable, Variable(b): Variable, value: f64) {
        self.curvature.push(a.min(b), a.max(b), value * self.sizes[a] * self.sizes[b]);
    }

    pub(super) fn solve(self, tolerance: f64, limits: &Limits) -> Result<Solution, Error> {
        let Self { sizes, gains, signs, mut curvature, equalities, limits: rows } = self;
        let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let scale = [largest(&gains), largest(&curvature.values), 1.0]
            .into_iter()
            .find(|&s| s > 0.0)
            .unwrap_or(1.0);
        if sizes.is_empty() {
            return Ok(Solution {
                values: Vec::new(),
                prices: vec![0.0; rows.bounds.len()],
                scale,
            });
        }
        curvature.values.iter_mut().for_each(|value| *value /= scale);
        let costs: Vec<f64> = gains.iter().map(|gain| -gain / scale).collect();
        let (offset, mut entries) = (equalities.bounds.len(), equalities.entries);
        entries.rows.extend(rows.entries.rows.iter().map(|row| row + offset));
        entries.columns.extend(rows.entries.columns);
        entries.values.extend(rows.entries.values);
        let bounds = [equalities.bounds, rows.bounds].concat();
        let cones = [
            SupportedConeT::ZeroConeT(offset),
            SupportedConeT::NonnegativeConeT(bounds.len() - offset),
        ];
        let (p, a) =
            (curvature.matrix(sizes.len(), sizes.len()), entries.matrix(bounds.len(), sizes.len()));

        // Iterative refinement doubles the time and is rarely needed, so it waits for a second try.
        let mut status = SolverStatus::Unsolved;
        for careful in [false, true] {
            let settings = DefaultSettings {
                verbose: false,
                presolve_enable: false,
                equilibrate_enable: careful,
                iterative_refinement_enable: careful,
                static_regularization_constant: if careful { 1e-8 } else { 1e-10 },
                max_iter: if careful { 200 } else { 60 },
                tol_gap_abs: tolerance,
                tol_gap_rel: tolerance,
                tol_feas: tolerance,
                ..DefaultSettings::default()
            };
            let mut solver = DefaultSolver::new(&p, &costs, &a, &bounds, &cones, settings)
                .map_err(|error| Error::Numerical { status: error.to_string() })?;
            let limits = limits.clone();
            solver.set_termination_callback(move |_: &DefaultInfo<f64>| limits.reached().is_some());
            solver.solve();
            status = solver.solution.status;
            let error = solver.info.gap_rel.max(solver.info.res_primal).max(solver.info.res_dual);
            match status {
                SolverStatus::CallbackTerminated => return Err(Error::Interrupted),
                // An inexact answer is safe: flows are scaled back to fit, and any prices give a bound.
                SolverStatus::Solved => {}
                SolverStatus::AlmostSolved if careful || error <= 100.0 * tolerance => {}
                _ => continue,
            }
            let (x, duals) = (&solver.solution.x, &solver.solution.z[offset..]);
            // An interior point is never exactly zero. A variable is, where its multiplier is the larger.
            let is_zero = |j: usize| {
                signs[j].is_some_and(|sign| x[j] < duals[sign.0].clamp(0.0, tolerance.sqrt()))
            };
            return Ok(Solution {
                values: (0..sizes.len())
                    .map(|j| if is_zero(j) { 0.0 } else { x[j] * sizes[j] })
                    .collect(),
                prices: duals
                    .iter()
                    .zip(&rows.sizes)
                    .map(|(dual, size)| dual.max(0.0) * scale / size)
                    .collect(),
                scale,
            });
        }
        Err(Error::Numerical { status: format!("{status:?}") })
    }
}

impl Solution {
    pub(super) fn value(&self, variable: Variable) -> f64 {
        self.values[variable.0]
    }

    /// What raising the limit by one would add to the objective.
    pub(super) fn price(&self, limit: Limit) -> f64 {
        self.prices[limit.0]
    }
}
