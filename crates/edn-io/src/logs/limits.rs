//! The limits that rows meet on their way: those of links, and those that links share.

use edn_graph::LinkId;
use edn_opt::{Network, Plan, Problem, Spec, Unit};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Limit {
    Link(LinkId),
    /// By its place among the problem's shared limits.
    Shared(usize),
}

impl Limit {
    /// Those that a row meets on some `links`, each once, with how many times the row counts there.
    pub(super) fn along(problem: &Problem, links: &[LinkId]) -> Vec<(Self, f64)> {
        let mut limits = Vec::from_iter(links.iter().map(|&link| (Self::Link(link), 1.0)));
        for &(shared, factor) in links.iter().flat_map(|&link| problem.shared_limits_of(link)) {
            match limits.iter_mut().find(|(limit, _)| *limit == Self::Shared(shared)) {
                Some((_, so_far)) => *so_far += factor,
                None => limits.push((Self::Shared(shared), factor)),
            }
        }
        limits
    }

    pub(crate) fn name(self, spec: &Spec) -> String {
        match self {
            Self::Link(link) => ends(&spec.network, link).join(" → "),
            Self::Shared(shared) => format!("{} (shared)", spec.shared[shared].name),
        }
    }

    /// In the problem's own measure.
    pub(crate) fn capacity(self, spec: &Spec) -> f64 {
        match self {
            Self::Link(link) => spec.network.capacity(link),
            Self::Shared(shared) => spec.shared[shared].capacity,
        }
    }

    pub(crate) fn unit(self, spec: &Spec) -> &Unit {
        match self {
            Self::Link(link) => spec.unit_of(link),
            Self::Shared(shared) => &spec.shared[shared].unit,
        }
    }

    /// Its [`fill`] under a plan that a solver has made for this problem.
    pub(crate) fn fill(self, spec: &Spec, plan: &Plan) -> f64 {
        let figures = match self {
            Self::Link(link) => {
                let [from, to] = ends(&spec.network, link);
                let found = plan.links.iter().find(|it| it.from == from && it.to == to);
                found.map(|it| (it.load, it.capacity))
            }
            Self::Shared(shared) => plan.shared.get(shared).map(|it| (it.load, it.capacity)),
        };
        figures.map_or(0.0, |(load, capacity)| fill(spec, load, capacity))
    }
}

/// The [`fill`] of every link and shared limit of a plan.
pub(crate) fn fills(spec: &Spec, plan: &Plan) -> impl Iterator<Item = f64> {
    let of_links = plan.links.iter().map(|it| fill(spec, it.load, it.capacity));
    of_links.chain(plan.shared.iter().map(|it| fill(spec, it.load, it.capacity)))
}

/// A load as a share of what a plan may put on this `capacity`, or 0 if that is no limit.
fn fill(spec: &Spec, load: f64, capacity: f64) -> f64 {
    let is_limited = 0.0 < capacity && capacity < Network::UNLIMITED;
    if is_limited { load / (spec.max_utilization * capacity) } else { 0.0 }
}

fn ends(network: &Network, link: LinkId) -> [&str; 2] {
    let (from, to) = network.ends(link);
    [from, to].map(|node| network.name(node))
}
