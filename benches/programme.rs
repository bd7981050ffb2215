//! The paper's linear programme, with flows on links, as a baseline for edn's oracle on paths.

use std::collections::BTreeMap;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use edn_graph::{LinkId, NodeId};
use edn_opt::Problem;

/// The most of `gains·rates` by the paper's programme, with a variable for each link, experiment
/// and type.
///
/// As in the paper, experiments must be distinct and noise must depend on the type alone.
pub fn paper_programme(problem: &Problem, gains: &[Vec<f64>]) -> f64 {
    let links = usable_links(problem);
    let mut programme = Programme::default();
    for experiment in 0..problem.spec().experiments.len() {
        programme.add_link_flows(problem, &links, experiment);
        programme.add_deliveries(problem, gains, experiment);
        programme.add_supplies(problem, experiment);
    }
    programme.add_capacities(problem, &links);
    programme.maximise()
}

/// Every link, but for those into sources and out of learners where these do not relay.
fn usable_links(problem: &Problem) -> Vec<LinkId> {
    let spec = problem.spec();
    if spec.relay {
        return spec.network.links().collect();
    }
    let sources: Vec<_> = (0..spec.sources.len()).map(|index| problem.source_node(index)).collect();
    let learners: Vec<_> =
        (0..spec.learners.len()).map(|index| problem.learner_node(index)).collect();
    spec.network.dag_view(&sources, &learners).links().collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Constraint<'a> {
    Capacity(LinkId),
    /// What leaves a node, or is used there, less what enters it, is at most what it supplies.
    Conservation {
        node: NodeId,
        experiment: usize,
        label_type: &'a str,
    },
    Supply {
        source: usize,
        experiment: usize,
    },
    NonNegative {
        variable: usize,
    },
}

/// `Σ coefficient × variable ≤ bound`.
#[derive(Default)]
pub(crate) struct Row {
    /// Each variable, with its coefficient.
    terms: Vec<(usize, f64)>,
    pub(crate) bound: f64,
}

#[derive(Default)]
pub(crate) struct Programme<'a> {
    rows: BTreeMap<Constraint<'a>, Row>,
    /// The objective's coefficient of each variable.
    gains: Vec<f64>,
}

impl<'a> Programme<'a> {
    pub(crate) fn row(&mut self, constraint: Constraint<'a>) -> &mut Row {
        self.rows.entry(constraint).or_default()
    }

    pub(crate) fn add_variable(&mut self, gain: f64, coefficients: &[(Constraint<'a>, f64)]) {
        let variable = self.gains.len();
        self.gains.push(gain);
        for &(constraint, coefficient) in coefficients {
            self.row(constraint).terms.push((variable, coefficient));
        }
        self.row(Constraint::NonNegative { variable }).terms.push((variable, -1.0));
    }

    fn add_link_flows(&mut self, problem: &'a Problem, links: &[LinkId], experiment: usize) {
        let spec = problem.spec();
        for &link in links {
            let (from, to) = spec.network.ends(link);
            for label_type in spec.types.iter().map(|label_type| label_type.name.as_str()) {
                let at = |node| Constraint::Conservation { node, experiment, label_type };
                let coefficients =
                    [(Constraint::Capacity(link), 1.0), (at(from), 1.0), (at(to), -1.0)];
                self.add_variable(0.0, &coefficients);
            }
        }
    }

    fn add_deliveries(&mut self, problem: &'a Problem, gains: &[Vec<f64>], experiment: usize) {
        for (index, learner) in problem.spec().learners.iter().enumerate() {
            let node = problem.learner_node(index);
            let label_type = &learner.label_type;
            let at_learner = Constraint::Conservation { node, experiment, label_type };
            self.add_variable(gains[index][experiment], &[(at_learner, 1.0)]);
        }
    }

    fn add_supplies(&mut self, problem: &'a Problem, experiment: usize) {
        for (index, source) in problem.spec().sources.iter().enumerate() {
            let node = problem.source_node(index);
            let label_type = &source.label_type;
            let at_source = Constraint::Conservation { node, experiment, label_type };
            self.row(at_source).bound += source.supply.rate_of(experiment);
        }
    }

    pub(crate) fn add_capacities(&mut self, problem: &Problem, links: &[LinkId]) {
        let spec = problem.spec();
        for &link in links {
            let limit = spec.network.capacity(link) * spec.max_utilization;
            self.row(Constraint::Capacity(link)).bound = limit;
        }
    }

    fn constraint_matrix(&self) -> CscMatrix<f64> {
        let mut rows = Vec::new();
        let mut columns = Vec::new();
        let mut values = Vec::new();
        for (index, row) in self.rows.values().enumerate() {
            for &(variable, coefficient) in &row.terms {
                rows.push(index);
                columns.push(variable);
                values.push(coefficient);
            }
        }
        CscMatrix::new_from_triplets(self.rows.len(), self.gains.len(), rows, columns, values)
    }

    pub(crate) fn maximise(&self) -> f64 {
        // clarabel minimises a quadratic, so the gains change sign and the square term is zero.
        let costs: Vec<f64> = self.gains.iter().map(|gain| -gain).collect();
        let quadratic = CscMatrix::zeros((costs.len(), costs.len()));
        let matrix = self.constraint_matrix();
        let bounds: Vec<f64> = self.rows.values().map(|row| row.bound).collect();
        let cones = [SupportedConeT::NonnegativeConeT(bounds.len())];
        let settings = DefaultSettings { verbose: false, ..Default::default() };

        let mut solver =
            DefaultSolver::new(&quadratic, &costs, &matrix, &bounds, &cones, settings).unwrap();
        solver.solve();
        assert_eq!(solver.solution.status, SolverStatus::Solved);
        -solver.solution.obj_val
    }
}
