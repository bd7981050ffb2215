//! The linear programme over every multicast tree, as a baseline for edn's oracle on small networks.

use edn_graph::{LinkId, NodeId};
use edn_opt::Problem;

use crate::programme::{Constraint, Programme};

/// The most of `gains·rates`, with a variable for each stream and each tree from its source. All
/// learners must be of one type. Of the routing rules it knows `relay` and `max_hops`.
pub fn tree_programme(problem: &Problem, gains: &[Vec<f64>]) -> f64 {
    let spec = problem.spec();
    let mut programme = Programme::default();
    for (source, emitter) in spec.sources.iter().enumerate() {
        for (nodes, links) in trees_from(problem, problem.source_node(source)) {
            let reached =
                (0..gains.len()).filter(|&learner| nodes.contains(&problem.learner_node(learner)));
            for (experiment, _) in spec.experiments.iter().enumerate() {
                let supply = Constraint::Supply { source, experiment };
                let mut uses = vec![(supply, 1.0)];
                uses.extend(links.iter().map(|&link| (Constraint::Capacity(link), 1.0)));
                programme.add_variable(
                    reached.clone().map(|learner| gains[learner][experiment]).sum(),
                    &uses,
                );
                programme.row(supply).bound = emitter.supply.rate_of(experiment);
            }
        }
    }
    programme.add_capacities(problem, &Vec::from_iter(spec.network.links()));
    programme.maximise()
}

/// The nodes and links of every tree: each way to choose one entering link or none for each other node,
/// in which every chosen node has an allowed way back to the origin.
fn trees_from(problem: &Problem, origin: NodeId) -> Vec<(Vec<NodeId>, Vec<LinkId>)> {
    let spec = problem.spec();
    let network = &spec.network;
    let mut choices = vec![Vec::<LinkId>::new()];
    for node in network.nodes().filter(|&node| node != origin) {
        let with =
            |link| choices.iter().map(move |links: &Vec<LinkId>| [&links[..], &[link]].concat());
        let longer: Vec<_> = network.links_into(node).flat_map(with).collect();
        choices.extend(longer);
    }

    let is_endpoint = |node| {
        (0..spec.sources.len()).any(|source| problem.source_node(source) == node)
            || (0..spec.learners.len()).any(|learner| problem.learner_node(learner) == node)
    };
    let leads_back = |links: &[LinkId], mut link: LinkId| {
        for _ in 0..spec.routing.max_hops.unwrap_or(links.len()) {
            let (tail, _) = network.ends(link);
            if tail == origin {
                return true;
            }
            match links.iter().find(|&&earlier| network.ends(earlier).1 == tail) {
                Some(&earlier) if spec.relay || !is_endpoint(tail) => link = earlier,
                _ => return false,
            }
        }
        false
    };
    choices.retain(|links| links.iter().all(|&link| leads_back(links, link)));
    let with_nodes = |links: Vec<LinkId>| {
        (links.iter().map(|&link| network.ends(link).1).chain([origin]).collect(), links)
    };
    choices.into_iter().map(with_nodes).collect()
}
