//! What queueing theory says of the steady state, and of how long it takes to reach.

use crate::forwarding::Forwarding;
use crate::servers::Server;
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

/// Time for the slowest server to settle and for samples to cross the network, several times over.
pub(crate) fn default_warm_up(forwarding: &Forwarding, service: Service) -> WarmUp {
    let servers = || forwarding.servers().iter();
    let slowest_relaxation = servers().map(relaxation_time).fold(0.0, f64::max);
    let mean_queue = |server: &Server| {
        let utilisation = settled_utilisation(server);
        let mean_amount = server.load / server.arrivals;
        let arrivals = utilisation * server.capacity / mean_amount;
        utilisation + arrivals * mean_wait(server, service)
    };
    let mean_delay = total(servers().map(|it| mean_queue(it) / forwarding.emission_rate()));
    let needed = WARM_UP_TIME_CONSTANTS * (slowest_relaxation + mean_delay);
    let affordable = MOST_WARM_UP_EVENTS / forwarding.event_rate();
    WarmUp { time: needed.min(affordable), is_capped: needed > affordable }
}

/// The mean time from emission to delivery with unlimited buffers, by Little's law. There is none
/// if a server is full or nothing is sent.
pub(crate) fn mean_delay(forwarding: &Forwarding, service: Service) -> Option<f64> {
    let servers = forwarding.servers();
    if forwarding.emission_rate() == 0.0 || servers.iter().any(Server::is_full) {
        return None;
    }
    // A sample counts once for each delivery that it is on its way to.
    let in_flight = |server: &Server| {
        let in_service = server.delivered_load / server.capacity;
        in_service + server.deliveries * mean_wait(server, service)
    };
    Some(total(servers.iter().map(in_flight)) / forwarding.delivery_rate())
}

/// The mean time for which Poisson arrivals wait for their service, by the Pollaczek–Khinchine formula:
/// `(1 + c²)/2 · s · ρ/(1 − ρ)`, at utilisation `ρ` and relative variance of one sample's service `c²`. `s` is the
/// mean service time of the sample that an arrival finds in service.
fn mean_wait(server: &Server, service: Service) -> f64 {
    let utilisation = settled_utilisation(server);
    let variability = (1.0 + service.relative_variance()) / 2.0;
    variability * service_time(server) * utilisation / (1.0 - utilisation)
}

/// The time constant with which an M/M/1 queue forgets its start: `s/(1 − √ρ)²`, in the same terms.
fn relaxation_time(server: &Server) -> f64 {
    service_time(server) / (1.0 - settled_utilisation(server).sqrt()).powi(2)
}

fn service_time(server: &Server) -> f64 {
    server.amount_in_service() / server.capacity
}

/// Its load over its capacity, or a share at which it has a steady state.
fn settled_utilisation(server: &Server) -> f64 {
    if server.is_full() { UTILISATION_IF_FULL } else { server.load / server.capacity }
}
