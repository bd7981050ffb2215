//! How a plan's rows go in packets: the code book, each station's terms, and what a row costs.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use edn_data::AlarmPrice;
use edn_node::{CodeBook, Framing, Terms, Trial};
use edn_opt::{Limit, Plan, Problem};

use super::limits::fill;
use super::trees::{self, Tree};
use crate::error::Error;
use crate::problem::{LoadedProblem, TypeLog};

/// A station that sends this share of its rows has missed the rest only by the solver's gap.
const WHOLE_SHARE: f64 = 0.99;

/// On links with less than this share free, lost packets would wait too long for room to be sent again.
const LEAST_ROOM: f64 = 0.1;

/// How one type's rows go in packets under a plan.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Packing {
    /// It is learnt from the rows that the plan's sampler picks from the log.
    pub book: Arc<CodeBook>,
    /// Those of each station that sends any rows, by its name.
    pub terms: BTreeMap<String, Terms>,
    /// Each route or tree whose rows wait for a packet to fill.
    pub routes: Vec<RouteCost>,
}

/// What the rows of one route or tree cost, as measured on the log.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RouteCost {
    /// Whose rows it carries.
    pub station: String,
    /// Who gets them.
    pub learners: Vec<String>,
    /// If the station has several routes to them, the nodes that this one passes on its way to the first.
    pub via: Vec<String>,
    /// What its carrier allows.
    pub framing: Framing,
    /// The bytes that a row takes of a link, with its share of its packet's header and overhead.
    pub size: f64,
    /// The mean rows in a packet.
    pub rows_in_packet: f64,
    /// The mean time from one packet to the next, in the log's unit.
    pub interval: f64,
    /// The seconds in that unit, if the log has one.
    pub unit_seconds: Option<f64>,
    /// Where capacities have units: the rate of its station's rows that their bytes allow, over the planned rate.
    pub rate_that_fits: Option<f64>,
}

/// One station's routes under a plan.
pub(super) struct Outflow<'a> {
    pub(super) entry: &'a TypeLog,
    pub(super) station: usize,
    /// There is at least one.
    pub(super) trees: Vec<Tree<'a>>,
}

impl<'a> Outflow<'a> {
    /// That of each of a log's stations that sends any rows.
    pub(super) fn all(problem: &Problem, entry: &'a TypeLog, plan: &'a Plan) -> Vec<Self> {
        let mut all = Vec::<Self>::new();
        for (station, tree) in
            trees::of_log(problem, entry, plan).into_iter().filter(|(_, it)| it.rate() > 0.0)
        {
            match all.last_mut().filter(|last| last.station == station) {
                Some(last) => last.trees.push(tree),
                None => all.push(Self { entry, station, trees: vec![tree] }),
            }
        }
        all
    }

    pub(super) fn source(&self) -> usize {
        self.trees[0].source
    }

    pub(super) fn rate(&self) -> f64 {
        self.trees.iter().map(Tree::rate).sum()
    }

    pub(super) fn sends_all(&self) -> bool {
        self.rate() >= WHOLE_SHARE * self.entry.log.stations()[self.station].rate
    }

    /// The rate of rows like a `trial`'s that one of its trees can send, with the bytes that were planned for rows of
    /// this `size`.
    pub(super) fn rate_bought(&self, tree: &Tree, size: f64, trial: &Trial) -> f64 {
        let Some(framing) = self.entry.framings[self.station] else { return tree.rate() };
        let planned = self.entry.per_second(tree.rate());
        tree.rate() * trial.stations[self.station].rows_bought(framing, planned * size) / planned
    }

    /// The mean bytes that a row takes, where the plan was made for rows of this `size`.
    pub(super) fn measured_size(&self, size: f64, trial: &Trial) -> f64 {
        let (Some(framing), bits) =
            (self.entry.framings[self.station], trial.stations[self.station])
        else {
            return size;
        };
        if self.sends_all() {
            // It has no more rows to send, however many its bytes would buy.
            let bytes =
                |tree: &Tree| tree.rate() * bits.size(framing, self.entry.per_second(tree.rate()));
            return self.trees.iter().map(bytes).sum::<f64>() / self.rate();
        }
        size * self.rate()
            / self.trees.iter().map(|tree| self.rate_bought(tree, size, trial)).sum::<f64>()
    }

    /// `fills` has the share of each limit that the plan uses.
    fn terms(&self, problem: &Problem, fills: &HashMap<Limit, f64>) -> Terms {
        let mut terms = Terms::default();
        terms.framing = self.entry.framings[self.station];
        let limits = self.trees.iter().flat_map(|tree| &tree.limits);
        let fullest = limits.map(|(limit, _)| fills[limit]).fold(0.0, f64::max).min(1.0);
        let has_room = self.sends_all() && fullest < 1.0 - LEAST_ROOM;
        terms.spare_slots = has_room.then(|| (1.0 / fullest - 1.0).min(Terms::MAX_SPARE_SLOTS));
        if problem.spec().capacity_unit.is_plain() {
            return terms;
        }
        let (source, size) = (&problem.spec().sources[self.source()], problem.size(self.source()));
        if !self.sends_all() {
            terms.size = Some(size);
            // A stated size is what a row counts for, and a row with a cost is paid for whatever its bytes.
            terms.spends_savings = source.has_measured_size && source.cost == 0.0;
        } else if fullest > 0.0 {
            // Dear rows may use its share of whatever the plan leaves free on their way, rather than be held back. A slot
            // then has that room in it.
            terms.size = Some(size / fullest);
            terms.spare_slots = has_room.then_some(1.0 - fullest);
        }
        terms
    }

    /// What an alarm takes of its slots.
    pub(super) fn alarm_price(&self, problem: &Problem, fills: &HashMap<Limit, f64>) -> AlarmPrice {
        self.terms(problem, fills).alarm_price(problem.size(self.source()))
    }

    fn via(&self, tree: &Tree) -> Vec<String> {
        let (first, path) = (&tree.routes[0].learner, &tree.routes[0].path);
        let is_split =
            self.trees.iter().filter(|other| other.routes[0].learner == *first).count() > 1;
        path.get(1..path.len().saturating_sub(1)).filter(|_| is_split).unwrap_or_default().to_vec()
    }

    fn costs(&self, terms: Terms, trial: &Trial) -> Vec<RouteCost> {
        let (Some(framing), bits) = (terms.framing, trial.stations[self.station]) else {
            return Vec::new();
        };
        let rate_that_fits = terms.size.map(|size| size / self.measured_size(size, trial));
        let cost = |tree: &Tree| {
            let rate = tree.rate() * rate_that_fits.unwrap_or(1.0).min(1.0);
            let rows_in_packet = bits.rows_in_packet(framing, self.entry.per_second(rate));
            RouteCost {
                station: self.entry.log.stations()[self.station].name.clone(),
                learners: tree.routes.iter().map(|route| route.learner.clone()).collect(),
                via: self.via(tree),
                framing,
                size: bits.size(framing, self.entry.per_second(rate)),
                rows_in_packet,
                interval: rows_in_packet / rate,
                unit_seconds: self.entry.log.unit_seconds(),
                rate_that_fits,
            }
        };
        self.trees.iter().map(cost).collect()
    }
}

/// The rate of each route of these stations, with its station's place.
pub(super) fn rates(outflows: &[Outflow]) -> Vec<(usize, f64)> {
    outflows.iter().flat_map(|it| it.trees.iter().map(|tree| (it.station, tree.rate()))).collect()
}

impl LoadedProblem {
    /// How one type's rows go in packets under a plan. The type may be left out where only one has a log.
    ///
    /// # Errors
    /// The type has no log, or its usual row does not fit in a packet.
    pub fn packing(&self, plan: &Plan, label_type: Option<&str>) -> Result<Packing, Error> {
        let entry = self.choose_log(label_type)?;
        let problem = self.problem.with_sizes_of(plan).map_err(|error| self.error(error))?;
        let outflows = Outflow::all(&problem, entry, plan);
        let trial = entry
            .survey()
            .trial(&entry.log, &rates(&outflows))
            .map_err(|error| self.error(error))?;
        let fills = fills(&problem, plan);
        let mut packing =
            Packing { book: Arc::clone(&trial.book), terms: BTreeMap::new(), routes: Vec::new() };
        for outflow in &outflows {
            entry.check_payload(outflow.station, &trial).map_err(|cause| self.error(cause))?;
            let terms = outflow.terms(&problem, &fills);
            packing.routes.extend(outflow.costs(terms, &trial));
            packing.terms.insert(entry.log.stations()[outflow.station].name.clone(), terms);
        }
        Ok(packing)
    }

    /// What rows cost on each route of a plan on which they wait for a packet to fill.
    ///
    /// # Errors
    /// Those of [`packing`](Self::packing).
    pub fn route_costs(&self, plan: &Plan) -> Result<Vec<RouteCost>, Error> {
        let mut costs = Vec::new();
        for entry in self.logs.iter().filter(|entry| entry.framings.iter().any(Option::is_some)) {
            costs.extend(self.packing(plan, Some(&entry.label_type))?.routes);
        }
        Ok(costs)
    }
}

/// The load that a plan's routes put on each limit that they meet, as a share of what a plan may put on it. It is 0
/// on one without an end.
pub(super) fn fills(problem: &Problem, plan: &Plan) -> HashMap<Limit, f64> {
    let (spec, mut fills) = (problem.spec(), HashMap::new());
    for tree in trees::by_source(problem, plan).iter().flatten() {
        for &(limit, factor) in &tree.limits {
            let load = tree.rate() * problem.size(tree.source) * factor;
            *fills.entry(limit).or_default() += fill(spec, load, limit.capacity(spec));
        }
    }
    fills
}
