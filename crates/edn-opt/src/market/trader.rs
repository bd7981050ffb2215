//! The agent that buys for one cohort of learners. It knows their models, the offers that it holds,
//! and what it has heard from the resources that those use.

use std::ops::Range;

use super::model::Model;
use super::resource::{Notice, Report};
use crate::problem::{Offer, Problem};

/// How many new offers it takes at a time, or one to so many that it holds if that is more.
const NEW_OFFERS: usize = 144;
const HELD_PER_NEW_OFFER: usize = 8;

/// An offer is given up once it has had no rate at so many restockings in a row.
const MAX_IDLE_RESTOCKINGS: usize = 3;

/// Changing the use of a resource by all of it costs, at the margin, this share of its price.
const STIFFNESS_PER_PRICE: f64 = 0.5;

/// It also costs this share of what a unit of rate is worth, spread over the resources on a path. That
/// is what holds back the use of a resource that has no price yet.
const STIFFNESS_PER_WORTH: f64 = 0.5;

#[derive(Debug, Clone)]
pub(crate) struct Trader {
    cohort: Vec<usize>,
    /// One for each learner of the cohort.
    models: Vec<Model>,
    /// In the order of their offers, and so by channel.
    holdings: Vec<Holding>,
    /// In the order of their resources.
    accounts: Vec<Account>,
    /// One for each learner, on the channel that is being improved.
    margins: Vec<Margin>,
    /// Kept until the models or the holdings change.
    worth_per_use: Option<f64>,
}

/// A learner's model along one channel. Moves within the channel need no more of it, whatever its rank.
#[derive(Debug, Clone, Copy)]
struct Margin {
    slope: f64,
    curvature: f64,
    /// The change in rate that the model has yet to be shifted by.
    moved: f64,
}

/// What a unit of an offer's rate takes.
#[derive(Debug, Clone)]
pub(crate) struct Purchase {
    /// The resources, in rising order, and how much of each.
    resources: Vec<(usize, f64)>,
    /// The price of its cost.
    charge: f64,
}

impl Purchase {
    pub(crate) fn of(problem: &Problem, offer: &Offer) -> Self {
        Self {
            resources: problem.uses(offer),
            charge: problem.spec().cost_price * problem.cost_of(offer),
        }
    }
}

/// An offer, and the rate that is taken of it.
#[derive(Debug, Clone)]
struct Holding {
    offer: Offer,
    rate: f64,
    /// The places in the cohort of the learners that it reaches.
    members: Vec<usize>,
    purchase: Purchase,
    /// Its rate does not rise past this.
    ceiling: f64,
    /// The same resources, by the places of their accounts.
    uses: Vec<(usize, f64)>,
    idle_restockings: usize,
}

/// What the trader has to do with one resource.
#[derive(Debug, Clone, Copy)]
struct Account {
    resource: usize,
    load: f64,
    /// The price that was heard, plus `stiffness` times the change in the load in this round.
    marginal_price: f64,
    stiffness: f64,
    /// The most of it that a unit of rate uses.
    unit: f64,
}

impl Trader {
    pub(crate) fn new(cohort: Vec<usize>) -> Self {
        Self {
            cohort,
            models: Vec::new(),
            holdings: Vec::new(),
            accounts: Vec::new(),
            margins: Vec::new(),
            worth_per_use: None,
        }
    }

    pub(crate) fn cohort(&self) -> &[usize] {
        &self.cohort
    }

    /// The offers that it holds, with their rates.
    pub(crate) fn holdings(&self) -> impl Iterator<Item = (&Offer, f64)> {
        self.holdings.iter().map(|holding| (&holding.offer, holding.rate))
    }

    /// The rates that it asks for one of its learners, on so many `channels`.
    pub(crate) fn rates(&self, member: usize, channels: usize) -> Vec<f64> {
        let mut rates = vec![0.0; channels];
        for holding in self.holdings.iter().filter(|holding| holding.members.contains(&member)) {
            rates[holding.offer.channel()] += holding.rate;
        }
        rates
    }

    /// Takes a model for each learner, and moves it from zero to the rates that are held.
    pub(crate) fn set_models(&mut self, models: Vec<Model>) {
        self.models = models;
        self.worth_per_use = None;
        for holding in &self.holdings {
            for &member in &holding.members {
                self.models[member].shift(holding.offer.channel(), holding.rate);
            }
        }
    }

    /// What a unit of each channel's rate is worth to each learner, by its model.
    pub(crate) fn worths(&self) -> Vec<Vec<f64>> {
        self.models.iter().map(Model::slopes).collect()
    }

    /// What the rates are worth at the margin, by the models.
    pub(crate) fn marginal_value(&self) -> f64 {
        let in_use = self.holdings.iter().filter(|holding| holding.rate > 0.0);
        in_use.map(|holding| holding.rate * self.worth(holding).max(0.0)).sum()
    }

    /// Stops at once the offers that are no longer `usable`.
    pub(crate) fn stop_unless(&mut self, usable: impl Fn(&Offer) -> bool) {
        for holding in self.holdings.extract_if(.., |holding| !usable(&holding.offer)) {
            for &member in &holding.members {
                if let Some(model) = self.models.get_mut(member) {
                    model.shift(holding.offer.channel(), -holding.rate);
                }
            }
            for &(account, amount) in &holding.uses {
                self.accounts[account].load -= amount * holding.rate;
            }
        }
    }

    /// Gives up the offers that have long been idle, and takes the first of `offers` that are new.
    pub(crate) fn restock(
        &mut self,
        mut offers: Vec<Offer>,
        terms_of: impl Fn(&Offer) -> Purchase,
    ) {
        for holding in &mut self.holdings {
            holding.idle_restockings =
                if holding.rate > 0.0 { 0 } else { holding.idle_restockings + 1 };
        }
        self.holdings.retain(|holding| holding.idle_restockings < MAX_IDLE_RESTOCKINGS);
        offers
            .retain(|offer| self.holdings.binary_search_by(|held| held.offer.cmp(offer)).is_err());
        offers.truncate((self.holdings.len() / HELD_PER_NEW_OFFER).max(NEW_OFFERS));

        for offer in offers {
            let is_reached =
                |&member: &usize| offer.learners().any(|learner| learner == self.cohort[member]);
            self.holdings.push(Holding {
                members: (0..self.cohort.len()).filter(is_reached).collect(),
                purchase: terms_of(&offer),
                uses: Vec::new(),
                rate: 0.0,
                ceiling: f64::INFINITY,
                idle_restockings: 0,
                offer,
            });
        }
        self.holdings.sort_by(|a, b| a.offer.cmp(&b.offer));
        self.open_accounts();
        self.worth_per_use = None;
    }

    /// Keeps each rate from rising past what its resources allow, where each allows so `much`.
    pub(crate) fn set_ceilings(&mut self, much: impl Fn(usize) -> f64) {
        for holding in &mut self.holdings {
            let allowed = holding
                .purchase
                .resources
                .iter()
                .map(|&(resource, amount)| much(resource) / amount);
            holding.ceiling = allowed.fold(f64::INFINITY, f64::min);
        }
    }

    fn open_accounts(&mut self) {
        let all_uses = self.holdings.iter().flat_map(|holding| &holding.purchase.resources);
        let mut resources: Vec<usize> = all_uses.map(|&(resource, _)| resource).collect();
        resources.sort_unstable();
        resources.dedup();
        let account = |&resource: &usize| Account {
            resource,
            load: 0.0,
            marginal_price: 0.0,
            stiffness: 0.0,
            unit: 0.0,
        };
        self.accounts = resources.iter().map(account).collect();
        for holding in &mut self.holdings {
            holding.uses.clear();
            for &(resource, amount) in &holding.purchase.resources {
                let place = resources.partition_point(|&other| other < resource);
                holding.uses.push((place, amount));
                let account = &mut self.accounts[place];
                account.load += holding.rate * amount;
                account.unit = account.unit.max(amount);
            }
        }
    }

    /// Moves towards the best rates at the prices that it has `heard`, less a penalty on the square of
    /// the change in each load. The penalty is `caution` times the usual. It takes so many `sweeps` over
    /// its holdings, and the next round goes on from where they end.
    pub(crate) fn trade(&mut self, heard: impl Fn(usize) -> Notice, caution: f64, sweeps: usize) {
        self.hear(heard, caution);
        for _ in 0..sweeps {
            let mut first = 0;
            while first < self.holdings.len() {
                let channel = self.holdings[first].offer.channel();
                let count = self.holdings[first..]
                    .iter()
                    .take_while(|holding| holding.offer.channel() == channel)
                    .count();
                self.trade_channel(channel, first..first + count);
                first += count;
            }
        }
    }

    /// What it tells each resource that its offers use.
    pub(crate) fn reports(&self) -> impl Iterator<Item = (usize, Report)> {
        self.accounts.iter().map(|account| {
            let elasticity = if account.stiffness > 0.0 { account.stiffness.recip() } else { 0.0 };
            (account.resource, Report { load: account.load.max(0.0), elasticity })
        })
    }

    fn hear(&mut self, heard: impl Fn(usize) -> Notice, caution: f64) {
        let worth_per_use = self.worth_per_use.unwrap_or_else(|| self.mean_worth_per_use());
        self.worth_per_use = Some(worth_per_use);
        for account in &mut self.accounts {
            let Notice { price, fair_share } = heard(account.resource);
            let worth = worth_per_use / account.unit;
            let cost_of_change = STIFFNESS_PER_PRICE * price + STIFFNESS_PER_WORTH * worth;
            account.marginal_price = price;
            account.stiffness = caution * cost_of_change
                / fair_share.max(account.load).max(f64::MIN_POSITIVE.sqrt());
        }
    }

    /// The mean worth of a unit of rate, over the mean number of resources that it uses. Where that
    /// is nothing, the best offer's.
    fn mean_worth_per_use(&self) -> f64 {
        let uses: f64 =
            self.holdings.iter().map(|holding| holding.rate * holding.uses.len() as f64).sum();
        let value = self.marginal_value();
        if value > 0.0 {
            return value / uses;
        }
        let of_holding = |holding: &Holding| self.worth(holding).abs() / holding.uses.len() as f64;
        self.holdings.iter().map(of_holding).filter(|worth| worth.is_finite()).fold(0.0, f64::max)
    }

    /// Reads the models once along a channel, improves its holdings, and shifts the models once.
    fn trade_channel(&mut self, channel: usize, places: Range<usize>) {
        let margin = |model: &Model| Margin {
            slope: model.slope(channel),
            curvature: model.curvature(channel),
            moved: 0.0,
        };
        self.margins.clear();
        self.margins.extend(self.models.iter().map(margin));
        self.improve_channel(places);
        for (model, margin) in self.models.iter_mut().zip(&self.margins) {
            if margin.moved != 0.0 {
                model.shift(channel, margin.moved);
            }
        }
    }

    /// Coordinate ascent among the holdings of one channel. They share its curvature, so rate is also
    /// moved from each straight to the best, which that curvature does not resist.
    fn improve_channel(&mut self, places: Range<usize>) {
        let mut best = (places.start, f64::NEG_INFINITY);
        for place in places.clone() {
            let profit = self.profit(place);
            if profit > best.1 {
                best = (place, profit);
            }
        }
        let (best, profit) = best;
        if profit <= 0.0 && self.holdings[places.clone()].iter().all(|holding| holding.rate == 0.0)
        {
            return;
        }
        if profit == f64::NEG_INFINITY {
            places.for_each(|place| self.shift(place, -self.holdings[place].rate));
            return;
        }
        for place in places.clone() {
            let rate = self.holdings[place].rate;
            if place != best && rate > 0.0 {
                let gain = self.profit(best) - self.profit(place);
                let moved = step(gain, self.curvature(best, Some(place)))
                    .clamp(-self.holdings[best].rate, rate.min(self.headroom(best)));
                self.shift(place, -moved);
                self.shift(best, moved);
            }
        }
        for place in places {
            let rate = self.holdings[place].rate;
            if place == best || rate > 0.0 {
                let change = step(self.profit(place), self.curvature(place, None))
                    .max(-rate)
                    .min(self.headroom(place));
                self.shift(place, if change.is_finite() { change } else { 0.0 });
            }
        }
    }

    fn headroom(&self, place: usize) -> f64 {
        (self.holdings[place].ceiling - self.holdings[place].rate).max(0.0)
    }

    fn worth(&self, holding: &Holding) -> f64 {
        holding
            .members
            .iter()
            .map(|&member| self.models[member].slope(holding.offer.channel()))
            .sum()
    }

    fn profit(&self, place: usize) -> f64 {
        let holding = &self.holdings[place];
        let prices = holding
            .uses
            .iter()
            .map(|&(account, amount)| amount * self.accounts[account].marginal_price);
        let worth: f64 = holding.members.iter().map(|&member| self.margins[member].slope).sum();
        worth - holding.purchase.charge - prices.sum::<f64>()
    }

    /// The curvature as one holding's rate rises, and any `falling` one's of its channel falls alike.
    fn curvature(&self, rising: usize, falling: Option<usize>) -> f64 {
        let rising = &self.holdings[rising];
        let falling = falling.map(|place| &self.holdings[place]);
        let other_members = falling.map_or(&[][..], |holding| &holding.members);
        let only_in = |members: &[usize], others: &[usize]| {
            let changed = members.iter().filter(|member| others.binary_search(member).is_err());
            changed.map(|&member| self.margins[member].curvature).sum::<f64>()
        };
        let mut curvature =
            only_in(&rising.members, other_members) + only_in(other_members, &rising.members);

        let mut add = |account: usize, amount: f64| {
            curvature += self.accounts[account].stiffness * amount * amount
        };
        let mut others =
            falling.map_or(&[][..], |holding| &holding.uses).iter().copied().peekable();
        for &(account, amount) in &rising.uses {
            while let Some((earlier, amount)) = others.next_if(|&(other, _)| other < account) {
                add(earlier, amount);
            }
            let shared =
                others.next_if(|&(other, _)| other == account).map_or(0.0, |(_, amount)| amount);
            add(account, amount - shared);
        }
        others.for_each(|(account, amount)| add(account, amount));
        curvature
    }

    fn shift(&mut self, place: usize, change: f64) {
        if change == 0.0 {
            return;
        }
        let holding = &mut self.holdings[place];
        holding.rate += change;
        for &member in &holding.members {
            let margin = &mut self.margins[member];
            margin.slope -= margin.curvature * change;
            margin.moved += change;
        }
        for &(account, amount) in &holding.uses {
            let account = &mut self.accounts[account];
            account.load += amount * change;
            account.marginal_price += account.stiffness * amount * change;
        }
    }
}

/// The step to the peak of a parabola with this slope and curvature.
fn step(slope: f64, curvature: f64) -> f64 {
    if slope == 0.0 { 0.0 } else { slope / curvature }
}
