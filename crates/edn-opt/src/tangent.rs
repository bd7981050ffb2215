//! Planes that lie above a concave utility.

use edn_estimator::Sampling;

use crate::oracle::Prices;
use crate::problem::Take;
use crate::utility::Utility;
use crate::{Error, Problem, Search};

/// How much further out the second tangent touches.
const STRETCH: f64 = 1.2;

/// The tangent at some rates, which may lean on a second tangent further out.
///
/// Where only the price of cost holds a channel back, its slope at the optimum equals that price.
/// The least noise then tips the tangent upwards, over a supply that may be vast. A mean of two
/// tangents is an upper bound too, and a little weight on the outer one tips it down again.
#[derive(Debug)]
pub(crate) struct Tangent<'a> {
    here: &'a Utility,
    beyond: Option<Utility>,
    /// The weight of `beyond`.
    lean: f64,
}

impl<'a> Tangent<'a> {
    pub(crate) fn new(
        search: &Search,
        here: &'a Utility,
        sampling: &Sampling,
    ) -> Result<Self, Error> {
        let (problem, mut rates) = (search.problem, here.rates.clone());
        for &Take { learner: l, channel: c, stream, .. } in &problem.takes {
            let price = problem.spec.cost_price * problem.streams[stream].cost;
            if (here.gradient[l][c] - price).abs() < 0.1 * price {
                rates[l][c] = (STRETCH * here.rates[l][c])
                    .min(problem.receivers[l].most[c])
                    .max(here.rates[l][c]);
            }
        }
        let beyond = (rates != here.rates).then(|| search.utility(rates, sampling)).transpose()?;
        Ok(Self { here, beyond, lean: 0.0 })
    }

    pub(crate) fn can_lean(&self) -> bool {
        self.beyond.is_some()
    }

    /// Leans as far as gives the lowest bound at these prices, and returns that bound's rise.
    pub(crate) fn settle(&mut self, problem: &Problem, prices: &Prices) -> f64 {
        let leans = [0.0]
            .into_iter()
            .chain((0..26).map(|k| 0.6_f64.powi(k)).filter(|_| self.beyond.is_some()));
        let mut best = (f64::INFINITY, 0.0);
        for lean in leans.collect::<Vec<_>>() {
            self.lean = lean;
            let rise = self.rise(prices.bound(problem, &self.gradient()));
            best = if rise < best.0 { (rise, lean) } else { best };
        }
        self.lean = best.1;
        best.0
    }

    pub(crate) fn gradient(&self) -> Vec<Vec<f64>> {
        let mut gradient = self.here.gradient.clone();
        let outer = self.beyond.iter().flat_map(|beyond| beyond.gradient.iter().flatten());
        gradient
            .iter_mut()
            .flatten()
            .zip(outer)
            .for_each(|(slope, outer)| *slope += self.lean * (outer - *slope));
        gradient
    }

    /// How far the utility can rise from here, if the gradient times any feasible rates is at most
    /// `height`. The way out to the second tangent is bounded by the first.
    pub(crate) fn rise(&self, height: f64) -> f64 {
        height
            + self.mean(|point| {
                self.here.slope(&self.here.rates, &point.rates).mean - point.marginal_value()
            })
    }

    /// The standard error of the plane's rise from here to other rates.
    pub(crate) fn noise(&self, to: &[Vec<f64>]) -> f64 {
        self.mean(|point| {
            self.here.slope(&self.here.rates, &point.rates).stderr
                + point.slope(&point.rates, to).stderr
        })
    }

    fn mean(&self, value: impl Fn(&Utility) -> f64) -> f64 {
        (1.0 - self.lean) * value(self.here)
            + self.beyond.as_ref().map_or(0.0, |beyond| self.lean * value(beyond))
    }
}
