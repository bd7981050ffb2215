//! A concave quadratic programme in natural units, scaled and handed to clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};

use crate::error::Error;
use crate::interrupt::Interrupt;
use crate::vector::largest;

/// A quick attempt that misses its accuracy by up to this factor is still taken. An inexact answer
/// is safe: flows are scaled back to fit, and any prices give a bound.
const ACCEPTED_SHORTFALL: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Variable(usize);

/// An inequality, whose dual is a price.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row(usize);

/// Maximise `gains·x − ½xᵀPx`, under linear equalities and inequalities.
///
/// clarabel's own scaling stops at 1e±4, so each variable is divided by its expected size, each
/// row by its largest entry, and the objective by its largest term.
#[derive(Debug, Default)]
pub(super) struct Programme {
    sizes: Vec<f64>,
    gains: Vec<f64>,
    /// For each variable, the row that keeps it from being negative.
    sign_rows: Vec<Option<Row>>,
    curvature: Triplets,
    equalities: Rows,
    inequalities: Rows,
}

#[derive(Debug)]
pub(super) struct Solution {
    values: Vec<f64>,
    prices: Vec<f64>,
    objective_scale: f64,
}

/// The entries of a sparse matrix. Entries at one place add up.
#[derive(Debug, Default)]
struct Triplets {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Triplets {
    fn push(&mut self, row: usize, column: usize, value: f64) {
        self.rows.push(row);
        self.columns.push(column);
        self.values.push(value);
    }

    fn into_matrix(self, height: usize, width: usize) -> CscMatrix<f64> {
        CscMatrix::new_from_triplets(height, width, self.rows, self.columns, self.values)
    }
}

/// Linear constraints, scaled.
#[derive(Debug, Default)]
struct Rows {
    entries: Triplets,
    bounds: Vec<f64>,
    /// What each row was divided by.
    scales: Vec<f64>,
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
        let largest_entry = largest(values.iter().map(|value| value.abs()));
        let scale = largest_entry.max(bound.abs()).max(f64::MIN_POSITIVE);
        for value in values {
            *value /= scale;
        }
        self.bounds.push(bound / scale);
        self.scales.push(scale);
    }
}

impl Programme {
    /// A variable that is zero or more, and is expected to be about `size`.
    pub(super) fn non_negative(&mut self, size: f64, gain: f64) -> Variable {
        let variable = self.free(size, gain);
        self.sign_rows[variable.0] = Some(self.at_most([(variable, -1.0)], 0.0));
        variable
    }

    /// A variable equal to a weighted sum of others.
    pub(super) fn sum(&mut self, parts: &[(Variable, f64)], size: f64) -> Variable {
        if let [(only, 1.0)] = *parts {
            return only;
        }
        let sum = self.free(size, 0.0);
        self.equal_to_zero(parts.iter().copied().chain([(sum, -1.0)]));
        sum
    }

    fn free(&mut self, size: f64, gain: f64) -> Variable {
        self.sizes.push(size);
        self.gains.push(gain * size);
        self.sign_rows.push(None);
        Variable(self.sizes.len() - 1)
    }

    pub(super) fn size(&self, variable: Variable) -> f64 {
        self.sizes[variable.0]
    }

    pub(super) fn equal_to_zero(&mut self, entries: impl IntoIterator<Item = (Variable, f64)>) {
        self.equalities.push(&self.sizes, entries, 0.0);
    }

    pub(super) fn at_most(
        &mut self,
        entries: impl IntoIterator<Item = (Variable, f64)>,
        bound: f64,
    ) -> Row {
        self.inequalities.push(&self.sizes, entries, bound);
        Row(self.inequalities.bounds.len() - 1)
    }

    /// Adds to `P` at `(a, b)` and, by symmetry, at `(b, a)`.
    pub(super) fn add_curvature(
        &mut self,
        Variable(a): Variable,
        Variable(b): Variable,
        value: f64,
    ) {
        self.curvature.push(a.min(b), a.max(b), value * self.sizes[a] * self.sizes[b]);
    }

    pub(super) fn solve(mut self, accuracy: f64, interrupt: &Interrupt) -> Result<Solution, Error> {
        let objective_scale = self.objective_scale();
        if self.sizes.is_empty() {
            let prices = vec![0.0; self.inequalities.bounds.len()];
            return Ok(Solution { values: Vec::new(), prices, objective_scale });
        }
        let conic = self.take_conic_form(objective_scale);
        let solved = match conic.solve(Attempt::Quick, accuracy, interrupt) {
            Err(Error::Numerical { .. }) => conic.solve(Attempt::Careful, accuracy, interrupt),
            first => first,
        };
        let (primal, duals) = solved?;

        let value = |j: usize| {
            // An interior point is never exactly zero. A variable is, where its dual is the larger.
            let is_zero = |row: Row| primal[j] < duals[row.0].clamp(0.0, accuracy.sqrt());
            if self.sign_rows[j].is_some_and(is_zero) { 0.0 } else { primal[j] * self.sizes[j] }
        };
        let price = |(dual, row_scale): (&f64, &f64)| dual.max(0.0) * objective_scale / row_scale;
        Ok(Solution {
            values: (0..self.sizes.len()).map(value).collect(),
            prices: duals.iter().zip(&self.inequalities.scales).map(price).collect(),
            objective_scale,
        })
    }

    /// The largest gain or, where nothing gains, the largest curvature.
    fn objective_scale(&self) -> f64 {
        let candidates =
            [&self.gains, &self.curvature.values].map(|terms| largest(terms.iter().copied()));
        candidates.into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0)
    }

    /// Moves the matrices into clarabel's form. The sizes and scales stay, to read the answer by.
    fn take_conic_form(&mut self, objective_scale: f64) -> ConicForm {
        let variables = self.sizes.len();
        let mut curvature = std::mem::take(&mut self.curvature);
        for value in &mut curvature.values {
            *value /= objective_scale;
        }

        let equalities = self.equalities.bounds.len();
        let bounds = [&self.equalities.bounds[..], &self.inequalities.bounds[..]].concat();
        let mut constraints = std::mem::take(&mut self.equalities.entries);
        let below = std::mem::take(&mut self.inequalities.entries);
        constraints.rows.extend(below.rows.iter().map(|row| row + equalities));
        constraints.columns.extend(below.columns);
        constraints.values.extend(below.values);
        ConicForm {
            curvature: curvature.into_matrix(variables, variables),
            costs: self.gains.iter().map(|gain| -gain / objective_scale).collect(),
            constraints: constraints.into_matrix(bounds.len(), variables),
            bounds,
            equalities,
        }
    }
}

/// Minimise `costs·x + ½xᵀ·curvature·x`, where `constraints·x` equals `bounds` in the first
/// `equalities` rows, and is at most `bounds` in the rest.
struct ConicForm {
    curvature: CscMatrix<f64>,
    costs: Vec<f64>,
    constraints: CscMatrix<f64>,
    bounds: Vec<f64>,
    equalities: usize,
}

/// Iterative refinement doubles the time and is rarely needed, so it waits for a second attempt.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Attempt {
    Quick,
    Careful,
}

impl Attempt {
    fn settings(self, accuracy: f64) -> DefaultSettings<f64> {
        let common = DefaultSettings {
            verbose: false,
            presolve_enable: false,
            tol_gap_abs: accuracy,
            tol_gap_rel: accuracy,
            tol_feas: accuracy,
            ..DefaultSettings::default()
        };
        match self {
            Self::Quick => DefaultSettings {
                equilibrate_enable: false,
                iterative_refinement_enable: false,
                // With no refinement to undo it, the regularisation limits the accuracy.
                static_regularization_constant: 1e-10,
                // Some three times what a programme usually needs.
                max_iter: 60,
                ..common
            },
            Self::Careful => DefaultSettings {
                equilibrate_enable: true,
                iterative_refinement_enable: true,
                static_regularization_constant: 1e-8,
                max_iter: 200,
                ..common
            },
        }
    }
}

impl ConicForm {
    /// The variables, and the duals of the inequalities.
    fn solve(
        &self,
        attempt: Attempt,
        accuracy: f64,
        interrupt: &Interrupt,
    ) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let cones = [
            SupportedConeT::ZeroConeT(self.equalities),
            SupportedConeT::NonnegativeConeT(self.bounds.len() - self.equalities),
        ];
        let settings = attempt.settings(accuracy);
        let mut solver = DefaultSolver::new(
            &self.curvature,
            &self.costs,
            &self.constraints,
            &self.bounds,
            &cones,
            settings,
        )
        .map_err(|error| Error::Numerical { status: error.to_string() })?;
        let interrupt = interrupt.clone();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| interrupt.fired().is_some());
        solver.solve();

        let error = solver.info.gap_rel.max(solver.info.res_primal).max(solver.info.res_dual);
        let is_near_enough = attempt == Attempt::Careful || error <= ACCEPTED_SHORTFALL * accuracy;
        match solver.solution.status {
            SolverStatus::Solved => {}
            SolverStatus::AlmostSolved if is_near_enough => {}
            SolverStatus::CallbackTerminated => return Err(Error::Interrupted),
            status => return Err(Error::Numerical { status: format!("{status:?}") }),
        }
        let duals = solver.solution.z.split_off(self.equalities);
        Ok((solver.solution.x, duals))
    }
}

impl Solution {
    pub(super) fn value(&self, variable: Variable) -> f64 {
        self.values[variable.0]
    }

    /// What raising the row's bound by one would add to the objective.
    pub(super) fn price(&self, row: Row) -> f64 {
        self.prices[row.0]
    }

    /// The size of the objective's largest term.
    pub(super) fn objective_scale(&self) -> f64 {
        self.objective_scale
    }
}
