//! The criteria, one to a file. This is the only module that tells them apart.
//!
//! A criterion of the posterior covariance implements
//! [`PosteriorCriterion`](posterior::response::PosteriorCriterion), and gets sampling, relaxation
//! and curvature from [`posterior`]. Any other implements [`Method`] itself.

// `Criterion` is non-exhaustive, so the compiler cannot ask for a new variant here. Clippy can.
#![deny(clippy::wildcard_enum_match_arm)]

mod a;
mod covariance;
pub(crate) mod d;
mod e;
mod i;
mod robust;
mod secular;
mod work;

use edn_design::{Criterion, Posterior, Prior};

use self::a::Trace;
use self::d::LogDeterminant;
use self::e::LargestEigenvalue;
pub(crate) use self::i::Targets;
use self::robust::Robust;
pub(crate) use self::work::second_order as second_order_work;
use crate::channel::Channel;
use crate::error::Error;
use crate::method::{Method, Properties};
use crate::posterior::{self, Counts};
use crate::whitened::WhitenedChannels;

/// A criterion, with what it computes once from a learner's prior.
#[derive(Debug, Clone)]
pub(crate) enum PreparedCriterion {
    D(LogDeterminant),
    A(Trace),
    I(Trace, Targets),
    E(LargestEigenvalue),
    /// E, where its gain is zero whatever arrives. Sampling would find only rounding.
    FlatE(LargestEigenvalue, Robust),
    Robust(Robust),
}

impl PreparedCriterion {
    /// Prepares a criterion, which also chooses the working coordinates of the channels.
    pub(crate) fn new(
        criterion: Criterion,
        prior: &Prior,
        given: &[Channel],
        channels: &mut WhitenedChannels,
    ) -> Result<Self, Error> {
        match criterion {
            Criterion::D => Ok(Self::D(LogDeterminant::new(channels))),
            Criterion::A => Ok(Self::A(Trace::new(prior, channels))),
            Criterion::I => {
                Self::predicting(Targets::emitted_by(given, prior.dimension()), prior, channels)
            }
            Criterion::E => {
                let criterion = LargestEigenvalue::new(prior)?;
                let is_flat = criterion.is_beyond_help(channels)?;
                Ok(if is_flat {
                    Self::FlatE(criterion, Robust::zero(channels.len()))
                } else {
                    Self::E(criterion)
                })
            }
            Criterion::Robust => Ok(Self::Robust(Robust::new(prior, given)?)),
            _ => Err(Error::UnknownCriterion { criterion }),
        }
    }

    /// The I criterion, at these targets.
    pub(crate) fn predicting(
        targets: Targets,
        prior: &Prior,
        channels: &mut WhitenedChannels,
    ) -> Result<Self, Error> {
        Ok(Self::I(targets.trace(prior, channels)?, targets))
    }

    /// What one posterior has gained.
    pub(crate) fn gain_of(&self, posterior: &Posterior) -> Result<f64, Error> {
        match self {
            Self::I(trace, targets) => {
                Ok(trace.prior_variance() - targets.variance_under(&posterior.to_prior())?)
            }
            Self::D(_) | Self::A(_) | Self::E(_) | Self::FlatE(..) | Self::Robust(_) => {
                Ok(posterior.gain(self.name()))
            }
        }
    }

    pub(crate) fn name(&self) -> Criterion {
        match self {
            Self::D(_) => Criterion::D,
            Self::A(_) => Criterion::A,
            Self::I(..) => Criterion::I,
            Self::E(_) | Self::FlatE(..) => Criterion::E,
            Self::Robust(_) => Criterion::Robust,
        }
    }

    pub(crate) fn smooth_by(&mut self, share: f64) {
        match self {
            Self::E(criterion) => criterion.smooth_by(share),
            Self::D(_) | Self::A(_) | Self::I(..) | Self::FlatE(..) | Self::Robust(_) => {}
        }
    }

    /// The variance whose fall is the gain, if it is one.
    pub(crate) fn prior_variance(&self) -> Option<f64> {
        match self {
            Self::D(_) | Self::Robust(_) => None,
            Self::A(criterion) | Self::I(criterion, _) => Some(criterion.prior_variance()),
            Self::E(criterion) | Self::FlatE(criterion, _) => Some(criterion.prior_variance()),
        }
    }

    pub(crate) fn properties(&self, channels: &WhitenedChannels) -> Properties {
        match self {
            Self::D(_) => LogDeterminant::properties(channels),
            Self::A(_) | Self::I(..) => Trace::properties(channels),
            Self::E(_) => LargestEigenvalue::properties(channels),
            Self::Robust(_) | Self::FlatE(..) => Robust::properties(channels),
        }
    }

    pub(crate) fn method<'a>(
        &'a self,
        channels: &'a WhitenedChannels,
        counts: Counts,
    ) -> Box<dyn Method + 'a> {
        match self {
            Self::D(criterion) => posterior::method(criterion, channels, counts),
            Self::A(criterion) | Self::I(criterion, _) => {
                posterior::method(criterion, channels, counts)
            }
            Self::E(criterion) => posterior::method(criterion, channels, counts),
            Self::Robust(criterion) | Self::FlatE(_, criterion) => Box::new(criterion),
        }
    }
}
