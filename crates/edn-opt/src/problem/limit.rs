//! Anything in the network that has a capacity.

use edn_graph::LinkId;

use super::spec::Spec;
use crate::unit::Unit;

/// A link, or a limit that links share.
///
/// Its methods panic if it is not one of that [`Spec`]'s.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// A link's own capacity.
    Link(LinkId),
    /// The shared limit at this place in [`Spec::shared`].
    Shared(usize),
}

impl Limit {
    /// A shared limit's name, or `from → to` for a link.
    pub fn name(self, spec: &Spec) -> String {
        match self {
            Self::Link(link) => {
                let (from, to) = spec.network.ends(link);
                format!("{} → {}", spec.network.name(from), spec.network.name(to))
            }
            Self::Shared(shared) => spec.shared[shared].name.clone(),
        }
    }

    /// Its whole capacity, in size per unit of time.
    pub fn capacity(self, spec: &Spec) -> f64 {
        match self {
            Self::Link(link) => spec.network.capacity(link),
            Self::Shared(shared) => spec.shared[shared].capacity,
        }
    }

    /// The unit in which plans give its figures.
    pub fn unit(self, spec: &Spec) -> &Unit {
        match self {
            Self::Link(link) => spec.link_units.get(&link).unwrap_or(&spec.capacity_unit),
            Self::Shared(shared) => &spec.shared[shared].unit,
        }
    }
}
