//! Running the protocol from one event to the next, beside the optimum.

use std::ops::Range;

use edn_estimator::{Estimate, Sampling};

use super::course::{Course, Moment, Recovery};
use super::event::{Event, Situation};
use crate::algorithm::{Distributed, Protocol};
use crate::certificate::RiskBudget;
use crate::error::{Error, Part};
use crate::flow::{Delivered, TreeFlow};
use crate::problem::Problem;
use crate::routes::CheckedRoutes;
use crate::solver::Solver;
use crate::utility::{SampleBudget, UtilityFunction};

/// By default, the run goes on for this many rounds after the last event.
const ROUNDS_TO_SETTLE: usize = 100;

/// The most rounds in a run.
const MAX_ROUNDS: usize = 100_000;

/// For each round's utility. It has the optimum's random numbers, which cancel most of its noise.
const SAMPLES: SampleBudget = SampleBudget { seconds: 0.005, least: 64, most: 4096 };

/// For the optimum's own utility, which sets the level of them all.
const OPTIMUM_SAMPLES: SampleBudget = SampleBudget { seconds: 0.2, least: 256, most: 16_384 };

/// The [`Distributed`] protocol, on a problem that changes by [`Event`]s.
///
/// ```
/// use edn_opt::{Adaptation, Change, Event, Learner, Network, Prior, Source, Spec};
///
/// let mut network = Network::new();
/// for (from, to) in [("field", "lab"), ("field", "mast"), ("mast", "lab")] {
///     network.add_duplex(from, to, 2.0)?;
/// }
/// let problem = Spec::new(network, 10.0)
///     .experiment("probe", &[1.0])
///     .label_type("yield", 0.5)
///     .source(Source::new("field", "yield", 9.0))
///     .learner(Learner::new("lab", "yield", Prior::diagonal(&[1.0])?))
///     .build()?;
///
/// let failure = Change::Fail { from: "field".into(), to: "lab".into(), one_way: false };
/// let course = Adaptation::default().run(&problem, &[Event::new(50, failure)], |_| {})?;
/// assert!(course.recoveries[1].rounds.is_some_and(|rounds| rounds < 30));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Adaptation {
    /// The number of rounds; at most 100,000, and by default 100 past the last event.
    pub rounds: Option<usize>,
    /// How many rounds late each message arrives.
    pub delay: usize,
    /// The chance that a message is lost, from 0 to 0.9.
    pub loss: f64,
    /// The seed of all random numbers.
    pub seed: u64,
}

/// The rounds from one event to the next.
struct Epoch {
    rounds: Range<usize>,
    events: Vec<String>,
    problem: Problem,
}

impl Adaptation {
    /// The number of rounds that it runs with these events.
    pub fn rounds_with(&self, events: &[Event]) -> usize {
        let last_event = events.iter().map(|event| event.round).max().unwrap_or(0);
        self.rounds.unwrap_or(last_event.saturating_add(ROUNDS_TO_SETTLE).min(MAX_ROUNDS))
    }

    /// Runs the protocol from no rates at all, and calls `on_round` after each round. Events of one
    /// round apply in their order.
    ///
    /// # Errors
    /// A setting is out of range, or an event does not fit the problem or the events before it. Such
    /// an event is named as a [`Part::Event`], before any round is run.
    pub fn run(
        &self,
        problem: &Problem,
        events: &[Event],
        mut on_round: impl FnMut(&Moment),
    ) -> Result<Course, Error> {
        let rounds = self.rounds_with(events);
        Distributed::check_settings(rounds, self.delay, self.loss)?;
        Part::Settings.require(
            "rounds",
            rounds as f64,
            rounds <= MAX_ROUNDS,
            &format!("at most {MAX_ROUNDS}"),
        )?;
        // A first pass finds any fault at once. Keeping its problems could take much memory.
        for_each_epoch(problem, events, rounds, |_| Ok(()))?;

        let mut protocol = Protocol::new(problem, self.delay, self.loss, self.seed);
        let mut course = Course { recoveries: Vec::new(), rounds: Vec::new() };
        for_each_epoch(problem, events, rounds, |epoch| {
            let moments = self.run_epoch(&epoch, &mut protocol, &mut on_round)?;
            course.recoveries.push(Recovery::new(epoch.events, &moments));
            course.rounds.extend(moments);
            Ok(())
        })?;
        Ok(course)
    }

    fn run_epoch(
        &self,
        epoch: &Epoch,
        protocol: &mut Protocol,
        on_round: &mut impl FnMut(&Moment),
    ) -> Result<Vec<Moment>, Error> {
        let problem = &epoch.problem;
        let function = UtilityFunction::of(problem);
        let sampling =
            Sampling::latin_hypercube(function.affordable_samples(SAMPLES)).seed(!self.seed);
        let net_utility = |rates, spent: f64| {
            let utility = function.estimate(rates, &sampling)?.value().mean;
            Ok::<_, Error>(utility - problem.spec().cost_price * spent)
        };
        let mut solver = Solver::new().seed(self.seed);
        let (best, optimum) = optimum(problem, &mut solver, self.seed)?;
        // The rounds' few samples misjudge the optimum's utility and theirs by nearly the same factor.
        let on_common_samples = net_utility(best.rates, best.spent)?;
        let is_positive = on_common_samples > 0.0 && optimum.mean > 0.0;
        let correction = if is_positive { optimum.mean / on_common_samples } else { 1.0 };

        let mut search = solver.search(function, RiskBudget::whole())?;
        protocol.change_to(problem);
        let mut moments = Vec::new();
        for round in epoch.rounds.clone() {
            let sent_before = protocol.exchange().messages;
            protocol.round(&mut search)?;
            let delivered = search.delivered();
            let utility = correction * net_utility(delivered.rates, delivered.spent)?;
            let moment = Moment {
                round,
                utility,
                optimum: optimum.mean,
                optimum_stderr: optimum.stderr,
                messages: protocol.exchange().messages - sent_before,
            };
            on_round(&moment);
            moments.push(moment);
        }
        Ok(moments)
    }
}

/// What the central solver's plan delivers, and its utility less the price of its cost.
fn optimum(
    problem: &Problem,
    solver: &mut Solver,
    seed: u64,
) -> Result<(Delivered, Estimate), Error> {
    let plan = solver.solve(problem)?;
    let best = TreeFlow::delivered(problem, &CheckedRoutes::new(problem, &plan.routes)?.tree_flows);
    let function = UtilityFunction::of(problem);
    let sampling = Sampling::latin_hypercube(function.affordable_samples(OPTIMUM_SAMPLES));
    let mut net = function.estimate(best.rates.clone(), &sampling.seed(seed))?.value();
    net.mean -= problem.spec().cost_price * best.spent;
    // Only noise can take an estimate past the certified bound.
    net.mean = plan.bound.map_or(net.mean, |bound| net.mean.min(bound.upper));
    Ok((best, net))
}

fn for_each_epoch(
    problem: &Problem,
    events: &[Event],
    rounds: usize,
    mut visit: impl FnMut(Epoch) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut in_order: Vec<(Part, &Event)> =
        events.iter().enumerate().map(|(i, event)| (Part::Event(i), event)).collect();
    in_order.sort_by_key(|(_, event)| event.round);
    for &(part, event) in &in_order {
        let allowed = format!("from 1 to {rounds}, the last round");
        part.require("round", event.round as f64, (1..=rounds).contains(&event.round), &allowed)?;
    }

    let mut situation = Situation::before(problem.spec(), in_order.iter().map(|&(_, event)| event));
    let mut pending = in_order.into_iter().peekable();
    let mut start = 1;
    while start <= rounds {
        let mut happened = if start == 1 { situation.absences() } else { Vec::new() };
        let mut built = None;
        while let Some((part, event)) = pending.next_if(|(_, event)| event.round == start) {
            situation.apply(&event.change, part)?;
            happened.push(situation.describe(event));
            built = Some(situation.spec().build().map_err(|error| part.invalid("value", error))?);
        }
        let problem = built.map_or_else(|| situation.spec().build(), Ok)?;
        let end = pending.peek().map_or(rounds + 1, |(_, event)| event.round);
        visit(Epoch { rounds: start..end, events: happened, problem })?;
        start = end;
    }
    Ok(())
}
