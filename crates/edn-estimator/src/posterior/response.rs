//! What a criterion must say about one posterior, and about further samples.

use edn_design::{Matrix, Precision};

use crate::arrivals::Arrivals;
use crate::error::Error;
use crate::lanes::Lanes;
use crate::probes::{ProbeId, ProbeRows};
use crate::vector::squared_norm;
use crate::whitened::WhitenedChannels;

/// A criterion whose gain is a function of the posterior covariance.
pub(crate) trait PosteriorCriterion: Sync {
    /// The least share of a sampled diagonal entry that the curvature keeps, when the sum over the
    /// channel's own count finds less.
    const MIN_DIAGONAL_SHARE: f64;

    /// Whether an increment takes so long that a sum over a channel's own count should be sampled.
    const HAS_COSTLY_INCREMENTS: bool;

    /// Whether the gain is nearly linear in the counts while they tell little. A kink spoils that.
    const IS_SMOOTH: bool;

    /// What the criterion makes of one posterior.
    fn respond(&self, posterior: &ProbedPosterior) -> Result<impl Response, Error>;

    /// Minus the second derivative of the gain in the counts of two probes.
    fn second_derivative(&self, products: InnerProducts) -> f64;

    /// Minus the second difference of the gain for one whole sample of each of two probes, or a
    /// semidefinite model of it. `damping` is `1/(1 + Q)` for each of the two.
    fn second_difference(&self, products: InnerProducts, damping: [f64; 2]) -> f64;

    /// The SIMD path, if the criterion has one that suits these channels and counts.
    fn lanes<'a>(
        &self,
        channels: &'a WhitenedChannels,
        arrivals: &'a Arrivals,
    ) -> Option<Lanes<'a>>;
}

/// A criterion's gain at one posterior, and how it responds to samples of the probes.
pub(crate) trait Response {
    /// The gain over the prior.
    fn gain(&self) -> f64;

    /// The gain from one more sample of a probe, as a function of how many there had been.
    fn increments(&self, probe: LeftOut) -> impl Fn(f64) -> f64;

    /// By how much each of the [`increments`](Self::increments) exceeds the next one.
    fn diminutions(&self, probe: LeftOut) -> impl Fn(f64) -> f64;

    /// A quadratic form in the probe that is close to its increment while its leverage is small, or
    /// else zero. It serves as a control variate.
    fn first_order_gain(&self, probe: ProbeId) -> f64;

    /// The gain and its slopes in fractional counts. Where the gain has kinks, they are those of a
    /// smooth function just above it.
    fn tangent(&self) -> Tangent;

    /// The vectors from whose inner products the second derivatives follow.
    fn into_sensitivities(self, noise: CountNoise) -> Sensitivities;
}

/// One posterior, seen from a set of probes.
#[derive(Debug)]
pub(crate) struct ProbedPosterior {
    precision: Precision,
    decorrelated: ProbeRows,
}

impl ProbedPosterior {
    /// The posterior after an observation for each row of `information`.
    pub(crate) fn new(information: &Matrix, mut probes: Matrix) -> Self {
        let precision = Precision::from_rows(information);
        precision.decorrelate(&mut probes);
        Self { precision, decorrelated: ProbeRows::new(probes) }
    }

    /// `A = RᵀR`.
    pub(crate) fn precision(&self) -> &Precision {
        &self.precision
    }

    /// `R⁻ᵀz` for each probe. Inner products of these are `Q = ZA⁻¹Zᵀ`.
    pub(crate) fn decorrelated(&self) -> &ProbeRows {
        &self.decorrelated
    }

    pub(crate) fn into_decorrelated(self) -> ProbeRows {
        self.decorrelated
    }

    /// `Q = zᵀA⁻¹z`.
    pub(crate) fn leverage(&self, probe: ProbeId) -> f64 {
        squared_norm(&self.decorrelated[probe])
    }
}

/// A probe with its own samples left out of the posterior, so that any count can take their place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LeftOut {
    pub(crate) id: ProbeId,
    /// `n`: how many samples of it the posterior holds.
    pub(crate) held: f64,
    /// `q`: its leverage without them.
    pub(crate) leverage: f64,
}

impl LeftOut {
    /// `1 + count·q`: the factor by which `count` samples shrink the variance along the probe.
    #[inline]
    pub(crate) fn shrinkage(&self, count: f64) -> f64 {
        1.0 + count * self.leverage
    }
}

/// A gain, and its derivative in the count of each probe.
#[derive(Debug)]
pub(crate) struct Tangent {
    pub(crate) gain: f64,
    pub(crate) slopes: Vec<f64>,
}

/// How much the counts vary, which is how far they smooth a kink in the gain.
#[derive(Debug, Clone, Copy)]
pub(crate) enum CountNoise {
    /// The counts are held at their means.
    None,
    /// The counts are Poisson, with this mean total for each working coordinate.
    Poisson { mean_per_dimension: f64 },
}

/// How a sample of each probe moves the covariance. What a criterion does not need is left empty.
#[derive(Debug)]
pub(crate) struct Sensitivities {
    /// `Σx/σ`, in coordinates where its squared length is the slope of the gain.
    pub(crate) shifts: ProbeRows,
    /// For a soft maximum, how the probe moves the level that lies over all eigenvalues.
    pub(crate) level_shifts: ProbeRows,
    /// How sharply the criterion itself curves in `Σ`.
    pub(crate) sharpness: f64,
}

/// The inner products of two probes' vectors.
#[derive(Debug, Clone, Copy)]
pub(crate) struct InnerProducts {
    /// `Q_xy = z_xᵀA⁻¹z_y`.
    pub(crate) cross_leverage: f64,
    /// Of their [`Sensitivities::shifts`].
    pub(crate) shifts: f64,
    /// Of their [`Sensitivities::level_shifts`].
    pub(crate) level_shifts: f64,
    /// As in [`Sensitivities`].
    pub(crate) sharpness: f64,
}
