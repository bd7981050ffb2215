//! The options that choose an algorithm and tune it, which `solve` and `compare` share.

use std::time::Duration;

use edn_opt::algorithm::{
    Distributed, FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient, StepSize,
};
use edn_opt::{Algorithm, Solver};

use crate::console::Console;
use crate::failure::Failure;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum AlgorithmName {
    /// Newton's method, to the gap asked for
    Newton,
    /// The paper's Frank-Wolfe variant
    Fw,
    /// Projected gradient ascent
    Pga,
    /// The most samples in all
    MaxSum,
    /// The alpha-fair share of samples
    MaxAlpha,
    /// Learners, links and sources as agents that exchange prices
    Distributed,
}

/// One algorithm, with the settings.
#[derive(Debug, clap::Args)]
pub(crate) struct Choice {
    /// The algorithm
    #[arg(long, value_enum, default_value_t = AlgorithmName::Newton)]
    algorithm: AlgorithmName,
    #[command(flatten)]
    pub(crate) tuning: Tuning,
}

impl Choice {
    pub(crate) fn algorithm(&self) -> Result<Box<dyn Algorithm>, Failure> {
        self.tuning.check(self.algorithm)?;
        Ok(self.tuning.algorithm(self.algorithm))
    }
}

/// The settings of the solver and of its algorithms.
#[derive(Debug, Default, clap::Args)]
pub(crate) struct Tuning {
    /// The share of the optimum that the plan may miss [default: 1e-3]
    #[arg(long, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Stop searching after this long, and certify the plan so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// fw, pga: the number of steps, K [default: 100]
    #[arg(long, value_name = "K")]
    iterations: Option<u32>,
    /// fw, pga: a constant step size [default: 1/K for fw, 1/(k+1) for pga]
    #[arg(long, value_name = "DELTA", allow_negative_numbers = true)]
    step_size: Option<f64>,
    /// fw, pga: the samples in each gradient, N [default: 100]
    #[arg(long, value_name = "N")]
    samples: Option<u32>,
    /// fw, pga: the last count in the gradient's sum, n' [default: twice the largest mean count]
    #[arg(long, value_name = "N")]
    last_term: Option<u64>,
    /// max-alpha: the fairness, from 0 up [default: 5]
    #[arg(long, allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// distributed: the number of rounds; in a comparison, this adds it [default: 200]
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,
    /// distributed: how many rounds late each message arrives [default: 0]
    #[arg(long, value_name = "ROUNDS")]
    delay: Option<usize>,
    /// distributed: the chance that a message is lost [default: 0]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    loss: Option<f64>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let expected = "expected a number of seconds, zero or more";
    let seconds = text.parse().map_err(|_| expected)?;
    Duration::try_from_secs_f64(seconds).map_err(|_| expected)
}

impl Tuning {
    pub(crate) fn solver(&self, console: Console, seed: u64) -> Solver<'static> {
        let mut solver = console.solver(seed);
        if let Some(limit) = self.time_limit {
            solver = solver.time_limit(limit);
        }
        if let Some(gap) = self.gap {
            solver = solver.gap(gap);
        }
        solver
    }

    pub(crate) fn algorithm(&self, name: AlgorithmName) -> Box<dyn Algorithm> {
        match name {
            AlgorithmName::Newton => Box::new(Newton::default()),
            AlgorithmName::Fw => Box::new(self.frank_wolfe()),
            AlgorithmName::Pga => Box::new(self.projected_gradient()),
            AlgorithmName::MaxSum => Box::new(MaxSum::default()),
            AlgorithmName::MaxAlpha => Box::new(self.max_alpha()),
            AlgorithmName::Distributed => Box::new(self.distributed()),
        }
    }

    /// Refuses a setting that the algorithm would pass over.
    fn check(&self, name: AlgorithmName) -> Result<(), Failure> {
        let sets_steps = self.iterations.is_some()
            || self.step_size.is_some()
            || self.samples.is_some()
            || self.last_term.is_some();
        if sets_steps && !matches!(name, AlgorithmName::Fw | AlgorithmName::Pga) {
            return Err(Failure::Input(
                "--iterations, --step-size, --samples and --last-term need --algorithm fw or pga"
                    .into(),
            ));
        }
        if self.alpha.is_some() && name != AlgorithmName::MaxAlpha {
            return Err(Failure::Input("--alpha needs --algorithm max-alpha".into()));
        }
        if self.sets_protocol() && name != AlgorithmName::Distributed {
            return Err(Failure::Input(
                "--rounds, --delay and --loss need --algorithm distributed".into(),
            ));
        }
        Ok(())
    }

    /// Whether any option of the distributed algorithm is given.
    pub(crate) fn sets_protocol(&self) -> bool {
        self.rounds.is_some() || self.delay.is_some() || self.loss.is_some()
    }

    fn distributed(&self) -> Distributed {
        let mut algorithm = Distributed::default();
        algorithm.rounds = self.rounds.unwrap_or(algorithm.rounds);
        algorithm.delay = self.delay.unwrap_or(algorithm.delay);
        algorithm.loss = self.loss.unwrap_or(algorithm.loss);
        algorithm
    }

    fn frank_wolfe(&self) -> FrankWolfe {
        let mut algorithm = FrankWolfe::default();
        algorithm.iterations = self.iterations.map_or(algorithm.iterations, |given| given as usize);
        algorithm.samples = self.samples.map_or(algorithm.samples, |given| given as usize);
        algorithm.step_size = self.step_size;
        algorithm.last_term = self.last_term;
        algorithm
    }

    fn projected_gradient(&self) -> ProjectedGradient {
        let mut algorithm = ProjectedGradient::default();
        algorithm.iterations = self.iterations.map_or(algorithm.iterations, |given| given as usize);
        algorithm.samples = self.samples.map_or(algorithm.samples, |given| given as usize);
        algorithm.step_size = self.step_size.map_or(algorithm.step_size, StepSize::Constant);
        algorithm.last_term = self.last_term;
        algorithm
    }

    fn max_alpha(&self) -> MaxAlpha {
        let mut algorithm = MaxAlpha::default();
        algorithm.alpha = self.alpha.unwrap_or(algorithm.alpha);
        algorithm
    }
}
