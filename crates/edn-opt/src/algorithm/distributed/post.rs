//! Messages that arrive late, or not at all.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Debug, Clone)]
pub(super) struct Post<Message> {
    /// The messages of each round that are on their way, the oldest first.
    in_transit: VecDeque<Vec<Message>>,
    loss: f64,
    rng: Xoshiro256PlusPlus,
    sent: u64,
}

impl<Message> Post<Message> {
    pub(super) fn new(delay: usize, loss: f64, seed: u64) -> Self {
        let in_transit = (0..delay).map(|_| Vec::new()).collect();
        Self { in_transit, loss, rng: Xoshiro256PlusPlus::seed_from_u64(seed), sent: 0 }
    }

    /// Takes one round's messages, and returns those that arrive in this round.
    pub(super) fn carry(&mut self, mut messages: Vec<Message>) -> Vec<Message> {
        self.sent += messages.len() as u64;
        if self.loss > 0.0 {
            messages.retain(|_| !self.rng.random_bool(self.loss));
        }
        self.in_transit.push_back(messages);
        self.in_transit.pop_front().unwrap_or_default()
    }

    /// How many messages have been sent, the lost ones included.
    pub(super) fn sent(&self) -> u64 {
        self.sent
    }
}
