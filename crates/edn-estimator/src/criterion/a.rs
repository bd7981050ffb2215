//! The A criterion: `tr Σ₀ − tr Σ`, the fall in the summed variances.

use edn_design::{Matrix, Prior};

use super::covariance::{Covariance, MAX_STRENGTH};
use super::work;
use crate::arrivals::Arrivals;
use crate::error::Error;
use crate::lanes::Lanes;
use crate::method::Properties;
use crate::posterior::response::{
    CountNoise, InnerProducts, LeftOut, PosteriorCriterion, ProbedPosterior, Response,
    Sensitivities, Tangent,
};
use crate::probes::{ProbeId, ProbeRows};
use crate::vector::squared_norm;
use crate::whitened::WhitenedChannels;

/// The A criterion for one prior.
#[derive(Debug, Clone)]
pub(crate) struct Trace {
    /// From the working coordinates to the quantities whose variances are summed.
    prior_root: Matrix,
    /// The part of the prior's trace that lies in the working coordinates. The rest never changes.
    prior_trace: f64,
    /// The whole of it.
    prior_variance: f64,
}

impl Trace {
    pub(super) fn new(prior: &Prior, channels: &mut WhitenedChannels) -> Self {
        Self::of(prior.root(), channels)
    }

    /// The summed variances of the quantities that these rows give from the whitened coordinates.
    pub(super) fn of(quantities: Matrix, channels: &mut WhitenedChannels) -> Self {
        channels.restrict_to_span();
        let prior_variance = quantities.rows().map(squared_norm).sum();
        let prior_root = channels.project(quantities);
        let prior_trace = squared_norm(prior_root.as_slice());
        Self { prior_root, prior_trace, prior_variance }
    }

    pub(super) fn prior_variance(&self) -> f64 {
        self.prior_variance
    }

    pub(super) fn properties(channels: &WhitenedChannels) -> Properties {
        Properties {
            is_concave: false,
            has_hessian: false,
            max_strength: MAX_STRENGTH,
            work_per_sample: work::on_general_path(channels),
        }
    }
}

impl PosteriorCriterion for Trace {
    /// The summed diagonal is unbiased, so the floor only keeps a row from vanishing.
    const MIN_DIAGONAL_SHARE: f64 = 0.05;

    const HAS_COSTLY_INCREMENTS: bool = false;

    const IS_SMOOTH: bool = true;

    fn respond(&self, posterior: &ProbedPosterior) -> Result<impl Response, Error> {
        let Covariance { root, shifts } = Covariance::new(&self.prior_root, posterior);
        let gain = (self.prior_trace - squared_norm(root.as_slice())).max(0.0);
        Ok(TraceResponse { gain, shifts })
    }

    fn second_derivative(&self, products: InnerProducts) -> f64 {
        2.0 * products.cross_leverage * products.shifts
    }

    /// A model: the second derivative, damped on both sides as D's second difference is.
    fn second_difference(&self, products: InnerProducts, [a, b]: [f64; 2]) -> f64 {
        a * b * self.second_derivative(products)
    }

    fn lanes<'a>(&self, _: &'a WhitenedChannels, _: &'a Arrivals) -> Option<Lanes<'a>> {
        None
    }
}

struct TraceResponse {
    gain: f64,
    /// `Σx/σ` for each probe.
    shifts: ProbeRows,
}

impl Response for TraceResponse {
    fn gain(&self) -> f64 {
        self.gain
    }

    /// `|s|²/((1 + mq)(1 + (m + 1)q))` at a count of `m`, where `s` is the probe's shift without
    /// its own `n` samples. That is `1 + nq` times its shift with them.
    fn increments(&self, probe: LeftOut) -> impl Fn(f64) -> f64 {
        let growth = probe.shrinkage(probe.held);
        let squared_shift = squared_norm(&self.shifts[probe.id]) * growth * growth;
        move |count| squared_shift / (probe.shrinkage(count) * probe.shrinkage(count + 1.0))
    }

    fn diminutions(&self, probe: LeftOut) -> impl Fn(f64) -> f64 {
        let increment = self.increments(probe);
        move |count| increment(count) - increment(count + 1.0)
    }

    fn first_order_gain(&self, probe: ProbeId) -> f64 {
        squared_norm(&self.shifts[probe])
    }

    fn tangent(&self) -> Tangent {
        let slopes = self.shifts.matrix().rows().map(squared_norm).collect();
        Tangent { gain: self.gain, slopes }
    }

    fn into_sensitivities(self, _: CountNoise) -> Sensitivities {
        // The trace is linear in the covariance, so it adds no curvature of its own.
        let level_shifts = self.shifts.emptied();
        Sensitivities { shifts: self.shifts, level_shifts, sharpness: 0.0 }
    }
}
