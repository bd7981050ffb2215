//! Invented logs, and the ways in which a logger may save them.

use std::io::Write;

use edn_text::{Long, ReadOptions};
use proptest::prelude::*;

/// In the order of a record's columns.
const HEADINGS: [&str; 4] = ["x", "y", "site", "when"];

/// Names that would be alike as numbers, or that need quotes.
const STATIONS: [&str; 6] = ["007", "7", "1.1", "1.10", "Köln, Süd", "roof"];

/// What a row says.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Reading {
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub site: String,
    pub when: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Delimited(char),
    /// Semicolons, and decimal commas.
    Continental,
    Long,
    JsonLines,
    JsonArray,
    /// JSON lines, each behind its MQTT topic.
    Messages,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16,
    Gzip,
}

/// The rows between two starts of a logger, which has its columns in another order each time.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub readings: Vec<Reading>,
    order: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Log {
    pub runs: Vec<Run>,
    pub format: Format,
    pub encoding: Encoding,
    pub ending: &'static str,
    pub has_title: bool,
}

pub(crate) fn options() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.columns = vec!["x".into(), "y".into()];
    options.station_column = Some("site".into());
    options.time_columns = vec!["when".into()];
    options.long = Some(Long::new("name", "value"));
    options
}

pub(crate) fn logs() -> impl Strategy<Value = Log> {
    use Format::{Continental, Delimited, JsonArray, JsonLines, Messages};
    let formats = [
        Delimited(','),
        Delimited('\t'),
        Continental,
        Format::Long,
        JsonLines,
        JsonArray,
        Messages,
    ];
    let encodings = [Encoding::Utf8, Encoding::Utf8WithMark, Encoding::Utf16, Encoding::Gzip];
    let row = (-99_999..99_999, -999..999, prop::sample::select(&STATIONS[..]));
    let run = (prop::collection::vec(row, 1..24), Just(vec![0, 1, 2, 3]).prop_shuffle());
    let manner = (prop::sample::select(formats.to_vec()), prop::sample::select(encodings.to_vec()));
    let endings = prop::sample::select(&["\n", "\r\n", "\r"][..]);
    (prop::collection::vec(run, 1..4), manner, endings, any::<bool>()).prop_map(
        |(runs, (format, encoding), ending, has_title)| {
            let mut seconds = 1_900_000_000_u64;
            let mut reading = |(x, y, site): (i32, i32, &str)| {
                seconds += 60;
                let (x, y) = (Some(f64::from(x) / 100.0), Some(f64::from(y) / 10.0));
                Reading { x, y, site: site.into(), when: seconds.to_string() }
            };
            let run = |(rows, order): (Vec<_>, _)| Run {
                readings: rows.into_iter().map(&mut reading).collect(),
                order,
            };
            Log { runs: runs.into_iter().map(run).collect(), format, encoding, ending, has_title }
        },
    )
}

impl Log {
    pub(crate) fn readings(&self) -> Vec<Reading> {
        self.runs.iter().flat_map(|run| run.readings.clone()).collect()
    }

    /// The same log, whose last run goes over its readings again until it has so many `rows`.
    pub(crate) fn lengthened(mut self, rows: usize) -> Self {
        let readings = &mut self.runs.last_mut().unwrap().readings;
        let start: u64 = readings[0].when.parse().unwrap();
        let later = |(step, reading): (u64, &Reading)| Reading {
            when: (start + 60 * step).to_string(),
            ..reading.clone()
        };
        *readings = (0..).zip(readings.iter().cycle().take(rows)).map(later).collect();
        self
    }

    /// A log for each of so many files, to which its rows are dealt in turn.
    pub(crate) fn dealt(&self, files: usize) -> Vec<Self> {
        let hand = |file: usize| {
            let readings = self.readings().into_iter().skip(file).step_by(files).collect();
            let order = self.runs[file % self.runs.len()].order.clone();
            Self { runs: vec![Run { readings, order }], ..self.clone() }
        };
        (0..files.min(self.readings().len())).map(hand).collect()
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.encode(&self.lines())
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        let objects = self.runs.iter().flat_map(|run| run.readings.iter().map(|it| run.object(it)));
        match self.format {
            Format::JsonLines => objects.collect(),
            Format::Messages => objects.map(|object| format!("farm/air {object}")).collect(),
            Format::JsonArray => {
                let array = format!("[\n{}\n]", objects.collect::<Vec<_>>().join(",\n"));
                array.lines().map(String::from).collect()
            }
            format => {
                let title = self.has_title.then(|| "Field logger 3".to_owned());
                title
                    .into_iter()
                    .chain(self.runs.iter().flat_map(|run| run.table(format)))
                    .collect()
            }
        }
    }

    pub(crate) fn encode(&self, lines: &[String]) -> Vec<u8> {
        let text = lines.join(self.ending) + self.ending;
        match self.encoding {
            Encoding::Utf8 => text.into(),
            Encoding::Utf8WithMark => format!("\u{feff}{text}").into(),
            Encoding::Utf16 => {
                format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Encoding::Gzip => {
                let mut packer =
                    flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
                packer.write_all(text.as_bytes()).unwrap();
                packer.finish().unwrap()
            }
        }
    }
}

impl Run {
    fn object(&self, reading: &Reading) -> String {
        let [x, y] = [reading.x, reading.y].map(|it| it.unwrap().to_string());
        let values = [x, y, format!("\"{}\"", reading.site), reading.when.clone()];
        let pairs = self.order.iter().map(|&at| format!("\"{}\": {}", HEADINGS[at], values[at]));
        format!("{{{}}}", pairs.collect::<Vec<_>>().join(", "))
    }

    /// Its header and its rows.
    fn table(&self, format: Format) -> Vec<String> {
        let (delimiter, mark) = match format {
            Format::Delimited(delimiter) => (delimiter, "."),
            Format::Continental => (';', ","),
            _ => (',', "."),
        };
        let quoted =
            |cell: &str| if cell.contains(delimiter) { format!("\"{cell}\"") } else { cell.into() };
        let line = |cells: [&str; 4]| {
            self.order
                .iter()
                .map(|&at| quoted(cells[at]))
                .collect::<Vec<_>>()
                .join(&delimiter.to_string())
        };
        let is_long = format == Format::Long;
        let mut lines =
            vec![line(if is_long { ["name", "value", "site", "when"] } else { HEADINGS })];
        for Reading { x, y, site, when } in &self.readings {
            let [x, y] = [x, y].map(|it| it.unwrap().to_string().replace('.', mark));
            if is_long {
                lines.extend([line(["x", &x, site, when]), line(["y", &y, site, when])]);
            } else {
                lines.push(line([&x, &y, site, when]));
            }
        }
        lines
    }
}
