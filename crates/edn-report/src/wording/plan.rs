//! What is said about one plan.

use std::collections::{BTreeMap, HashMap};

use edn_opt::{Bound, BoundKind, Cost, Delivery, Plan, Route, Status};

use super::numbers::{certified, count, estimate, number};
use super::table::Table;

/// How many of a learner's experiments are named in its row, which has to fit on a line.
const NAMED_EXPERIMENTS: usize = 3;

/// Jensen's bound speaks for itself if it shows this share of the optimum, and this efficiency.
const TELLING: f64 = 0.95;

/// Otherwise the bound is surely to blame if the slopes leave under this share of its gap. The efficiency is no
/// measure for them, since they are a share of a variance that may be mostly out of any sample's reach.
const NEARLY_STATIONARY: f64 = 0.5;

/// The utility and its certificate in one sentence, then what else the reader must know.
pub fn verdict(plan: &Plan) -> Vec<String> {
    let mut sentences = vec![headline(plan)];
    sentences.extend(plan.bound.and_then(efficiency));
    sentences.extend(plan.bound.filter(|bound| bound.kind == BoundKind::Jensen).map(jensen));
    sentences.extend(plan.learners.iter().filter_map(prediction));
    sentences.extend(plan.cost.map(spending));
    sentences.extend(plan.exchange.map(|exchange| {
        let messages = count(exchange.messages as usize, "message");
        format!("The agents agreed on it in {}, by {messages}.", count(exchange.rounds, "round"))
    }));
    sentences
}

fn headline(plan: &Plan) -> String {
    let mut sentence = format!("Utility {}", estimate(plan.utility));
    if let Some(cost) = plan.cost
        && cost.net_utility != plan.utility.mean
    {
        sentence += &format!(", or {} after the price of its cost", number(cost.net_utility));
    }
    if let Some(bound) = plan.bound {
        let share = certified(bound.gap);
        sentence += &format!(": at least {share} of the optimum");
        if bound.confidence < 1.0 {
            sentence += &format!(", with {:.0}% confidence", 100.0 * bound.confidence);
        }
    }
    sentence + "."
}

fn efficiency(bound: Bound) -> Option<String> {
    let share = certified(1.0 - bound.efficiency?);
    Some(format!(
        "Its efficiency is at least {share}: no plan does as well with a smaller share of every limit."
    ))
}

/// What Jensen's bound leaves open, and what the slopes add.
fn jensen(bound: Bound) -> String {
    let share_shown = bound.efficiency.unwrap_or(1.0).min(1.0 - bound.gap);
    let stationarity = bound.stationarity.unwrap_or(f64::INFINITY);
    if share_shown >= TELLING {
        "That is by Jensen's bound, the one that the A, E and I criteria have.".into()
    } else if stationarity < NEARLY_STATIONARY * bound.gap {
        format!(
            "Jensen's bound is too loose to say more here, as it is with small counts. But the plan \
             is nearly stationary: to first order, no change of rates improves it by over {}%.",
            number(100.0 * stationarity)
        )
    } else {
        "That is by Jensen's bound, which is loose with small counts. So a better plan may exist, or the \
         bound may be to blame."
            .into()
    }
}

fn prediction(learner: &Delivery) -> Option<String> {
    let error = learner.prediction_error.as_ref()?;
    Some(format!(
        "The prediction error of {} falls from {} to {}, as a root mean square in {}, besides the noise.",
        learner.name,
        number(error.before),
        number(error.after),
        error.unit
    ))
}

fn spending(cost: Cost) -> String {
    let mut sentences = format!("It spends {}.", number(cost.spent));
    if cost.budget_price > 0.0 {
        sentences +=
            &format!(" One more unit of budget would bring {}.", number(cost.budget_price));
    }
    sentences
}

/// How many routes a plan has, and how many trees they form.
pub fn routes(plan: &Plan) -> String {
    let routes = count(plan.routes.len(), "route");
    match plan.tree_count() {
        0 => routes,
        trees => format!("{routes} in {}", count(trees, "tree")),
    }
}

/// What copying gains, from a plan for a problem without multicast and one for the same with it.
pub fn multicast_gain(unicast: &Plan, multicast: &Plan) -> String {
    let net_utility = |plan: &Plan| plan.cost.map_or(plan.utility.mean, |cost| cost.net_utility);
    let rate = |plan: &Plan| plan.learners.iter().map(|learner| learner.rate).sum::<f64>();
    if multicast.tree_count() == 0 {
        return "Multicast gains nothing here: its best plan copies no sample.".into();
    }
    format!(
        "With `multicast = true` the best utility is {} against {} without, and the learners get {} samples {} against {}.",
        number(net_utility(multicast)),
        number(net_utility(unicast)),
        number(rate(multicast)),
        multicast
            .time_unit
            .as_ref()
            .map_or("in a unit of time".into(), |unit| format!("per {unit}")),
        number(rate(unicast)),
    )
}

/// Each tree that reaches several learners: its source, its rate and whom it reaches.
pub(crate) fn trees(plan: &Plan) -> Table {
    let mut trees = BTreeMap::<i64, Vec<&Route>>::new();
    for route in &plan.routes {
        if let Some(label) = route.tree {
            trees.entry(label).or_default().push(route);
        }
    }
    let row = |(label, routes): (i64, Vec<&Route>)| {
        let learners = Vec::from_iter(routes.iter().map(|route| route.learner.as_str()));
        [label.to_string(), routes[0].source.clone(), number(routes[0].rate), learners.join(", ")]
    };
    Table::new([">Tree", "Source", ">Rate", "Learners"], trees.into_iter().map(row))
}

/// The [warning](early_end) for a plan, which may know the numerical failure that ended its search.
pub fn why_it_ended_early(plan: &Plan) -> Option<String> {
    match &plan.failure {
        Some(failure) => {
            Some(format!("{failure}; this is the plan so far, and its certificate holds"))
        }
        None => early_end(plan.status).map(String::from),
    }
}

/// A warning that says why a search ended before it was done, if it did.
pub fn early_end(status: Status) -> Option<&'static str> {
    match status {
        Status::Stalled => Some(
            "the gap asked for is out of reach; the plan and its certificate hold. Ask for a wider gap, or plan for a longer horizon, whose larger counts are less noisy. Under multicast, the cause may be a type with too many learners or listed paths for its best trees to be found",
        ),
        Status::TimeLimit => Some("the time limit ended the search; this is the best plan so far"),
        Status::Cancelled => Some("the search was cancelled; this is the best plan so far"),
        _ => None,
    }
}

/// Each learner's rate and utility, and the experiments that it gets most of.
pub fn learners(plan: &Plan) -> Table {
    let row = |learner: &Delivery| {
        [
            learner.name.clone(),
            number(learner.rate),
            number(learner.utility.mean),
            main_experiments(plan, learner),
        ]
    };
    let rate =
        plan.time_unit.as_ref().map_or(">Rate".into(), |unit| format!(">Samples per {unit}"));
    Table::new(["Learner", &rate, ">Utility", "Gets"], plan.learners.iter().map(row))
}

fn main_experiments(plan: &Plan, learner: &Delivery) -> String {
    let rates = experiment_rates(plan, &learner.name);
    if rates.is_empty() {
        return "nothing".into();
    }
    let share = |(name, rate): &(&str, f64)| format!("{name} {:.0}%", 100.0 * rate / learner.rate);
    let mut parts = Vec::from_iter(rates.iter().take(NAMED_EXPERIMENTS).map(share));
    if rates.len() > NAMED_EXPERIMENTS {
        parts.push(format!("{} more", rates.len() - NAMED_EXPERIMENTS));
    }
    parts.join(", ")
}

/// The rate at which a learner gets each experiment, largest first. A source that draws from a
/// distribution counts as one experiment, under its own name.
pub(crate) fn experiment_rates<'a>(plan: &'a Plan, learner: &str) -> Vec<(&'a str, f64)> {
    let mut rates = HashMap::<&str, f64>::new();
    for route in plan.routes.iter().filter(|route| route.learner == learner) {
        if route.experiments.is_empty() {
            *rates.entry(&route.source).or_default() += route.rate;
        }
        for (name, rate) in &route.experiments {
            *rates.entry(name).or_default() += rate;
        }
    }
    let mut rates = Vec::from_iter(rates);
    rates.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(b.0)));
    rates
}
