//! Plugs in an algorithm of one's own, and compares it with edn's on the paper's scenario.

#![allow(clippy::print_stdout, reason = "this is a program")]

use edn_opt::algorithm::{FrankWolfe, Newton};
use edn_opt::{Algorithm, Error, Sampling, Scenario, Search, Solver, Status, Topology};

/// Frank–Wolfe on a running mean of cheap gradients.
#[derive(Default)]
struct Momentum {
    mean: Vec<Vec<f64>>,
}

impl Algorithm for Momentum {
    fn name(&self) -> &str {
        "momentum"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let gradient = search.gradient(Sampling::independent(8))?;
        if search.steps() == 0 {
            self.mean = gradient.clone();
        }
        for (mean, slope) in self.mean.iter_mut().flatten().zip(gradient.iter().flatten()) {
            *mean += 0.7 * (slope - *mean);
        }
        let vertex = search.maximize(self.mean.clone())?;
        search.set_flow(search.flow().mix(1.0, &vertex, 1.0 / 50.0));
        Ok((search.steps() == 49).then_some(Status::Completed))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Scenario::default().draw(&Topology::builtin("geant")?, 0)?;
    let algorithms: &mut [&mut dyn Algorithm] =
        &mut [&mut Momentum::default(), &mut FrankWolfe::default(), &mut Newton::default()];
    for plan in Solver::new().compare(&problem, algorithms)? {
        let gap = plan.bound.map_or(1.0, |bound| bound.gap);
        println!(
            "{:9} utility {:.2}, within {gap:.1e} of the optimum",
            plan.algorithm, plan.utility.mean
        );
    }
    Ok(())
}
