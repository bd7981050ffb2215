//! The largest eigenvalue after a rank-one change, from the secular equation.

use crate::vector::squared_norm;

/// The relative precision at which the search for a root stops: some fifty roundings.
const TOLERANCE: f64 = 1e-14;

/// A fall under this share of the eigenvalues' spread is as good as zero. Without this limit, a
/// root at exactly zero would be bisected down to the underflow.
const NEGLIGIBLE: f64 = 1e-30;

/// The search stays this share of the way to the second eigenvalue, where the equation has a pole.
const SHORT_OF_POLE: f64 = 1.0 - 4.0 * f64::EPSILON;

/// A guess is taken only if its step is under this share of the last. Otherwise bisection is the faster.
const MIN_CONTRACTION: f64 = 0.7;

/// How far the largest eigenvalue of a diagonal matrix falls when `weight·yyᵀ` is taken from it.
///
/// `gaps` are the diagonal's distances under its largest entry, in rising order from zero. A
/// negative weight makes the fall negative. The fall `δ` solves the secular equation
/// `δ·(1 + weight·Σₖ₌₁ yₖ²/(gapₖ − δ)) = weight·y₀²`, in which it keeps its relative precision.
pub(super) fn fall_of_largest(gaps: &[f64], y: &[f64], weight: f64) -> f64 {
    let first_order = weight * y[0] * y[0];
    let Some(second_gap) = gaps.get(1) else {
        return first_order;
    };
    let furthest = if weight >= 0.0 {
        // Eigenvalues interlace, so the fall stops at the second one.
        first_order.min(second_gap * SHORT_OF_POLE)
    } else {
        // No eigenvalue rises by more than the norm of the change.
        weight * squared_norm(y)
    };
    SecularEquation { gaps, y, weight, first_order }.root_within(furthest)
}

struct SecularEquation<'a> {
    gaps: &'a [f64],
    y: &'a [f64],
    weight: f64,
    /// The right-hand side, `weight·y₀²`.
    first_order: f64,
}

impl SecularEquation<'_> {
    /// The root between zero and `furthest`, by rational interpolation safeguarded with bisection.
    fn root_within(&self, furthest: f64) -> f64 {
        let negligible = NEGLIGIBLE * self.gaps[self.gaps.len() - 1];
        let mut near = 0.0;
        let mut far = furthest;
        let mut fall = furthest;
        let mut last_step = f64::INFINITY;
        while (far - near).abs() > TOLERANCE * far.abs() && fall.abs() > negligible {
            let (residual, guess) = self.residual_and_guess(fall);
            if residual.abs() <= TOLERANCE * self.first_order.abs() {
                break;
            }
            if residual * self.weight > 0.0 {
                far = fall;
            } else {
                near = fall;
            }

            let step = (guess - fall).abs();
            if step <= TOLERANCE * fall.abs() {
                break;
            }
            let is_bracketed = (guess - near) * (guess - far) < 0.0;
            let is_contracting = step < MIN_CONTRACTION * last_step;
            let next =
                if is_bracketed && is_contracting { guess } else { f64::midpoint(near, far) };
            if next == fall {
                break;
            }
            last_step = (next - fall).abs();
            fall = next;
        }
        fall
    }

    /// The left-hand side less the right at this fall, and a better guess at the root.
    ///
    /// The bracket is taken for `c + a/(gap₁ − δ)`, with its true value and slope. That has the nearest
    /// pole, beside which a tangent is of no use, and it leaves a quadratic to solve.
    fn residual_and_guess(&self, fall: f64) -> (f64, f64) {
        let mut sum = 1.0;
        let mut slope = 0.0;
        for (gap, y) in self.gaps.iter().zip(self.y).skip(1) {
            let inverse = (gap - fall).recip();
            let term = self.weight * y * y * inverse;
            sum += term;
            slope += term * inverse;
        }
        let (gap, distance) = (self.gaps[1], self.gaps[1] - fall);
        let (c, a) = (sum - slope * distance, slope * distance * distance);
        let linear = c * gap + a + self.first_order;
        let root = (linear * linear - 4.0 * c * self.first_order * gap).sqrt();
        let guess = if linear > 0.0 {
            2.0 * self.first_order * gap / (linear + root)
        } else {
            (linear - root) / (2.0 * c)
        };
        (fall * sum - self.first_order, guess)
    }
}

#[cfg(test)]
mod tests {
    use edn_design::Matrix;
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_matches_an_eigendecomposition_with_ties_and_zeros() {
        let mut rng = crate::random::rng(0);
        for size in (1..7).cycle().take(3000) {
            let mut sparse =
                |scale: f64| if rng.random_bool(0.25) { 0.0 } else { scale * rng.random::<f64>() };
            let mut gaps: Vec<f64> =
                (0..size).map(|k| if k == 0 { 0.0 } else { sparse(2.0) }).collect();
            gaps.sort_by(f64::total_cmp);
            let y: Vec<f64> = (0..size).map(|_| sparse(1.0)).collect();
            let weight = sparse(4.0) - sparse(4.0);
            let changed = Matrix::from_fn(size, size, |i, j| {
                -gaps[i] * f64::from(i == j) - weight * y[i] * y[j]
            });
            let expected = -changed.symmetric_eigen().unwrap().0[0];
            assert!(
                (fall_of_largest(&gaps, &y, weight) - expected).abs() < 1e-12,
                "{gaps:?} {y:?} {weight}"
            );
        }
    }
}
