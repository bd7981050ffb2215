//! What a link costs when it carries no rows: its bridge's keepalives, and its routes' heartbeats. No plan counts those.

use std::collections::BTreeMap;

use edn_node::{Framing, HEARTBEAT_SECONDS};
use edn_opt::{Limit, Plan, Problem};
use serde::Serialize;

use super::manifest::Manifest;

const DAY_SECONDS: f64 = 24.0 * 3600.0;

/// A keepalive and its answer, with the headers of TLS, TCP and IP, and their acknowledgements.
const KEEPALIVE_BYTES: f64 = 256.0;

/// A heartbeat, beside the overhead of any message, once its journal has a few thousand packets.
const HEARTBEAT_BYTES: f64 = 120.0;

/// What a link costs over MQTT, both ways together, beside its rows.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct IdleCost {
    /// The node that it leaves.
    pub from: String,
    /// The node that it enters.
    pub to: String,
    /// The bytes of IP that its keepalives and heartbeats take in a day.
    pub bytes_a_day: f64,
}

/// A link or a shared limit on which the plan leaves less room than those costs take.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Overrun {
    /// A shared limit's name, or `from → to` for a link.
    pub limit: String,
    /// The share of its capacity that they take.
    pub idle_share: f64,
    /// The share that the plan leaves free.
    pub free_share: f64,
}

/// Those of each link that any route crosses.
pub(super) fn costs(manifest: &Manifest) -> Vec<IdleCost> {
    let mut routes = BTreeMap::from_iter(
        manifest.routes.iter().flat_map(|route| &route.links).map(|ends| (ends, 0.0)),
    );
    for ends in manifest
        .routes
        .iter()
        .flat_map(|route| route.ways(&manifest.routes))
        .flat_map(|way| &way.links)
    {
        *routes.entry(ends).or_default() += 1.0;
    }
    let keepalives = KEEPALIVE_BYTES * DAY_SECONDS / f64::from(manifest.keepalive_seconds());
    let heartbeats =
        (HEARTBEAT_BYTES + Framing::MQTT.overhead() as f64) * DAY_SECONDS / HEARTBEAT_SECONDS;
    let cost = |((from, to), routes): (&(String, String), f64)| IdleCost {
        from: from.clone(),
        to: to.clone(),
        bytes_a_day: (keepalives + routes * heartbeats).round(),
    };
    routes.into_iter().map(cost).collect()
}

/// The limits that these `costs` would overrun under a `plan`. There are none where capacities are plain numbers.
pub(super) fn overruns(costs: &[IdleCost], problem: &Problem, plan: &Plan) -> Vec<Overrun> {
    let spec = problem.spec();
    let unit_seconds = spec.time_unit.as_deref().and_then(edn_data::seconds_in);
    let Some(unit_seconds) = unit_seconds.filter(|_| !spec.capacity_unit.is_plain()) else {
        return Vec::new();
    };
    let mut idle_loads = indexmap::IndexMap::<Limit, f64>::new();
    for cost in costs {
        for (limit, factor) in spec
            .network
            .find_link(&cost.from, &cost.to)
            .into_iter()
            .flat_map(|it| problem.limits_of(it))
        {
            *idle_loads.entry(limit).or_default() +=
                factor * cost.bytes_a_day * unit_seconds / DAY_SECONDS;
        }
    }

    let of_links =
        plan.links.iter().map(|it| (format!("{} → {}", it.from, it.to), it.load / it.capacity));
    let used_shares = BTreeMap::from_iter(
        of_links.chain(plan.shared.iter().map(|it| (it.name.clone(), it.load / it.capacity))),
    );
    let overrun = |(limit, load): (Limit, f64)| {
        let (idle_share, limit) = (load / limit.capacity(spec), limit.name(spec));
        let free_share = (1.0 - used_shares.get(&limit).unwrap_or(&0.0)).max(0.0);
        (idle_share > free_share).then_some(Overrun { limit, idle_share, free_share })
    };
    idle_loads.into_iter().filter_map(overrun).collect()
}
