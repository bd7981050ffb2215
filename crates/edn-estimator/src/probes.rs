//! Probes: the whitened features of samples that might come next, whose worth is asked.
//!
//! An experiment has one probe, which is itself. A distribution has several.

use std::ops::{Index, Range};

use edn_design::Matrix;

/// One probe of a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ProbeId(usize);

impl ProbeId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

/// Consecutive probes, such as those of one channel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ProbeGroup {
    start: usize,
    end: usize,
}

impl ProbeGroup {
    pub(crate) fn new(rows: Range<usize>) -> Self {
        Self { start: rows.start, end: rows.end }
    }

    /// From the start of this group to the end of a later one.
    pub(crate) fn through(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub(crate) fn len(self) -> usize {
        self.end - self.start
    }

    /// The first `count` probes, and the rest.
    pub(crate) fn split_at(self, count: usize) -> (Self, Self) {
        let middle = self.start + count;
        (Self { end: middle, ..self }, Self { start: middle, ..self })
    }

    pub(crate) fn first(self) -> ProbeId {
        ProbeId(self.start)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = ProbeId> {
        (self.start..self.end).map(ProbeId)
    }
}

/// A vector for each probe.
#[derive(Debug)]
pub(crate) struct ProbeRows(Matrix);

impl ProbeRows {
    pub(crate) fn new(rows: Matrix) -> Self {
        Self(rows)
    }

    /// Vectors of no length for the same probes, whose inner products are all zero.
    pub(crate) fn emptied(&self) -> Self {
        Self(Matrix::zeros(self.0.height(), 0))
    }

    /// For the same probes, vectors of this length whose entries are `entry(probe, k)`.
    pub(crate) fn mapped(&self, length: usize, entry: impl Fn(ProbeId, usize) -> f64) -> Self {
        Self(Matrix::from_fn(self.0.height(), length, |row, k| entry(ProbeId(row), k)))
    }

    pub(crate) fn probes(&self) -> impl Iterator<Item = ProbeId> {
        (0..self.0.height()).map(ProbeId)
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        &self.0
    }

    /// The inner product of each probe in `group` with every probe: a row for each of the former.
    pub(crate) fn inner_products(&self, group: ProbeGroup) -> InnerProductTable {
        let products = (self.0.width() > 0).then(|| {
            let rows =
                Matrix::from_fn(group.len(), self.0.width(), |i, k| self.0[group.start + i][k]);
            rows.times_transpose(&self.0)
        });
        InnerProductTable { first_row: group.start, products }
    }
}

impl Index<ProbeId> for ProbeRows {
    type Output = [f64];

    #[inline]
    fn index(&self, probe: ProbeId) -> &[f64] {
        &self.0[probe.0]
    }
}

/// The result of [`ProbeRows::inner_products`].
#[derive(Debug)]
pub(crate) struct InnerProductTable {
    first_row: usize,
    /// `None` for vectors of no length.
    products: Option<Matrix>,
}

impl InnerProductTable {
    #[inline]
    pub(crate) fn get(&self, in_group: ProbeId, other: ProbeId) -> f64 {
        match &self.products {
            Some(products) => products[in_group.0 - self.first_row][other.0],
            None => 0.0,
        }
    }
}

/// The probes of a list of channels.
#[derive(Debug)]
pub(crate) struct Probes {
    /// A row for each probe.
    pub(crate) features: Matrix,
    /// The probes of each channel, in the order of the list.
    pub(crate) groups: Vec<ProbeGroup>,
}
