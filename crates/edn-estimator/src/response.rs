//! What each criterion makes of one posterior, and of further samples.

use edn_design::{Criterion, Matrix, Precision};

use crate::secular::fall_of_largest;
use crate::{Error, Estimator, dot};

/// The most eigenvalues among which the E criterion's curvature looks for a tie.
const MAX_TIED: usize = 16;

/// One posterior, seen from a set of probes: the features of samples that might come next.
#[derive(Debug)]
pub(crate) struct Response {
    criterion: Criterion,
    gain: f64,
    /// `R⁻ᵀz` for each probe. Inner products of these are `Q = ZA⁻¹Zᵀ`.
    pub(crate) decorrelated: Matrix,
    /// `Σx/σ` for each probe; for E, in the eigenvectors of `Σ`. D needs none.
    pub(crate) shifts: Matrix,
    /// For E, how far each eigenvalue of `Σ` lies under the largest.
    gaps: Vec<f64>,
    /// For E, the largest eigenvalue.
    largest: f64,
}

impl Response {
    /// The sharpness at which [`smoothed`](Self::smoothed) is within 1% of the largest eigenvalue.
    pub(crate) const SHARP: f64 = 700.0;

    pub(crate) fn new(
        learner: &Estimator,
        precision: &Precision,
        mut probes: Matrix,
    ) -> Result<Self, Error> {
        let criterion = learner.criterion;
        precision.decorrelate(&mut probes);
        let shifts = Matrix::zeros(probes.height(), 0);
        let mut response = Self {
            criterion,
            gain: 0.0,
            decorrelated: probes,
            shifts,
            gaps: Vec::new(),
            largest: 0.0,
        };
        if criterion == Criterion::D {
            return Ok(Self { gain: precision.log_det(), ..response });
        }
        // A root of the posterior covariance.
        let mut root = learner.lift.clone();
        precision.decorrelate(&mut root);
        response.shifts = response.decorrelated.times_transpose(&root);
        response.gain = learner.prior_size - dot(root.as_slice(), root.as_slice());
        if criterion == Criterion::E {
            let (values, vectors) = root.times_transpose(&root).symmetric_eigen()?;
            response.shifts = response.shifts.times_transpose(&vectors);
            response.gaps = values.iter().map(|value| values[0] - value).collect();
            (response.largest, response.gain) = (values[0], learner.prior_size - values[0]);
        }
        Ok(response)
    }

    /// The criterion's gain over the prior.
    pub(crate) fn gain(&self) -> f64 {
        self.gain.max(0.0)
    }

    /// `Q = zᵀA⁻¹z`.
    pub(crate) fn leverage(&self, probe: usize) -> f64 {
        dot(&self.decorrelated[probe], &self.decorrelated[probe])
    }

    /// The gain from one more sample of a probe, had there been `count` of them and not `held`.
    /// `q` is the probe's leverage with none of them.
    pub(crate) fn increment(&self, probe: usize, held: f64, q: f64, count: f64) -> f64 {
        let (shift, undone) = (&self.shifts[probe], 1.0 + held * q);
        match self.criterion {
            Criterion::A => {
                dot(shift, shift) * undone * undone
                    / ((1.0 + count * q) * (1.0 + (count + 1.0) * q))
            }
            Criterion::E => {
                // Sherman–Morrison: a count of m takes this multiple of shift·shiftᵀ from Σ.
                let fall = |m: f64| {
                    fall_of_largest(&self.gaps, shift, (m - held) * undone / (1.0 + m * q))
                };
                (fall(count + 1.0) - fall(count)).max(0.0)
            }
            _ => (q / (1.0 + count * q)).ln_1p(),
        }
    }

    /// By how much the [`increment`](Self::increment) at `count` exceeds the next one.
    pub(crate) fn diminution(&self, probe: usize, held: f64, q: f64, count: f64) -> f64 {
        match self.criterion {
            Criterion::D => (q * q / ((1.0 + count * q) * (1.0 + (count + 2.0) * q))).ln_1p(),
            _ => {
                self.increment(probe, held, q, count) - self.increment(probe, held, q, count + 1.0)
            }
        }
    }

    /// The criterion as a smooth function of fractional counts. For E, the largest eigenvalue
    /// becomes a mean of all, with weights that fall by `e` over `1/sharpness` of the largest.
    pub(crate) fn smoothed(self, sharpness: f64) -> Smooth {
        let softness = self.largest / sharpness;
        let mut weights: Vec<f64> = self.gaps.iter().map(|gap| (-gap / softness).exp()).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights.resize(self.shifts.width(), 1.0);
        Smooth { response: self, weights, softness }
    }
}

/// A [`Response`] to infinitesimal samples.
#[derive(Debug)]
pub(crate) struct Smooth {
    pub(crate) response: Response,
    /// The weight of each coordinate of a shift: one for A, and an eigenvalue's share for E.
    pub(crate) weights: Vec<f64>,
    softness: f64,
}

impl Smooth {
    pub(crate) fn gain(&self) -> f64 {
        self.response.gain() + dot(&self.weights, &self.response.gaps)
    }

    /// The derivative of the gain in a probe's count.
    pub(crate) fn slope(&self, probe: usize) -> f64 {
        match self.response.criterion {
            Criterion::D => self.response.leverage(probe),
            _ => {
                self.response.shifts[probe].iter().zip(&self.weights).map(|(y, w)| w * y * y).sum()
            }
        }
    }

    /// For E, a row for each probe whose inner products are the curvature that comes from
    /// eigenvalues changing places and eigenvectors turning. Other criteria have none.
    pub(crate) fn turning(&self) -> Matrix {
        let (Response { gaps, shifts, .. }, weights) = (&self.response, &self.weights);
        let tied = (0..gaps.len().min(MAX_TIED)).take_while(|&k| weights[k] > 1e-6);
        let scale = |k: usize, l: usize| match gaps[l] - gaps[k] {
            _ if k == l => weights[k] / self.softness,
            apart if apart < 1e-6 * self.softness => 2.0 * weights[k] / self.softness,
            apart => 2.0 * (weights[k] - weights[l]) / apart,
        };
        let pairs: Vec<_> = tied
            .flat_map(|k| (k..gaps.len()).map(move |l| (k, l)))
            .map(|(k, l)| (k, l, scale(k, l).sqrt()))
            .collect();
        let slopes: Vec<f64> = (0..shifts.height()).map(|probe| self.slope(probe)).collect();
        Matrix::from_fn(shifts.height(), pairs.len(), |probe, pair| {
            let (k, l, scale) = pairs[pair];
            scale * (shifts[probe][k] * shifts[probe][l] - if k == l { slopes[probe] } else { 0.0 })
        })
    }
}
