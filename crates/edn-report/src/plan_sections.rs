//! The parts of the page that every plan has.

use edn_opt::{Bound, Criterion, Delivery, Plan, Problem, Sampling, Truth, Violation};
use maud::{Markup, html};

use crate::error::Error;
use crate::html::{bars, folded_table, warnings, with_code};
use crate::map;
use crate::section::Section;
use crate::wording::limits::{
    in_series, limit_noun, loads, unlisted_direction, unpaced_full_links, upgrades,
};
use crate::wording::numbers::{certified, count, duration, number, percent};
use crate::wording::plan::{experiment_rates, trees, verdict, why_it_ended_early};
use crate::wording::table::Table;

/// How many experiments a learner's card shows as bars. The rest are folded, to keep cards level.
const EXPERIMENT_BARS: usize = 8;

/// How many links are listed as worth upgrading. Every link's price is in the table below them.
const LISTED_UPGRADES: usize = 10;

/// The draws behind each model error: enough for the length of a bar, and quick beside a solve.
const ERROR_SAMPLES: usize = 512;

/// The headline figures of a feasible plan, what they mean, and any warnings.
pub(crate) fn certificate(
    problem: &Problem,
    plan: &Plan,
    bound: Bound,
    paced_sources: &[String],
) -> Markup {
    let measure = if problem.spec().learners.iter().all(|learner| learner.criterion == Criterion::D)
    {
        "twice the information, in nats, that the learners expect to gain"
    } else {
        "what each learner gains, by its own criterion"
    };
    let horizon = duration(problem.spec().horizon, plan.time_unit.as_deref());
    let full = unpaced_full_links(plan, paced_sources);
    let cautions = Vec::from_iter(
        why_it_ended_early(plan).into_iter().chain(full).chain(unlisted_direction(problem, plan)),
    );
    html! {
        div.tiles {
            div { b { (number(plan.utility.mean)) } "utility" }
            div { b { "≥ " (certified(bound.gap)) } "of the optimum" }
            @if let Some(efficiency) = bound.efficiency {
                div { b { "≥ " (certified(1.0 - efficiency)) } "efficiency" }
            }
            div { b { (plan.routes.len()) } "routes over " (count(plan.links.len(), "link")) }
        }
        p {
            (verdict(plan).join(" "))
            " The utility is " (measure) ", weighted and summed, over a horizon of "
            (horizon) "."
            @if bound.confidence < 1.0 { " The bound is statistical: fresh samples show that no" } @else { " No" }
            " plan for this problem scores above "
            (number(bound.upper)) "."
        }
        (warnings(cautions.iter().map(String::as_str)))
    }
}

pub(crate) fn violations(violations: &[Violation]) -> Markup {
    html! {
        div.warning {
            p { "This plan cannot run as it is:" }
            ul { @for violation in violations { li { (with_code(&violation.to_string())) } } }
        }
    }
}

pub(crate) fn network(problem: &Problem, plan: &Plan) -> Section {
    let section = Section::new("The network").markup(map::figure(problem, plan));
    if plan.tree_count() == 0 {
        return section;
    }
    section
        .paragraph("Nodes copy samples. A tree brings the same samples to several learners, and loads each of its links once.")
        .markup(folded_table(&count(plan.tree_count(), "tree"), &trees(plan)))
}

/// A learner's expected `‖β̂ − β‖`, with its prior alone and after the plan's samples.
#[derive(Debug, Clone, Copy)]
struct ModelError {
    before: f64,
    after: f64,
}

pub(crate) fn learners(problem: &Problem, plan: &Plan) -> Result<Section, Error> {
    let sampling = Sampling::latin_hypercube(ERROR_SAMPLES).seed(plan.seed);
    let errors_under = |plan| problem.estimation_errors(plan, Truth::DrawnFromPrior, sampling);
    let nothing_sent = Plan::from_routes(Vec::new());
    let before = errors_under(&nothing_sent)?;
    let after = errors_under(plan)?;

    let card = |(index, delivery): (usize, &Delivery)| {
        let criterion = problem.spec().learners[index].criterion;
        let error = ModelError { before: before[index].mean, after: after[index].mean };
        learner_card(plan, delivery, criterion, error)
    };
    let cards = plan.learners.iter().enumerate().map(card);
    Ok(Section::new("The learners")
        .paragraph(
            "Model error is the expected distance between a learner's estimate and the true \
             coefficients.",
        )
        .markup(html! { div.cards { @for card in cards { (card) } } }))
}

fn learner_card(
    plan: &Plan,
    delivery: &Delivery,
    criterion: Criterion,
    error: ModelError,
) -> Markup {
    let rates = experiment_rates(plan, &delivery.name);
    let (shown, folded) = rates.split_at(rates.len().min(EXPERIMENT_BARS));
    let folded_rows = folded.iter().map(|&(name, rate)| [name.into(), number(rate)]);
    let folded_rates = Table::new(["Experiment", ">Rate"], folded_rows);
    let gain = match criterion {
        Criterion::D => format!("{} nats", number(delivery.utility.mean / 2.0)),
        _ => format!("{} by the {criterion} criterion", number(delivery.utility.mean)),
    };
    let time_unit = plan.time_unit.as_deref().unwrap_or("unit of time");
    let fall = (1.0 - error.after / error.before).max(0.0);
    html! {
        article {
            h3 { (delivery.name) }
            @if rates.is_empty() {
                p { "Gets nothing." }
            } @else {
                p { "Gets " (number(delivery.rate)) " samples per " (time_unit) ", and gains " (gain) "." }
                h4 { "Model error: " (percent(fall)) " lower" }
                (bars(&[("before", error.before), ("after", error.after)], "error"))
                h4 { "Rate of each experiment or source" }
                (bars(shown, "rate"))
                (folded_table(&format!("{} more", folded.len()), &folded_rates))
            }
        }
    }
}

pub(crate) fn links(plan: &Plan) -> Section {
    let noun = limit_noun(plan).to_lowercase();
    let section = Section::new(&format!("{}s worth upgrading", limit_noun(plan)));
    let upgrades = upgrades(plan, LISTED_UPGRADES);
    let section = if upgrades.is_empty() {
        section.paragraph(&format!("None: more capacity on any one {noun} would add nothing."))
    } else {
        let other = if plan.shared.is_empty() { "another link" } else { "something else" };
        let reach = format!("A price holds for a small increase, until {other} becomes the limit.");
        let caution = in_series(plan, LISTED_UPGRADES).unwrap_or_default();
        section.paragraph(&format!("{reach} {caution}")).table(&upgrades)
    };
    section.markup(folded_table(&format!("Every {noun} in use"), &loads(plan)))
}
