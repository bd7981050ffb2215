//! The working set: the few takes and paths that the programme has variables for.

use std::collections::HashMap;

use edn_graph::LinkId;

use super::Flow;

/// A column leaves after this many solves in a row without flow.
const PATIENCE: u16 = 2;

#[derive(Debug, Clone)]
pub(crate) struct Path {
    pub(crate) pair: usize,
    pub(crate) links: Vec<LinkId>,
}

/// A column's place in the working set.
#[derive(Debug, Clone, Copy, Default)]
struct Lease {
    /// How many more idle solves it may sit through; zero once it is out.
    left: u16,
    /// What `left` starts from. It grows at each return, so no column comes and goes for ever.
    term: u16,
}

impl Lease {
    /// Whether the column was out.
    fn admit(&mut self) -> bool {
        let was_out = self.left == 0;
        if was_out {
            self.term = self.term.saturating_mul(16).max(PATIENCE);
            self.left = self.term;
        }
        was_out
    }

    fn renew(&mut self) {
        self.left = self.term.max(PATIENCE);
    }
}

#[derive(Debug, Clone)]
pub(super) struct Columns {
    takes: Vec<Lease>,
    paths: Vec<Lease>,
    /// Every path ever generated. Flows refer to them by their place here.
    pub(super) pool: Vec<Path>,
    by_links: HashMap<Vec<LinkId>, usize>,
}

impl Columns {
    pub(super) fn new(takes: usize) -> Self {
        Self {
            takes: vec![Lease::default(); takes],
            paths: Vec::new(),
            pool: Vec::new(),
            by_links: HashMap::new(),
        }
    }

    pub(super) fn has_take(&self, take: usize) -> bool {
        self.takes[take].left > 0
    }

    pub(super) fn takes(&self) -> impl Iterator<Item = usize> {
        (0..self.takes.len()).filter(|&take| self.has_take(take))
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = usize> {
        (0..self.paths.len()).filter(|&path| self.paths[path].left > 0)
    }

    /// Whether the take is new to the working set.
    pub(super) fn admit_take(&mut self, take: usize) -> bool {
        self.takes[take].admit()
    }

    /// Whether the path is new to the working set. A learner at its source's node needs none.
    pub(super) fn admit_path(&mut self, pair: usize, links: &[LinkId]) -> bool {
        if !links.is_empty() && !self.by_links.contains_key(links) {
            self.by_links.insert(links.to_vec(), self.pool.len());
            self.pool.push(Path { pair, links: links.to_vec() });
            self.paths.push(Lease::default());
        }
        self.by_links.get(links).is_some_and(|&path| self.paths[path].admit())
    }

    /// Brings in, or keeps in, every column that a flow uses.
    pub(super) fn keep(&mut self, flow: &Flow) {
        let leases =
            self.takes.iter_mut().zip(&flow.takes).chain(self.paths.iter_mut().zip(&flow.paths));
        leases.filter(|(_, rate)| **rate > 0.0).for_each(|(lease, _)| lease.renew());
    }

    /// Counts one idle solve against every column that its flow does not use.
    pub(super) fn age(&mut self, flow: &Flow) {
        self.takes
            .iter_mut()
            .chain(&mut self.paths)
            .for_each(|lease| lease.left = lease.left.saturating_sub(1));
        self.keep(flow);
    }
}
