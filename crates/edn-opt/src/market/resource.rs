//! A link, a shared limit, a stream or the budget, as an agent that knows its limit and what it is asked for.

/// A price that no trader answers falls to this share of itself in a round.
const UNANSWERED_DECAY: f64 = 0.5;

/// Under this share of its highest, such a price is zero.
const FORGOTTEN: f64 = 1e-4;

/// What a trader tells a resource.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Report {
    /// How much of it the trader would use.
    pub(crate) load: f64,
    /// The most by which that could fall in a round, for each unit that the price rises.
    pub(crate) elasticity: f64,
}

/// The sum of the reports that a resource has.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Demand {
    load: f64,
    elasticity: f64,
    traders: usize,
}

impl Demand {
    pub(crate) fn load(self) -> f64 {
        self.load
    }

    pub(crate) fn add(&mut self, report: Report) {
        self.load += report.load;
        self.elasticity += report.elasticity;
        self.traders += 1;
    }
}

/// What a resource tells the traders.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Notice {
    pub(crate) price: f64,
    /// Its limit, over the number of traders that share it.
    pub(crate) fair_share: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Resource {
    limit: f64,
    price: f64,
    highest_price: f64,
    notice: Notice,
}

impl Resource {
    pub(crate) fn new(limit: f64) -> Self {
        Self {
            limit,
            price: 0.0,
            highest_price: 0.0,
            notice: Notice { price: 0.0, fair_share: limit },
        }
    }

    pub(crate) fn set_limit(&mut self, limit: f64) {
        if limit != self.limit {
            self.limit = limit;
            self.notice.fair_share = limit;
        }
    }

    pub(crate) fn price(&self) -> f64 {
        self.price
    }

    pub(crate) fn scale_price(&mut self, factor: f64) {
        self.price *= factor;
        self.highest_price *= factor;
        self.notice.price *= factor;
    }

    pub(crate) fn notice(&self) -> Notice {
        self.notice
    }

    /// Moves the price by what would, at worst, bring the load to the limit. The notice goes as far
    /// again, which is what keeps rates and prices from circling each other.
    ///
    /// That is a proportional–integral controller. Where the answer takes `1/pace` rounds to show in
    /// the load, it stays stable with `pace` times the one gain and `pace²` times the other.
    pub(crate) fn answer(&mut self, demand: Demand, pace: f64) {
        let before = self.price;
        let mut lead = 0.0;
        if demand.elasticity > 0.0 && self.limit > 0.0 {
            let step = (demand.load - self.limit) / demand.elasticity;
            self.price = (before + pace * pace * step).max(0.0);
            lead = (self.price - before) / pace;
        } else if before > FORGOTTEN * self.highest_price {
            self.price *= UNANSWERED_DECAY.powf(pace);
        } else {
            self.price = 0.0;
        }
        self.highest_price = self.highest_price.max(self.price);
        self.notice = Notice {
            price: (self.price + lead).max(0.0),
            fair_share: self.limit / demand.traders.max(1) as f64,
        };
    }
}
