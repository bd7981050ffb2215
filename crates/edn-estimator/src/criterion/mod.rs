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
mod robust;
mod secular;
mod work;

use edn_design::{Criterion, Prior};

use self::a::Trace;
use self::d::LogDeterminant;
use self::e::LargestEigenvalue;
use self::robust::Robust;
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
    E(LargestEigenvalue),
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
            Criterion::E => Ok(Self::E(LargestEigenvalue::new(prior)?)),
            Criterion::Robust => Ok(Self::Robust(Robust::new(prior, given)?)),
            _ => Err(Error::UnknownCriterion { criterion }),
        }
    }

    pub(crate) fn name(&self) -> Criterion {
        match self {
            Self::D(_) => Criterion::D,
            Self::A(_) => Criterion::A,
            Self::E(_) => Criterion::E,
            Self::Robust(_) => Criterion::Robust,
        }
    }

    pub(crate) fn properties(&self, channels: &WhitenedChannels) -> Properties {
        match self {
            Self::D(_) => LogDeterminant::properties(channels),
            Self::A(_) => Trace::properties(channels),
            Self::E(_) => LargestEigenvalue::properties(channels),
            Self::Robust(_) => Robust::properties(channels),
        }
    }

    pub(crate) fn method<'a>(
        &'a self,
        channels: &'a WhitenedChannels,
        counts: Counts,
    ) -> Box<dyn Method + 'a> {
        match self {
            Self::D(criterion) => posterior::method(criterion, channels, counts),
            Self::A(criterion) => posterior::method(criterion, channels, counts),
            Self::E(criterion) => posterior::method(criterion, channels, counts),
            Self::Robust(criterion) => Box::new(criterion),
        }
    }
}
