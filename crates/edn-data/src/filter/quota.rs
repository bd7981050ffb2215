//! What a plan asks of one station.

use serde::{Deserialize, Serialize};

/// What an alarm takes of a quota's slots. By default it takes one, as any row does.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct AlarmPrice {
    pub(crate) slots: f64,
    pub(crate) extra_burst: f64,
}

impl AlarmPrice {
    /// That of an alarm that takes so many `slots`, as it does if it needs a packet of its own. The carrier's burst has
    /// room for an `extra_burst` of slots, beyond the sampler's.
    pub fn new(slots: f64, extra_burst: f64) -> Self {
        Self { slots: slots.max(1.0), extra_burst: extra_burst.max(0.0) }
    }

    /// The slots that an alarm takes. It is 1 or more.
    pub fn slots(self) -> f64 {
        self.slots
    }

    pub(super) fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

impl Default for AlarmPrice {
    fn default() -> Self {
        Self::new(1.0, 0.0)
    }
}

/// The rate that a plan sends from one station to one learner, or to several by copying.
#[derive(Debug, Clone, PartialEq)]
pub struct Quota {
    pub(super) station: String,
    pub(super) learners: Vec<String>,
    pub(crate) rate: f64,
    /// What one row takes of a link.
    pub(crate) size: f64,
    /// The place of each link that its rows cross, and how many times they count there.
    pub(crate) links: Vec<(usize, f64)>,
    pub(super) are_bytes_scarce: bool,
    pub(super) alarm_price: AlarmPrice,
}

impl Quota {
    /// Quotas for the same station and learner add up, as a plan's routes do.
    pub fn new(station: &str, learner: &str, rate: f64) -> Self {
        Self {
            station: station.into(),
            learners: vec![learner.into()],
            rate,
            size: 1.0,
            links: Vec::new(),
            are_bytes_scarce: false,
            alarm_price: AlarmPrice::default(),
        }
    }

    /// The same quota, whose rows a further learner gets too.
    #[must_use]
    pub fn copied_to(mut self, learner: &str) -> Self {
        self.learners.push(learner.into());
        self
    }

    /// The same quota, whose rows cross a further link: that at this place among a
    /// [`Backtest`](crate::Backtest)'s.
    #[must_use]
    pub fn over(self, link: usize) -> Self {
        self.over_with_factor(link, 1.0)
    }

    /// The same where each row counts `factor` times, as it may against a limit that several links share.
    #[must_use]
    pub fn over_with_factor(mut self, link: usize, factor: f64) -> Self {
        self.links.retain(|&(other, _)| other != link);
        self.links.push((link, factor));
        self
    }

    /// The same quota, of whose rows each takes this much of a link's capacity; 1 by default.
    #[must_use]
    pub fn with_size(self, size: f64) -> Self {
        Self { size, ..self }
    }

    /// The same quota, for a station whose every byte counts. The number of rows that each sent row stands for is then
    /// rounded to a [power of √2](crate::CoarseWeight), which takes few bits, and later rows make the rounding good. The
    /// choice of rows also serves the planned model a little more, and other models a little less.
    #[must_use]
    pub fn for_scarce_bytes(self, are_bytes_scarce: bool) -> Self {
        Self { are_bytes_scarce, ..self }
    }

    /// The same quota, where an alarm has this price. All the quotas of a station have that of its last.
    #[must_use]
    pub fn with_alarm_price(self, alarm_price: AlarmPrice) -> Self {
        Self { alarm_price, ..self }
    }

    pub(crate) fn reaches(&self, learner: &str) -> bool {
        self.learners.iter().any(|own| own == learner)
    }

    /// Whether it is from this station to just these learners.
    pub(crate) fn joins(&self, station: &str, learners: &[&str]) -> bool {
        self.station == station
            && self.learners.iter().all(|learner| learners.contains(&learner.as_str()))
            && learners.iter().all(|learner| self.reaches(learner))
    }
}
