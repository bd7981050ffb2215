//! Several features from one number: orthogonal polynomials and B-splines, as R's `poly` and `bs`.

use serde::{Deserialize, Serialize};

use crate::vector::{dot, mean};

/// The most functions in a basis, and so its highest degree.
pub(super) const MAX_SIZE: usize = 100;

/// A polynomial whose squared length is under this share of the last one's is lost to rounding.
const VANISHED: f64 = 1e-20;

/// A basis as a formula asks for it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum BasisKind {
    Polynomial {
        degree: usize,
        is_raw: bool,
    },
    /// With so many inner knots at quantiles, or with those that are listed.
    Spline {
        degree: usize,
        quantiles: usize,
        knots: Vec<f64>,
    },
}

/// A basis that a first table has fixed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Basis {
    /// `pₖ₊₁ = ((x − centreₖ)·pₖ − backₖ·pₖ₋₁)/scaleₖ`, from `p₀ = first`. Each step has those three.
    Polynomial { first: f64, steps: Vec<[f64; 3]> },
    /// Each end is among the knots `degree + 1` times.
    Spline { degree: usize, knots: Vec<f64> },
}

impl BasisKind {
    /// The basis for these values. An error is the cause and its cure.
    pub(crate) fn fit(&self, values: &[f64]) -> Result<Basis, &'static str> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let too_few = "has too few different values for its degree; lower that";
        match *self {
            Self::Polynomial { degree, is_raw: true } => {
                Ok(Basis::Polynomial { first: 1.0, steps: vec![[0.0, 0.0, 1.0]; degree] })
            }
            Self::Polynomial { degree, .. } => {
                sorted.dedup();
                (sorted.len() > degree)
                    .then(|| orthonormal(values, degree))
                    .flatten()
                    .ok_or(too_few)
            }
            Self::Spline { degree, quantiles, ref knots } => {
                let [low, .., high] = sorted[..] else { return Err(too_few) };
                let at_quantile = |k: usize| quantile(&sorted, k as f64 / (quantiles + 1) as f64);
                // Where many values tie at an end, quantiles fall on it, and would add nothing to the basis.
                let placed = (1..=quantiles).map(at_quantile).filter(|&it| low < it && it < high);
                let mut inner = Vec::from_iter(knots.iter().copied().chain(placed));
                inner.sort_by(f64::total_cmp);
                if low == high || inner.iter().any(|&knot| knot <= low || knot >= high) {
                    return Err("has a knot that is not inside the range of its values; use fewer");
                }
                let knots = [vec![low; degree + 1], inner, vec![high; degree + 1]].concat();
                Ok(Basis::Spline { degree, knots })
            }
        }
    }
}

impl Basis {
    /// The number of its functions.
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Polynomial { steps, .. } => steps.len(),
            // The first is left out, since with an intercept it adds nothing.
            Self::Spline { degree, knots } => knots.len().saturating_sub(degree.saturating_add(2)),
        }
    }

    /// Whether it could have been fitted, as a stored one must show.
    pub(crate) fn is_valid(&self) -> bool {
        let has_ends = match self {
            Self::Polynomial { .. } => true,
            Self::Spline { degree, knots } => knots.is_sorted() && knots.len() / 2 > *degree,
        };
        has_ends && (1..=2 * MAX_SIZE).contains(&self.len())
    }

    /// Writes each function's value at `x`. Outside its knots, a spline goes on as its last piece.
    pub(crate) fn evaluate(&self, x: f64, values: &mut [f64]) {
        match self {
            Self::Polynomial { first, steps } => {
                let (mut earlier, mut last) = (0.0, *first);
                for (value, [centre, back, scale]) in values.iter_mut().zip(steps) {
                    *value = ((x - centre) * last - back * earlier) / scale;
                    (earlier, last) = (last, *value);
                }
            }
            Self::Spline { degree, knots } => {
                // The recursion of Cox and de Boor, in place. `piece` is the knot that starts x's piece.
                let piece = (knots.partition_point(|&knot| knot <= x).max(1) - 1)
                    .clamp(*degree, values.len());
                let mut all = vec![0.0; values.len() + 2];
                all[piece] = 1.0;
                for order in 1..=*degree {
                    let rise = |i: usize| {
                        let width = knots[i + order] - knots[i];
                        if width > 0.0 { (x - knots[i]) / width } else { 0.0 }
                    };
                    for i in piece - order..=piece {
                        all[i] = rise(i) * all[i] + (1.0 - rise(i + 1)) * all[i + 1];
                    }
                }
                values.copy_from_slice(&all[1..=values.len()]);
            }
        }
    }
}

/// The polynomials whose columns over these values are orthonormal, by Stieltjes' procedure.
fn orthonormal(values: &[f64], degree: usize) -> Option<Basis> {
    let first = (values.len() as f64).sqrt().recip();
    let (mut earlier, mut last) = (vec![0.0; values.len()], vec![first; values.len()]);
    let (mut steps, mut back) = (Vec::new(), 0.0);
    let middle = mean(values.iter().copied());
    for _ in 0..degree {
        let centre =
            middle + values.iter().zip(&last).map(|(x, p)| (x - middle) * p * p).sum::<f64>();
        let rows = values.iter().zip(&last).zip(&earlier);
        let mut next: Vec<f64> = rows.map(|((x, p), q)| (x - centre) * p - back * q).collect();
        let scale = Some(dot(&next, &next)).filter(|&it| it > VANISHED * back * back)?.sqrt();
        next.iter_mut().for_each(|value| *value /= scale);
        steps.push([centre, back, scale]);
        (earlier, last, back) = (last, next, scale);
    }
    Some(Basis::Polynomial { first, steps })
}

/// By linear interpolation, as R and numpy do by default.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let [below, above] = [place.floor(), place.ceil()].map(|at| sorted[at as usize]);
    below + place.fract() * (above - below)
}
