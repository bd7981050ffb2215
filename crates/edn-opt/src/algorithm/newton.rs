use edn_estimator::Sampling;
use rayon::prelude::*;

use super::Algorithm;
use super::calibration::Calibration;
use crate::certificate::share_missed;
use crate::oracle::{Answer, Bowl, Effort, Objective, Prices};
use crate::tangent::Tangent;
use crate::utility::{Utility, affordable, difference};
use crate::{Criterion, Error, Search, Status, dot};

/// A learner with no more channels than this has them all in every step.
const FEW_CHANNELS: usize = 128;

/// The steps after which the search gives up.
const MAX_STEPS: usize = 300;

/// The certificates that may fail with all the samples that the search can afford.
const LAST_TRIES: usize = 2;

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
    /// The last step's gain to first order, as a share of the rates' marginal value.
    progress: f64,
    /// How many certificates have failed with all the samples that the search can afford.
    last_tries: usize,
    /// How many steps in a row have gained nothing that can be told from noise.
    lulls: usize,
    /// By learner.
    calibrations: Vec<Calibration>,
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
    /// Starts from an even plan, since near zero a Newton step only doubles a rate.
    fn start(search: &mut Search) -> Result<Self, Error> {
        let problem = search.problem();
        let mut objective = Objective::uniform(problem, 0.0);
        for (l, receiver) in problem.receivers.iter().enumerate() {
            let useful =
                if problem.spec.learners[l].weight > 0.0 { &receiver.useful[..] } else { &[] };
            let count = useful.len().min(FEW_CHANNELS);
            let channels: Vec<usize> =
                (0..count).map(|i| useful[i * useful.len() / count]).collect();
            let worthwhile =
                problem.takes[receiver.takes.clone()].iter().map(|&take| problem.worthwhile(take));
            let share = receiver.most_in_all.min(worthwhile.fold(0.0, f64::max)) / count as f64;
            // Each channel's parabola peaks at its share, and all peaks are equally high.
            let peaks = Vec::from_iter(channels.iter().map(|&c| share.min(receiver.most[c])));
            channels.iter().zip(&peaks).for_each(|(&c, peak)| objective.gains[l][c] = peak.recip());
            objective.bowls[l] =
                Some(Bowl::diagonal(channels, peaks.iter().map(|peak| peak.powi(-2)).collect()));
        }
        let Answer { flow, prices, .. } =
            search.oracle.maximize(&objective, Effort::to_within(1e-2).in_rounds(2))?;
        search.set_flow(flow);
        let samples = affordable(search.estimators, 1e8, 64, 1024);
        let utility = search.utility(search.rates(), &sampling(search, samples))?;
        Ok(Self {
            samples,
            utility,
            prices,
            progress: 1.0,
            last_tries: 0,
            lulls: 0,
            calibrations: vec![Calibration::new(problem.spec.horizon); problem.receivers.len()],
        })
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let problem = search.problem();
        let tolerance = (0.1 * self.progress).clamp(0.1 * search.gap.min(1e-2), 1e-2);
        // Any step may be the last, and a loose one leaves full links visibly short of full.
        let effort =
            Effort { tolerance, accuracy: (1e-2 * tolerance).clamp(1e-10, 1e-7), rounds: 1 };
        let objective = self.model(search)?;
        search.keep_flow();
        let Answer { flow, prices, complete } = search.oracle.maximize(&objective, effort)?;
        (search.prices, self.prices) = (Some(prices.clone()), prices);

        // Take the whole step, unless the slope at its end has turned well against it.
        let (before, to) = (self.utility.clone(), flow.rates(problem));
        let from = &before.rates;
        let charge = problem.spec.cost_price * (flow.spent(problem) - search.flow().spent(problem));
        let promise = self.utility.slope(from, &to);
        let (rise, mut share) = (promise.mean - charge, 1.0);
        let is_noise = rise <= 3.0 * promise.stderr;
        for tries_left in (0..8).rev() {
            let trial = search.flow().mix(1.0 - share, &flow, share);
            self.utility = search.utility(trial.rates(problem), &sampling(search, self.samples))?;
            let end = self.utility.slope(from, &to).mean - charge;
            if end >= -0.6 * rise - promise.stderr || rise <= 0.0 || tries_left == 0 {
                search.set_flow(trial);
                break;
            }
            share *= (rise / (rise - end)).max(if share == 1.0 { 0.7 } else { 0.4 });
        }
        self.recalibrate(search, &objective, &before);
        self.progress = rise.max(0.0) / self.utility.marginal_value().max(f64::MIN_POSITIVE);

        // A step gains about the square of the error in the gradient, and a tangent loses the error.
        let negligible =
            if search.concave { 0.1 * search.gap * search.gap } else { 0.01 * search.gap };
        self.lulls = if is_noise || self.progress <= negligible { self.lulls + 1 } else { 0 };
        let stuck = self.lulls > if complete { 0 } else { 3 };
        match () {
            () if search.steps() == MAX_STEPS => Ok(Some(Status::Stalled)),
            () if search.concave => self.seek_proof(search, stuck),
            () => self.seek_rest(search, stuck),
        }
    }

    /// The utility's quadratic model at the flow so far, on the channels in use and the most
    /// promising of the others.
    fn model(&self, search: &Search) -> Result<Objective, Error> {
        let (problem, estimators, Utility { rates, gradient, .. }) =
            (search.problem(), search.estimators, &self.utility);
        let many = problem.receivers.iter().any(|receiver| receiver.useful.len() > FEW_CHANNELS);
        let profits = if many { self.prices.profits(problem, gradient) } else { Vec::new() };
        let sampling = Sampling::latin_hypercube(affordable(estimators, 1e8, 8, 16))
            .batches(1)
            .seed(search.seed());
        let bowl = |l: usize| {
            let weight = problem.spec.learners[l].weight * self.calibrations[l].scale;
            let mut channels =
                if weight > 0.0 { problem.receivers[l].useful.clone() } else { Vec::new() };
            if channels.len() > FEW_CHANNELS {
                let dust = 1e-7 * rates[l].iter().sum::<f64>() / channels.len() as f64;
                let (used, mut idle): (Vec<usize>, Vec<usize>) =
                    channels.iter().partition(|&&c| rates[l][c] > dust);
                idle.sort_by(|&a, &b| profits[l][b].total_cmp(&profits[l][a]));
                idle.truncate(used.len().max(FEW_CHANNELS / 2));
                channels = [used, idle].concat();
                channels.sort();
            }
            let found = estimators[l].curvature(
                &rates[l],
                &channels,
                &sampling.fork(search.steps() as u64).fork(l as u64),
            )?;
            let entry = |(entry, &c): (&f64, &usize)| {
                weight * entry + self.calibrations[l].resistance(rates[l][c])
            };
            let (mut factor, diagonal) =
                (found.factor, found.diagonal.iter().zip(&channels).map(entry).collect());
            (0..factor.height())
                .for_each(|row| factor[row].iter_mut().for_each(|entry| *entry *= weight.sqrt()));
            Ok(Bowl { channels, factor, diagonal })
        };
        let bowls: Vec<Bowl> =
            (0..rates.len()).into_par_iter().map(bowl).collect::<Result<_, Error>>()?;
        let mut objective = Objective::priced(problem, gradient.clone());
        bowls.into_iter().enumerate().for_each(|(l, bowl)| objective.bend(l, bowl, &rates[l]));
        Ok(objective)
    }

    /// Moves the A and E models towards the curvature that the last step met.
    fn recalibrate(&mut self, search: &Search, model: &Objective, before: &Utility) {
        for l in (0..self.calibrations.len())
            .filter(|&l| search.estimators[l].criterion() != Criterion::D)
        {
            let step = difference(&self.utility.rates[l], &before.rates[l]);
            let met = dot(&step, &difference(&before.gradient[l], &self.utility.gradient[l]));
            if let Some(bowl) = &model.bowls[l] {
                self.calibrations[l].update(bowl, &before.rates[l], &step, met);
            }
        }
    }

    /// Decides what follows a step where a tangent can prove the gap: another step like it, more
    /// samples, or a certificate. `stuck` says that these samples lead no further.
    fn seek_proof(&mut self, search: &mut Search, stuck: bool) -> Result<Option<Status>, Error> {
        let (gap, fitted) = (
            search.gap,
            self.apparent_gap(search, &self.utility, &sampling(search, self.samples))?,
        );
        search.apparent_gap = Some(fitted);
        if fitted > 20.0 * gap && !stuck {
            return Ok(None);
        }
        let most = self.most_samples(search, 5e10);
        let mut seen = fitted;
        if self.samples < most {
            // The flow is fitted to its own samples. Others show what a certificate would see.
            let others = sampling(search, self.samples).fork(search.steps() as u64);
            seen = self.apparent_gap(search, &search.utility(search.rates(), &others)?, &others)?;
            search.apparent_gap = Some(seen);
        }
        // Where noise is not the trouble, it may be that the step's prices are too loose.
        let worth_a_look =
            seen <= gap || (seen < 1.05 * fitted && seen > 10.0 * gap && search.looks < 2);
        if seen > gap && seen < 2.0 * fitted && !stuck {
            return Ok(None);
        } else if worth_a_look || self.samples == most {
            seen = self.conclude(search)?;
            self.last_tries += usize::from(self.samples == most);
            if seen <= gap {
                return Ok(Some(Status::Converged));
            } else if self.last_tries == LAST_TRIES {
                return Ok(Some(Status::Stalled));
            }
        }
        self.grow(search, (seen / (0.7 * gap)).powi(2), most)
    }

    /// Decides what follows a step where nothing can prove the gap. The search ends once both the
    /// last step's gain and the cost of noise, which is its share squared, are well under the gap.
    fn seek_rest(&mut self, search: &mut Search, stuck: bool) -> Result<Option<Status>, Error> {
        let noise = self.utility.marginal_noise() / self.utility.marginal_value();
        let excess = (4.0 * noise * noise).max(2.0 * self.progress) / search.gap;
        let most = self.most_samples(search, 1e10);
        if !stuck {
            Ok(None)
        } else if excess > 1.0 && self.samples < most {
            self.grow(search, 1.2 * excess, most)
        } else {
            self.conclude(search).map(|_| Some(Status::Stationary))
        }
    }

    /// The gap by the last step's own prices: a little loose, and free.
    fn apparent_gap(
        &self,
        search: &Search,
        here: &Utility,
        sampling: &Sampling,
    ) -> Result<f64, Error> {
        let problem = search.problem();
        let charge = problem.spec.cost_price * search.flow().spent(problem);
        let rise = Tangent::new(search, here, sampling)?.settle(problem, &self.prices);
        Ok(share_missed(rise + charge, here.value().mean - charge))
    }

    /// The samples past which more would take too long, or would change nothing.
    fn most_samples(&self, search: &Search, work: f64) -> usize {
        let most =
            if search.is_exact() { 0 } else { affordable(search.estimators, work, 128, 1 << 21) };
        most.max(self.samples)
    }

    fn conclude(&self, search: &mut Search) -> Result<f64, Error> {
        // Under A and E the utility is noisier, and its own error enters the gap.
        let work = if search.concave { 2e8 } else { 4e9 };
        let samples = (2 * self.samples).max(affordable(search.estimators, work, 64, 8192));
        Ok(search.conclude(samples, false)?.bound.gap)
    }

    fn grow(&mut self, search: &Search, factor: f64, most: usize) -> Result<Option<Status>, Error> {
        if self.samples < most {
            self.samples = ((self.samples as f64 * factor.clamp(2.0, 16.0)) as usize)
                .next_multiple_of(128)
                .min(most);
            self.utility = search.utility(search.rates(), &sampling(search, self.samples))?;
        }
        Ok(None)
    }
}

fn sampling(search: &Search, samples: usize) -> Sampling {
    Sampling::latin_hypercube(samples)
        .batches((samples / 32).clamp(8, 16))
        .seed(search.seed())
        .fork(samples as u64)
}
