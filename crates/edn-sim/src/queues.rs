//! The event loop. Its memory is the samples in flight, whatever the horizon.

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};

use rand::RngExt;
use rand_distr::Exp1;

use crate::wiring::{Hop, Wiring};
use crate::{Rng, Service};

#[derive(Debug, Clone, Copy)]
struct Sample {
    born: f64,
    /// Where its next choices start.
    then: u32,
}

/// What one link did while it was watched.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LinkTally {
    pub(crate) carried: u64,
    pub(crate) lost: u64,
    /// The integral over time of the samples waiting or in service.
    pub(crate) area: f64,
    /// The time for which it had no sample to serve.
    pub(crate) idle_time: f64,
    pub(crate) longest: usize,
}

/// What the whole network did while it was watched.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) delivered: u64,
    /// Summed over the samples delivered.
    pub(crate) delay: f64,
    /// With those of the warm-up.
    pub(crate) crossings: u64,
}

#[derive(Debug, Default)]
struct Queue {
    /// The first is in service.
    samples: VecDeque<Sample>,
    mean_service: f64,
    tallied_until: f64,
    tally: LinkTally,
}

impl Queue {
    fn tally_until(&mut self, now: f64) {
        self.tally.area += self.samples.len() as f64 * (now - self.tallied_until);
        if self.samples.is_empty() {
            self.tally.idle_time += now - self.tallied_until;
        }
        self.tally.longest = self.tally.longest.max(self.samples.len());
        self.tallied_until = now;
    }

    /// When a service that starts now ends, as bits, which order non-negative floats rightly.
    fn departure(&self, now: f64, service: Service, rng: &mut Rng) -> u64 {
        let factor = if service == Service::Fixed { 1.0 } else { rng.sample(Exp1) };
        (now + self.mean_service * factor).to_bits()
    }
}

#[derive(Debug)]
pub(crate) struct Queues<'a> {
    wiring: &'a Wiring,
    service: Service,
    buffer: usize,
    queues: Vec<Queue>,
    /// The end of the current service at each busy link.
    departures: BinaryHeap<Reverse<(u64, u32)>>,
    next_emission: f64,
    now: f64,
    rng: Rng,
    pub(crate) tally: Tally,
}

impl<'a> Queues<'a> {
    /// The network after `warm_up` units of time from empty, with nothing tallied yet.
    pub(crate) fn warmed(
        wiring: &'a Wiring,
        service: Service,
        buffer: usize,
        warm_up: f64,
        mut rng: Rng,
    ) -> Self {
        let mut network = Self {
            wiring,
            service,
            buffer,
            queues: wiring
                .lines
                .iter()
                .map(|line| Queue { mean_service: line.capacity.recip(), ..Queue::default() })
                .collect(),
            departures: BinaryHeap::new(),
            next_emission: rng.sample::<f64, _>(Exp1) / wiring.rate,
            now: 0.0,
            rng,
            tally: Tally::default(),
        };
        network.advance(warm_up, |_| {});
        network.queues.iter_mut().for_each(|queue| queue.tally = LinkTally::default());
        network.tally = Tally { crossings: network.tally.crossings, ..Tally::default() };
        network
    }

    /// Runs for `duration`, and calls `deliver` with the outlet of each sample that arrives.
    pub(crate) fn advance(&mut self, duration: f64, mut deliver: impl FnMut(usize)) {
        let end = self.now + duration;
        loop {
            let departure = self
                .departures
                .peek()
                .map_or(f64::INFINITY, |Reverse((bits, _))| f64::from_bits(*bits));
            self.now = departure.min(self.next_emission);
            if self.now >= end {
                break;
            }
            let sample = if departure < self.next_emission { self.depart() } else { self.emit() };
            match self.wiring.choose(sample.then, &mut self.rng) {
                Hop::Queue { queue, then } => self.enqueue(queue, Sample { then, ..sample }),
                Hop::Outlet(outlet) => {
                    self.tally.delivered += 1;
                    self.tally.delay += self.now - sample.born;
                    deliver(outlet as usize);
                }
            }
        }
        self.now = end;
        self.queues.iter_mut().for_each(|queue| queue.tally_until(end));
    }

    pub(crate) fn link_tallies(&self) -> Vec<LinkTally> {
        self.queues.iter().map(|queue| queue.tally).collect()
    }

    fn emit(&mut self) -> Sample {
        self.next_emission += self.rng.sample::<f64, _>(Exp1) / self.wiring.rate;
        Sample { born: self.now, then: self.wiring.emit(&mut self.rng) }
    }

    fn depart(&mut self) -> Sample {
        let mut next = self.departures.peek_mut().expect("a departure is due");
        let Reverse((time, index)) = &mut *next;
        let queue = &mut self.queues[*index as usize];
        queue.tally_until(self.now);
        queue.tally.carried += 1;
        self.tally.crossings += 1;
        let sample = queue.samples.pop_front().expect("a busy link has a sample");
        if queue.samples.is_empty() {
            PeekMut::pop(next);
        } else {
            *time = queue.departure(self.now, self.service, &mut self.rng);
        }
        sample
    }

    fn enqueue(&mut self, index: u32, sample: Sample) {
        let queue = &mut self.queues[index as usize];
        if queue.samples.len() >= self.buffer {
            queue.tally.lost += 1;
            return;
        }
        queue.tally_until(self.now);
        if queue.samples.is_empty() {
            self.departures
                .push(Reverse((queue.departure(self.now, self.service, &mut self.rng), index)));
        }
        queue.samples.push_back(sample);
    }
}
