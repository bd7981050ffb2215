//! Table I, and the table that sets Theorem 2 beside practice.

use anyhow::Result;
use edn_opt::algorithm::{FrankWolfe, Newton};
use edn_opt::{Guarantee, Solver, Tolerances};

use super::config::{Row, Table};
use super::records::{Method, Metric, Point, Record, Summary, UTILITY};
use super::runs::{Effort, certified_share};
use crate::markdown;

const HEADINGS: [&str; 11] = [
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

pub(super) fn table_1(table: &Table, records: &[Record], effort: &Effort) -> String {
    let rows: Vec<_> = table.rows.iter().map(|row| table_1_row(table, row, records)).collect();
    let [low, high] = table.scenario.capacity;
    format!(
        "{}\nMean ± s.d. over {} seeds, with K = {} and capacities of {low} to {high}. The paper's sizes are in\n\
         brackets where they differ. The last column is the least certified share over the seeds.\n",
        markdown::table(HEADINGS, &rows),
        effort.seeds.len(),
        effort.iterations,
    )
}

fn table_1_row(table: &Table, row: &Row, records: &[Record]) -> [String; HEADINGS.len()] {
    let point = Point::of_row(row, records);
    let Summary { mean, deviation } = point.summary(Method::FrankWolfe, UTILITY);
    let size = |metric: Metric, printed: usize| {
        let ours = point.mean(Method::FrankWolfe, metric).round() as usize;
        if ours == printed { ours.to_string() } else { format!("{ours} ({printed})") }
    };
    let shares = point.values(Method::FrankWolfe, |record| record.certified_share);
    let least_share = shares.into_iter().fold(1.0, f64::min);
    [
        row.label(),
        size(|record| record.nodes as f64, row.paper.nodes),
        size(|record| record.links as f64, row.paper.links),
        table.scenario.experiments.to_string(),
        table.scenario.types.unwrap_or(row.learners).to_string(),
        row.sources.to_string(),
        row.learners.to_string(),
        format!("{:.2}", row.paper.utility),
        format!("{mean:.1} ± {deviation:.1}"),
        format!("{:+.1}%", 100.0 * row.relative_error(mean)),
        percent(least_share),
    ]
}

/// What Theorem 2 asks for on one row's problem, beside what some smaller settings achieve.
pub(super) fn theorem_2(table: &Table, row_name: &str, seed: u64) -> Result<String> {
    let row = table.row(row_name)?;
    let problem = table.problem(row, seed)?;
    let tolerances = Tolerances { failure: 0.01, truncation: 0.01, additive: 1.0 };
    let guarantee = Guarantee::new(&problem, tolerances)?;
    let mut rows = vec![[
        "Theorem 2".into(),
        format!("{:.1e}", guarantee.iterations),
        format!("{:.1e}", guarantee.samples),
        guarantee.last_term.to_string(),
        format!("{:.1}% less 1, promised", 100.0 * guarantee.share),
    ]];

    let mut usual = frank_wolfe(100, 100);
    let mut small = frank_wolfe(20, 10);
    // Newton has no row. It runs because its bound, the tightest, also certifies the others.
    let mut newton = Newton::default();
    let plans =
        Solver::new().seed(seed).compare(&problem, &mut [&mut usual, &mut small, &mut newton])?;
    for (settings, plan) in [usual, small].iter().zip(&plans) {
        rows.push([
            "In practice".into(),
            settings.iterations.to_string(),
            settings.samples.to_string(),
            "2 max λT".into(),
            format!("{}, certified", percent(certified_share(plan))),
        ]);
    }
    Ok(format!(
        "{}\n{}, seed {seed}: λ_MAX = {:.1} and G_MAX = {:.1}, with ε₀ = ε₁ = 0.01 and ε₂ = 1.\n",
        markdown::table(["", "K", "N", "n′", "Share of the optimum"], &rows),
        row.label(),
        guarantee.max_rate,
        guarantee.max_gain,
    ))
}

fn frank_wolfe(iterations: usize, samples: usize) -> FrankWolfe {
    let mut settings = FrankWolfe::default();
    settings.iterations = iterations;
    settings.samples = samples;
    settings
}

/// Rounded down, so that it never claims too much.
fn percent(share: f64) -> String {
    format!("{:.2}%", (share * 1e4).floor() / 100.0)
}
