//! The paper's Table I, Figure 1 and Figure 2.

mod charts;
mod check;
mod claims;
mod config;
mod records;
mod runs;
mod tables;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use self::charts::Chart;
use self::config::{PAPER_ITERATIONS, Sweeps, Table};
use self::records::Record;
use self::runs::Effort;
use crate::workspace::Metadata;

const DEFAULT_SEEDS: u32 = 5;

/// The fewest seeds that have a standard deviation, so that `--quick` still draws whiskers.
const QUICK_SEEDS: u32 = 2;

/// At 20 steps Frank–Wolfe is already within 1% of the optimum.
const QUICK_ITERATIONS: usize = 20;

/// The range of capacities in the paper's text. Its table comes from a tenth of these.
const PRINTED_CAPACITIES: [f64; 2] = [50.0, 100.0];

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// How many random problems each point is the mean of [default: 5, or 2 with --quick]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    seeds: Option<u32>,
    /// The first seed
    #[arg(long, value_name = "FIRST", default_value_t = 0)]
    seed: u64,
    /// Run only one part
    #[arg(long, value_parser = ["table", "sweeps"])]
    only: Option<String>,
    /// Fewer seeds, and 20 steps in place of 100
    #[arg(long)]
    quick: bool,
    /// Where to write [default: target/reproduce]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Use the text's capacities of 50 to 100 for the table
    #[arg(long)]
    as_printed: bool,
    /// Read geant.txt, dtelekom.txt and abilene.txt from this folder, where it has them
    #[arg(long, value_name = "DIR")]
    topologies: Option<PathBuf>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let table = self.table()?;
        let sweeps: Sweeps = config::read("sweeps.toml")?;
        let effort = self.effort();
        let output = Output::create(self.out.clone())?;

        let mut claims = Vec::new();
        let mut table_records = None;
        if self.includes("table") {
            let records = runs::table(&table, &effort)?;
            output.show("table.md", &tables::table_1(&table, &records, &effort))?;
            output.show("theorem2.md", &tables::theorem_2(&table, &sweeps.topology, self.seed)?)?;
            output.write_figure("topologies.csv", &records, &charts::figure_1(&table, &records))?;
            claims.extend(claims::of_table(&table, &records));
            table_records = Some(records);
        }
        if self.includes("sweeps") {
            let records = runs::sweeps(&sweeps, &table, &effort)?;
            output.write_figure("sweeps.csv", &records, &charts::figure_2(&sweeps, &records))?;
            claims.extend(claims::of_sweeps(&sweeps, &records));
        }
        output.show("claims.md", &claims::to_markdown(&claims))?;
        say!("Wrote tables, CSV and charts to {}.", output.folder.display());

        // Other capacities and other maps are not expected to give the paper's figures.
        let is_papers_setting = !self.as_printed && self.topologies.is_none();
        if is_papers_setting && let Some(records) = &table_records {
            check::table_1(&table, records, &effort)?;
        }
        Ok(())
    }

    fn includes(&self, part: &str) -> bool {
        self.only.as_ref().is_none_or(|only| only == part)
    }

    fn effort(&self) -> Effort {
        let default_seeds = if self.quick { QUICK_SEEDS } else { DEFAULT_SEEDS };
        let offsets = 0..self.seeds.unwrap_or(default_seeds);
        Effort {
            seeds: offsets.map(|offset| self.seed.wrapping_add(offset.into())).collect(),
            iterations: if self.quick { QUICK_ITERATIONS } else { PAPER_ITERATIONS },
        }
    }

    /// The table's configuration, with the changes that the options ask for.
    fn table(&self) -> Result<Table> {
        let mut table: Table = config::read("table.toml")?;
        if self.as_printed {
            table.scenario.capacity = PRINTED_CAPACITIES;
        }
        if let Some(folder) = &self.topologies {
            let maps = table.take_maps_from(folder)?;
            ensure!(
                maps > 0,
                "{} holds none of geant.txt, dtelekom.txt and abilene.txt",
                folder.display()
            );
        }
        Ok(table)
    }
}

/// Where the results go.
struct Output {
    folder: PathBuf,
}

impl Output {
    fn create(folder: Option<PathBuf>) -> Result<Self> {
        let folder = match folder {
            Some(folder) => folder,
            None => Metadata::read()?.target_directory.join("reproduce"),
        };
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Self { folder })
    }

    fn write(&self, name: &str, text: &str) -> Result<()> {
        std::fs::write(self.folder.join(name), text)
            .with_context(|| format!("cannot write {name} in {}", self.folder.display()))
    }

    /// Prints a table, and writes it too.
    fn show(&self, name: &str, table: &str) -> Result<()> {
        say!("{table}");
        self.write(name, table)
    }

    /// Writes a figure's charts, and the records behind them.
    fn write_figure(&self, csv_name: &str, records: &[Record], charts: &[Chart]) -> Result<()> {
        self.write(csv_name, &records::to_csv(records)?)?;
        charts.iter().try_for_each(|chart| self.write(&chart.file_name, &chart.svg))
    }
}
