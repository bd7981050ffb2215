//! Newton's method. This module takes the steps, `model` makes the quadratics that they maximise,
//! and `stopping` decides what follows each.

mod calibration;
mod model;
mod stopping;

use edn_estimator::Sampling;

use self::calibration::Calibration;
use super::Algorithm;
use crate::oracle::{Answer, Effort, Flow, Prices};
use crate::utility::{Utility, affordable};
use crate::{Error, Estimate, Search, Status};

/// How many times a step may be shortened.
const RETREATS: usize = 7;

/// Newton's method, the default. The utility is concave, so it reaches the global optimum.
///
/// Each step maximises a quadratic model of the utility over the network. The gradient's samples
/// grow when its noise is what holds the search back. It ends when a certificate on fresh samples
/// shows the solver's gap or, under the A and E criteria, at a stationary point.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Newton {
    state: Option<State>,
}

#[derive(Debug, Clone)]
struct State {
    /// The gradient's samples. While their number stays, so do their random numbers.
    samples: usize,
    /// At the flow so far.
    utility: Utility,
    /// From the last programme.
    prices: Prices,
    /// By learner.
    calibrations: Vec<Calibration>,
    /// The last step's gain to first order, as a share of the rates' marginal value.
    progress: f64,
    /// How many steps in a row have gained nothing that can be told from noise.
    lulls: usize,
    /// How many certificates have failed with all the samples that the search can afford.
    last_tries: usize,
}

impl Algorithm for Newton {
    fn name(&self) -> &str {
        "newton"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        match &mut self.state {
            Some(state) if search.steps() > 0 => state.step(search),
            state => {
                *state = Some(State::start(search)?);
                Ok(None)
            }
        }
    }
}

impl State {
    fn start(search: &mut Search) -> Result<Self, Error> {
        let problem = search.problem();
        let even = model::even_plan(problem);
        let Answer { flow, prices, .. } =
            search.oracle.maximize(&even, Effort::to_within(1e-2).in_rounds(2))?;
        search.set_flow(flow);
        let samples = affordable(search.estimators, 0.01, 64..=1024);
        Ok(Self {
            samples,
            utility: search.utility(search.rates(), &sampling(search, samples))?,
            prices,
            calibrations: vec![Calibration::new(problem.spec.horizon); problem.receivers.len()],
            progress: 1.0,
            lulls: 0,
            last_tries: 0,
        })
    }

    /// One programme, and one round of new columns: the working set grows as the steps converge.
    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let tolerance = (0.1 * self.progress).clamp(0.1 * search.gap.min(1e-2), 1e-2);
        // Any step may be the last, and a loose one leaves full links visibly short of full.
        let accuracy = (1e-2 * tolerance).clamp(1e-10, 1e-7);
        let (model, before) = (self.model(search)?, self.utility.clone());
        search.keep_flow();
        let Answer { flow, prices, complete } =
            search.oracle.maximize(&model, Effort { tolerance, accuracy, rounds: 1 })?;
        (search.prices, self.prices) = (Some(prices.clone()), prices);

        let rise = self.advance(search, &flow)?;
        self.recalibrate(search, &model, &before);
        self.review(search, rise, complete)
    }

    /// Moves all the way to `target`, unless the slope there has turned well against the step.
    /// Returns what the whole step promised, to first order.
    fn advance(&mut self, search: &mut Search, target: &Flow) -> Result<Estimate, Error> {
        let problem = search.problem();
        let (from, to) = (self.utility.rates.clone(), target.rates(problem));
        let charge =
            problem.spec.cost_price * (target.spent(problem) - search.flow().spent(problem));
        let mut rise = self.utility.slope(&from, &to);
        rise.mean -= charge;

        let mut share = 1.0;
        for retreats in 0.. {
            let trial = search.flow().mix(1.0 - share, target, share);
            self.utility = search.utility(trial.rates(problem), &sampling(search, self.samples))?;
            let end = self.utility.slope(&from, &to).mean - charge;
            if end >= -0.6 * rise.mean - rise.stderr || rise.mean <= 0.0 || retreats == RETREATS {
                search.set_flow(trial);
                break;
            }
            // The secant alone would retreat too far from a rate driven to zero, where slopes soar.
            let secant = rise.mean / (rise.mean - end);
            share *= secant.max(if retreats == 0 { 0.7 } else { 0.4 });
        }
        Ok(rise)
    }
}

fn sampling(search: &Search, samples: usize) -> Sampling {
    let batches = (samples / 32).clamp(8, 16);
    Sampling::latin_hypercube(samples).batches(batches).seed(search.seed()).fork(samples as u64)
}
