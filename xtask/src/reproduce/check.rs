//! The check that fails the command, and so CI, when Table I is no longer reproduced.

use anyhow::{Result, ensure};
use edn_opt::Solver;
use edn_opt::algorithm::FrankWolfe;

use super::config::{PAPER_ITERATIONS, Row, TABLE_TOLERANCE, Table};
use super::records::{Method, Point, Record, Summary, UTILITY};
use super::runs::{Effort, in_parallel};

/// The seeds of the table in docs/reproduction.md. The check takes no seeds or steps from the
/// options, so that a quick run gives the verdict of a full one.
const SEEDS: [u64; 5] = [0, 1, 2, 3, 4];

/// Fails if Frank–Wolfe's mean utility misses any row. The `records` of the table serve if their
/// `effort` is the check's own. Otherwise Frank–Wolfe runs again, alone.
pub(super) fn table_1(table: &Table, records: &[Record], effort: &Effort) -> Result<()> {
    let mean_utilities = if effort.seeds == SEEDS && effort.iterations == PAPER_ITERATIONS {
        let points = Point::of_each_row(table, records);
        points.iter().map(|point| point.mean(Method::FrankWolfe, UTILITY)).collect()
    } else {
        in_parallel("Check", &table.rows, |row| mean_utility(table, row))?
    };
    judge(&table.rows, &mean_utilities)?;
    say!(
        "Frank–Wolfe's mean over {} seeds is within {}% of every row of Table I.",
        SEEDS.len(),
        100.0 * TABLE_TOLERANCE
    );
    Ok(())
}

fn mean_utility(table: &Table, row: &Row) -> Result<f64> {
    let mut utilities = Vec::new();
    for seed in SEEDS {
        let problem = table.problem(row, seed)?;
        let mut frank_wolfe = FrankWolfe::default();
        frank_wolfe.iterations = PAPER_ITERATIONS;
        let plan = Solver::new().seed(seed).solve_with(&problem, &mut frank_wolfe)?;
        utilities.push(plan.utility.mean);
    }
    Ok(Summary::of(&utilities).mean)
}

fn judge(rows: &[Row], mean_utilities: &[f64]) -> Result<()> {
    let mut misses = Vec::new();
    for (row, &utility) in rows.iter().zip(mean_utilities) {
        if !row.is_reproduced_by(utility) {
            misses.push(format!(
                "{}: {utility:.1} against {:.2} ({:+.1}%)",
                row.label(),
                row.paper.utility,
                100.0 * row.relative_error(utility)
            ));
        }
    }
    ensure!(
        misses.is_empty(),
        "Frank–Wolfe's mean over {} seeds misses Table I by over {}%\n{}",
        SEEDS.len(),
        100.0 * TABLE_TOLERANCE,
        misses.join("\n")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reproduce::config;

    #[test]
    fn one_row_that_is_over_8_percent_off_fails_the_check() {
        let table: Table = config::read("table.toml").unwrap();
        let with_star_at = |share: f64| {
            let utility =
                |row: &Row| row.paper.utility * if row.name == "star" { share } else { 1.0 };
            let utilities: Vec<f64> = table.rows.iter().map(utility).collect();
            judge(&table.rows, &utilities)
        };
        for share in [0.921, 1.0, 1.079] {
            with_star_at(share).unwrap();
        }
        for share in [0.919, 1.081, f64::NAN] {
            let message = with_star_at(share).unwrap_err().to_string();
            let misses: Vec<&str> = message.lines().skip(1).collect();
            assert!(matches!(misses[..], [miss] if miss.starts_with("star: ")), "{message}");
        }
    }

    #[test]
    fn a_wrong_scenario_fails_the_check() {
        let mut table: Table = config::read("table.toml").unwrap();
        table.rows.retain(|row| row.name == "abilene");
        let quick = Effort { seeds: vec![0], iterations: 20 };
        table_1(&table, &[], &quick).unwrap();

        table.scenario.capacity = [50.0, 100.0];
        let message = table_1(&table, &[], &quick).unwrap_err().to_string();
        assert!(message.contains("Abilene: "), "{message}");
    }
}
