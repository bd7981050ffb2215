//! What a little more rate on each of three channels would be worth to one learner.

#![allow(clippy::print_stdout, reason = "this is a program")]

use edn_estimator::{Channel, Criterion, Distribution, Error, Estimator, Prior, Sampling};

fn main() -> Result<(), Error> {
    let channels = [
        Channel::experiment(&[1.0, 0.0], 0.5),
        Channel::experiment(&[0.6, 0.8], 0.5),
        Channel::distribution(Distribution::gaussian(&[0.0, 0.0], &[1.0, 1.0])?, 0.5),
    ];
    let estimator = Estimator::new(&Prior::diagonal(&[4.0, 1.0])?, &channels, 10.0, Criterion::D)?;
    let found = estimator.evaluate(&[2.0, 0.1, 0.0], &Sampling::latin_hypercube(10_000).seed(7))?;
    println!("utility {:.4} ± {:.4}", found.utility().mean, found.utility().stderr);
    for (slope, stderr) in found.gradient().iter().zip(found.gradient_stderr()) {
        println!("slope {slope:.6} ± {stderr:.0e}");
    }
    Ok(())
}
