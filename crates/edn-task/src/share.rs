//! A share of a whole, as a setting gives it.

use std::str::FromStr;

/// A number above 0, which is written as `0.05` or as `5%`. From 1 up it needs its `%`, since a bare `5` could
/// mean either.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Share(pub(crate) f64);

impl Share {
    /// Reads the level of an interval, which is under 100%.
    ///
    /// # Errors
    /// The text is no such share.
    pub fn parse_level(text: &str) -> Result<Self, &'static str> {
        let level = text.parse().ok().filter(|level: &Self| level.0 < 1.0);
        level.ok_or("must be above 0 and under 100%; write it as `95%` or as `0.95`")
    }

    /// The number.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let share = match text.strip_suffix('%') {
            Some(percentage) => percentage.trim().parse().ok().map(|number: f64| number / 100.0),
            None => text.parse().ok().filter(|&number| number < 1.0),
        };
        let share = share.filter(|&share| share > 0.0 && share.is_finite());
        share
            .map(Self)
            .ok_or("must be a percentage above 0, such as `5%`, or a number between 0 and 1")
    }
}
