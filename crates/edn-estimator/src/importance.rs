//! Drawing a table's unusual rows more often. One of a rare level is worth far more than the others, and
//! even draws would leave the estimate of the mean worth very noisy.

use edn_design::Matrix;
use rand::RngExt;

use crate::random::Rng;
use crate::vector::squared_norm;

/// How `N` draws of a distribution are to be averaged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DrawWeights<const N: usize> {
    /// With these, their mean is unbiased.
    pub(crate) weights: [f64; N],
    /// For a table, the largest `xᵀM⁻¹x` among its rows, where `M` is their second moment.
    pub(crate) peak_leverage: Option<f64>,
}

impl<const N: usize> DrawWeights<N> {
    pub(crate) const EVEN: Self = Self { weights: [1.0; N], peak_leverage: None };
}

/// The chance of each row. Half of it goes by the row's leverage in the table, and half is even.
#[derive(Debug, PartialEq)]
pub(crate) struct Importance {
    /// The running sum of the chances, in some unit.
    cumulative: Vec<f64>,
    pub(crate) peak_leverage: f64,
}

impl Importance {
    pub(crate) fn new(table: &Matrix) -> Self {
        let basis = table.transpose().row_basis().transpose();
        let leverages = || basis.rows().map(|row| squared_norm(row) * basis.height() as f64);
        let mean_leverage = basis.width() as f64;
        let running_sum = |sum: &mut f64, leverage: f64| {
            *sum += leverage + mean_leverage;
            Some(*sum)
        };
        Self {
            cumulative: leverages().scan(0.0, running_sum).collect(),
            peak_leverage: leverages().fold(0.0, f64::max),
        }
    }

    /// A row, and the weight that undoes the preference for it.
    pub(crate) fn draw(&self, rng: &mut Rng) -> (usize, f64) {
        let rows = self.cumulative.len();
        let total = self.cumulative[rows - 1];
        let target = total * rng.random::<f64>();
        let row = self.cumulative.partition_point(|&sum| sum <= target).min(rows - 1);
        let before = row.checked_sub(1).map_or(0.0, |earlier| self.cumulative[earlier]);
        (row, total / ((self.cumulative[row] - before) * rows as f64))
    }
}
