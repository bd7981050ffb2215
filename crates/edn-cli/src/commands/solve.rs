use std::path::PathBuf;
use std::time::Duration;

use edn_opt::algorithm::{FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient, StepSize};
use edn_opt::{Algorithm, Solver};

use crate::console::{Console, interrupt_flag};
use crate::failure::Failure;
use crate::input::read_problem;
use crate::output::{self, Destination, describe};
use crate::report::Report;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// Write the plan to this file, as JSON
    #[arg(short, long, value_name = "PLAN")]
    output: Option<PathBuf>,
    /// Write an HTML report to this file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The algorithm
    #[arg(long, value_enum, default_value_t = Kind::Newton)]
    algorithm: Kind,
    #[command(flatten)]
    tuning: Tuning,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Kind {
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
}

/// The settings of the solver and of its algorithms.
#[derive(Debug, Default, clap::Args)]
pub(crate) struct Tuning {
    /// The share of the optimum that the plan may miss [default: 1e-3]
    #[arg(long, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Stop searching after this long, and certify the best plan so far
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
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, zero or more")
}

impl Tuning {
    pub(crate) fn solver(&self, console: Console, seed: u64) -> Solver<'static> {
        let solver = console.solver(seed).time_limit(self.time_limit.unwrap_or(Duration::MAX));
        match self.gap {
            Some(gap) => solver.gap(gap),
            None => solver,
        }
    }

    pub(crate) fn algorithm(&self, kind: Kind) -> Box<dyn Algorithm> {
        let or = |given: Option<u32>, default: usize| given.map_or(default, |given| given as usize);
        match kind {
            Kind::Newton => Box::new(Newton::default()),
            Kind::MaxSum => Box::new(MaxSum::default()),
            Kind::Fw => {
                let mut fw = FrankWolfe::default();
                (fw.iterations, fw.samples) =
                    (or(self.iterations, fw.iterations), or(self.samples, fw.samples));
                (fw.step_size, fw.last_term) = (self.step_size, self.last_term);
                Box::new(fw)
            }
            Kind::Pga => {
                let mut pga = ProjectedGradient::default();
                (pga.iterations, pga.samples) =
                    (or(self.iterations, pga.iterations), or(self.samples, pga.samples));
                (pga.step_size, pga.last_term) =
                    (self.step_size.map_or(pga.step_size, StepSize::Constant), self.last_term);
                Box::new(pga)
            }
            Kind::MaxAlpha => {
                let mut fair = MaxAlpha::default();
                fair.alpha = self.alpha.unwrap_or(fair.alpha);
                Box::new(fair)
            }
        }
    }

    /// Refuses a setting that the algorithm would pass over.
    fn check(&self, kind: Kind) -> Result<(), Failure> {
        let stepwise = self.iterations.is_some()
            || self.step_size.is_some()
            || self.samples.is_some()
            || self.last_term.is_some();
        if stepwise && ![Kind::Fw, Kind::Pga].contains(&kind) {
            return Err(Failure::Input(
                "--iterations, --step-size, --samples and --last-term need --algorithm fw or pga"
                    .into(),
            ));
        } else if self.alpha.is_some() && kind != Kind::MaxAlpha {
            return Err(Failure::Input("--alpha needs --algorithm max-alpha".into()));
        }
        Ok(())
    }
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        self.tuning.check(self.algorithm)?;
        if let Some(path) = self.report.as_ref().filter(|_| self.report == self.output) {
            return Err(Failure::in_file(
                path,
                "cannot hold both the plan and the report; name two files",
            ));
        }
        let plan_file = Destination::optional(self.output.as_deref(), &[&self.problem])?;
        let report_file = Destination::optional(self.report.as_deref(), &[&self.problem])?;
        let interrupted = interrupt_flag();
        let problem = read_problem(&self.problem, console)?;
        let mut algorithm = self.tuning.algorithm(self.algorithm);
        let plan = self
            .tuning
            .solver(console, seed)
            .cancel_on(interrupted)
            .solve_with(&problem, algorithm.as_mut())?;

        if let Some(file) = plan_file {
            file.write(&output::json(&plan))?;
        }
        if let Some(file) = report_file {
            file.write(&Report::new(&self.problem, &problem, &plan).html()?)?;
        }
        console.result(&plan, || describe::summary(&plan))?;
        let full = describe::full_links(plan.links.iter().filter(|link| link.is_full()).count());
        describe::early_end(plan.status)
            .into_iter()
            .chain(full.as_deref())
            .for_each(|warning| console.warn(warning));
        Ok(())
    }
}
