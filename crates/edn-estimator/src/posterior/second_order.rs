//! From the second differences at single posteriors to the Hessian and the curvature.

use std::ops::Range;

use edn_design::Matrix;
use rayon::prelude::*;

use super::pairs::Pairs;
use super::response::PosteriorCriterion;
use crate::arrivals::Arrivals;
use crate::curvature::{Curvature, FULL_RANK_UP_TO};
use crate::error::Error;
use crate::hessian::Hessian;
use crate::sample::Sample;
use crate::sampling::Sampling;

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

    // At full rank most rows become pivots, and it is quicker to compute them together.
    let all_rows = (size <= FULL_RANK_UP_TO).then(|| mean_rows(samples, 0..size));
    Curvature::factorize(&diagonal, |place| {
        let mut row = match &all_rows {
            Some(rows) => rows[place].to_vec(),
            None => mean_rows(samples, place..place + 1)[0].to_vec(),
        };
        for (entry, column_scale) in row.iter_mut().zip(&scales) {
            *entry = *entry * scales[place] * column_scale;
        }
        row
    })
}

fn mean<T>(samples: &[T], value: impl Fn(&T) -> f64) -> f64 {
    samples.iter().map(value).sum::<f64>() / samples.len() as f64
}

/// The mean over samples of the rows at these places.
fn mean_rows<C: PosteriorCriterion>(
    samples: &[CurvatureSample<'_, C>],
    places: Range<usize>,
) -> Matrix {
    let share = (samples.len() as f64).recip();
    let mut rows = Matrix::zeros(places.len(), samples[0].pairs.size());
    for sample in samples {
        sample.pairs.add_rows(places.clone(), share, &mut rows);
    }
    rows
}
