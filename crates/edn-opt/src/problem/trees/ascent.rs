//! A lower bound on the price of any tree, by Wong's dual ascent (1984).
//!
//! Each link's price is split among the learners. If every way from the origin to a learner costs at
//! least its *share* by its own part of the prices, then any tree costs at least the sum of its
//! learners' shares. A learner's share grows with a cut around it, until the cut takes in the origin.

use edn_graph::{LinkId, NodeId};

use crate::problem::model::Problem;

/// One learner's side of its cut.
struct Moat {
    member: usize,
    /// The learner's own node.
    centre: NodeId,
    /// The nodes from which it is reached over links whose price is all given out.
    is_inside: Vec<bool>,
    /// The links into those nodes from others, each with the node that it leaves.
    cut: Vec<(LinkId, NodeId)>,
}

impl Moat {
    /// Moves the cut past a node, and past all that reach it over links with no price `unspent`.
    fn take_in(
        &mut self,
        problem: &Problem,
        node: NodeId,
        unspent: &[f64],
        may_use: impl Fn(usize, LinkId) -> bool,
    ) {
        let router = problem.router();
        let mut open = vec![node];
        while let Some(node) = open.pop() {
            let may_enter = router.relays(node) || node == self.centre;
            if std::mem::replace(&mut self.is_inside[node.index()], true) || !may_enter {
                continue;
            }
            for &(link, from) in router.adjacency().entering(node) {
                match may_use(self.member, link) && !self.is_inside[from.index()] {
                    true if unspent[link.index()] <= 0.0 => open.push(from),
                    true => self.cut.push((link, from)),
                    false => {}
                }
            }
        }
    }
}

/// How the links' prices were split.
pub(super) struct Ascent {
    /// Each learner's share.
    pub(super) shares: Vec<f64>,
    /// The links that have a price and whose price is all given out, in the order in which it was.
    pub(super) paid_off: Vec<LinkId>,
}

/// Splits the `prices` among learners at `nodes`. A share need not grow past the learner's `worth`,
/// and is infinite if there is no way. `may_use` says which links a learner's paths may take.
pub(super) fn ascend(
    problem: &Problem,
    origin: NodeId,
    nodes: &[NodeId],
    worths: &[f64],
    prices: &[f64],
    may_use: impl Fn(usize, LinkId) -> bool,
) -> Ascent {
    let mut unspent = prices.to_vec();
    let mut shares = vec![0.0; nodes.len()];
    let mut paid_off = Vec::new();

    let mut moats = Vec::new();
    for member in (0..nodes.len()).filter(|&member| worths[member] > 0.0) {
        let is_inside = vec![false; problem.spec().network.nodes().len()];
        let mut moat = Moat { member, centre: nodes[member], is_inside, cut: Vec::new() };
        moat.take_in(problem, nodes[member], &unspent, &may_use);
        moats.push(moat);
    }
    // The narrowest cut grows first, since it spends the prices of the fewest links.
    while let Some(narrowest) = (0..moats.len()).min_by_key(|&place| moats[place].cut.len()) {
        let moat = &mut moats[narrowest];
        let width = moat.cut.len();
        let is_free = |&(link, from): &(LinkId, NodeId)| {
            unspent[link.index()] <= 0.0 && !moat.is_inside[from.index()]
        };
        let freed: Vec<NodeId> =
            moat.cut.iter().copied().filter(is_free).map(|(_, from)| from).collect();
        freed.iter().for_each(|&node| moat.take_in(problem, node, &unspent, &may_use));
        moat.cut.retain(|&(_, from)| !moat.is_inside[from.index()]);

        let share = &mut shares[moat.member];
        if moat.is_inside[origin.index()] || *share >= worths[moat.member] {
            moats.swap_remove(narrowest);
        } else if moat.cut.is_empty() {
            *share = f64::INFINITY;
            moats.swap_remove(narrowest);
        } else if freed.is_empty() && moat.cut.len() <= width {
            let room = moat
                .cut
                .iter()
                .map(|(link, _)| unspent[link.index()])
                .fold(f64::INFINITY, f64::min);
            let growth = room.min(worths[moat.member] - *share);
            *share = if growth < room { worths[moat.member] } else { *share + growth };
            for &(link, _) in &moat.cut {
                unspent[link.index()] -= growth;
                if unspent[link.index()] <= 0.0 {
                    paid_off.push(link);
                }
            }
        }
    }
    Ascent { shares, paid_off }
}
