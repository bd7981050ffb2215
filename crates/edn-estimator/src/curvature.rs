//! Second derivatives: the exact Hessian, and the model of it that Newton's method uses.

use std::ops::Range;

use edn_design::{Criterion, Matrix};
use rayon::prelude::*;

use crate::general::Probes;
use crate::response::{Response, Smooth};
use crate::sampling::{Means, Sample};
use crate::{Error, Estimate, Estimator, Sampling, dot};

/// Among this many channels a [`Curvature`] may have full rank. Among more it has half this rank.
const FULL_RANK: usize = 128;

/// A factor is complete once it explains all but this share of every diagonal entry.
const UNEXPLAINED: f64 = 1e-6;

/// The second derivatives of the utility in the rates.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Hessian {
    /// The estimate of each entry.
    pub mean: Matrix,
    /// The standard error of each entry.
    pub stderr: Matrix,
}

/// A positive semidefinite model of `−∇²U`: `factorᵀ·factor + diag(diagonal)`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Curvature {
    /// At most 128 rows, with a column for each channel asked for.
    pub factor: Matrix,
    /// What the factor leaves unexplained on the diagonal.
    pub diagonal: Vec<f64>,
}

/// One sample's part in the second differences between pairs of channels.
#[derive(Debug)]
struct Pairs {
    /// A row for each probe; inner products of rows give the three arguments of `between`.
    parts: [Matrix; 3],
    /// `1/(1 + Q)` for each probe.
    damping: Vec<f64>,
    groups: Vec<Range<usize>>,
    criterion: Criterion,
    relaxed: bool,
}

impl Pairs {
    fn new(learner: &Estimator, smooth: Smooth, groups: Vec<Range<usize>>) -> Self {
        let turning = smooth.turning();
        let Smooth { response, weights, .. } = smooth;
        let damp =
            |probe| if learner.relaxed { 1.0 } else { (1.0 + response.leverage(probe)).recip() };
        let damping = (0..turning.height()).map(damp).collect();
        let Response { decorrelated, shifts, .. } = response;
        let shifts = Matrix::from_fn(shifts.height(), shifts.width(), |i, k| {
            shifts[i][k] * weights[k].sqrt()
        });
        let Estimator { criterion, relaxed, .. } = *learner;
        Self { parts: [decorrelated, shifts, turning], damping, groups, criterion, relaxed }
    }

    /// Minus the second difference between two probes. For D it is exactly `−log(1 − C²)`, with
    /// `C = Q_xy/√((1 + Q_xx)(1 + Q_yy))`. For A and E it is the second derivative, damped alike.
    fn between(&self, i: usize, j: usize, [q, shifts, turning]: [f64; 3]) -> f64 {
        let (a, b) = (self.damping[i], self.damping[j]);
        match self.criterion {
            Criterion::D if self.relaxed => q * q,
            Criterion::D if a * b * q * q < 0.5 => -(-a * b * q * q).ln_1p(),
            // Cauchy–Schwarz gives the floor, which is exact where the difference cancels.
            Criterion::D => -(1.0 - a * b * q * q).max(a + b - a * b).ln(),
            _ => a * b * (2.0 * q * shifts + turning),
        }
    }

    /// The entry for two channels. A distribution's draws are averaged, each against other draws
    /// only; the rows of its second moment are summed.
    fn entry(&self, x: usize, y: usize, products: impl Fn(usize, usize) -> [f64; 3]) -> f64 {
        let (mut sum, mut pairs) = (0.0, 0.0);
        for i in self.groups[x].clone() {
            for j in self.groups[y]
                .clone()
                .filter(|&j| j != i || self.relaxed || self.groups[y].len() == 1)
            {
                sum += self.between(i, j, products(i, j));
                pairs += 1.0;
            }
        }
        if self.relaxed { sum } else { sum / pairs }
    }

    fn diagonal(&self, x: usize) -> f64 {
        self.entry(x, x, |i, j| self.parts.each_ref().map(|part| dot(&part[i], &part[j])))
    }

    /// Adds `scale` times the rows for the channels `xs`.
    fn add_rows(&self, xs: Range<usize>, scale: f64, sums: &mut Matrix) {
        let (first, end) = (self.groups[xs.start].start, self.groups[xs.end - 1].end);
        let products = self.parts.each_ref().map(|part| {
            let rows = Matrix::from_fn(end - first, part.width(), |i, k| part[first + i][k]);
            (part.width() > 0).then(|| rows.times_transpose(part))
        });
        let product = |i: usize, j: usize| {
            products.each_ref().map(|m| m.as_ref().map_or(0.0, |m| m[i - first][j]))
        };
        for (row, x) in xs.clone().enumerate() {
            for y in (0..self.groups.len()).filter(|y| !(xs.start..x).contains(y)) {
                sums[row][y] += scale * self.entry(x, y, product);
                if xs.contains(&y) {
                    sums[y - xs.start][x] = sums[row][y];
                }
            }
        }
    }
}

/// The mean over samples of the rows for the channels `xs`.
fn mean_rows(samples: &[Pairs], xs: Range<usize>) -> Matrix {
    let mut sums = Matrix::zeros(xs.len(), samples[0].groups.len());
    for pairs in samples.iter().filter(|_| !xs.is_empty()) {
        pairs.add_rows(xs.clone(), (samples.len() as f64).recip(), &mut sums);
    }
    sums
}

impl Estimator {
    /// Estimates `∂²U/∂λx∂λy = T²·E[log(1 − C_xy²)]`, without bias.
    ///
    /// # Errors
    /// The criterion is not D, or the rates fail [`check_rates`](Self::check_rates).
    pub fn hessian(&self, rates: &[f64], sampling: &Sampling) -> Result<Hessian, Error> {
        if self.criterion != Criterion::D {
            return Err(Error::NoHessian { criterion: self.criterion });
        }
        let (means, size) = (self.means(rates, sampling)?, self.channels());
        let channels: Vec<usize> = (0..size).collect();
        let batch = |batch: Sampling| {
            let (mut sums, samples) = (Matrix::zeros(size, size), batch.samples() as f64);
            for sample in
                batch.blocks(&means).flat_map(|block| block.samples(&means)).filter(|_| size > 0)
            {
                let (pairs, _) = self.pairs(&sample, &means, &channels, false)?;
                pairs.add_rows(0..size, -self.horizon.powi(2) / samples, &mut sums);
            }
            Ok((sums, samples))
        };
        let batches: Vec<_> =
            sampling.split().into_par_iter().map(batch).collect::<Result<_, Error>>()?;
        let entry = |x: usize, y: usize| {
            Estimate::weighted(&Vec::from_iter(batches.iter().map(|(m, n)| (m[x][y], *n))))
        };
        Ok(Hessian {
            mean: Matrix::from_fn(size, size, |x, y| entry(x, y).mean),
            stderr: Matrix::from_fn(size, size, |x, y| entry(x, y).stderr),
        })
    }

    /// A model of `−∇²U` among some `channels`, for any criterion. A few dozen samples are enough.
    ///
    /// Its diagonal is summed over each channel's own count, as the gradient is, because a rare
    /// count of zero can outweigh all the rest. Its work is linear in the number of channels.
    ///
    /// # Errors
    /// A channel does not exist, or the rates fail [`check_rates`](Self::check_rates).
    pub fn curvature(
        &self,
        rates: &[f64],
        channels: &[usize],
        sampling: &Sampling,
    ) -> Result<Curvature, Error> {
        let (means, size) = (self.means(rates, sampling)?, channels.len());
        if let Some(&index) = channels.iter().find(|&&channel| channel >= self.channels()) {
            return Err(Error::Channel { index, channels: self.channels() });
        }
        let drawn = sampling.blocks(&means).flat_map(|block| block.samples(&means));
        let drawn: Vec<Sample> = drawn.take(if self.relaxed { 1 } else { usize::MAX }).collect();
        let samples = drawn.par_iter().map(|sample| self.pairs(sample, &means, channels, true));
        let (samples, summed): (Vec<Pairs>, Vec<Vec<f64>>) = samples.collect::<Result<_, _>>()?;

        let (mut diagonal, mut shrink) = (Vec::new(), Vec::new());
        for x in 0..size {
            let sampled =
                samples.iter().map(|pairs| pairs.diagonal(x)).sum::<f64>() / samples.len() as f64;
            let summed =
                summed.iter().map(|diagonal| diagonal[x]).sum::<f64>() / samples.len() as f64;
            // E is not concave, so its true diagonal is no safe model alone.
            let floor = if self.criterion == Criterion::E { sampled } else { 0.05 * sampled };
            diagonal.push(summed.max(floor).max(0.0) * self.horizon.powi(2));
            // Raising a diagonal entry keeps a matrix semidefinite. Lowering one takes its row along.
            shrink.push(self.horizon * (summed.max(floor) / sampled).sqrt().min(1.0));
        }
        let all = (size <= FULL_RANK).then(|| mean_rows(&samples, 0..size));
        Ok(pivoted_cholesky(diagonal, |x| {
            let row = all
                .as_ref()
                .map_or_else(|| mean_rows(&samples, x..x + 1)[0].to_vec(), |all| all[x].to_vec());
            row.iter().zip(&shrink).map(|(entry, other)| entry * shrink[x] * other).collect()
        }))
    }

    /// A sample's pairs and, if asked, its diagonal summed over each experiment's own count.
    fn pairs(
        &self,
        sample: &Sample,
        means: &Means,
        channels: &[usize],
        summed: bool,
    ) -> Result<(Pairs, Vec<f64>), Error> {
        let Probes { rows, groups } =
            self.probes(channels.iter().copied(), (!self.relaxed).then_some(sample));
        let (response, sharpness) = if self.relaxed {
            (self.respond_at_means(means, rows)?, Response::SHARP)
        } else {
            // Noise in the counts smooths a tie between eigenvalues over about their spread.
            let per_direction = means.values.iter().sum::<f64>() / self.features.width() as f64;
            (self.respond(sample, rows)?, 2.0 * per_direction.max(25.0).sqrt())
        };
        let over_own_count = |(&channel, group): (&usize, &Range<usize>)| {
            (!self.relaxed && self.distributions[channel].is_none()).then(|| {
                let q = self.leverage_without_own(
                    sample,
                    means,
                    channel,
                    response.leverage(group.start),
                );
                let fall =
                    |count| response.diminution(group.start, sample.counts[channel], q, count);
                means
                    .table(channel)
                    .terms
                    .iter()
                    .map(|term| term.weight * fall(term.count))
                    .sum::<f64>()
            })
        };
        let diagonal: Vec<_> =
            channels.iter().zip(&groups).filter(|_| summed).map(over_own_count).collect();
        let pairs = Pairs::new(self, response.smoothed(sharpness), groups);
        let diagonal = diagonal
            .iter()
            .enumerate()
            .map(|(x, sum)| sum.unwrap_or_else(|| pairs.diagonal(x)))
            .collect();
        Ok((pairs, diagonal))
    }
}

/// Factorises a symmetric matrix from its diagonal and a few of its rows, taking next the row that
/// is least explained. Entries that would break semidefiniteness are cut back.
fn pivoted_cholesky(diagonal: Vec<f64>, row: impl Fn(usize) -> Vec<f64>) -> Curvature {
    let (mut factor, mut left) = (Matrix::zeros(0, diagonal.len()), diagonal.clone());
    while factor.height() < FULL_RANK / 2 || diagonal.len() <= FULL_RANK {
        let shares = (0..left.len())
            .map(|x| (left[x] / diagonal[x], x))
            .filter(|&(share, _)| share > UNEXPLAINED);
        let Some((_, pivot)) = shares.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        let (mut entries, root) = (row(pivot), left[pivot].sqrt());
        for earlier in factor.rows() {
            entries.iter_mut().zip(earlier).for_each(|(entry, f)| *entry -= earlier[pivot] * f);
        }
        entries[pivot] = left[pivot];
        for (entry, left) in entries.iter_mut().zip(&mut left) {
            *entry = (*entry / root).clamp(-left.sqrt(), left.sqrt());
            *left = (*left - *entry * *entry).max(0.0);
        }
        factor.push_row(entries);
    }
    Curvature { factor, diagonal: left }
}
