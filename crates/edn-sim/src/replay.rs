//! A plan replayed for one horizon, in many independent runs.

use edn_opt::{Plan, Problem};
use rayon::prelude::*;

use crate::error::Error;
use crate::forwarding::Forwarding;
use crate::ids::LearnerId;
use crate::learners::Learners;
use crate::queues::{LinkTally, NetworkTally};
use crate::random::{Purpose, generator};
use crate::settings::Settings;
use crate::test_set::TestSet;

/// What the runs have in common.
#[derive(Debug)]
pub(crate) struct Replay<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) plan: &'a Plan,
    pub(crate) settings: Settings,
    pub(crate) forwarding: Forwarding,
    /// By [`LearnerId`].
    pub(crate) test_sets: Vec<TestSet>,
}

/// What one run leaves behind.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) network: NetworkTally,
    pub(crate) links: Vec<LinkTally>,
    pub(crate) utility: f64,
    pub(crate) learners: Vec<LearnerScore>,
}

/// Where one learner stands at the end of a run.
#[derive(Debug)]
pub(crate) struct LearnerScore {
    pub(crate) samples_received: u64,
    pub(crate) utility: f64,
    pub(crate) estimation_error: f64,
    pub(crate) prediction_error: f64,
}

impl<'a> Replay<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        plan: &'a Plan,
        settings: Settings,
    ) -> Result<Self, Error> {
        let forwarding = Forwarding::new(problem, plan)?;
        settings.check(&forwarding, problem.spec().horizon, 1)?;
        let mut rng = generator(settings.seed, Purpose::TestSets);
        let test_sets =
            LearnerId::all(problem).map(|id| TestSet::new(problem, id, &mut rng)).collect();
        Ok(Self { problem, plan, settings, forwarding, test_sets })
    }

    /// Makes the runs in parallel, and calls `on_run` as each ends.
    pub(crate) fn runs(&self, on_run: &(dyn Fn() + Sync)) -> Result<Vec<Run>, Error> {
        let run = |index| self.run(index).inspect(|_| on_run());
        (0..self.settings.runs).into_par_iter().map(run).collect()
    }

    fn run(&self, run: usize) -> Result<Run, Error> {
        let rng = generator(self.settings.seed, Purpose::Learners { run });
        let mut learners = Learners::new(self.problem, rng);
        let mut network = self.settings.warm_network(&self.forwarding, run, 0);
        learners.learn_from(&mut network, self.problem.spec().horizon)?;

        let utility = learners.total_utility();
        let score = |id: LearnerId| LearnerScore {
            samples_received: learners.samples_received(id),
            utility: learners.utility(id),
            estimation_error: learners.estimation_error(id),
            prediction_error: learners.prediction_error(id, &self.test_sets[id.index()]),
        };
        Ok(Run {
            network: network.tally(),
            links: network.link_tallies(),
            utility,
            learners: LearnerId::all(self.problem).map(score).collect(),
        })
    }
}
