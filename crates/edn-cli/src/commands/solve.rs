//! `edn solve`: finds a plan, and writes it and its report.

use std::path::PathBuf;

use edn_io::{LoadedProblem, Outputs, plan_to_json};
use edn_opt::{Plan, Problem};
use edn_report::{Report, wording};
use edn_task::{
    Choice, Failure, alarm_warnings, packet_summary, packet_warnings, plan_summary, report_title,
};

use crate::console::{Console, interrupt_flag};
use crate::input::load_problem;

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
    #[command(flatten)]
    choice: Choice,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let mut algorithm = self.choice.algorithm()?;
        let interrupted = interrupt_flag();
        let loaded = load_problem(&self.problem, console)?;
        let mut outputs = Outputs::protecting(&loaded.files);
        let plan_file = self.output.map(|path| outputs.claim(path)).transpose()?;
        let report_file = self.report.map(|path| outputs.claim(path)).transpose()?;

        // The solver is dropped, and its progress bar with it, before anything is printed.
        let mut solver = self.choice.tuning.apply_to(console.solver(seed))?.cancel_on(interrupted);
        let solve =
            |problem: &Problem| Ok::<_, Failure>(solver.solve_with(problem, algorithm.as_mut())?);
        let plan = loaded.plan_by(solve)?;
        drop(solver);

        if let Some(file) = plan_file {
            file.write(&plan_to_json(&plan))?;
        }
        if let Some(file) = report_file {
            let report = Report::new(&report_title(&self.problem), &loaded.problem, &plan)
                .paced_sources(&loaded.paced_sources());
            file.write(&report.html()?)?;
        }
        let costs = loaded.route_costs(&plan)?;
        console.result(&plan, || plan_summary(&plan) + &packet_summary(&costs))?;
        console.warn_all(&alarm_warnings(&loaded.alarm_loads(&plan)?));
        console.warn_all(&packet_warnings(&costs, loaded.problem.spec().horizon));
        warn_about(&plan, &loaded, console);
        Ok(())
    }
}

fn warn_about(plan: &Plan, loaded: &LoadedProblem, console: Console) {
    let warnings = [
        wording::why_it_ended_early(plan),
        wording::unpaced_full_links(plan, &loaded.paced_sources()),
        wording::unlisted_direction(&loaded.problem, plan),
    ];
    warnings.iter().flatten().for_each(|warning| console.warn(warning));
}
