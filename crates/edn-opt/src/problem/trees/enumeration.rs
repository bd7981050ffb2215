//! The cheapest tree to every set of a few learners, where each must be reached by a listed path.

use edn_graph::{LinkId, Network, NodeId};

use super::shape::Shape;
use super::table::{MAX_MEMBERS, Set};
use crate::problem::adjacency::Lengths;

/// The most choices of a path, or none, for each learner that are tried from one origin.
const MAX_CHOICES: f64 = 2e4;

/// For each set, the length of its cheapest tree and that tree's links.
#[derive(Debug)]
pub(super) struct Enumeration {
    pub(super) lengths: Vec<f64>,
    pub(super) links: Vec<Vec<LinkId>>,
}

impl Enumeration {
    /// `paths` has each learner's allowed paths.
    pub(super) fn is_affordable(paths: &[Vec<Vec<LinkId>>]) -> bool {
        let choices: f64 = paths.iter().map(|own| 1.0 + own.len() as f64).product();
        paths.len() <= MAX_MEMBERS && choices <= MAX_CHOICES
    }

    pub(super) fn new(
        network: &Network,
        origin: NodeId,
        paths: &[Vec<Vec<LinkId>>],
        lengths: Lengths,
    ) -> Self {
        let sets = 1 << paths.len();
        let mut found = Self { lengths: vec![f64::INFINITY; sets], links: vec![Vec::new(); sets] };
        found.extend(&mut Shape::new(network, origin), 0, paths, lengths);
        found
    }

    /// Records a tree that reaches `set`, and tries each way to add one of the learners after those.
    fn extend(
        &mut self,
        shape: &mut Shape,
        set: Set,
        paths: &[Vec<Vec<LinkId>>],
        lengths: Lengths,
    ) {
        let length = lengths.of_links(shape.links());
        if length < self.lengths[set] {
            self.lengths[set] = length;
            self.links[set] = shape.links().to_vec();
        }
        let size = shape.links().len();
        let first_later = set.checked_ilog2().map_or(0, |last| last as usize + 1);
        for (member, own) in paths.iter().enumerate().skip(first_later) {
            for path in own {
                if let Some(missing) = shape.missing_of(path) {
                    shape.extend(missing);
                    self.extend(shape, set | 1 << member, paths, lengths);
                    shape.truncate(size);
                }
            }
        }
    }
}
