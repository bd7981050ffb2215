//! Builds a problem in code, and solves it.

#![allow(clippy::print_stdout, reason = "this is a program")]

use edn_opt::{Capacities, Learner, Prior, Solver, Source, Spec, Topology};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let network =
        Topology::builtin("abilene")?.to_network(Capacities::new().default_capacity(4.0))?;
    let problem = Spec::new(network, 24.0)
        .experiment("calm", &[1.0, 0.0])
        .experiment("windy", &[1.0, 1.0])
        .label_type("ozone", 0.5)
        .source(Source::new("Seattle", "ozone", vec![6.0, 2.0]))
        .source(Source::new("Houston", "ozone", 3.0).with_noise_variance(2.0))
        .learner(Learner::new("New York", "ozone", Prior::diagonal(&[0.01, 9.0])?))
        .learner(Learner::new("Atlanta", "ozone", Prior::diagonal(&[9.0, 9.0])?).with_weight(2.0))
        .build()?;

    let plan = Solver::new().solve(&problem)?;
    println!("utility {:.3}, {:?}", plan.utility.mean, plan.bound);
    for route in &plan.routes {
        println!("{}: {:.2?}", route.path.join(" → "), route.experiments);
    }
    Ok(())
}
