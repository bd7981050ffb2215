//! The event loop. Its memory is the samples in flight, whatever the horizon.

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};

use rand::RngExt;
use rand_distr::Exp1;

use crate::forwarding::{Forwarding, Hop};
use crate::ids::{BranchId, QueueId, SinkId};
use crate::random::Rng;
use crate::service::Service;

#[derive(Debug, Clone, Copy)]
struct Sample {
    emitted_at: f64,
    /// The first branch of the node that handles it next.
    next_node: BranchId,
    /// What it takes of the capacity of the queue that it is in.
    amount: f64,
}

/// What one link or shared limit did after the warm-up.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LinkTally {
    pub(crate) carried: u64,
    /// The sum of those samples' amounts.
    pub(crate) carried_amount: f64,
    pub(crate) lost: u64,
    /// The time for which it had no sample to serve.
    pub(crate) idle_time: f64,
    /// The integral over time of the samples waiting or in service.
    pub(crate) queue_integral: f64,
    pub(crate) longest_queue: usize,
}

/// What the whole network did after the warm-up.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct NetworkTally {
    pub(crate) delivered: u64,
    /// The sum of the delays of the samples delivered.
    pub(crate) total_delay: f64,
    /// A measure of work, so it alone counts the warm-up too.
    pub(crate) crossings: u64,
}

/// One link or shared limit, as a first-in first-out queue.
#[derive(Debug, Default)]
struct Queue {
    /// The first is in service.
    samples: VecDeque<Sample>,
    /// The mean time that it takes over an amount of 1.
    time_per_amount: f64,
    tallied_until: f64,
    tally: LinkTally,
}

impl Queue {
    /// Brings the tally up to date. It must be called before each change of length.
    fn tally_until(&mut self, now: f64) {
        let elapsed = now - self.tallied_until;
        if self.samples.is_empty() {
            self.tally.idle_time += elapsed;
        }
        self.tally.queue_integral += self.samples.len() as f64 * elapsed;
        self.tally.longest_queue = self.tally.longest_queue.max(self.samples.len());
        self.tallied_until = now;
    }
}

/// The end of a service, ordered by its time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Departure {
    /// Floats that are not negative have the order of their bits, which are quicker to compare.
    time_bits: u64,
    queue: QueueId,
}

impl Departure {
    fn new(time: f64, queue: QueueId) -> Self {
        Self { time_bits: time.to_bits(), queue }
    }

    fn time(self) -> f64 {
        f64::from_bits(self.time_bits)
    }
}

/// The samples in flight, and the clock.
#[derive(Debug)]
pub(crate) struct QueueingNetwork<'a> {
    forwarding: &'a Forwarding,
    service: Service,
    buffer: usize,
    queues: Vec<Queue>,
    /// One for each busy link, the earliest on top.
    departures: BinaryHeap<Reverse<Departure>>,
    next_emission: f64,
    now: f64,
    rng: Rng,
    tally: NetworkTally,
}

impl<'a> QueueingNetwork<'a> {
    /// An empty network at time zero.
    pub(crate) fn new(
        forwarding: &'a Forwarding,
        service: Service,
        buffer: Option<usize>,
        rng: Rng,
    ) -> Self {
        let empty_queue =
            |capacity: f64| Queue { time_per_amount: capacity.recip(), ..Queue::default() };
        let mut network = Self {
            forwarding,
            service,
            buffer: buffer.unwrap_or(usize::MAX),
            queues: forwarding
                .servers()
                .iter()
                .map(|server| empty_queue(server.capacity))
                .collect(),
            departures: BinaryHeap::new(),
            next_emission: 0.0,
            now: 0.0,
            rng,
            tally: NetworkTally::default(),
        };
        network.schedule_emission();
        network
    }

    pub(crate) fn forwarding(&self) -> &'a Forwarding {
        self.forwarding
    }

    pub(crate) fn tally(&self) -> NetworkTally {
        self.tally
    }

    /// Each link's tally, by [`QueueId`].
    pub(crate) fn link_tallies(&self) -> Vec<LinkTally> {
        self.queues.iter().map(|queue| queue.tally).collect()
    }

    /// Runs for `duration`, discards what arrives, and starts the tallies afresh.
    pub(crate) fn warm_up(&mut self, duration: f64) {
        self.run_for(duration, |_| {});
        for queue in &mut self.queues {
            queue.tally = LinkTally::default();
        }
        self.tally = NetworkTally { crossings: self.tally.crossings, ..NetworkTally::default() };
    }

    /// Runs for `duration`, and calls `deliver` with the sink of each sample that arrives.
    pub(crate) fn run_for(&mut self, duration: f64, mut deliver: impl FnMut(SinkId)) {
        let end = self.now + duration;
        while let Some(sample) = self.next_sample_before(end) {
            let hop = self.forwarding.draw_hop(sample.next_node, &mut self.rng);
            self.take_hop(hop, sample, &mut deliver);
        }
        for queue in &mut self.queues {
            queue.tally_until(end);
        }
    }

    #[inline]
    fn take_hop(&mut self, hop: Hop, sample: Sample, deliver: &mut impl FnMut(SinkId)) {
        match hop {
            Hop::Forward { queue, amount, next_node } => {
                self.enqueue(queue, Sample { next_node, amount, ..sample })
            }
            Hop::Deliver(sink) => {
                self.tally.delivered += 1;
                self.tally.total_delay += self.now - sample.emitted_at;
                deliver(sink);
            }
            Hop::Copy { first, count } => {
                for hop in self.forwarding.copies(first, count) {
                    self.take_hop(hop, sample, deliver);
                }
            }
        }
    }

    /// Moves the clock to when a sample next reaches a node, from its source or off a link, and
    /// returns it. If there is none before `end`, the clock stops there.
    #[inline]
    fn next_sample_before(&mut self, end: f64) -> Option<Sample> {
        let next_departure = self.departures.peek().map_or(f64::INFINITY, |next| next.0.time());
        self.now = next_departure.min(self.next_emission);
        if self.now >= end {
            self.now = end;
            None
        } else if next_departure < self.next_emission {
            Some(self.depart())
        } else {
            Some(self.emit())
        }
    }

    fn schedule_emission(&mut self) {
        self.next_emission += self.rng.sample::<f64, _>(Exp1) / self.forwarding.emission_rate();
    }

    fn emit(&mut self) -> Sample {
        self.schedule_emission();
        let next_node = self.forwarding.draw_origin(&mut self.rng);
        Sample { emitted_at: self.now, next_node, amount: 0.0 }
    }

    /// Ends the earliest service, and starts that link's next if a sample is waiting.
    fn depart(&mut self) -> Sample {
        let mut earliest = self.departures.peek_mut().expect("a departure is due");
        let id = earliest.0.queue;
        let queue = &mut self.queues[id.index()];
        queue.tally_until(self.now);
        queue.tally.carried += 1;
        self.tally.crossings += 1;
        let sample = queue.samples.pop_front().expect("a busy link has a sample");
        queue.tally.carried_amount += sample.amount;
        if let Some(next) = queue.samples.front() {
            // Replacing the top of the heap costs half as much as a pop and a push.
            let service_time =
                self.service.draw(next.amount * queue.time_per_amount, &mut self.rng);
            *earliest = Reverse(Departure::new(self.now + service_time, id));
        } else {
            PeekMut::pop(earliest);
        }
        sample
    }

    /// Puts a sample on a link, unless its buffer is full.
    fn enqueue(&mut self, id: QueueId, sample: Sample) {
        let queue = &mut self.queues[id.index()];
        if queue.samples.len() >= self.buffer {
            queue.tally.lost += 1;
            return;
        }
        queue.tally_until(self.now);
        if queue.samples.is_empty() {
            let service_time =
                self.service.draw(sample.amount * queue.time_per_amount, &mut self.rng);
            self.departures.push(Reverse(Departure::new(self.now + service_time, id)));
        }
        queue.samples.push_back(sample);
    }
}
