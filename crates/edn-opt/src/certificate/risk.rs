//! How the chance of a wrong bound is shared out, so that all of it adds up to 1%.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The confidence of every bound.
pub(super) const CONFIDENCE: f64 = 0.99;

/// The estimates in a certificate that each need a margin: the tangent, the parabola and the utility.
const ESTIMATES: usize = 3;

/// The risk that one search may take.
///
/// A search may certify again and again until it likes what it sees, so its k-th certificate gets
/// `1/(k(k + 1))` of the risk. Those shares add up to 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RiskBudget {
    /// Into how many equal parts the whole risk is cut, of which this is one.
    parts: usize,
    certificates: usize,
}

impl RiskBudget {
    /// All the risk, for a search whose bound stands alone.
    pub(crate) fn whole() -> Self {
        Self::one_of(1)
    }

    /// An equal part of the risk, for a search whose bound must hold together with others.
    pub(crate) fn one_of(parts: usize) -> Self {
        Self { parts, certificates: 0 }
    }

    /// How many certificates have drawn on it.
    pub(super) fn certificates(self) -> usize {
        self.certificates
    }

    /// Draws the next certificate's share, and returns the risk for each of its estimates.
    pub(super) fn draw(&mut self) -> f64 {
        self.certificates += 1;
        let k = self.certificates;
        (1.0 - CONFIDENCE) / (self.parts * ESTIMATES * k * (k + 1)) as f64
    }
}

/// The standard errors by which a mean of `batches` normal values errs upwards with chance `risk`.
pub(super) fn margin(risk: f64, batches: usize) -> f64 {
    let student = StudentsT::new(0.0, 1.0, (batches - 1) as f64);
    student.expect("there are at least two batches").inverse_cdf(1.0 - risk)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_certificates_of_all_searches_together_risk_one_percent() {
        for searches in [1, 5] {
            let mut budget = RiskBudget::one_of(searches);
            let each: f64 = (0..9999).map(|_| ESTIMATES as f64 * budget.draw()).sum();
            assert!((searches as f64 * each - 0.01 * 0.9999).abs() < 1e-12);
        }
    }

    #[test]
    fn the_margin_is_the_tabulated_quantile_of_t() {
        assert!((margin(0.005, 31) - 2.750).abs() < 5e-4);
    }
}
