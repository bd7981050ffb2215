//! The checks on numbers that a caller gives.

use crate::error::Error;
use crate::limits::MAX_FEATURES;

pub(crate) fn check_finite(value: f64) -> Result<(), Error> {
    if value.is_finite() { Ok(()) } else { Err(Error::NotFinite { value }) }
}

/// Checks that there are `expected` values, and that all are finite.
pub(crate) fn check_vector(values: &[f64], expected: usize) -> Result<(), Error> {
    if values.len() != expected {
        return Err(Error::Length { expected, found: values.len() });
    }
    values.iter().copied().try_for_each(check_finite)
}

pub(crate) fn check_variance(value: f64) -> Result<(), Error> {
    if value.is_finite() && value > 0.0 { Ok(()) } else { Err(Error::Variance { value }) }
}

pub(crate) fn check_dimension(found: usize) -> Result<(), Error> {
    if (1..=MAX_FEATURES).contains(&found) { Ok(()) } else { Err(Error::Dimension { found }) }
}
