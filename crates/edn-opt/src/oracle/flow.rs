use super::columns::Path;
use crate::{Problem, total};

/// A way to serve the learners: how much of each stream each one takes, and along which paths.
///
/// Flows come from a [`Search`](crate::Search), and mean something to that search only.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Flow {
    /// By take, and by path in the oracle's pool. Entries past the end are zero.
    pub(crate) takes: Vec<f64>,
    pub(crate) paths: Vec<f64>,
}

impl Flow {
    /// `own·self + share·other`. For weights that are not negative and add up to at most 1, it is
    /// feasible if both flows are.
    #[must_use]
    pub fn mix(&self, own: f64, other: &Self, share: f64) -> Self {
        let mix = |a: &[f64], b: &[f64]| {
            let at = |values: &[f64], i: usize| values.get(i).copied().unwrap_or(0.0);
            (0..a.len().max(b.len()))
                .map(|i| (own * at(a, i) + share * at(b, i)).max(0.0))
                .collect()
        };
        Self { takes: mix(&self.takes, &other.takes), paths: mix(&self.paths, &other.paths) }
    }

    /// The rate of each channel of each learner.
    pub(crate) fn rates(&self, problem: &Problem) -> Vec<Vec<f64>> {
        let mut rates = problem.zeros();
        problem
            .takes
            .iter()
            .zip(&self.takes)
            .for_each(|(take, rate)| rates[take.learner][take.channel] += rate);
        rates
    }

    /// The cost over the horizon.
    pub(crate) fn spent(&self, problem: &Problem) -> f64 {
        total(
            problem
                .takes
                .iter()
                .zip(&self.takes)
                .map(|(take, rate)| rate * problem.streams[take.stream].cost),
        )
    }

    pub(super) fn loads(&self, problem: &Problem, pool: &[Path]) -> Vec<f64> {
        let mut loads = vec![0.0; problem.spec.network.links().len()];
        for (path, rate) in pool.iter().zip(&self.paths).filter(|(_, rate)| **rate > 0.0) {
            path.links.iter().for_each(|link| loads[link.index()] += rate);
        }
        loads
    }

    /// Scales down whatever is over a limit, and whatever then has no path or nothing to carry.
    pub(super) fn fit(&mut self, problem: &Problem, pool: &[Path]) {
        let within = |used: f64, limit: f64| if used > limit { limit / used } else { 1.0 };
        let pairs = &problem.router.pairs;
        let (loads, mut carried) = (self.loads(problem, pool), vec![0.0; pairs.len()]);
        for (path, rate) in pool.iter().zip(&mut self.paths).filter(|(_, rate)| **rate > 0.0) {
            *rate *= path
                .links
                .iter()
                .map(|&link| within(loads[link.index()], problem.limit(link)))
                .fold(1.0, f64::min);
            carried[path.pair] += *rate;
        }

        let affordable = within(self.spent(problem), problem.spec.budget.unwrap_or(f64::INFINITY));
        let (mut sent, mut taken) = (vec![0.0; problem.streams.len()], vec![0.0; pairs.len()]);
        problem.takes.iter().zip(&self.takes).for_each(|(take, rate)| sent[take.stream] += rate);
        for (take, rate) in problem.takes.iter().zip(&mut self.takes) {
            let stream = &problem.streams[take.stream];
            *rate *= within(sent[take.stream], stream.rate).min(if stream.cost > 0.0 {
                affordable
            } else {
                1.0
            });
            taken[take.pair] += *rate;
        }

        for (take, rate) in problem.takes.iter().zip(&mut self.takes) {
            if pairs[take.pair].from != pairs[take.pair].to {
                *rate *= within(taken[take.pair], carried[take.pair]);
            }
        }
        pool.iter()
            .zip(&mut self.paths)
            .for_each(|(path, rate)| *rate *= within(carried[path.pair], taken[path.pair]));
    }
}
