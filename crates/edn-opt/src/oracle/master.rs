//! The restricted master programme, with a variable for each allocation and path of the working set.
//!
//! Its rows are: for each pair, allocations equal paths; for each bottleneck, paths fit its
//! capacity; for each stream, allocations fit its supply; and the budget, caps and floors. Under
//! multicast a path may be a tree, and an allocation may feed a channel of each of several learners.

use std::collections::BTreeMap;

use edn_estimator::{Matrix, derive_seed};
use index_vec::{IndexVec, index_vec};

use super::bottlenecks::bottlenecks;
use super::objective::{Objective, QuadraticTerm};
use super::prices::Prices;
use super::programme::{Programme, Row, Solution, Variable};
use super::working_set::WorkingSet;
use crate::error::Error;
use crate::flow::{Flow, Path, Pool, Share};
use crate::index::{AllocationId, ChannelId, LearnerId, PairId, PathId, StreamId};
use crate::interrupt::Interrupt;
use crate::per_channel::PerChannel;
use crate::problem::{Problem, highest_rate};
use crate::vector::{largest, total};

/// A quadratic term is written entry by entry if its channels are at most this multiple of its
/// rank. Past that, a variable for each row of its factor makes the sparser programme.
const DENSE_CHANNELS_PER_RANK: usize = 2;

/// Under a toll, each column's charge is perturbed by up to this share of the toll. That makes the
/// optimum a vertex, which has few routes.
const PERTURBATION: f64 = 0.1;

/// The kinds of column, each of which has its own pseudo-random perturbations.
#[derive(Clone, Copy)]
enum Perturbed {
    Pair,
    Allocation,
    Path,
}

impl Perturbed {
    /// A pair's perturbation outweighs its allocations', so that they stay together on few routes.
    fn weight(self) -> f64 {
        match self {
            Self::Pair => 2.0,
            Self::Allocation => 0.4,
            Self::Path => 1.0,
        }
    }
}

/// The dual solution, which says what else would pay.
#[derive(Debug)]
pub(super) struct Duals {
    pub(super) prices: Prices,
    /// What a unit of rate is worth on arrival; minus infinity where the channel may not be used.
    pub(super) worths: PerChannel,
    /// The size of the objective's largest term.
    pub(super) objective_scale: f64,
}

impl Duals {
    /// Where nothing flows.
    pub(super) fn at_rest(problem: &Problem, objective: &Objective) -> Self {
        Self {
            prices: Prices { by_resource: vec![0.0; problem.resources().count()] },
            worths: objective.gradient(&problem.per_channel(0.0)),
            objective_scale: 0.0,
        }
    }
}

/// The best flow on the working set within these `limits` of the resources, and its duals.
pub(super) fn solve(
    pool: &Pool,
    working_set: &WorkingSet,
    limits: &[f64],
    objective: &Objective,
    accuracy: f64,
    interrupt: &Interrupt,
) -> Result<(Flow, Duals), Error> {
    let mut master = Restricted::new(pool, working_set, limits, objective);
    master.add_allocations();
    master.add_paths();
    master.add_balance_rows();
    let mut resource_rows = master.add_capacity_rows();
    resource_rows.extend(master.add_supply_rows());
    resource_rows.extend(master.add_budget_row());
    let rows = PricedRows {
        resources: resource_rows,
        caps: master.add_cap_rows(),
        floors: master.add_floor_rows(),
    };
    master.add_quadratic_terms();

    let solution = std::mem::take(&mut master.programme).solve(accuracy, interrupt)?;
    let mut flow = master.read_flow(&solution);
    let duals = master.read_duals(&solution, &rows, &flow);
    flow.fit(pool);
    Ok((flow, duals))
}

/// A variable and its coefficient in a row.
type Entry = (Variable, f64);

/// What the programme has of one pair.
#[derive(Clone)]
struct PairColumns {
    /// Its allocations with +1, and its paths with −1.
    balance: Vec<Entry>,
    /// The most that its paths could carry; infinite if it is local.
    capacity: f64,
    /// The sum of its allocations' expected sizes.
    size: f64,
}

/// What the programme has of one stream.
#[derive(Default)]
struct StreamColumns {
    allocations: Vec<Entry>,
    /// The most that the paths of those allocations could carry.
    capacity: f64,
}

/// What the programme has of one channel.
#[derive(Default)]
struct ChannelColumns {
    allocations: Vec<Entry>,
    /// The expected size of their sum.
    size: f64,
}

/// The row that limits some resources, and their places.
type ResourceRow = (Row, Vec<usize>);

/// The rows whose duals are prices.
struct PricedRows {
    resources: Vec<ResourceRow>,
    caps: Vec<(Row, ChannelId)>,
    /// One for each of the objective's floors.
    floors: Vec<Row>,
}

struct Restricted<'a> {
    problem: &'a Problem,
    pool: &'a Pool<'a>,
    working_set: &'a WorkingSet,
    limits: &'a [f64],
    objective: &'a Objective,
    programme: Programme,
    allocations: Vec<(AllocationId, Variable)>,
    /// In order of their pairs.
    paths: Vec<(PathId, Variable)>,
    pairs: IndexVec<PairId, PairColumns>,
    /// The rate of all the streams that each pair has allocations of.
    pair_supply: IndexVec<PairId, f64>,
    streams: BTreeMap<StreamId, StreamColumns>,
    channels: BTreeMap<ChannelId, ChannelColumns>,
}

impl<'a> Restricted<'a> {
    fn new(
        pool: &'a Pool<'a>,
        working_set: &'a WorkingSet,
        limits: &'a [f64],
        objective: &'a Objective,
    ) -> Self {
        let problem = pool.problem();
        let mut pairs = IndexVec::<PairId, PairColumns>::new();
        for pair in (0..pool.pair_count()).map(PairId::new) {
            let capacity = if pool.is_local(pair) { f64::INFINITY } else { 0.0 };
            pairs.push(PairColumns { balance: Vec::new(), capacity, size: 0.0 });
        }
        for path in working_set.paths().map(|id| &pool.paths()[id]) {
            pairs[path.pair].capacity += highest_rate(limits, pool.uses_along(path));
        }
        Self {
            problem,
            pool,
            working_set,
            limits,
            objective,
            programme: Programme::default(),
            allocations: Vec::new(),
            paths: Vec::new(),
            pair_supply: index_vec![0.0; pairs.len()],
            pairs,
            streams: BTreeMap::new(),
            channels: BTreeMap::new(),
        }
    }

    /// A variable for each allocation that could have a rate at the optimum.
    fn add_allocations(&mut self) {
        let problem = self.problem;
        let objective = self.objective;
        let learners = problem.learners().indices();
        let peaks: PerChannel = learners.map(|learner| objective.peak_rates(learner)).collect();
        let first_slopes = objective.gradient(&problem.per_channel(0.0));

        for id in self.working_set.allocations() {
            let allocation = self.pool.allocation(id);
            let stream = &problem.streams()[allocation.stream];
            let peak = largest(allocation.channels().map(|channel| peaks[channel]));
            let size = stream
                .affordable_rate(objective.budget)
                .min(self.pairs[allocation.pair].capacity)
                .min(peak);
            let charge = objective.cost_price * stream.cost
                + self.perturbation(Perturbed::Pair, allocation.pair.index())
                + self.perturbation(Perturbed::Allocation, id.index());
            let gain =
                total(allocation.channels().map(|channel| objective.gains[channel])) - charge;

            let is_barred =
                allocation.channels().any(|channel| first_slopes[channel] == f64::NEG_INFINITY);
            let is_unwanted = gain <= 0.0 && objective.floors.is_empty();
            if size > 0.0 && !is_barred && !is_unwanted {
                let variable = self.programme.non_negative(size, gain);
                self.allocations.push((id, variable));
                self.register(allocation, variable, &peaks);
            }
        }
    }

    /// Notes an allocation's variable with its pair, its stream and its channels.
    fn register(&mut self, allocation: Share, variable: Variable, peaks: &PerChannel) {
        let entry = (variable, 1.0);
        let size = self.programme.size(variable);

        let pair = &mut self.pairs[allocation.pair];
        pair.balance.push(entry);
        pair.size += size;
        self.pair_supply[allocation.pair] += self.problem.streams()[allocation.stream].rate;

        let stream = self.streams.entry(allocation.stream).or_default();
        stream.allocations.push(entry);
        stream.capacity += pair.capacity;

        for channel in allocation.channels() {
            let columns = self.channels.entry(channel).or_default();
            columns.allocations.push(entry);
            columns.size =
                (columns.size + size).min(self.problem.max_rate(channel)).min(peaks[channel]);
        }
    }

    /// A variable for each path that has something to carry.
    fn add_paths(&mut self) {
        let mut paths: Vec<_> = self
            .working_set
            .paths()
            .map(|id| (id, &self.pool.paths()[id]))
            .filter(|(_, path)| self.pair_supply[path.pair] > 0.0)
            .collect();
        paths.sort_by_key(|(_, path)| path.pair);
        for (id, path) in paths {
            let toll = self.objective.toll * path.links.len() as f64;
            let charge = toll + self.perturbation(Perturbed::Path, id.index());
            let pair = &mut self.pairs[path.pair];
            let size = highest_rate(self.limits, self.pool.uses_along(path)).min(pair.size);
            let variable = self.programme.non_negative(size, -charge);
            pair.balance.push((variable, -1.0));
            self.paths.push((id, variable));
        }
    }

    fn perturbation(&self, kind: Perturbed, index: usize) -> f64 {
        let uniform = derive_seed(kind as u64, index as u64) as f64 / u64::MAX as f64;
        kind.weight() * (PERTURBATION * self.objective.toll * uniform)
    }

    fn add_balance_rows(&mut self) {
        for (pair, columns) in self.pairs.iter_enumerated() {
            if !self.pool.is_local(pair) && !columns.balance.is_empty() {
                self.programme.equal_to_zero(columns.balance.iter().copied());
            }
        }
    }

    fn add_capacity_rows(&mut self) -> Vec<ResourceRow> {
        let pool = self.pool.paths();
        let paths: Vec<&Path> = self.paths.iter().map(|&(path, _)| &pool[path]).collect();
        let mut rows = Vec::new();
        for bottleneck in bottlenecks(self.pool, self.limits, &paths, &self.pair_supply) {
            let entries =
                bottleneck.users.iter().map(|&(place, amount)| (self.paths[place].1, amount));
            rows.push((self.programme.at_most(entries, bottleneck.limit), bottleneck.resources));
        }
        rows
    }

    /// A row for each stream that its paths could exhaust.
    fn add_supply_rows(&mut self) -> Vec<ResourceRow> {
        let mut rows = Vec::new();
        for (&stream, columns) in &self.streams {
            let resource = self.problem.resources().of_stream(stream);
            let supply = self.limits[resource];
            if columns.capacity >= supply {
                let row = self.programme.at_most(columns.allocations.iter().copied(), supply);
                rows.push((row, vec![resource]));
            }
        }
        rows
    }

    /// A budget of zero needs no row, since nothing that costs has a variable.
    fn add_budget_row(&mut self) -> Option<ResourceRow> {
        let budget = self.objective.budget.filter(|&budget| budget > 0.0)?;
        let cost = |&(allocation, variable): &(AllocationId, Variable)| {
            let stream = self.pool.allocation(allocation).stream;
            (variable, self.problem.streams()[stream].cost)
        };
        let row = self.programme.at_most(self.allocations.iter().map(cost), budget);
        Some((row, vec![self.problem.resources().of_budget()]))
    }

    fn add_cap_rows(&mut self) -> Vec<(Row, ChannelId)> {
        let Some(caps) = &self.objective.caps else { return Vec::new() };
        let mut rows = Vec::new();
        for (&channel, columns) in &self.channels {
            let row = self.programme.at_most(columns.allocations.iter().copied(), caps[channel]);
            rows.push((row, channel));
        }
        rows
    }

    fn add_floor_rows(&mut self) -> Vec<Row> {
        let mut rows = Vec::new();
        for floor in &self.objective.floors {
            let negated = self
                .channels
                .iter()
                .filter(|(channel, _)| floor.learners.contains(&channel.learner))
                .flat_map(|(_, columns)| &columns.allocations)
                .map(|&(variable, _)| (variable, -1.0));
            rows.push(self.programme.at_most(negated, -floor.rate));
        }
        rows
    }

    fn add_quadratic_terms(&mut self) {
        let channels: Vec<_> = self.channels.iter().collect();
        for channels in channels.chunk_by(|a, b| a.0.learner == b.0.learner) {
            if let Some(term) = &self.objective.quadratic_terms[channels[0].0.learner] {
                add_quadratic_term(&mut self.programme, term, channels);
            }
        }
    }

    fn read_flow(&self, solution: &Solution) -> Flow {
        let mut allocations = index_vec![0.0; self.pool.allocation_count()];
        for &(allocation, variable) in &self.allocations {
            allocations[allocation] = solution.value(variable);
        }
        let mut paths = index_vec![0.0; self.pool.paths().len()];
        for &(path, variable) in &self.paths {
            paths[path] = solution.value(variable);
        }
        Flow::new(allocations, paths)
    }

    fn read_duals(&self, solution: &Solution, rows: &PricedRows, flow: &Flow) -> Duals {
        let mut prices = vec![0.0; self.problem.resources().count()];
        // Resources that share a row share its price equally.
        for (row, resources) in &rows.resources {
            for &resource in resources {
                prices[resource] = solution.price(*row) / resources.len() as f64;
            }
        }
        let mut worths = self.objective.gradient(&flow.rates(self.pool));
        for &(row, channel) in &rows.caps {
            worths[channel] -= solution.price(row);
        }
        for (&row, floor) in rows.floors.iter().zip(&self.objective.floors) {
            for learner in floor.learners.start.index()..floor.learners.end.index() {
                for worth in &mut worths[LearnerId::new(learner)] {
                    *worth += solution.price(row);
                }
            }
        }
        let prices = Prices { by_resource: prices };
        Duals { prices, worths, objective_scale: solution.objective_scale() }
    }
}

/// Adds `−½λᵀHλ` for one learner, among those of its `channels` that have variables.
fn add_quadratic_term(
    programme: &mut Programme,
    term: &QuadraticTerm,
    channels: &[(&ChannelId, &ChannelColumns)],
) {
    let mut rates = Vec::new();
    let mut places = Vec::new();
    for (id, columns) in channels {
        let rate = programme.sum(&columns.allocations, columns.size);
        let place = term.channels.partition_point(|&channel| channel < id.index);
        programme.add_curvature(rate, rate, term.diagonal[place]);
        rates.push(rate);
        places.push(place);
    }

    let rank = term.factor.height();
    let loadings = Matrix::from_fn(places.len(), rank, |i, k| term.factor[k][places[i]]);
    if rates.len() <= DENSE_CHANNELS_PER_RANK * rank {
        add_dense(programme, &rates, &loadings);
    } else {
        add_factored(programme, &rates, &loadings);
    }
}

/// Adds `loadings·loadingsᵀ` to the curvature among `rates`, entry by entry.
fn add_dense(programme: &mut Programme, rates: &[Variable], loadings: &Matrix) {
    let products = loadings.times_transpose(loadings);
    for (i, &rate) in rates.iter().enumerate() {
        for (&other, &product) in rates[..=i].iter().zip(&products[i]) {
            programme.add_curvature(rate, other, product);
        }
    }
}

/// Adds the same as `|y|²`, for new variables `y = loadingsᵀ·rates`.
fn add_factored(programme: &mut Programme, rates: &[Variable], loadings: &Matrix) {
    for direction in loadings.transpose().rows() {
        let entries: Vec<Entry> = rates.iter().copied().zip(direction.iter().copied()).collect();
        let size =
            largest(entries.iter().map(|&(rate, loading)| programme.size(rate) * loading.abs()));
        if size > 0.0 {
            let projection = programme.sum(&entries, size);
            programme.add_curvature(projection, projection, 1.0);
        }
    }
}
