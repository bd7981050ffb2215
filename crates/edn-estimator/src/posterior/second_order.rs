//! From the second differences at single posteriors to the Hessian and the curvature.

use std::ops::Range;

use edn_design::Matrix;
use rayon::prelude::*;

use super::pairs::Pairs;
use super::response::PosteriorCriterion;
use crate::arrivals::Arrivals;
use crate::curvature::Curvature;
use crate::error::Error;
use crate::hessian::Hessian;
use crate::sample::Sample;
use crate::sampling::Sampling;

/// Among more channels than this, a factorisation usually ends long before it has read every row.
const MAX_ROWS_TOGETHER: usize = 64;

/// The Hessian in the rates: `T²` times the mean second difference among all channels.
pub(super) fn hessian<'a, C: PosteriorCriterion + 'a>(
    arrivals: &Arrivals,
    sampling: Sampling,
    pairs_in: impl Fn(&Sample) -> Result<Pairs<'a, C>, Error> + Sync,
) -> Result<Hessian, Error> {
    let size = arrivals.channels();
    let mean_and_size = |batch: Sampling| {
        let samples = batch.sample_count() as f64;
        let scale = -arrivals.horizon().powi(2) / samples;
        let mut mean = Matrix::zeros(size, size);
        if size > 0 {
            for sample in batch.samples(arrivals) {
                pairs_in(&sample)?.add_rows(0..size, scale, &mut mean);
            }
        }
        Ok((mean, samples))
    };
    let batches: Vec<_> = sampling.split().map(mean_and_size).collect::<Result<_, Error>>()?;
    Ok(Hessian::from_batches(size, &batches))
}

/// One posterior's part in the curvature.
#[derive(Debug)]
pub(super) struct CurvatureSample<'a, C> {
    pub(super) pairs: Pairs<'a, C>,
    /// The diagonal of the pairs, with each experiment's entry summed over its own count.
    pub(super) summed_diagonal: Vec<f64>,
}

/// The curvature in the rates: the mean of one or more samples' pairs, with the summed diagonal in
/// place of its own.
pub(super) fn curvature<C: PosteriorCriterion>(
    samples: &[CurvatureSample<'_, C>],
    max_rank: usize,
    horizon: f64,
) -> Curvature {
    let size = samples[0].pairs.size();
    let mut diagonal = Vec::with_capacity(size);
    let mut scales = Vec::with_capacity(size);
    for place in 0..size {
        let sampled = mean(samples, |sample| sample.pairs.diagonal(place));
        let summed = mean(samples, |sample| sample.summed_diagonal[place]);
        let entry = summed.max(C::MIN_DIAGONAL_SHARE * sampled);
        diagonal.push(entry.max(0.0) * horizon.powi(2));
        // A matrix stays semidefinite when a diagonal entry is raised. When one is lowered, its row
        // and column must be scaled down with it.
        scales.push(horizon * (entry / sampled).sqrt().min(1.0));
    }

    let share = (samples.len() as f64).recip();
    let mean_pairs =
        PairSum::new(samples.iter().map(|sample| (&sample.pairs, share)).collect(), max_rank);
    let scaled_row = |place: usize| {
        let mut row = mean_pairs.row(place);
        for (entry, column_scale) in row.iter_mut().zip(&scales) {
            *entry = *entry * scales[place] * column_scale;
        }
        row
    };
    Curvature::factorize(&diagonal, max_rank, |_| 1.0, scaled_row)
}

/// A factor `F` with `FᵀF` at most the weighted sum of the pairs. The channels with the highest
/// `rates` are explained first, and what is left unexplained is dropped.
pub(super) fn lower_factor<C: PosteriorCriterion>(
    terms: Vec<(&Pairs<'_, C>, f64)>,
    rates: &[f64],
    max_rank: usize,
) -> Matrix {
    let entry = |place| terms.iter().map(|(pairs, weight)| weight * pairs.diagonal(place)).sum();
    let diagonal: Vec<f64> = (0..rates.len()).map(entry).collect();
    let sum = PairSum::new(terms, max_rank);
    let priority = |place: usize| rates[place] + f64::MIN_POSITIVE.sqrt();
    Curvature::factorize(&diagonal, max_rank, priority, |place| sum.row(place)).factor
}

fn mean<T>(samples: &[T], value: impl Fn(&T) -> f64) -> f64 {
    samples.iter().map(value).sum::<f64>() / samples.len() as f64
}

/// A weighted sum of one or more posteriors' pairs, read a row at a time.
struct PairSum<'s, 'a, C> {
    terms: Vec<(&'s Pairs<'a, C>, f64)>,
    /// Where most rows will be read, it is quicker to compute them together.
    all_rows: Option<Matrix>,
}

impl<'s, 'a, C: PosteriorCriterion> PairSum<'s, 'a, C> {
    fn new(terms: Vec<(&'s Pairs<'a, C>, f64)>, rows_to_read: usize) -> Self {
        let size = terms[0].0.size();
        let mut sum = Self { terms, all_rows: None };
        if size <= rows_to_read.saturating_mul(2).min(MAX_ROWS_TOGETHER) {
            sum.all_rows = Some(sum.rows(0..size));
        }
        sum
    }

    fn row(&self, place: usize) -> Vec<f64> {
        match &self.all_rows {
            Some(rows) => rows[place].to_vec(),
            None => self.rows(place..place + 1)[0].to_vec(),
        }
    }

    fn rows(&self, places: Range<usize>) -> Matrix {
        let mut rows = Matrix::zeros(places.len(), self.terms[0].0.size());
        for &(pairs, weight) in &self.terms {
            pairs.add_rows(places.clone(), weight, &mut rows);
        }
        rows
    }
}
