use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use edn_opt::{Algorithm, Error, Problem, Search, Solver, Status};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A gain from 0 to 1 for each channel of each learner.
pub fn random_gains(problem: &Problem, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..problem.spec().learners.len())
        .map(|l| (0..problem.channels(l)).map(|_| rng.random()).collect())
        .collect()
}

/// The most of `gains·rates` by edn's oracle from a cold start, and the time of that one call.
pub fn path_oracle(problem: &Problem, gains: &[Vec<f64>]) -> (f64, Duration) {
    struct OneCall<'a>(&'a [Vec<f64>], (f64, Duration));

    impl Algorithm for OneCall<'_> {
        fn name(&self) -> &str {
            "one call"
        }

        fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
            let start = Instant::now();
            let flow = search.maximize(self.0.to_vec())?;
            search.set_flow(flow);
            self.1 = (
                search
                    .rates()
                    .concat()
                    .iter()
                    .zip(self.0.concat())
                    .map(|(rate, gain)| rate * gain)
                    .sum(),
                start.elapsed(),
            );
            Ok(Some(Status::Completed))
        }
    }

    let mut call = OneCall(gains, Default::default());
    Solver::new().gap(1e-6).solve_with(problem, &mut call).unwrap();
    call.1
}

/// The same maximum by the paper's programme, with a variable for each link, experiment and type.
///
/// As in the paper, experiments must be distinct and noise must depend on the type alone.
pub fn paper_programme(problem: &Problem, gains: &[Vec<f64>]) -> f64 {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    enum Row<'a> {
        Capacity(usize),
        /// What leaves a node, or is used there, less what enters it.
        Balance(usize, usize, &'a str),
        Sign(usize),
    }

    let (spec, network) = (problem.spec(), &problem.spec().network);
    let closed = |count: usize| (0..count).filter(|_| !spec.relay);
    let sources = Vec::from_iter(closed(spec.sources.len()).map(|i| problem.source_node(i)));
    let learners = Vec::from_iter(closed(spec.learners.len()).map(|i| problem.learner_node(i)));
    let links = Vec::from_iter(network.dag_view(&sources, &learners).links());

    let (mut rows, mut costs) = (BTreeMap::<Row, (Vec<(usize, f64)>, f64)>::new(), Vec::new());
    let mut variable = |gain: f64, entries: Vec<(_, f64)>| {
        for (row, value) in entries.into_iter().chain([(Row::Sign(costs.len()), -1.0)]) {
            rows.entry(row).or_default().0.push((costs.len(), value));
        }
        costs.push(-gain);
    };
    for x in 0..spec.experiments.len() {
        for (&link, kind) in links
            .iter()
            .flat_map(|link| spec.types.iter().map(move |kind| (link, kind.name.as_str())))
        {
            let (from, to) = network.ends(link);
            variable(
                0.0,
                vec![
                    (Row::Capacity(link.index()), 1.0),
                    (Row::Balance(from.index(), x, kind), 1.0),
                    (Row::Balance(to.index(), x, kind), -1.0),
                ],
            );
        }
        for ((l, learner), gains) in spec.learners.iter().enumerate().zip(gains) {
            variable(
                gains[x],
                vec![(Row::Balance(problem.learner_node(l).index(), x, &learner.label_type), 1.0)],
            );
        }
    }
    for link in links {
        rows.entry(Row::Capacity(link.index())).or_default().1 =
            network.capacity(link) * spec.max_utilization;
    }
    for (s, source) in spec.sources.iter().enumerate() {
        for x in 0..spec.experiments.len() {
            rows.entry(Row::Balance(problem.source_node(s).index(), x, &source.label_type))
                .or_default()
                .1 += source.supply.rate_of(x);
        }
    }

    let entries = rows
        .values()
        .enumerate()
        .flat_map(|(i, (entries, _))| entries.iter().map(move |&(j, value)| (i, j, value)));
    let (i, j, values): (Vec<_>, Vec<_>, Vec<_>) = entries.collect();
    let (a, bounds) = (
        CscMatrix::new_from_triplets(rows.len(), costs.len(), i, j, values),
        Vec::from_iter(rows.values().map(|row| row.1)),
    );
    let (p, cones) = (
        CscMatrix::zeros((costs.len(), costs.len())),
        [SupportedConeT::NonnegativeConeT(rows.len())],
    );
    let mut solver = DefaultSolver::new(
        &p,
        &costs,
        &a,
        &bounds,
        &cones,
        DefaultSettings { verbose: false, ..Default::default() },
    )
    .unwrap();
    solver.solve();
    assert_eq!(solver.solution.status, SolverStatus::Solved);
    -solver.solution.obj_val
}
