//! The D criterion: `log det Σ₀ − log det Σ`, which is `log det A`.
//!
//! By the matrix determinant lemma, everything about further samples follows from leverages.

use pulp::Arch;

use super::work;
use crate::arrivals::Arrivals;
use crate::error::Error;
use crate::lanes::Lanes;
use crate::method::Properties;
use crate::posterior::response::{
    CountNoise, InnerProducts, LeftOut, PosteriorCriterion, ProbedPosterior, Response,
    Sensitivities, Tangent,
};
use crate::probes::ProbeId;
use crate::whitened::WhitenedChannels;

/// Rounding costs ε² × strength in a leverage, which at this strength is about 1e-8.
const MAX_STRENGTH: f64 = 1e24;

/// Work is budgeted before the rates are known. Samples weaker than this leave room for a mean
/// count of ten within the lanes' limit, and are expected to run there.
const EXPECT_LANES_BELOW: f64 = 1e9;

/// Below this squared correlation, which most pairs are, five terms of the logarithm's series give
/// ten digits.
const FAINT_CORRELATION: f64 = 0.01;

/// Below this squared correlation `ln_1p` is the precise form of `log(1 − C²)`. Above it the
/// subtraction is the risk.
const WEAK_CORRELATION: f64 = 0.5;

/// The D criterion. It is the same in any coordinates, so it needs nothing of the prior.
#[derive(Debug, Clone)]
pub(crate) struct LogDeterminant;

impl LogDeterminant {
    pub(crate) fn new(channels: &mut WhitenedChannels) -> Self {
        channels.restrict_to_span();
        Self
    }

    pub(super) fn properties(channels: &WhitenedChannels) -> Properties {
        let expects_lanes = channels.distribution_count() == 0
            && channels.ids().all(|channel| channels.strength(channel) < EXPECT_LANES_BELOW);
        let work_per_sample =
            if expects_lanes { work::in_lanes(channels) } else { work::on_general_path(channels) };
        Properties {
            is_concave: true,
            has_hessian: true,
            max_strength: MAX_STRENGTH,
            work_per_sample,
        }
    }
}

impl PosteriorCriterion for LogDeterminant {
    /// The summed diagonal is unbiased, so the floor only keeps a row from vanishing.
    const MIN_DIAGONAL_SHARE: f64 = 0.05;

    const HAS_COSTLY_INCREMENTS: bool = false;

    const IS_SMOOTH: bool = true;

    fn respond(&self, posterior: &ProbedPosterior) -> Result<impl Response, Error> {
        Ok(DeterminantResponse { posterior })
    }

    fn second_derivative(&self, products: InnerProducts) -> f64 {
        products.cross_leverage * products.cross_leverage
    }

    /// Exactly `−log(1 − C²)`, with `C = Q_xy/√((1 + Q_xx)(1 + Q_yy))`.
    fn second_difference(&self, products: InnerProducts, [a, b]: [f64; 2]) -> f64 {
        let squared_correlation = a * b * products.cross_leverage * products.cross_leverage;
        if squared_correlation < FAINT_CORRELATION {
            let x = squared_correlation;
            return x * (1.0 + x * (1.0 / 2.0 + x * (1.0 / 3.0 + x * (1.0 / 4.0 + x / 5.0))));
        }
        if squared_correlation < WEAK_CORRELATION {
            return -(-squared_correlation).ln_1p();
        }
        // Cauchy–Schwarz gives this floor, which is exact where the difference cancels.
        let floor = a + b - a * b;
        -(1.0 - squared_correlation).max(floor).ln()
    }

    fn lanes<'a>(
        &self,
        channels: &'a WhitenedChannels,
        arrivals: &'a Arrivals,
    ) -> Option<Lanes<'a>> {
        Lanes::new(channels, arrivals, Arch::new())
    }
}

struct DeterminantResponse<'a> {
    posterior: &'a ProbedPosterior,
}

impl Response for DeterminantResponse<'_> {
    fn gain(&self) -> f64 {
        self.posterior.precision().log_det().max(0.0)
    }

    /// `log(1 + q/(1 + mq))`, at a count of `m`.
    fn increments(&self, probe: LeftOut) -> impl Fn(f64) -> f64 {
        move |count| (probe.leverage / probe.shrinkage(count)).ln_1p()
    }

    /// The difference of two increments as one logarithm, which does not cancel.
    fn diminutions(&self, probe: LeftOut) -> impl Fn(f64) -> f64 {
        move |count| {
            let shrinkages = probe.shrinkage(count) * probe.shrinkage(count + 2.0);
            (probe.leverage * probe.leverage / shrinkages).ln_1p()
        }
    }

    fn first_order_gain(&self, probe: ProbeId) -> f64 {
        self.posterior.leverage(probe)
    }

    fn tangent(&self) -> Tangent {
        let probes = self.posterior.decorrelated().probes();
        let slopes = probes.map(|probe| self.posterior.leverage(probe)).collect();
        Tangent { gain: self.gain(), slopes }
    }

    fn into_sensitivities(self, _: CountNoise) -> Sensitivities {
        let probes = self.posterior.decorrelated();
        Sensitivities { shifts: probes.emptied(), level_shifts: probes.emptied(), sharpness: 0.0 }
    }
}
