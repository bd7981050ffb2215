//! All that the network sees of a source.

use edn_graph::NodeId;

/// A source's node, and the size of its samples.
///
/// Sources of one origin share their paths, since a link cannot tell their samples apart. Those of other sizes
/// have paths of their own. So a path's rate is in samples, and a programme resolves a trickle of small
/// readings beside pictures that are a million times as large.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Origin {
    pub(crate) node: NodeId,
    /// Sizes are positive, so they are ordered as their bits are.
    size_bits: u64,
}

impl Origin {
    pub(super) fn new(node: NodeId, size: f64) -> Self {
        Self { node, size_bits: size.to_bits() }
    }

    pub(crate) fn size(self) -> f64 {
        f64::from_bits(self.size_bits)
    }
}
