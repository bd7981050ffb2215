//! What is said about plans and simulations, in the terminal and in the report alike.

use std::collections::HashMap;

use edn_opt::{Bound, BoundKind, Estimate, LinkLoad, Plan, Status};
use edn_sim::{Checkpoint, Compared, Outcome};
use serde::Serialize;

use super::text::{Table, certified, count, estimate, number, percent};

/// A plan's figures in a comparison of algorithms.
#[derive(Debug, Serialize)]
pub(crate) struct Contender {
    pub(crate) algorithm: String,
    pub(crate) status: Status,
    pub(crate) utility: Estimate,
    pub(crate) bound: Option<Bound>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cost: Option<edn_opt::Cost>,
    /// The mean over the learners of `‖β̂ − β‖`.
    pub(crate) error: Estimate,
    pub(crate) rate: f64,
}

/// The utility and its certificate in one line, then what else the reader must know.
pub(crate) fn verdict(plan: &Plan) -> Vec<String> {
    let mut lines = vec![format!("Utility {}", estimate(plan.utility))];
    let net = plan.cost.map(|cost| cost.net_utility).filter(|&net| net != plan.utility.mean);
    if let Some(net) = net {
        lines[0] += &format!(", or {} after the price of its cost", number(net));
    }
    if let Some(bound) = plan.bound {
        lines[0] += &format!(
            ": at least {} of the optimum, with {:.0}% confidence",
            certified(bound.gap),
            100.0 * bound.confidence
        );
        if bound.kind == BoundKind::Jensen {
            lines.push("That is Jensen's bound, the one that A- and E-optimality have. It is loose when counts are small.".into());
        }
    }
    lines[0].push('.');
    if let Some(cost) = plan.cost {
        let worth = format!(" One more unit of budget would bring {}.", number(cost.budget_price));
        lines.push(format!(
            "It spends {}.{}",
            number(cost.spent),
            if cost.budget_price > 0.0 { &worth } else { "" }
        ));
    }
    lines
}

/// Why a search ended before it was done, if it did.
pub(crate) fn early_end(status: Status) -> Option<&'static str> {
    match status {
        Status::Stalled => {
            Some("the search stalled before the gap asked for; the plan and its certificate hold")
        }
        Status::TimeLimit => Some("the time limit ended the search; this is the best plan so far"),
        Status::Cancelled => Some("the search was cancelled; this is the best plan so far"),
        _ => None,
    }
}

pub(crate) fn full_links(full: usize) -> Option<String> {
    (full > 0).then(|| {
        format!(
            "the plan fills {}, and a full link's queue has no steady state; \
             set `max_utilization = 0.8` under `[network]` to leave room",
            count(full, "link")
        )
    })
}

/// What a learner receives, largest first: each experiment, and each source with a distribution.
pub(crate) fn diet<'a>(plan: &'a Plan, learner: &str) -> Vec<(&'a str, f64)> {
    let mut rates = HashMap::<&str, f64>::new();
    for route in plan.routes.iter().filter(|route| route.learner == learner) {
        let drawn = route.experiments.is_empty().then_some((&route.source, route.rate));
        for (name, rate) in route.experiments.iter().map(|(name, rate)| (name, *rate)).chain(drawn)
        {
            *rates.entry(name).or_default() += rate;
        }
    }
    let mut rates = Vec::from_iter(rates);
    rates.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(b.0)));
    rates
}

pub(crate) fn learners(plan: &Plan) -> Table {
    let row = |learner: &edn_opt::Delivery| {
        let diet = diet(plan, &learner.name);
        let mut most = Vec::from_iter(
            diet.iter()
                .take(3)
                .map(|(name, rate)| format!("{name} {:.0}%", 100.0 * rate / learner.rate)),
        );
        most.extend((diet.len() > 3).then(|| format!("{} more", diet.len() - 3)));
        [
            learner.name.clone(),
            number(learner.rate),
            number(learner.utility.mean),
            if most.is_empty() { "nothing".into() } else { most.join(", ") },
        ]
    };
    Table::new(["Learner", ">Rate", ">Utility", "Gets"], plan.learners.iter().map(row))
}

/// The links with a price that is more than rounding, dearest first.
pub(crate) fn bottlenecks(plan: &Plan) -> Vec<&LinkLoad> {
    let mut links = Vec::from_iter(plan.links.iter().filter(|link| link.price > 0.0));
    links.sort_by(|a, b| b.price.total_cmp(&a.price));
    let worth: f64 = links.iter().map(|link| link.price * link.capacity).sum();
    links.retain(|link| link.price * link.capacity > 1e-5 * worth);
    links
}

pub(crate) fn upgrades(plan: &Plan, most: usize) -> Table {
    let row = |link: &LinkLoad| {
        [format!("{} → {}", link.from, link.to), number(link.capacity), number(link.price)]
    };
    Table::new(
        ["Link", ">Capacity", ">Utility per extra unit"],
        bottlenecks(plan).into_iter().take(most).map(row),
    )
}

/// A caution, where one of the dearest links shares its price with the next link on its route.
pub(crate) fn in_series(plan: &Plan, most: usize) -> Option<&'static str> {
    let links = bottlenecks(plan);
    let tied = |a: &LinkLoad, b: &LinkLoad| {
        (a.to == b.from) != (b.to == a.from) && a.capacity == b.capacity && a.price == b.price
    };
    let any = links.iter().take(most).any(|a| links.iter().any(|b| tied(a, b)));
    any.then_some("Equal links in series share one price, and pay only when upgraded together.")
}

/// The terminal's summary of a plan.
pub(crate) fn summary(plan: &Plan) -> String {
    let upgrades = match upgrades(plan, 5) {
        table if table.rows.is_empty() => "No link is worth upgrading.\n".into(),
        table => format!(
            "Links most worth upgrading:\n{table}{}",
            in_series(plan, 5).map_or(String::new(), |note| format!("{note}\n"))
        ),
    };
    let size =
        format!("{} over {}", count(plan.routes.len(), "route"), count(plan.links.len(), "link"));
    format!(
        "{}\n\nWhat each learner gets, by {size}:\n{}\n{upgrades}",
        verdict(plan).join("\n"),
        learners(plan)
    )
}

pub(crate) fn comparison(contenders: &[Contender]) -> Table {
    let row = |c: &Contender| {
        let (spent, net) = c.cost.map_or((0.0, 0.0), |cost| (cost.spent, cost.net_utility));
        let share = c.bound.map_or(String::new(), |bound| certified(bound.gap));
        [
            c.algorithm.clone(),
            estimate(c.utility),
            share,
            number(c.error.mean),
            number(c.rate),
            number(spent),
            number(net),
        ]
    };
    let headings = [
        "Algorithm",
        ">Utility",
        ">Of the optimum, at least",
        ">Model error",
        ">Rate",
        ">Spent",
        ">Net utility",
    ];
    let mut table = Table::new(headings, contenders.iter().map(row));
    if contenders.iter().all(|contender| contender.cost.is_none()) {
        table.headings.truncate(5);
        table.rows.iter_mut().for_each(|row| row.truncate(5));
    }
    table
}

/// The whole network's figures, then each learner's.
pub(crate) fn simulation(outcome: &Outcome) -> Table {
    let all = |figure: &str, predicted: Option<f64>, realised: Option<Estimate>| {
        [
            String::new(),
            figure.into(),
            predicted.map_or("–".into(), number),
            realised.map_or("–".into(), estimate),
        ]
    };
    let mut rows = vec![
        all("utility", Some(outcome.predicted_utility.mean), Some(outcome.utility)),
        all("delay", outcome.predicted_delay, outcome.delay),
        all("share lost", Some(0.0), Some(outcome.loss)),
    ];
    rows[0][0] = "all".into();
    for learner in &outcome.learners {
        let figures = [
            ("rate", learner.rate),
            ("utility", learner.utility),
            ("model error", learner.estimation_error),
            ("prediction error", learner.prediction_error),
        ];
        let first = rows.len();
        rows.extend(figures.map(|(figure, Compared { predicted, realised, .. })| {
            all(figure, Some(predicted), Some(realised))
        }));
        rows[first][0] = learner.name.clone();
    }
    Table::new(["Learner", "Figure", ">Predicted", ">Realised"], rows)
}

pub(crate) fn queues(outcome: &Outcome, most: usize) -> Table {
    let mut links = Vec::from_iter(&outcome.links);
    links.sort_by(|a, b| b.queue.mean.total_cmp(&a.queue.mean));
    let row = |link: &edn_sim::LinkOutcome| {
        let busy = percent(link.load.realised.mean / link.capacity);
        [
            format!("{} → {}", link.from, link.to),
            busy,
            number(link.queue.mean),
            link.longest_queue.to_string(),
            percent(link.loss),
        ]
    };
    Table::new(
        ["Link", ">Busy", ">Mean queue", ">Longest", ">Lost"],
        links.into_iter().take(most).map(row),
    )
}

pub(crate) fn stages<'a>(curve: impl IntoIterator<Item = &'a Checkpoint>) -> Table {
    let row = |point: &Checkpoint| {
        let [replanned, kept] = [point.replanned, point.kept];
        let errors = [replanned, kept].map(|standing| number(standing.estimation_error.mean));
        let (utilities, [error, kept_error]) =
            ([replanned, kept].map(|standing| number(standing.utility.mean)), errors);
        let [utility, kept_utility] = utilities;
        [
            point.stage.to_string(),
            number(point.time),
            utility,
            kept_utility,
            estimate(point.advantage),
            error,
            kept_error,
        ]
    };
    let headings = [
        ">Stage",
        ">Time",
        ">Replanned",
        ">First plan",
        ">Advantage",
        ">Error, replanned",
        ">Error, first plan",
    ];
    Table::new(headings, curve.into_iter().map(row))
}
