//! The Poisson counts that given rates bring within the horizon.

use crate::count_table::CountTable;
use crate::index::{ChannelId, PerChannel};
use crate::vector::scaled;

/// The channels' rates, with the distribution of each one's count.
#[derive(Debug)]
pub(crate) struct Arrivals {
    rates: Vec<f64>,
    horizon: f64,
    means: PerChannel<f64>,
    active: Vec<ChannelId>,
    idle: Vec<ChannelId>,
    /// A table for each active channel, and a last one that the idle channels share.
    tables: Vec<CountTable>,
    table_of: PerChannel<usize>,
}

impl Arrivals {
    /// Sums over a channel's own count will stop after the count `last_term`.
    pub(crate) fn new(rates: &[f64], horizon: f64, last_term: u64) -> Self {
        Self::with_means(rates.to_vec(), horizon, scaled(rates, horizon).collect(), last_term)
    }

    /// The arrivals at a share of these rates, with no sum cut short.
    pub(crate) fn thinned(&self, share: f64) -> Self {
        let rates = scaled(&self.rates, share).collect();
        let means = scaled(self.means.as_slice(), share).collect();
        Self::with_means(rates, self.horizon, means, u64::MAX)
    }

    fn with_means(rates: Vec<f64>, horizon: f64, means: PerChannel<f64>, last_term: u64) -> Self {
        let (active, idle): (Vec<_>, Vec<_>) =
            ChannelId::all(rates.len()).partition(|&channel| means[channel] > 0.0);

        let mut tables = Vec::with_capacity(active.len() + 1);
        let mut table_of = PerChannel::filled(active.len(), rates.len());
        for &channel in &active {
            table_of[channel] = tables.len();
            tables.push(CountTable::new(means[channel], last_term));
        }
        tables.push(CountTable::new(0.0, last_term));
        Self { rates, horizon, means, active, idle, tables, table_of }
    }

    pub(crate) fn rates(&self) -> &[f64] {
        &self.rates
    }

    pub(crate) fn horizon(&self) -> f64 {
        self.horizon
    }

    /// The number of channels, active or idle.
    pub(crate) fn channels(&self) -> usize {
        self.rates.len()
    }

    /// A channel's mean count: rate × horizon.
    pub(crate) fn mean(&self, channel: ChannelId) -> f64 {
        self.means[channel]
    }

    /// The mean count of all channels together.
    pub(crate) fn total_mean(&self) -> f64 {
        self.means.as_slice().iter().sum()
    }

    /// The channels whose mean count is above zero.
    pub(crate) fn active(&self) -> &[ChannelId] {
        &self.active
    }

    /// The channels whose count is always zero.
    pub(crate) fn idle(&self) -> &[ChannelId] {
        &self.idle
    }

    /// The distribution of a channel's count.
    pub(crate) fn table(&self, channel: ChannelId) -> &CountTable {
        &self.tables[self.table_of[channel]]
    }
}
