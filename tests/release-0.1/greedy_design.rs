//! Picks experiments one at a time, always the one that would add most to the log-determinant.

#![allow(clippy::print_stdout, reason = "this is a program")]

use edn_design::{Error, Posterior, Prior};

fn main() -> Result<(), Error> {
    let candidates = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|t| [1.0, t, t * t]);
    let mut posterior = Posterior::new(Prior::diagonal(&[10.0; 3])?);
    for _ in 0..6 {
        let mut best = (0.0, candidates[0]);
        for x in candidates {
            let gain = posterior.marginal_gain(&x, 0.5)?;
            best = if gain > best.0 { (gain, x) } else { best };
        }
        // The covariance does not depend on the label, so any will do.
        posterior.observe(&best.1, 0.0, 0.5)?;
        println!("t = {:4}: the log-determinant falls to {:.3}", best.1[1], posterior.log_det());
    }
    Ok(())
}
