//! The fast path: the D criterion on experiments, with one sample in each SIMD lane.

#![allow(clippy::needless_range_loop, reason = "iterator closures can escape the instruction set")]

mod factor;
mod pack;
mod tail;
#[cfg(test)]
mod tests;

use edn_design::{Criterion, Matrix};
use pulp::{Arch, Simd, WithSimd};

use self::factor::{Factor, WIDTH};
use self::pack::Pack;
use self::tail::{LogSum, tail_sum};
use crate::Estimator;
use crate::estimate::Batch;
use crate::sampling::{Block, Means};

/// Past this size the factors of all lanes no longer fit the cache, and faer's blocking wins.
const MAX_SIZE: usize = 200;

/// Products of features lose ε × count × |z|² of their precision. Up to here that is harmless.
const MAX_STRENGTH: f64 = 1e10;

/// How many packs of samples are factorised before their tail sums are taken.
const PACKS: usize = 16;

/// A learner at given mean counts, laid out for the lanes.
#[derive(Debug)]
pub(crate) struct Lanes<'a> {
    arch: Arch,
    means: &'a Means,
    strengths: &'a [f64],
    /// The channels, active ones first.
    order: Vec<usize>,
    form: Form,
}

/// Which matrix is factorised: always the smaller. Both have a row for each channel, in `order`.
#[derive(Debug)]
enum Form {
    /// `K + diag(1/n)` among the active channels. Holds the inner products with those, `K = ZZᵀ`.
    Channels(Matrix),
    /// `I + Zᵀdiag(n)Z`. Holds `Z`.
    Features(Matrix),
}

impl<'a> Lanes<'a> {
    /// The layout, or `None` where the general path must do.
    pub(crate) fn new(learner: &'a Estimator, means: &'a Means, arch: Arch) -> Option<Self> {
        let (active, width, strengths) =
            (means.active.len(), learner.features.width(), &learner.strengths[..]);
        let suited = learner.criterion == Criterion::D
            && learner.distributions.iter().all(Option::is_none)
            && active.min(width) <= MAX_SIZE
            && strengths
                .iter()
                .zip(&means.values)
                .all(|(strength, mean)| strength * mean.max(1.0) <= MAX_STRENGTH);
        suited.then(|| {
            let order = [&means.active[..], &means.idle].concat();
            let rows =
                |height| Matrix::from_fn(height, width, |i, j| learner.features[order[i]][j]);
            let all = rows(order.len());
            let form = if active <= width {
                Form::Channels(all.times_transpose(&rows(active)))
            } else {
                Form::Features(all)
            };
            Self { arch, means, strengths, order, form }
        })
    }

    /// Adds the block's gains, and its gains from one more sample of each channel.
    pub(crate) fn add_block(&self, block: &Block, sums: &mut Batch) {
        self.arch.dispatch(Job { lanes: self, counts: &block.counts, sums });
    }
}

struct Job<'a> {
    lanes: &'a Lanes<'a>,
    counts: &'a Matrix,
    sums: &'a mut Batch,
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { lanes, counts, sums } = self;
        let (Form::Channels(rows) | Form::Features(rows)) = &lanes.form;
        let zero = Pack::splat(simd, 0.0);
        let mut work = Work {
            factor: Factor::new(simd, rows.width()),
            counts: vec![zero; counts.height()],
            ones: vec![zero + 1.0; rows.width()],
            weighted: vec![[zero; WIDTH]; counts.height()],
            leverages: vec![zero; rows.height()],
            gain: LogSum::new(simd),
            zero,
        };
        // Lanes past the last sample have counts of zero, so no gain, and get a leverage of zero.
        let present = vec![1.0; counts.width()];
        let mut leverages = vec![zero; rows.height() * PACKS];
        for first in (0..counts.width()).step_by(PACKS * S::F64_LANES) {
            let packs = PACKS.min((counts.width() - first).div_ceil(S::F64_LANES));
            for pack in 0..packs {
                let start = first + pack * S::F64_LANES;
                for row in 0..counts.height() {
                    work.counts[row] = Pack::load(simd, &counts[row][start..]);
                }
                match &lanes.form {
                    Form::Channels(products) => work.among_channels(products, lanes),
                    Form::Features(features) => work.among_features(features),
                }
                let present = Pack::load(simd, &present[start..]);
                for row in 0..rows.height() {
                    leverages[row * PACKS + pack] = work.leverages[row].at_least(0.0) * present;
                }
            }
            for (row, &channel) in lanes.order.iter().enumerate() {
                let terms = &lanes.means.table(channel).terms;
                sums.gradient[channel] += tail_sum(simd, &leverages[row * PACKS..][..packs], terms);
            }
        }
        sums.utility += work.gain.total();
    }
}

/// Scratch space for one pack of samples.
struct Work<S: Simd> {
    factor: Factor<S>,
    counts: Vec<Pack<S>>,
    ones: Vec<Pack<S>>,
    weighted: Vec<factor::Strip<S>>,
    /// The result: each channel's leverage `q`, with its own samples left out.
    leverages: Vec<Pack<S>>,
    gain: LogSum<S>,
    zero: Pack<S>,
}

impl<S: Simd> Work<S> {
    /// With `s` the variance that later channels explain, `q = (e − s/(1 + n·e))/(1 + w·s)`. It
    /// keeps its digits whether `n·q` is tiny or huge.
    #[inline(always)]
    fn among_channels(&mut self, products: &Matrix, lanes: &Lanes) {
        let active = self.counts.len();
        for i in 0..active {
            for (entry, &product) in self.factor.row_mut(i).iter_mut().zip(&products[i]) {
                *entry = self.zero.constant(product);
            }
        }
        self.factor.factorize(&self.counts);
        for first in (0..active).step_by(WIDTH) {
            let explained = self.factor.explained_by_later(first);
            for i in first..active.min(first + WIDTH) {
                let (variance, later) = (self.factor.variance(i), explained[i - first]);
                let news = self.counts[i] * variance;
                self.gain.add(news);
                self.leverages[i] =
                    (variance - later / (news + 1.0)) / (self.factor.weights[i] * later + 1.0);
            }
        }
        self.quadratic_forms(products, active);
        for i in active..products.height() {
            self.leverages[i] =
                self.zero.constant(lanes.strengths[lanes.order[i]]) - self.leverages[i];
        }
    }

    /// With `Q = zᵀA⁻¹z`, `q = Q/(1 − n·Q)`.
    #[inline(always)]
    fn among_features(&mut self, features: &Matrix) {
        let (active, width) = (self.counts.len(), features.width());
        for first in (0..width).step_by(WIDTH) {
            let end = width.min(first + WIDTH);
            for c in 0..active {
                for i in first..end {
                    self.weighted[c][i - first] = self.counts[c] * features[c][i];
                }
            }
            for j in 0..end {
                let mut strip = [self.zero; WIDTH];
                for (weighted, &z) in
                    self.weighted.iter().zip(features.as_slice()[j..].iter().step_by(width))
                {
                    for t in 0..WIDTH {
                        strip[t] = strip[t].plus(weighted[t], self.zero.constant(z));
                    }
                }
                for i in first.max(j)..end {
                    self.factor.row_mut(i)[j] = strip[i - first];
                }
            }
        }
        self.factor.factorize(&self.ones);
        for i in 0..width {
            self.gain.add(self.factor.variance(i));
        }
        self.quadratic_forms(features, 0);
        for c in 0..active {
            let rest = (self.zero + 1.0).minus(self.counts[c], self.leverages[c]);
            self.leverages[c] = self.leverages[c] / rest.at_least(1e-12);
        }
    }

    /// Puts in `leverages` the quadratic form of each of the rows from `start`.
    #[inline(always)]
    fn quadratic_forms(&mut self, rows: &Matrix, start: usize) {
        for first in (start..rows.height()).step_by(WIDTH) {
            for t in 0..WIDTH {
                let row = &rows[(first + t).min(rows.height() - 1)];
                for (side, &entry) in self.factor.sides.iter_mut().zip(row) {
                    side[t] = self.zero.constant(entry);
                }
            }
            let forms = self.factor.quadratic_forms(0);
            for (leverage, form) in self.leverages[first..].iter_mut().zip(forms) {
                *leverage = form;
            }
        }
    }
}
