//! The paper's Table I, Figure 1 and Figure 2.

mod charts;
mod config;
mod findings;
mod runs;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use self::config::{Sweeps, Table};
use self::runs::Record;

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
        let seeds = Vec::from_iter(
            (0..self.seeds.unwrap_or(if self.quick { 2 } else { 5 }))
                .map(|i| self.seed.wrapping_add(i.into())),
        );
        let iterations = if self.quick { 20 } else { 100 };
        let (mut table, sweeps): (Table, Sweeps) =
            (config::read("table.toml")?, config::read("sweeps.toml")?);
        if self.as_printed {
            table.scenario.capacity = [50.0, 100.0];
        }
        if let Some(folder) = &self.topologies {
            ensure!(
                table.take_maps_from(folder)? > 0,
                "{} holds none of geant.txt, dtelekom.txt and abilene.txt",
                folder.display()
            );
        }
        let out = self.out.map_or_else(
            || crate::workspace::Metadata::read().map(|m| m.target_directory.join("reproduce")),
            Ok,
        )?;
        std::fs::create_dir_all(&out).with_context(|| format!("cannot make {}", out.display()))?;
        let write = |name: &str, text: &str| {
            std::fs::write(out.join(name), text)
                .with_context(|| format!("cannot write {name} in {}", out.display()))
        };
        let style = ProgressStyle::with_template("{prefix} [{bar:30}] {pos}/{len}, {elapsed}")?
            .progress_chars("=> ");
        let bar = |part: &'static str| {
            ProgressBar::no_length().with_prefix(part).with_style(style.clone())
        };

        let mut claims = Vec::new();
        if self.only.as_deref() != Some("sweeps") {
            let records = runs::table(&table, &seeds, iterations, &bar("Table I"))?;
            let text = findings::table(&table, &records, iterations);
            say!("{text}");
            write("table.md", &text)?;
            let theorem = findings::theorem(&table, &sweeps.topology, self.seed)?;
            say!("{theorem}");
            write("theorem2.md", &theorem)?;
            write("topologies.csv", &csv(&records)?)?;
            charts::figure_1(&table, &records)
                .iter()
                .try_for_each(|(name, svg)| write(name, svg))?;
            claims.extend(findings::table_claims(&table, &records));
        }
        if self.only.as_deref() != Some("table") {
            let records = runs::sweeps(&sweeps, &table, &seeds, iterations, &bar("Figure 2"))?;
            write("sweeps.csv", &csv(&records)?)?;
            charts::figure_2(&sweeps, &records)
                .iter()
                .try_for_each(|(name, svg)| write(name, svg))?;
            claims.extend(findings::sweep_claims(&sweeps, &records));
        }
        let claims = crate::markdown::table(["Claim", "Verdict", "Evidence"], &claims);
        write("claims.md", &claims)?;
        say!("{claims}\nWrote tables, CSV and charts to {}.", out.display());
        Ok(())
    }
}

fn csv(records: &[Record]) -> Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    records.iter().try_for_each(|record| writer.serialize(record))?;
    Ok(String::from_utf8(writer.into_inner()?)?)
}
