//! What queueing theory says of the steady state, and of how long it takes to reach.

use crate::forwarding::{Forwarding, UsedLink};
use crate::service::Service;
use edn_design::vector::total;

/// The time constants in a default warm-up. They leave e⁻⁴, or 2%, of the bias of an empty start.
const WARM_UP_TIME_CONSTANTS: f64 = 4.0;

/// A full link never settles, so it gets the warm-up that it would need at this utilisation.
const UTILISATION_IF_FULL: f64 = 0.9;

/// The most events that the default warm-up of one run may take: a fraction of a second's work.
const MOST_WARM_UP_EVENTS: f64 = 5e6;

/// How long the queues run before counting begins.
#[derive(Debug, Clone, Copy)]
pub(crate) struct WarmUp {
    pub(crate) time: f64,
    /// Whether the limit on its events made it shorter than the queues need.
    pub(crate) is_capped: bool,
}

/// Time for the slowest link to settle and for samples to cross the network, several times over.
pub(crate) fn default_warm_up(forwarding: &Forwarding, service: Service) -> WarmUp {
    let links = || forwarding.links().iter().map(stabilised);
    let slowest_relaxation = links().map(relaxation_time).fold(0.0, f64::max);
    let mean_delay =
        total(links().map(|link| mean_queue(link, service) / forwarding.emission_rate()));
    let needed = WARM_UP_TIME_CONSTANTS * (slowest_relaxation + mean_delay);
    let affordable = MOST_WARM_UP_EVENTS / forwarding.event_rate();
    WarmUp { time: needed.min(affordable), is_capped: needed > affordable }
}

/// The mean time from emission to delivery with unlimited buffers, by Little's law. There is none
/// if a link is full or nothing is sent.
pub(crate) fn mean_delay(forwarding: &Forwarding, service: Service) -> Option<f64> {
    let links = forwarding.links();
    if forwarding.emission_rate() == 0.0 || links.iter().any(UsedLink::is_full) {
        return None;
    }
    // A sample counts once for each delivery that it is on its way to.
    let in_flight = |&link: &UsedLink| mean_queue(link, service) * link.deliveries / link.load;
    Some(total(links.iter().map(in_flight)) / forwarding.delivery_rate())
}

/// The mean number of samples at a link with Poisson arrivals, by the Pollaczek–Khinchine formula:
/// `ρ + (1 + c²)/2 · ρ²/(1 − ρ)`, at utilisation `ρ` and relative variance of service `c²`.
fn mean_queue(link: UsedLink, service: Service) -> f64 {
    let utilisation = link.load / link.capacity;
    let variability = (1.0 + service.relative_variance()) / 2.0;
    utilisation + variability * utilisation * utilisation / (1.0 - utilisation)
}

/// The time constant with which an M/M/1 queue forgets its start: `1/(√μ − √λ)²`, at capacity `μ`
/// and load `λ`.
fn relaxation_time(link: UsedLink) -> f64 {
    (link.capacity.sqrt() - link.load.sqrt()).powi(-2)
}

/// The link, with a load at which it has a steady state.
fn stabilised(link: &UsedLink) -> UsedLink {
    let load = if link.is_full() { UTILISATION_IF_FULL * link.capacity } else { link.load };
    UsedLink { load, ..*link }
}
