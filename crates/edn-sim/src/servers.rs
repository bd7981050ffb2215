//! The links and shared limits that a plan uses. Each serves a queue of its own.

use std::collections::BTreeMap;

use edn_opt::{Limit, LinkLoad, Spec};

use crate::ids::QueueId;

/// Samples on their way through one server.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Visits {
    pub(crate) rate: f64,
    /// What each takes of the server's capacity: its size, times any factor.
    pub(crate) amount: f64,
    /// How many learners each is on its way to.
    pub(crate) learners: u32,
}

/// A limit, with the sums over all its [`Visits`] that queueing theory asks for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Server {
    pub(crate) limit: Limit,
    pub(crate) capacity: f64,
    /// The sum of the rates.
    pub(crate) arrivals: f64,
    /// The sum of rate × amount.
    pub(crate) load: f64,
    /// The sum of rate × amount².
    squared_load: f64,
    /// The `arrivals`, with each counted once for every learner that it is on its way to.
    pub(crate) deliveries: f64,
    /// The `load`, counted in the same way.
    pub(crate) delivered_load: f64,
}

impl Server {
    pub(crate) fn is_full(&self) -> bool {
        self.load >= LinkLoad::FULL * self.capacity
    }

    /// The mean amount of the sample that is in service at a random moment. Large ones are met more often.
    pub(crate) fn amount_in_service(&self) -> f64 {
        self.squared_load / self.load
    }
}

/// The servers that have been visited so far.
#[derive(Debug, Default)]
pub(crate) struct Servers {
    /// By [`QueueId`].
    pub(crate) list: Vec<Server>,
    queues: BTreeMap<Limit, QueueId>,
}

impl Servers {
    /// Adds to the load of a limit, and returns its queue.
    pub(crate) fn visit(&mut self, spec: &Spec, limit: Limit, visits: Visits) -> QueueId {
        let queue = *self.queues.entry(limit).or_insert_with(|| {
            self.list.push(Server {
                limit,
                capacity: limit.capacity(spec),
                arrivals: 0.0,
                load: 0.0,
                squared_load: 0.0,
                deliveries: 0.0,
                delivered_load: 0.0,
            });
            QueueId::new(self.list.len() - 1)
        });
        let Visits { rate, amount, learners } = visits;
        let server = &mut self.list[queue.index()];
        server.arrivals += rate;
        server.load += rate * amount;
        server.squared_load += rate * amount * amount;
        server.deliveries += rate * f64::from(learners);
        server.delivered_load += rate * amount * f64::from(learners);
        queue
    }
}
