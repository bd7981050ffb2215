//! Mehrotra's predictor–corrector method (Nocedal and Wright, *Numerical Optimization*, 16.6).
//!
//! The unknowns `u` are the variables and then the rows' prices. A bounded variable has a *partner*
//! `v`, its reduced cost, and so has an inequality's price, in the row's slack. At the optimum
//!
//! ```text
//! K·u + [costs; −limits] = [v; −v],    u·v = 0,    u, v ≥ 0 where there is a partner.
//! ```

use super::kkt::Kkt;
use super::standard_form::{Optimum, StandardForm};
use crate::error::Error;
use crate::interrupt::Interrupt;
use crate::vector::{dot, largest};

/// Some three times what a programme usually needs.
const MAX_ITERATIONS: usize = 50;

/// A step goes this share of the way to the nearest bound.
const STEP_TO_BOUND: f64 = 0.995;

/// The search has stalled once this many steps in a row have not lowered the error by a tenth.
const MAX_IDLE_STEPS: usize = 5;
const PROGRESS: f64 = 0.9;

/// Above this error no step counts as idle, since the gap often rises before it falls.
const NEAR_THE_END: f64 = 1e-3;

/// A stalled search that misses its accuracy by up to this factor is still taken. An inexact answer
/// is safe: flows are scaled back to fit, and any prices give a bound.
const ACCEPTED_SHORTFALL: f64 = 100.0;

/// Where every bounded unknown and its partner start. The programme is scaled, so that none is
/// expected to be much over 1.
const START: f64 = 0.3;

pub(super) fn solve(
    form: &StandardForm,
    accuracy: f64,
    interrupt: &Interrupt,
) -> Result<Optimum, Error> {
    let mut iteration = Iteration::new(form)?;
    let mut least_error = f64::INFINITY;
    let mut best = iteration.point.clone();
    let mut idle_steps = 0;
    for _ in 0..MAX_ITERATIONS {
        if interrupt.fired().is_some() {
            return Err(Error::Interrupted);
        }
        let (residual, error) = iteration.residual();
        let is_idle = least_error < NEAR_THE_END && error > PROGRESS * least_error;
        idle_steps = if is_idle { idle_steps + 1 } else { 0 };
        if error < least_error {
            least_error = error;
            best.clone_from(&iteration.point);
        }
        if error <= accuracy || idle_steps == MAX_IDLE_STEPS {
            break;
        }
        iteration.step(&residual)?;
    }
    if least_error > ACCEPTED_SHORTFALL * accuracy {
        return Err(Error::Numerical { status: "no progress".into() });
    }
    let variables = form.costs.len();
    let prices = best.unknowns.split_off(variables);
    best.partners.truncate(variables);
    Ok(Optimum { values: best.unknowns, reduced_costs: best.partners, prices })
}

/// An iterate, or a direction from one.
#[derive(Clone)]
struct Point {
    unknowns: Vec<f64>,
    /// Zero for an unknown that has no partner.
    partners: Vec<f64>,
}

struct Iteration<'a> {
    form: &'a StandardForm<'a>,
    kkt: Kkt,
    /// The unknowns that have a partner.
    paired: Vec<usize>,
    point: Point,
}

impl<'a> Iteration<'a> {
    fn new(form: &'a StandardForm<'a>) -> Result<Self, Error> {
        let is_paired = [form.is_bounded, form.is_inequality].concat();
        let start: Vec<f64> = is_paired.iter().map(|&is| if is { START } else { 0.0 }).collect();
        Ok(Self {
            form,
            kkt: Kkt::new(form)?,
            paired: (0..is_paired.len()).filter(|&i| is_paired[i]).collect(),
            point: Point { unknowns: start.clone(), partners: start },
        })
    }

    /// The sign with which an unknown's partner stands on the right of its equation.
    fn sign(&self, unknown: usize) -> f64 {
        if unknown < self.form.costs.len() { 1.0 } else { -1.0 }
    }

    /// What each equation lacks, and the error: the larger of that and the relative duality gap.
    fn residual(&self) -> (Vec<f64>, f64) {
        let Point { unknowns, partners } = &self.point;
        let StandardForm { costs, limits, .. } = self.form;
        let mut residual = self.kkt.times(unknowns);
        let constants = costs.iter().copied().chain(limits.iter().map(|limit| -limit));
        for (i, (entry, constant)) in residual.iter_mut().zip(constants).enumerate() {
            *entry += constant - self.sign(i) * partners[i];
        }
        let infeasibility = largest(residual.iter().map(|entry| entry.abs()));
        let gap = dot(unknowns, partners) / dot(costs, unknowns).abs().max(1.0);
        // `largest` passes over what is not a number, and the gap does not.
        (residual, if gap.is_finite() { gap.max(infeasibility) } else { f64::INFINITY })
    }

    fn step(&mut self, residual: &[f64]) -> Result<(), Error> {
        let Point { unknowns, partners } = &self.point;
        let mut weights = vec![0.0; unknowns.len()];
        for &i in &self.paired {
            weights[i] = partners[i] / unknowns[i];
        }
        self.kkt.factorize(&weights)?;

        // The predictor aims at products of zero. The nearer it gets, the lower the corrector aims.
        let gap = dot(unknowns, partners);
        let predictor = self.direction(residual, |_| 0.0);
        let predicted = self.moved(&predictor, self.longest_step(&predictor).min(1.0));
        let centring = (dot(&predicted.unknowns, &predicted.partners) / gap).powi(3);
        let product = centring * gap / self.paired.len() as f64;
        let corrector =
            self.direction(residual, |i| product - predictor.unknowns[i] * predictor.partners[i]);

        let length = (STEP_TO_BOUND * self.longest_step(&corrector)).min(1.0);
        self.point = self.moved(&corrector, length);
        Ok(())
    }

    /// Newton's direction towards no residual, and a `product` of each unknown and its partner.
    fn direction(&mut self, residual: &[f64], product: impl Fn(usize) -> f64) -> Point {
        let Point { unknowns, partners } = &self.point;
        let mut change = Point {
            unknowns: residual.iter().map(|entry| -entry).collect(),
            partners: vec![0.0; partners.len()],
        };
        for &i in &self.paired {
            change.partners[i] = product(i) / unknowns[i] - partners[i];
            change.unknowns[i] += self.sign(i) * change.partners[i];
        }
        self.kkt.solve(&mut change.unknowns);
        for &i in &self.paired {
            change.partners[i] -= partners[i] / unknowns[i] * change.unknowns[i];
        }
        change
    }

    /// The multiple of a direction at which the first unknown or partner reaches zero.
    fn longest_step(&self, direction: &Point) -> f64 {
        let Point { unknowns, partners } = &self.point;
        let fall = |&i: &usize| {
            (-direction.unknowns[i] / unknowns[i]).max(-direction.partners[i] / partners[i])
        };
        largest(self.paired.iter().map(fall)).recip()
    }

    fn moved(&self, direction: &Point, length: f64) -> Point {
        let along = |from: &[f64], by: &[f64]| {
            from.iter().zip(by).map(|(from, by)| from + length * by).collect()
        };
        Point {
            unknowns: along(&self.point.unknowns, &direction.unknowns),
            partners: along(&self.point.partners, &direction.partners),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::homogeneous;
    use super::super::standard_form::Entry;
    use super::*;
    use crate::fixtures::rng;

    #[test]
    fn it_agrees_with_clarabel_on_values_and_prices() {
        for seed in 0..20 {
            let mut rng = rng(seed);
            let (variables, rows) = (8, 4);
            let mut constraints = Vec::new();
            for row in 0..rows {
                constraints.extend((0..variables).map(|j| Entry::new(row, j, rng.random())));
            }
            let mut curvature: Vec<Entry> = (0..variables).map(|j| Entry::new(j, j, 1.0)).collect();
            curvature.push(Entry::new(0, 1, 0.5));
            let form = StandardForm {
                costs: (0..variables).map(|_| rng.random_range(-1.0..0.5)).collect(),
                curvature,
                is_bounded: &[true, true, true, false, true, true, true, true],
                constraints: &constraints,
                limits: &[0.5, 1.0, 0.2, 0.7],
                is_inequality: &[true, true, false, true],
            };
            let found = solve(&form, 1e-10, &Interrupt::default()).unwrap();
            let expected = homogeneous::solve(&form, 1e-10, &Interrupt::default()).unwrap();
            let all = |optimum: Optimum| [optimum.values, optimum.reduced_costs, optimum.prices];
            for (found, expected) in all(found).concat().iter().zip(all(expected).concat()) {
                assert!((found - expected).abs() < 1e-5, "seed {seed}: {found} for {expected}");
            }
        }
    }
}
