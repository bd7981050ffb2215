//! The options by which a table of readings is read. They are the keys of a `log`.

use std::io;
use std::path::{Path, PathBuf};

use edn_data::{Missing, parse_join};
use edn_io::{Files, RowInput, TableSettings};
use edn_text::{Join, Long};

use crate::sampling::is_stdin;

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Reading the table")]
pub(crate) struct Table {
    /// The column of timestamps, or several that make them up, as in `date,clock`
    #[arg(long, value_name = "COLUMNS")]
    time: Vec<String>,
    /// Their pattern, such as "%d/%m/%Y %H:%M", or unix, unix_ms, unix_us, unix_ns or number
    #[arg(long, value_name = "PATTERN")]
    time_format: Option<String>,
    /// A code for a missing cell, as `-999` or, for one column, `wind=99`; `non-numeric` is all that is
    /// no number; may be repeated
    #[arg(long, value_name = "CODE", allow_negative_numbers = true)]
    missing: Vec<String>,
    /// The columns of names and of values, if there is one reading to a row
    #[arg(long, value_name = "NAME,VALUE", value_parser = long)]
    long: Option<Long>,
    /// Which of those readings make a row: those within a time such as "50 ms", or `last` for each of the
    /// response's with the latest of the others [default: those of one time]
    #[arg(long, value_name = "TIME|last", value_parser = parse_join)]
    join: Option<Join>,
    /// Read only the rows that have this cell, as `measurement=air`; may be repeated
    #[arg(long = "where", value_name = "COLUMN=TEXT", value_parser = assignment)]
    chosen: Vec<(String, String)>,
    /// What a cell is where it is empty or absent, as `rain=0`; may be repeated
    #[arg(long = "default", value_name = "COLUMN=VALUE", value_parser = assignment)]
    defaults: Vec<(String, String)>,
    /// The headings of rows that come without a header, as `time,station,x,y`
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', conflicts_with = "header")]
    headings: Vec<String>,
    /// The line of the headings, where the guess fails
    #[arg(long, value_name = "LINE", value_parser = clap::value_parser!(u32).range(1..))]
    header: Option<u32>,
    /// The sheet of a workbook [default: the first]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Count a row that cannot be read, and go on
    #[arg(long)]
    skip_bad_rows: bool,
}

impl Table {
    /// The settings for rows that may all be from one `station`.
    pub(crate) fn settings(&self, station: Option<&str>) -> TableSettings {
        let mut settings = TableSettings::default();
        settings.sheet.clone_from(&self.sheet);
        settings.header = self.header.map(|line| line as usize);
        settings.station = station.map(String::from);
        settings.skips_bad_rows = self.skip_bad_rows;
        let format = &mut settings.format;
        // A comma before a space is part of a heading, as in `Date Time, GMT-05:00`.
        let split = |text: &String| match text.contains(", ") {
            true => vec![text.clone()],
            false => text.split(',').map(String::from).collect(),
        };
        format.time = self.time.iter().flat_map(split).collect();
        format.time_format.clone_from(&self.time_format);
        format.long.clone_from(&self.long);
        format.conventions.join = self.join;
        format.conventions.chosen.clone_from(&self.chosen);
        format.conventions.defaults.clone_from(&self.defaults);
        format.conventions.headings = self.headings.iter().map(|it| it.trim().into()).collect();
        for code in &self.missing {
            format.missing.extend(&match code.split_once('=') {
                Some((column, own)) if !column.is_empty() => {
                    Missing::default().in_column(column, &[own.into()])
                }
                _ => Missing::new(std::slice::from_ref(code)),
            });
        }
        settings
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (heading, cell) =
        text.split_once('=').ok_or("give a heading and a cell, as in `rain=0`")?;
    Ok((heading.trim().into(), cell.trim().into()))
}

fn long(text: &str) -> Result<Long, &'static str> {
    let (name, value) = text.split_once(',').ok_or("give two headings, as in `parameter,value`")?;
    let key = |text: &'_ str, key: &str| text.strip_prefix(key).unwrap_or(text).to_owned();
    Ok(Long::new(&key(name, "name="), &key(value, "value=")))
}

/// The files at these paths or, for `-`, stdin.
pub(crate) fn input<'a>(files: &'a Files, paths: &'a [PathBuf]) -> RowInput<'a> {
    match paths {
        [only] if is_stdin(only) => {
            RowInput::Reader(Box::new(io::stdin().lock()), Path::new("stdin"))
        }
        _ => RowInput::Files(files, paths),
    }
}
