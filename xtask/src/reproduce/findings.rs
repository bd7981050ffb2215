//! The table, and the paper's claims as the numbers judge them.

use anyhow::Result;
use edn_opt::algorithm::{FrankWolfe, Newton};
use edn_opt::{Guarantee, Solver, Tolerances};

use super::config::{Row, Sweeps, Table};
use super::runs::{Figure, Point, Record, SWEEPS, mean_and_deviation};

const BASELINES: [&str; 2] = ["max-sum", "max-alpha"];
const UTILITY: Figure = |record| record.utility;

/// The three measures, each with the sign that makes more better.
const MEASURES: [(&str, Figure); 3] = [
    ("utility", UTILITY),
    ("error, true model at the prior's mean", |record| -record.error),
    ("error, true model drawn from the prior", |record| -record.error_drawn),
];

/// A claim, whether it held, and the evidence.
type Claim = [String; 3];

pub(super) fn table(table: &Table, records: &[Record], iterations: usize) -> String {
    let points = Point::rows(table, records);
    let line = |(row, point): (&Row, &Point)| {
        let (mean, deviation) = mean_and_deviation(&point.values("fw", UTILITY));
        let size = |figure: Figure, printed: usize| match point.mean("fw", figure).round() as usize
        {
            ours if ours == printed => ours.to_string(),
            ours => format!("{ours} ({printed})"),
        };
        let share =
            point.values("fw", |record| record.certified_share).into_iter().fold(1.0, f64::min);
        [
            point.label.clone(),
            size(|record| record.nodes as f64, row.paper.nodes),
            size(|record| record.links as f64, row.paper.links),
            table.scenario.experiments.to_string(),
            table.scenario.types.unwrap_or(row.learners).to_string(),
            row.sources.to_string(),
            row.learners.to_string(),
            format!("{:.2}", row.paper.utility),
            format!("{mean:.1} ± {deviation:.1}"),
            format!("{:+.1}%", 100.0 * (mean / row.paper.utility - 1.0)),
            percent(share),
        ]
    };
    let headings = [
        "Graph",
        "\\|V\\|",
        "\\|E\\|",
        "Experiments",
        "Types",
        "Sources",
        "Learners",
        "Paper's U_FW",
        "Our U_FW",
        "Off by",
        "Of optimum",
    ];
    let ([low, high], seeds) = (
        table.scenario.capacity,
        points.first().map_or(0, |point| point.values("fw", UTILITY).len()),
    );
    format!(
        "{}\nMean ± s.d. over {seeds} seeds, with K = {iterations} and capacities of {low} to {high}. The paper's sizes are in\n\
         brackets where they differ. The last column is the least certified share over the seeds.\n",
        crate::markdown::table(headings, &Vec::from_iter(table.rows.iter().zip(&points).map(line))),
    )
}

/// What Theorem 2 asks for on one row's problem, beside what some smaller settings achieve.
pub(super) fn theorem(table: &Table, name: &str, seed: u64) -> Result<String> {
    let row = table.row(name)?;
    let problem = table.problem(row, seed)?;
    let asked =
        Guarantee::new(&problem, Tolerances { failure: 0.01, truncation: 0.01, additive: 1.0 })?;
    let mut tried = [(100, 100), (20, 10)].map(|sizes| {
        let mut fw = FrankWolfe::default();
        (fw.iterations, fw.samples) = sizes;
        fw
    });
    let [usual, small] = &mut tried;
    let plans =
        Solver::new().seed(seed).compare(&problem, &mut [usual, small, &mut Newton::default()])?;

    let [k, n, last] = [asked.iterations, asked.samples, asked.last_term];
    let promise = format!("{:.1}% less 1, promised", 100.0 * asked.share);
    let mut rows = vec![[
        "Theorem 2".into(),
        format!("{k:.1e}"),
        format!("{n:.1e}"),
        last.to_string(),
        promise,
    ]];
    for (fw, plan) in tried.iter().zip(&plans) {
        let share =
            format!("{}, certified", percent(1.0 - plan.bound.map_or(1.0, |bound| bound.gap)));
        rows.push([
            "In practice".into(),
            fw.iterations.to_string(),
            fw.samples.to_string(),
            "2 max λT".into(),
            share,
        ]);
    }
    Ok(format!(
        "{}\n{}, seed {seed}: λ_MAX = {:.1} and G_MAX = {:.1}, with ε₀ = ε₁ = 0.01 and ε₂ = 1.\n",
        crate::markdown::table(["", "K", "N", "n′", "Share of the optimum"], &rows),
        row.label(),
        asked.max_rate,
        asked.max_gain,
    ))
}

/// Rounded down, so that it never claims too much.
fn percent(share: f64) -> String {
    format!("{:.2}%", (share * 1e4).floor() / 100.0)
}

pub(super) fn table_claims(table: &Table, records: &[Record]) -> Vec<Claim> {
    let points = Point::rows(table, records);
    let near = |(row, point): (&Row, &Point)| {
        (point.label.clone(), (point.mean("fw", UTILITY) / row.paper.utility - 1.0).abs() <= 0.08)
    };
    let mut claims = vec![judge(
        "Table I: U_FW is within 8% of the paper's",
        table.rows.iter().zip(&points).map(near),
    )];
    claims.extend(rankings("Fig. 1", &points));
    claims
}

pub(super) fn sweep_claims(sweeps: &Sweeps, records: &[Record]) -> Vec<Claim> {
    let points = SWEEPS.iter().flat_map(|sweep| {
        sweeps.factors.iter().map(|&factor| Point::of_sweep(sweep, factor, records))
    });
    let mut claims = rankings("Fig. 2", &Vec::from_iter(points));
    let [twice, four_times] = [2.0, 4.0].map(|factor| Point::of_sweep("rate", factor, records));
    for (measure, figure) in MEASURES
        .into_iter()
        .filter(|_| [2.0, 4.0].iter().all(|factor| sweeps.factors.contains(factor)))
    {
        let (ours, [sum, alpha]) =
            (twice.mean("fw", figure), BASELINES.map(|baseline| four_times.mean(baseline, figure)));
        claims.push([
            format!(
                "Fig. 2: FW at twice the rates beats both baselines at four times, in {measure}"
            ),
            verdict(ours > sum.max(alpha)),
            format!("{:.2} against {:.2} and {:.2}", ours.abs(), sum.abs(), alpha.abs()),
        ]);
    }
    claims
}

fn rankings(part: &str, points: &[Point]) -> Vec<Claim> {
    let beats = |point: &Point, ours, others: &[&str], figure| {
        others.iter().all(|other| point.mean(ours, figure) > point.mean(other, figure))
    };
    let mut claims = Vec::from_iter(MEASURES.map(|(measure, figure)| {
        let cases = points
            .iter()
            .map(|point| (point.label.clone(), beats(point, "fw", &BASELINES, figure)));
        judge(&format!("{part}: FW beats both baselines in {measure}"), cases)
    }));
    for (pga, steps) in [("pga", "1/(k+1)"), ("pga-constant", "0.01")] {
        let second = |point: &Point| {
            beats(point, "fw", &[pga], UTILITY) && beats(point, pga, &BASELINES, UTILITY)
        };
        claims.push(judge(
            &format!("{part}: PGA with steps of {steps} is second in utility"),
            points.iter().map(|point| (point.label.clone(), second(point))),
        ));
    }
    claims
}

/// A claim that must hold in every case.
fn judge(claim: &str, cases: impl Iterator<Item = (String, bool)>) -> Claim {
    let (held, failed): (Vec<_>, Vec<_>) = cases.partition(|(_, held)| *held);
    let mut evidence = format!("{} of {}", held.len(), held.len() + failed.len());
    if !held.is_empty() && !failed.is_empty() {
        evidence += &format!(
            "; not {}",
            Vec::from_iter(failed.iter().map(|(label, _)| label.as_str())).join(", ")
        );
    }
    [claim.into(), verdict(failed.is_empty()), evidence]
}

fn verdict(held: bool) -> String {
    if held { "held" } else { "not held" }.into()
}
