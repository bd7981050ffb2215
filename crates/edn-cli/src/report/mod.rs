//! One self-contained HTML page about a plan. It has no script, and loads nothing.

mod curve;
mod html;
mod layout;
mod map;

use std::path::Path;

use edn_opt::{BoundKind, Criterion, Plan, Problem, Sampling, Truth, Violation};
use edn_sim::{Checkpoint, Outcome};

use self::html::{bars, escape, paragraph, table};
use self::map::Map;
use crate::failure::Failure;
use crate::output::describe::{self, Contender};
use crate::output::text::{Table, certified, count, number, percent};

/// How many experiments a learner's card shows as bars.
const BARS: usize = 8;

#[derive(Debug)]
pub(crate) struct Report<'a> {
    pub(crate) path: &'a Path,
    pub(crate) problem: &'a Problem,
    pub(crate) plan: &'a Plan,
    pub(crate) violations: &'a [Violation],
    pub(crate) contenders: Option<&'a [Contender]>,
    pub(crate) outcome: Option<&'a Outcome>,
    pub(crate) stages: Option<&'a [Checkpoint]>,
}

impl<'a> Report<'a> {
    pub(crate) fn new(path: &'a Path, problem: &'a Problem, plan: &'a Plan) -> Self {
        Self { path, problem, plan, violations: &[], contenders: None, outcome: None, stages: None }
    }

    pub(crate) fn html(&self) -> Result<String, Failure> {
        let title = format!(
            "Plan for {}",
            escape(&self.path.file_name().unwrap_or_default().to_string_lossy())
        );
        let sections = [
            ("The network", Some(Map::new(self.problem, self.plan).figure())),
            ("The learners", Some(self.learners()?)),
            ("Links worth upgrading", Some(self.links())),
            ("Algorithms compared", self.contenders.map(comparison)),
            ("Simulation", self.outcome.map(simulation)),
            ("Planning again in stages", self.stages.map(stages)),
        ];
        let sections = sections.into_iter().filter_map(|(heading, body)| {
            Some(format!("<section><h2>{heading}</h2>\n{}</section>\n", body?))
        });
        Ok(format!(
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{}</style></head>\n<body><main><h1>{title}</h1>\n{}{}</main></body></html>\n",
            include_str!("style.css"),
            self.verdict(),
            String::from_iter(sections),
        ))
    }

    fn verdict(&self) -> String {
        let (plan, spec) = (self.plan, self.problem.spec());
        let Some(bound) = plan.bound.filter(|_| self.violations.is_empty()) else {
            let items =
                String::from_iter(self.violations.iter().map(|violation| {
                    format!("<li>{}</li>", html::with_code(&violation.to_string()))
                }));
            return format!(
                "<div class=\"warning\"><p>This plan cannot run as it is:</p><ul>{items}</ul></div>\n"
            );
        };
        let tiles = [
            (number(plan.utility.mean), "utility".to_owned()),
            (format!("≥ {}", certified(bound.gap)), "of the optimum".into()),
            (
                plan.routes.len().to_string(),
                format!("routes over {}", count(plan.links.len(), "link")),
            ),
        ];
        let tiles = String::from_iter(
            tiles.map(|(figure, label)| format!("<div><b>{figure}</b>{label}</div>")),
        );
        let measure = match bound.kind {
            BoundKind::Jensen => "how far each learner's uncertainty falls, by its own criterion",
            _ => "twice the information, in nats, that the learners expect to gain",
        };
        let meaning = format!(
            "The utility is {measure}, weighted and summed, over a horizon of {}. \
             The bound is statistical: fresh samples show that no plan for this problem scores above {}.",
            number(spec.horizon),
            number(bound.upper),
        );
        let full = describe::full_links(plan.links.iter().filter(|link| link.is_full()).count());
        let warnings = describe::early_end(plan.status).into_iter().chain(full.as_deref());
        let warnings = String::from_iter(warnings.map(|warning| {
            format!("<p class=\"warning\">Note: {}.</p>\n", html::with_code(warning))
        }));
        format!(
            "<div class=\"tiles\">{tiles}</div>\n{}{warnings}",
            paragraph(&format!("{} {meaning}", describe::verdict(plan).join(" ")))
        )
    }

    fn learners(&self) -> Result<String, Failure> {
        let errors = |plan| {
            self.problem.estimation_errors(
                plan,
                Truth::DrawnFromPrior,
                Sampling::latin_hypercube(512).seed(self.plan.seed),
            )
        };
        let (before, after) = (errors(&Plan::from_routes(Vec::new()))?, errors(self.plan)?);
        let card = |(i, delivery): (usize, &edn_opt::Delivery)| {
            let (before, after, diet) =
                (before[i].mean, after[i].mean, describe::diet(self.plan, &delivery.name));
            let gain = match self.problem.spec().learners[i].criterion {
                Criterion::D => format!("gains {} nats", number(delivery.utility.mean / 2.0)),
                criterion => {
                    format!("gains {} by the {criterion} criterion", number(delivery.utility.mean))
                }
            };
            let body = if diet.is_empty() {
                paragraph("Gets nothing.")
            } else {
                let (shown, rest) = diet.split_at(diet.len().min(BARS));
                let more = Table::new(
                    ["Experiment", ">Rate"],
                    rest.iter().map(|&(name, rate)| [name.into(), number(rate)]),
                );
                format!(
                    "{}<h4>Model error: {} lower</h4>{}<h4>Rate of each experiment</h4>{}{}",
                    paragraph(&format!(
                        "Gets {} samples per unit of time, and {gain}.",
                        number(delivery.rate)
                    )),
                    percent((1.0 - after / before).max(0.0)),
                    bars(&[("before", before), ("after", after)], "error"),
                    bars(shown, "rate"),
                    html::folded(&format!("{} more", rest.len()), &more),
                )
            };
            format!("<article><h3>{}</h3>{body}</article>\n", escape(&delivery.name))
        };
        let cards = String::from_iter(self.plan.learners.iter().enumerate().map(card));
        let note = paragraph(
            "Model error is the expected distance between a learner's estimate and the true coefficients.",
        );
        Ok(format!("{note}<div class=\"cards\">{cards}</div>\n"))
    }

    fn links(&self) -> String {
        let upgrades = match describe::upgrades(self.plan, 10) {
            upgrades if upgrades.rows.is_empty() => {
                paragraph("None: more capacity on any one link would add nothing.")
            }
            upgrades => {
                let caution = describe::in_series(self.plan, 10).unwrap_or_default();
                paragraph(&format!(
                    "A price holds for a small increase, until another link becomes the limit. {caution}"
                )) + &table(&upgrades)
            }
        };
        let row = |link: &edn_opt::LinkLoad| {
            [
                format!("{} → {}", link.from, link.to),
                number(link.load),
                number(link.capacity),
                number(link.price),
            ]
        };
        let all =
            Table::new(["Link", ">Load", ">Capacity", ">Price"], self.plan.links.iter().map(row));
        upgrades + &html::folded("Every link in use", &all)
    }
}

fn comparison(contenders: &[Contender]) -> String {
    let utilities = Vec::from_iter(
        contenders.iter().map(|contender| (contender.algorithm.as_str(), contender.utility.mean)),
    );
    paragraph(
        "Utility on common random numbers. All are held against the tightest upper bound found.",
    ) + &bars(&utilities, "rate")
        + &table(&describe::comparison(contenders))
}

fn simulation(outcome: &Outcome) -> String {
    let intro = format!(
        "{} runs through first-in first-out queues, each after a warm-up of {}.",
        outcome.runs,
        number(outcome.warm_up)
    );
    format!(
        "{}{}<h3>The longest queues</h3>{}",
        paragraph(&intro),
        table(&describe::simulation(outcome)),
        table(&describe::queues(outcome, 8))
    )
}

fn stages(curve: &[Checkpoint]) -> String {
    let ends = curve.chunk_by(|a, b| a.stage == b.stage).filter_map(<[_]>::last);
    paragraph(
        "Each stage takes the posteriors as its priors and plans again. The utility is the gain over the first priors.",
    ) + &curve::figure(curve)
        + &table(&describe::stages(ends))
}
