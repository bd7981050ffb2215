//! What is said about a plan's links and shared limits: which are full, and which are worth upgrading.

use std::collections::HashSet;

use edn_opt::{LinkLoad, Plan, Problem, SharedLink, SharedLoad, Unit};

use super::numbers::{amount, count, number};
use super::table::Table;

/// A limit is a bottleneck if its price × capacity is over this share of the sum for all limits.
/// Smaller prices are left over from the interior-point method, which never returns an exact zero.
const LEAST_BOTTLENECK_SHARE: f64 = 1e-5;

/// What a plan puts on a link, or on a shared limit.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Load<'a> {
    Link(&'a LinkLoad),
    Shared(&'a SharedLoad),
}

/// What both kinds of [`Load`] have.
struct Figures<'a> {
    capacity: f64,
    load: f64,
    price: f64,
    unit: &'a Unit,
}

impl<'a> Load<'a> {
    fn all(plan: &'a Plan) -> impl Iterator<Item = Self> {
        plan.links.iter().map(Self::Link).chain(plan.shared.iter().map(Self::Shared))
    }

    fn name(self) -> String {
        match self {
            Self::Link(link) => link_name(&link.from, &link.to),
            Self::Shared(shared) => shared_name(&shared.name),
        }
    }

    fn figures(self) -> Figures<'a> {
        let (Self::Link(&LinkLoad { capacity, load, price, ref unit, .. })
        | Self::Shared(&SharedLoad { capacity, load, price, ref unit, .. })) = self;
        Figures { capacity, load, price, unit }
    }

    /// The ends of the links in use that it limits.
    pub(crate) fn links(self) -> Vec<(&'a String, &'a String)> {
        match self {
            Self::Link(link) => vec![(&link.from, &link.to)],
            Self::Shared(shared) => shared.links.iter().map(|[from, to]| (from, to)).collect(),
        }
    }
}

impl Figures<'_> {
    fn price_in_words(&self) -> String {
        match self.unit.name.as_str() {
            unit if self.price > 0.0 && !unit.is_empty() => {
                format!("{} per {unit}", number(self.price))
            }
            _ => number(self.price),
        }
    }
}

/// The limits on which more capacity would raise the utility. Those on which one more byte would do most come
/// first, whatever units their prices are in.
pub(crate) fn bottlenecks(plan: &Plan) -> Vec<Load<'_>> {
    let worth = |limit: &Load| limit.figures().price * limit.figures().capacity;
    let comparable_price = |limit: &Load| limit.figures().price / limit.figures().unit.scale;
    let mut limits = Vec::from_iter(Load::all(plan).filter(|limit| limit.figures().price > 0.0));
    limits.sort_by(|a, b| comparable_price(b).total_cmp(&comparable_price(a)));
    let total_worth: f64 = limits.iter().map(worth).sum();
    limits.retain(|limit| worth(limit) > LEAST_BOTTLENECK_SHARE * total_worth);
    limits
}

/// The links and shared limits most worth upgrading, at most `most` of them.
pub fn upgrades(plan: &Plan, most: usize) -> Table {
    let row = |limit: Load| {
        let figures = limit.figures();
        [limit.name(), amount(figures.capacity, &figures.unit.name), figures.price_in_words()]
    };
    let rows = bottlenecks(plan).into_iter().take(most).map(row);
    Table::new([limit_noun(plan), ">Capacity", ">Utility per extra unit"], rows)
}

/// Each link in use and each shared limit, with its load, its capacity and its price.
pub(crate) fn loads(plan: &Plan) -> Table {
    let row = |limit: Load| {
        let figures = limit.figures();
        let [load, capacity] =
            [figures.load, figures.capacity].map(|it| amount(it, &figures.unit.name));
        [limit.name(), load, capacity, figures.price_in_words()]
    };
    Table::new([limit_noun(plan), ">Load", ">Capacity", ">Price"], Load::all(plan).map(row))
}

/// What to call the things in a plan that have a capacity: `Link` or, if some are shared, `Limit`.
pub fn limit_noun(plan: &Plan) -> &'static str {
    if plan.shared.is_empty() { "Link" } else { "Limit" }
}

/// A caution, if one of the `most` dearest limits shares its price with another that the same samples pass.
pub fn in_series(plan: &Plan, most: usize) -> Option<&'static str> {
    let limits = bottlenecks(plan);
    limits.iter().take(most).find_map(|&a| limits.iter().find_map(|&b| shared_price(a, b)))
}

fn shared_price(a: Load, b: Load) -> Option<&'static str> {
    const EQUAL_LINKS: &str =
        "Equal links in series share one price, and pay only when upgraded together.";
    const SAME_LINKS: &str = "Limits on just the same links may share one price, and then pay only when upgraded together.";
    match (a, b) {
        (Load::Link(a), Load::Link(b)) => are_equal_and_consecutive(a, b).then_some(EQUAL_LINKS),
        _ => (a.name() != b.name() && a.links() == b.links()).then_some(SAME_LINKS),
    }
}

fn are_equal_and_consecutive(a: &LinkLoad, b: &LinkLoad) -> bool {
    // If each follows the other, they are the two directions of one link.
    let consecutive = (a.to == b.from) != (b.to == a.from);
    consecutive
        && a.capacity * a.unit.scale == b.capacity * b.unit.scale
        && a.price * b.unit.scale == b.price * a.unit.scale
}

/// The [warning](full_limits) for those of a plan's full links and shared limits that carry Poisson streams. A
/// sampler's rows come at a steady pace, and no more of them than their bursts can queue.
pub fn unpaced_full_links(plan: &Plan, paced_sources: &[String]) -> Option<String> {
    let unpaced = plan.routes.iter().filter(|route| !paced_sources.contains(&route.source));
    let hops = unpaced.flat_map(|route| route.path.windows(2));
    let crossed: HashSet<_> = hops.map(|ends| (&ends[0], &ends[1])).collect();
    let is_crossed = |limit: &Load| limit.links().iter().any(|ends| crossed.contains(ends));
    let links = plan.links.iter().filter(|link| link.is_full()).map(Load::Link);
    let shared = plan.shared.iter().filter(|shared| shared.is_full()).map(Load::Shared);
    full_limits(links.filter(is_crossed).count(), shared.filter(is_crossed).count())
}

/// A warning that a plan fills `full` links, unless that is none.
pub fn full_links(full: usize) -> Option<String> {
    full_limits(full, 0)
}

/// A warning that a plan fills so many `links` and `shared` limits, unless it fills none.
pub fn full_limits(links: usize, shared: usize) -> Option<String> {
    let (full, one) = match (links, shared) {
        (0, 0) => return None,
        (_, 0) => (count(links, "link"), "link"),
        (0, _) => (count(shared, "shared limit"), "limit"),
        _ => (format!("{} and {}", count(links, "link"), count(shared, "shared limit")), "limit"),
    };
    Some(format!(
        "the plan fills {full}, and a full {one}'s queue has no steady state; \
         set `max_utilization = 0.8` under `[network]` to leave room"
    ))
}

/// A warning, if a plan was made for samples of other sizes than the problem has.
pub fn other_sizes(problem: &Problem, plan: &Plan) -> Option<String> {
    let others = problem.other_sizes_in(plan);
    let &(source, size) = others.first()?;
    let name = &problem.spec().sources[source].name;
    let unit = if problem.spec().capacity_unit.is_plain() { "" } else { " B" };
    let [planned, stated] = [size, problem.size(source)].map(|size| format!("{size}{unit}"));
    let more = match others.len() - 1 {
        0 => String::new(),
        more => format!(", and likewise for {}", count(more, "other source")),
    };
    Some(format!(
        "the plan was made for samples of size {planned} from `{name}`, where the problem has {stated}{more}. \
         It is judged by its own sizes; for the problem's, solve again, or remove the plan's `sizes`"
    ))
}

/// A warning, if a shared limit seems to list a link the wrong way round: the direction that it lists is idle,
/// while the other is in use and in no shared limit at all.
pub fn unlisted_direction(problem: &Problem, plan: &Plan) -> Option<String> {
    let network = &problem.spec().network;
    let in_use: HashSet<_> =
        plan.links.iter().filter_map(|it| network.find_link(&it.from, &it.to)).collect();
    let is_backwards = |SharedLink { from, to, .. }: &&SharedLink| {
        let is_idle = network.find_link(from, to).is_some_and(|listed| !in_use.contains(&listed));
        let is_unshared = |reverse| problem.limits_of(reverse).count() == 1;
        is_idle
            && network
                .find_link(to, from)
                .is_some_and(|reverse| in_use.contains(&reverse) && is_unshared(reverse))
    };
    problem.spec().shared.iter().find_map(|limit| {
        let SharedLink { from, to, .. } = limit.links.iter().find(is_backwards)?;
        Some(format!(
            "the shared limit `{}` lists the link from `{from}` to `{to}`, but the plan uses only the other \
             direction, which does not count against it; if that should, list it too",
            limit.name
        ))
    })
}

pub(crate) fn link_name(from: &str, to: &str) -> String {
    format!("{from} → {to}")
}

/// A shared limit's name, for a table that has links too.
pub(crate) fn shared_name(name: &str) -> String {
    format!("{name} (shared)")
}
