//! Which links need a row of their own.

use std::cmp::Reverse;

use edn_graph::LinkId;

use super::columns::Path;
use crate::Problem;

/// Links that the same paths cross and that have the same limit, so one row serves them.
#[derive(Debug)]
pub(super) struct Bottleneck {
    pub(super) links: Vec<LinkId>,
    /// Places in the list of paths, in rising order.
    pub(super) paths: Vec<usize>,
}

/// The links whose limits imply all the others', where each pair sends at most its `supply`.
///
/// A link cannot bind if its paths' supplies fit in it, or if they all cross another link that is
/// no wider. On a backbone that removes most links: chains, and the twigs of trees.
pub(super) fn bottlenecks(problem: &Problem, paths: &[&Path], supply: &[f64]) -> Vec<Bottleneck> {
    let network = &problem.spec.network;
    let mut crossing = vec![Vec::new(); network.links().len()];
    for (i, path) in paths.iter().enumerate() {
        path.links.iter().for_each(|link| crossing[link.index()].push(i));
    }
    let can_fill = |link: &LinkId| {
        let pairs = crossing[link.index()].chunk_by(|&a, &b| paths[a].pair == paths[b].pair);
        pairs.map(|run| supply[paths[run[0]].pair]).sum::<f64>() > problem.limit(*link)
    };
    // In this order, a link comes after every link that implies it.
    let mut links: Vec<LinkId> = network.links().filter(can_fill).collect();
    links.sort_by_key(|&link| {
        (problem.limit(link).to_bits(), Reverse(crossing[link.index()].len()))
    });

    let (mut found, mut row_of) = (Vec::<Bottleneck>::new(), vec![None::<usize>; crossing.len()]);
    for link in links {
        let own = std::mem::take(&mut crossing[link.index()]);
        let mut candidates = paths[own[0]].links.iter().filter_map(|other| row_of[other.index()]);
        match candidates
            .find(|&row| own.iter().rev().all(|path| found[row].paths.binary_search(path).is_ok()))
        {
            Some(row)
                if found[row].paths == own
                    && problem.limit(found[row].links[0]) == problem.limit(link) =>
            {
                found[row].links.push(link);
            }
            Some(_) => {}
            None => {
                row_of[link.index()] = Some(found.len());
                found.push(Bottleneck { links: vec![link], paths: own });
            }
        }
    }
    found
}
