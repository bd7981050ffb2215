//! The general path: one sample at a time, for any criterion, channel and scale.

use std::ops::Range;

use edn_design::{Matrix, Precision};

use crate::estimate::Batch;
use crate::response::Response;
use crate::sampling::{Means, Purpose, Sample};
use crate::{Error, Estimator, dot};

/// How many fresh draws stand for a distribution in each sample.
const DRAWS: usize = 8;

/// Feature vectors whose worth is asked, in a group for each channel.
#[derive(Debug)]
pub(crate) struct Probes {
    pub(crate) rows: Matrix,
    pub(crate) groups: Vec<Range<usize>>,
}

impl Estimator {
    /// Rows whose `Σzzᵀ` is all that the sample tells, without the channel `skipped`.
    pub(crate) fn information(&self, sample: &Sample, skipped: Option<usize>) -> Matrix {
        let mut rows = Matrix::zeros(0, self.features.width());
        for (channel, &count) in sample.counts.iter().enumerate() {
            match &self.distributions[channel] {
                _ if count == 0.0 || skipped == Some(channel) => {}
                Some(law) => law.draw_information(
                    count,
                    &mut sample.rng(Purpose::Received, channel),
                    &mut rows,
                ),
                None => rows.push_row(self.features[channel].iter().map(|z| z * count.sqrt())),
            }
        }
        rows
    }

    /// An experiment's probe is itself. A distribution's are fresh draws for a sample, and its
    /// second moment without one.
    pub(crate) fn probes(
        &self,
        channels: impl Iterator<Item = usize>,
        sample: Option<&Sample>,
    ) -> Probes {
        let (mut rows, mut groups) = (Matrix::zeros(0, self.features.width()), Vec::new());
        for channel in channels {
            let start = rows.height();
            let mut push = |row: &[f64]| rows.push_row(row.iter().copied());
            match (&self.distributions[channel], sample) {
                (None, _) => push(&self.features[channel]),
                (Some(law), None) => law.moment_rows().rows().for_each(push),
                (Some(law), Some(sample)) => {
                    law.draw(DRAWS, &mut sample.rng(Purpose::Probe, channel)).rows().for_each(push);
                }
            }
            groups.push(start..rows.height());
        }
        Probes { rows, groups }
    }

    /// How the sample's posterior responds to the probes.
    pub(crate) fn respond(&self, sample: &Sample, probes: Matrix) -> Result<Response, Error> {
        Response::new(self, &Precision::from_rows(&self.information(sample, None)), probes)
    }

    /// How the posterior at the mean counts responds to the probes.
    pub(crate) fn respond_at_means(
        &self,
        means: &Means,
        probes: Matrix,
    ) -> Result<Response, Error> {
        let Probes { mut rows, groups } = self.probes(means.active.iter().copied(), None);
        for (&channel, group) in means.active.iter().zip(groups) {
            group.for_each(|row| {
                rows[row].iter_mut().for_each(|z| *z *= means.values[channel].sqrt())
            });
        }
        Response::new(self, &Precision::from_rows(&rows), probes)
    }

    /// `q`: an experiment's leverage had none of its own samples arrived, given its `leverage` with them.
    pub(crate) fn leverage_without_own(
        &self,
        sample: &Sample,
        means: &Means,
        channel: usize,
        leverage: f64,
    ) -> f64 {
        let rest = 1.0 - sample.counts[channel] * leverage;
        // Where this cancels, only the term for a count of zero needs the lost digits.
        if rest > 1e-7 || means.table(channel).terms.first().is_none_or(|term| term.count > 0.0) {
            return (leverage / rest.max(f64::EPSILON)).min(self.strengths[channel]);
        }
        let mut row = self.probes([channel].into_iter(), None).rows;
        Precision::from_rows(&self.information(sample, Some(channel))).decorrelate(&mut row);
        dot(&row[0], &row[0])
    }

    /// Adds one sample's gain, and its gain from one more sample of each channel.
    pub(crate) fn add_sample(
        &self,
        sample: &Sample,
        means: &Means,
        sums: &mut Batch,
    ) -> Result<(), Error> {
        let Probes { rows, groups } = self.probes(0..self.channels(), Some(sample));
        let response = self.respond(sample, rows)?;
        sums.utility += response.gain();
        for (channel, group) in groups.into_iter().enumerate() {
            sums.gradient[channel] += if self.distributions[channel].is_some() {
                group
                    .map(|probe| response.increment(probe, 0.0, response.leverage(probe), 0.0))
                    .sum::<f64>()
                    / DRAWS as f64
            } else {
                let q = self.leverage_without_own(
                    sample,
                    means,
                    channel,
                    response.leverage(group.start),
                );
                let increment =
                    |count| response.increment(group.start, sample.counts[channel], q, count);
                means
                    .table(channel)
                    .terms
                    .iter()
                    .map(|term| term.weight * increment(term.count))
                    .sum()
            };
        }
        Ok(())
    }

    /// The gain and its gradient with the counts held at their means.
    pub(crate) fn relaxed_batch(&self, means: &Means) -> Result<Batch, Error> {
        let Probes { rows, groups } = self.probes(0..self.channels(), None);
        let smooth = self.respond_at_means(means, rows)?.smoothed(Response::SHARP);
        let gradient =
            groups.into_iter().map(|group| group.map(|probe| smooth.slope(probe)).sum()).collect();
        Ok(Batch { samples: 1.0, utility: smooth.gain(), gradient }.average(self.horizon))
    }
}
