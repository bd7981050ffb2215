//! One limit for several links.

use edn_graph::{LinkId, Network};

use crate::error::{Error, Part};
use crate::unit::Unit;

/// One limit on the traffic of several links together: a radio channel, a data plan, a battery, or the two
/// directions of a half-duplex link.
///
/// ```
/// use edn_opt::SharedLimit;
///
/// let half_duplex = SharedLimit::new("radio", 40.0).link("roof", "lab").link("lab", "roof");
/// let with_a_weak_signal = half_duplex.link_with_factor("field", "lab", 4.0);
/// assert_eq!(with_a_weak_signal.links.len(), 3);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SharedLimit {
    /// Its name in plans.
    pub name: String,
    /// The most that its links may carry together, each counted by its factor.
    pub capacity: f64,
    /// The links that draw on it. Each also keeps its own capacity.
    pub links: Vec<SharedLink>,
    /// The unit in which plans give its figures. The `capacity` itself is never in it.
    pub unit: Unit,
}

/// A link, in one direction, that draws on a [`SharedLimit`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SharedLink {
    /// The name, id or label of the node that it leaves.
    pub from: String,
    /// The same for the node that it enters.
    pub to: String,
    /// How many times its traffic counts, as for a slower radio setting or the repeats of a lossy link.
    pub factor: f64,
}

impl SharedLimit {
    /// A limit with no links yet.
    pub fn new(name: &str, capacity: f64) -> Self {
        Self { name: name.into(), capacity, links: Vec::new(), unit: Unit::default() }
    }

    /// Adds the link from one node to another, with a factor of 1.
    #[must_use]
    pub fn link(self, from: &str, to: &str) -> Self {
        self.link_with_factor(from, to, 1.0)
    }

    /// Adds the link from one node to another, whose traffic counts `factor` times.
    #[must_use]
    pub fn link_with_factor(mut self, from: &str, to: &str, factor: f64) -> Self {
        self.links.push(SharedLink { from: from.into(), to: to.into(), factor });
        self
    }
}

impl SharedLink {
    /// The link that it names. A fault is blamed on `part`.
    pub(super) fn find_in(&self, network: &Network, part: Part) -> Result<LinkId, Error> {
        let Self { from, to, .. } = self;
        let tail = network.find(from).map_err(|error| part.invalid("from", error))?;
        let head = network.find(to).map_err(|error| part.invalid("to", error))?;
        network.link(tail, head).ok_or_else(|| {
            let cure = match network.link(head, tail) {
                Some(_) => "it has only the other direction, so swap `from` and `to`, or add this one to it",
                None => "add the link to it, with a capacity of `inf` if only this limit holds it back",
            };
            part.invalid("to", format!("the network has no link from `{from}` to `{to}`; {cure}"))
        })
    }
}
