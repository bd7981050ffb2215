//! A share of a whole, as a setting gives it.

use std::str::FromStr;

/// A number above 0 and under 1, which is written as `0.05` or as `5%`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Share(pub(crate) f64);

impl Share {
    /// The number.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
        match number.trim().parse::<f64>().map(|number| number / whole) {
            Ok(share) if 0.0 < share && share < 1.0 => Ok(Self(share)),
            _ => Err("must be above 0 and under 100%; write it as `5%` or as `0.05`"),
        }
    }
}
