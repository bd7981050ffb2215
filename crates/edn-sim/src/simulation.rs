use edn_estimator::{Estimate, Sampling, Truth, derive_seed};
use edn_opt::{LinkLoad, Plan, Problem};
use rand::SeedableRng;
use rayon::prelude::*;

use crate::learning::{Learners, TestSet};
use crate::queues::{LinkTally, Queues, Tally};
use crate::wiring::{Line, Wiring};
use crate::{Compared, LearnerOutcome, LinkOutcome, MAX_EVENTS, MAX_RUNS, Outcome, Rng};

/// The most events that the default warm-up of one run may take.
const WARM_UP_EVENTS: f64 = 5e6;

/// Why a simulation could not run.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// The plan does not fit the problem, or planning again failed.
    #[error(transparent)]
    Plan(#[from] edn_opt::Error),
    /// A prediction could not be made.
    #[error(transparent)]
    Estimator(#[from] edn_estimator::Error),
    /// A label or a feature left the range of double precision.
    #[error(transparent)]
    Design(#[from] edn_design::Error),
    /// A setting is out of range.
    #[error("`{name}` must be {allowed}")]
    Setting { name: &'static str, allowed: String },
    /// The simulation would pass [`MAX_EVENTS`].
    #[error(
        "this would take {events:.1e} events, past the limit of {MAX_EVENTS:e}; use fewer runs, or a shorter horizon or warm-up"
    )]
    TooLong { events: f64 },
}

/// How long a link takes over a sample. The mean is one over its capacity.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Service {
    /// An exponential time. Learners then see the Poisson streams that the paper assumes.
    #[default]
    Exponential,
    /// Always the same time.
    Fixed,
}

/// The settings of a simulation. Runs go in parallel, with the same result at any thread count.
pub struct Simulation<'a> {
    pub(crate) runs: usize,
    pub(crate) seed: u64,
    service: Service,
    buffer: Option<usize>,
    warm_up: Option<f64>,
    pub(crate) on_run: Box<dyn Fn() + Sync + 'a>,
}

/// What one run leaves behind.
struct Run {
    tally: Tally,
    links: Vec<LinkTally>,
    utility: f64,
    /// Each learner's count, utility, estimation error and prediction error.
    learners: Vec<[f64; 4]>,
}

impl Default for Simulation<'_> {
    fn default() -> Self {
        Self {
            runs: 100,
            seed: 0,
            service: Service::default(),
            buffer: None,
            warm_up: None,
            on_run: Box::new(|| {}),
        }
    }
}

impl std::fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation")
            .field("runs", &self.runs)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

impl<'a> Simulation<'a> {
    /// 100 runs from seed 0, with exponential service, no buffer limit and the default warm-up.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of independent runs, at least 2.
    #[must_use]
    pub fn runs(self, runs: usize) -> Self {
        Self { runs, ..self }
    }

    /// The seed of all random numbers.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The links' service times.
    #[must_use]
    pub fn service(self, service: Service) -> Self {
        Self { service, ..self }
    }

    /// The most samples that a link holds, counting the one in service. Others are lost.
    #[must_use]
    pub fn buffer(self, samples: usize) -> Self {
        Self { buffer: Some(samples), ..self }
    }

    /// How long the queues run before counting begins. The default is four relaxation times,
    /// `1/(μ(1 − √ρ)²)`, of the slowest link.
    #[must_use]
    pub fn warm_up(self, time: f64) -> Self {
        Self { warm_up: Some(time), ..self }
    }

    /// Calls `callback`, from any thread, as each run ends.
    #[must_use]
    pub fn on_run(self, callback: impl Fn() + Sync + 'a) -> Self {
        Self { on_run: Box::new(callback), ..self }
    }

    /// Replays a plan for the problem's horizon.
    ///
    /// # Errors
    /// A setting is out of range, the plan is not feasible, or the work would be past the limit.
    pub fn run(&self, problem: &Problem, plan: &Plan) -> Result<Outcome, Error> {
        let (spec, wiring) = (problem.spec(), Wiring::new(problem, plan)?);
        self.check(problem, &wiring, 1)?;
        let mut rng = self.rng(u64::MAX, 0);
        let tests: Vec<TestSet> =
            (0..spec.learners.len()).map(|l| TestSet::new(problem, l, &mut rng)).collect();
        let run = |index: usize| {
            let mut learners = Learners::new(problem, self.rng(index as u64, 0));
            let mut network = self.network(&wiring, self.rng(index as u64, 1));
            learners.listen(&wiring, &mut network, spec.horizon)?;
            let (utility, utilities) = (learners.utility(), learners.utilities());
            let figures = |l: usize| {
                [
                    learners.counts[l] as f64,
                    utilities[l],
                    learners.estimation_error(l),
                    learners.prediction_error(l, &tests[l]),
                ]
            };
            (self.on_run)();
            Ok(Run {
                tally: network.tally,
                links: network.link_tallies(),
                utility,
                learners: (0..tests.len()).map(figures).collect(),
            })
        };
        let runs: Vec<Run> =
            (0..self.runs).into_par_iter().map(run).collect::<Result<_, Error>>()?;

        let rates = problem.delivered_rates(plan)?;
        let learners =
            (0..tests.len()).map(|l| self.learner_outcome(problem, l, &rates[l], &tests[l], &runs));
        let (learners, predicted): (Vec<_>, Vec<Estimate>) =
            learners.collect::<Result<_, Error>>()?;
        let links: Vec<_> = wiring
            .lines
            .iter()
            .enumerate()
            .map(|(i, line)| link_outcome(problem, line, i, &runs))
            .collect();
        let lost = |run: &Run| run.links.iter().map(|link| link.lost).sum::<u64>() as f64;
        let steady =
            self.buffer.is_none() && wiring.rate > 0.0 && links.iter().all(|link| !link.full);
        let (warm_up, warm_up_capped) = self.warm_up_of(&wiring);
        Ok(Outcome {
            runs: self.runs,
            warm_up,
            warm_up_capped,
            utility: Estimate::of(runs.iter().map(|run| run.utility)),
            predicted_utility: predicted.into_iter().sum(),
            delay: (runs.iter().filter(|run| run.tally.delivered > 0).count() > 1)
                .then(|| ratio(&runs, |run| (run.tally.delay, run.tally.delivered as f64))),
            // Little's law.
            predicted_delay: steady.then(|| {
                wiring.lines.iter().fold(0.0, |sum, line| sum + self.mean_queue(line)) / wiring.rate
            }),
            loss: ratio(&runs, |run| (lost(run), lost(run) + run.tally.delivered as f64)),
            crossings: runs.iter().map(|run| run.tally.crossings).sum(),
            learners,
            links,
        })
    }

    /// One learner's figures, and its weighted share of the predicted utility.
    fn learner_outcome(
        &self,
        problem: &Problem,
        l: usize,
        rates: &[f64],
        test: &TestSet,
        runs: &[Run],
    ) -> Result<(LearnerOutcome, Estimate), Error> {
        let (learner, estimator, horizon) =
            (&problem.spec().learners[l], problem.estimator(l), problem.spec().horizon);
        let sampling = Sampling::latin_hypercube(
            ((1e9 / estimator.work_per_sample()) as usize).clamp(256, 4096),
        )
        .seed(self.seed)
        .fork(l as u64);
        let utility = estimator.evaluate(rates, &sampling)?.utility();
        let realised = |figure: usize| Estimate::of(runs.iter().map(|run| run.learners[l][figure]));
        let compared = |predicted, figure| Compared { predicted, realised: realised(figure) };
        let outcome = LearnerOutcome {
            name: learner.name.clone(),
            rate: Compared {
                predicted: rates.iter().fold(0.0, |sum, rate| sum + rate),
                realised: realised(0) * horizon.recip(),
            },
            count_variance: realised(0).stderr.powi(2) * runs.len() as f64,
            utility: compared(utility.mean, 1),
            estimation_error: compared(
                estimator.estimation_error(rates, Truth::DrawnFromPrior, &sampling)?.mean,
                2,
            ),
            prediction_error: compared(
                test.mean_noise()
                    + estimator.prediction_variance(rates, &test.features, &sampling)?.mean,
                3,
            ),
        };
        Ok((outcome, utility * learner.weight))
    }

    pub(crate) fn check(
        &self,
        problem: &Problem,
        wiring: &Wiring,
        stages: usize,
    ) -> Result<(), Error> {
        let require = |holds: bool, name, allowed: String| {
            if holds { Ok(()) } else { Err(Error::Setting { name, allowed }) }
        };
        require((1..=1000).contains(&stages), "stages", "from 1 to 1000".into())?;
        require(
            (2..=MAX_RUNS / stages).contains(&self.runs),
            "runs",
            format!("from 2 to {}", MAX_RUNS / stages),
        )?;
        require(self.buffer != Some(0), "buffer", "at least 1".into())?;
        require(
            self.warm_up.is_none_or(|time| time.is_finite() && time >= 0.0),
            "warm-up",
            "a finite time, zero or more".into(),
        )?;
        let events = (self.runs * stages) as f64
            * wiring.event_rate()
            * (self.warm_up_of(wiring).0 + problem.spec().horizon);
        if events > MAX_EVENTS { Err(Error::TooLong { events }) } else { Ok(()) }
    }

    pub(crate) fn rng(&self, run: u64, part: u64) -> Rng {
        Rng::seed_from_u64(derive_seed(derive_seed(self.seed, run), part))
    }

    pub(crate) fn network<'w>(&self, wiring: &'w Wiring, rng: Rng) -> Queues<'w> {
        Queues::warmed(
            wiring,
            self.service,
            self.buffer.unwrap_or(usize::MAX),
            self.warm_up_of(wiring).0,
            rng,
        )
    }

    /// The warm-up, and whether it is less than the default would be without a limit on its work.
    fn warm_up_of(&self, wiring: &Wiring) -> (f64, bool) {
        // A full link never settles, so it gets the time that one at 90% would need.
        let settled = |line: &Line| Line {
            load: if is_full(line) { 0.9 * line.capacity } else { line.load },
            ..*line
        };
        let relaxation = |line: Line| (line.capacity.sqrt() - line.load.sqrt()).powi(-2);
        let slowest = wiring.lines.iter().map(settled).map(relaxation).fold(0.0, f64::max);
        let transit = wiring
            .lines
            .iter()
            .map(settled)
            .map(|line| self.mean_queue(&line) / wiring.rate)
            .sum::<f64>();
        let (wanted, most) = (4.0 * (slowest + transit), WARM_UP_EVENTS / wiring.event_rate());
        self.warm_up.map_or((wanted.min(most), wanted > most), |time| (time, false))
    }

    /// The mean number at a link in steady state, by the Pollaczek–Khinchine formula.
    fn mean_queue(&self, line: &Line) -> f64 {
        let (busy, waiting) =
            (line.load / line.capacity, if self.service == Service::Fixed { 0.5 } else { 1.0 });
        busy + waiting * busy * busy / (1.0 - busy)
    }
}

fn is_full(line: &Line) -> bool {
    line.load >= LinkLoad::FULL * line.capacity
}

fn link_outcome(problem: &Problem, line: &Line, index: usize, runs: &[Run]) -> LinkOutcome {
    let (spec, tallies) = (problem.spec(), || runs.iter().map(|run| run.links[index]));
    let (from, to) = spec.network.ends(line.link);
    LinkOutcome {
        from: spec.network.name(from).into(),
        to: spec.network.name(to).into(),
        capacity: line.capacity,
        full: is_full(line),
        load: Compared {
            predicted: line.load,
            realised: Estimate::of(tallies().map(|tally| tally.carried as f64 / spec.horizon)),
        },
        busy: Estimate::of(tallies().map(|tally| (1.0 - tally.idle_time / spec.horizon).max(0.0))),
        queue: Estimate::of(tallies().map(|tally| tally.area / spec.horizon)),
        longest_queue: tallies().map(|tally| tally.longest).max().unwrap_or(0),
        loss: ratio(runs, |run| {
            (
                run.links[index].lost as f64,
                (run.links[index].lost + run.links[index].carried) as f64,
            )
        })
        .mean,
    }
}

/// The ratio of two sums over the runs, with its standard error by the delta method. A mean of each
/// run's own ratio would be biased in short runs.
fn ratio(runs: &[Run], parts: impl Fn(&Run) -> (f64, f64)) -> Estimate {
    let (above, below) = runs
        .iter()
        .map(&parts)
        .fold((0.0, 0.0), |sums, parts| (sums.0 + parts.0, sums.1 + parts.1));
    if below == 0.0 {
        return Estimate::default();
    }
    let (ratio, mean_below) = (above / below, below / runs.len() as f64);
    Estimate::of(
        runs.iter().map(parts).map(|(above, below)| ratio + (above - ratio * below) / mean_below),
    )
}
