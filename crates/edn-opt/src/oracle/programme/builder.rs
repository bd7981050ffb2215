//! A programme in natural units, and its scaling.

use super::standard_form::{Entry, Optimum, StandardForm};
use super::{homogeneous, mehrotra};
use crate::error::Error;
use crate::interrupt::Interrupt;
use crate::vector::largest;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Variable(usize);

/// An inequality, whose dual is a price.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row(usize);

/// Maximise `gains·x − ½xᵀPx`, under linear equalities and inequalities.
///
/// Rates and capacities may be in any units. So each variable is divided by its expected size, each
/// row by its largest entry, and the objective by its largest term.
#[derive(Debug, Default)]
pub(crate) struct Programme {
    sizes: Vec<f64>,
    gains: Vec<f64>,
    is_bounded: Vec<bool>,
    curvature: Vec<Entry>,
    constraints: Vec<Entry>,
    limits: Vec<f64>,
    is_inequality: Vec<bool>,
    /// What each row was divided by.
    row_scales: Vec<f64>,
}

#[derive(Debug)]
pub(crate) struct Solution {
    values: Vec<f64>,
    prices: Vec<f64>,
    objective_scale: f64,
}

impl Programme {
    /// A variable that is zero or more, and is expected to be about `size`.
    pub(crate) fn non_negative(&mut self, size: f64, gain: f64) -> Variable {
        let variable = self.free(size, gain);
        self.is_bounded[variable.0] = true;
        variable
    }

    /// A variable equal to a weighted sum of others.
    pub(crate) fn sum(&mut self, parts: &[(Variable, f64)], size: f64) -> Variable {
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
        self.is_bounded.push(false);
        Variable(self.sizes.len() - 1)
    }

    pub(crate) fn size(&self, variable: Variable) -> f64 {
        self.sizes[variable.0]
    }

    pub(crate) fn equal_to_zero(&mut self, entries: impl IntoIterator<Item = (Variable, f64)>) {
        let row = self.at_most(entries, 0.0);
        self.is_inequality[row.0] = false;
    }

    pub(crate) fn at_most(
        &mut self,
        entries: impl IntoIterator<Item = (Variable, f64)>,
        limit: f64,
    ) -> Row {
        let row = self.limits.len();
        let first = self.constraints.len();
        for (Variable(column), value) in entries {
            self.constraints.push(Entry::new(row, column, value * self.sizes[column]));
        }
        let added = &mut self.constraints[first..];
        let largest_entry = largest(added.iter().map(|entry| entry.val.abs()));
        let scale = largest_entry.max(limit.abs()).max(f64::MIN_POSITIVE);
        for entry in added {
            entry.val /= scale;
        }
        self.limits.push(limit / scale);
        self.is_inequality.push(true);
        self.row_scales.push(scale);
        Row(row)
    }

    /// Adds to `P` at `(a, b)` and, by symmetry, at `(b, a)`.
    pub(crate) fn add_curvature(
        &mut self,
        Variable(a): Variable,
        Variable(b): Variable,
        value: f64,
    ) {
        self.curvature.push(Entry::new(a.min(b), a.max(b), value * self.sizes[a] * self.sizes[b]));
    }

    pub(crate) fn solve(self, accuracy: f64, interrupt: &Interrupt) -> Result<Solution, Error> {
        let objective_scale = self.objective_scale();
        if self.sizes.is_empty() {
            let prices = vec![0.0; self.limits.len()];
            return Ok(Solution { values: Vec::new(), prices, objective_scale });
        }
        let form = self.standard_form(objective_scale);
        #[cfg(test)]
        super::race::record(&form, accuracy);
        let optimum = match mehrotra::solve(&form, accuracy, interrupt) {
            Err(Error::Numerical { .. }) => homogeneous::solve(&form, accuracy, interrupt),
            first => first,
        }?;
        let Optimum { values, reduced_costs, prices } = optimum;

        let value = |j: usize| {
            // An interior point is never exactly zero. A variable is, where its dual is the larger.
            let is_zero = values[j] < reduced_costs[j].clamp(0.0, accuracy.sqrt());
            if self.is_bounded[j] && is_zero { 0.0 } else { values[j] * self.sizes[j] }
        };
        let price = |(dual, row_scale): (&f64, &f64)| dual.max(0.0) * objective_scale / row_scale;
        Ok(Solution {
            values: (0..self.sizes.len()).map(value).collect(),
            prices: prices.iter().zip(&self.row_scales).map(price).collect(),
            objective_scale,
        })
    }

    /// The largest gain or, where nothing gains, the largest curvature.
    fn objective_scale(&self) -> f64 {
        let largest_gain = largest(self.gains.iter().copied());
        let largest_curvature = largest(self.curvature.iter().map(|entry| entry.val));
        [largest_gain, largest_curvature].into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0)
    }

    fn standard_form(&self, objective_scale: f64) -> StandardForm<'_> {
        let scaled = |entry: &Entry| Entry::new(entry.row, entry.col, entry.val / objective_scale);
        StandardForm {
            costs: self.gains.iter().map(|gain| -gain / objective_scale).collect(),
            curvature: self.curvature.iter().map(scaled).collect(),
            is_bounded: &self.is_bounded,
            constraints: &self.constraints,
            limits: &self.limits,
            is_inequality: &self.is_inequality,
        }
    }
}

impl Solution {
    pub(crate) fn value(&self, variable: Variable) -> f64 {
        self.values[variable.0]
    }

    /// What raising the row's bound by one would add to the objective.
    pub(crate) fn price(&self, row: Row) -> f64 {
        self.prices[row.0]
    }

    /// The size of the objective's largest term.
    pub(crate) fn objective_scale(&self) -> f64 {
        self.objective_scale
    }
}
