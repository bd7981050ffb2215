//! Tables of events for an [`Adaptation`], and the table of its course.

use std::path::{Path, PathBuf};

use edn_opt::{Adaptation, Change, Course, Event, Moment, Network, Part, Problem, Unit};
use edn_text::Frame;

use crate::error::Error;
use crate::files::Files;
use crate::text_file::error_in_table;
use crate::units::{Quantity, is_unlimited, needs_no_unit, unit_seconds_of};
use crate::warning::Warning;

const COLUMNS: [&str; 7] = ["round", "event", "from", "to", "name", "value", "one_way"];

/// A column for the author's own words, which is passed over.
const NOTES: [&str; 3] = ["note", "notes", "comment"];

/// Each kind of event, and the columns that it takes beside `round` and `event`.
const KINDS: [(&str, &[&str]); 6] = [
    ("fail", &["from", "to", "one_way"]),
    ("return", &["from", "to", "one_way"]),
    ("capacity", &["from", "to", "one_way", "name", "value"]),
    ("rate", &["name", "value"]),
    ("join", &["name"]),
    ("leave", &["name"]),
];

/// The events of a CSV file or a workbook, each of which knows its row.
#[derive(Debug, Clone)]
pub struct EventTable {
    path: PathBuf,
    events: Vec<Event>,
    lines: Vec<usize>,
    warnings: Vec<Warning>,
}

impl EventTable {
    /// Reads a table with the columns `round` and `event`, and those of `from`, `to`, `one_way`, `name`
    /// and `value` that its events need. Its capacities are plain numbers.
    ///
    /// # Errors
    /// The file cannot be read, has other columns, or has a row that is no event.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_with(path.as_ref(), None)
    }

    /// The same, for a problem whose capacities may have units. Those of the events then have them too.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_for(path: impl AsRef<Path>, problem: &Problem) -> Result<Self, Error> {
        Self::read_with(path.as_ref(), unit_seconds_of(problem.spec()))
    }

    fn read_with(path: &Path, unit_seconds: Option<f64>) -> Result<Self, Error> {
        let frame = Frame::from_bytes(Files::default().bytes(path)?, None)
            .map_err(|error| error_in_table(path, error.row(), error))?;
        check_headings(&frame).map_err(|cause| Error::invalid(path, cause))?;
        let mut table =
            Self { path: path.into(), events: Vec::new(), lines: Vec::new(), warnings: Vec::new() };
        for row in 0..frame.height() {
            table.lines.push(frame.line(row));
            let cells = Row { frame: &frame, row, unit_seconds };
            let event = cells.event().map_err(|cause| table.error_at(row, cause))?;
            if let Some(doubt) =
                cells.text("value").and_then(|text| Quantity::parse(text).ok()?.doubt())
            {
                let (path, line) = (path.display(), frame.line(row));
                table.warnings.push(Warning::new(format!("{path}: row {line}, {doubt}")));
            }
            table.events.push(event);
        }
        Ok(table)
    }

    /// The events, in the table's order.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// What its author should be told.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Runs an adaptation on these events.
    ///
    /// # Errors
    /// The outer error names the row of an event that does not fit the problem. The inner is any other
    /// of [`Adaptation::run`].
    pub fn run(
        &self,
        adaptation: &Adaptation,
        problem: &Problem,
        on_round: impl FnMut(&Moment),
    ) -> Result<Result<Course, edn_opt::Error>, Error> {
        match adaptation.run(problem, &self.events, on_round) {
            Err(edn_opt::Error::Invalid { part: Part::Event(row), field, cause }) => {
                Err(self.error_at(row, format!("`{field}`: {cause}")))
            }
            outcome => Ok(outcome),
        }
    }

    fn error_at(&self, row: usize, cause: String) -> Error {
        let line = self.lines[row];
        error_in_table(&self.path, Some(line), format!("row {line}, {cause}"))
    }
}

fn check_headings(frame: &Frame) -> Result<(), String> {
    let headings = frame.headings().unwrap_or_default();
    if let Some(missing) =
        ["round", "event"].into_iter().find(|name| frame.find_column(name).is_none())
    {
        return Err(format!(
            "there is no column `{missing}`; start the table with the row `{}`",
            COLUMNS.join(",")
        ));
    }
    for (column, heading) in headings.iter().enumerate() {
        let is_known =
            COLUMNS.iter().chain(&NOTES).any(|known| frame.find_column(known) == Some(column));
        // pandas and R write the rows' numbers under no heading.
        if !is_known && !heading.is_empty() {
            return Err(format!(
                "the column `{heading}` is unknown or repeated, and remarks go under `note`; {}",
                edn_text::suggest(heading, COLUMNS)
            ));
        }
    }
    Ok(())
}

struct Row<'a> {
    frame: &'a Frame,
    row: usize,
    /// The seconds in the problem's unit of time, if its capacities have units.
    unit_seconds: Option<f64>,
}

impl Row<'_> {
    fn event(&self) -> Result<Event, String> {
        let round = self.number("round")?;
        if round.fract() != 0.0 || !(1.0..=f64::from(u32::MAX)).contains(&round) {
            return Err(format!("`round`: must be a whole number from 1, and it is {round}"));
        }
        let kind = self.required("event")?.to_lowercase();
        let Some((_, columns)) = KINDS.iter().find(|(name, _)| *name == kind) else {
            let hint = edn_text::suggest(&kind, KINDS.map(|(name, _)| name));
            return Err(format!("`event`: there is no event `{kind}`; {hint}"));
        };
        let is_spare = |column: &&&str| !columns.contains(column) && self.text(column).is_some();
        if let Some(spare) = COLUMNS[2..].iter().find(is_spare) {
            return Err(format!(
                "`{spare}`: `{kind}` takes only `{}`; leave this cell empty",
                columns.join("`, `")
            ));
        }
        let (change, unit) = match kind.as_str() {
            "capacity" => self.change_of_capacity()?,
            _ => (self.other_change(&kind)?, Unit::default()),
        };
        let mut event = Event::new(round as usize, change);
        event.unit = unit;
        Ok(event)
    }

    /// The new capacity of the shared limit under `name`, or else of a link, and its unit.
    fn change_of_capacity(&self) -> Result<(Change, Unit), String> {
        let Some(name) = self.text("name") else {
            let (from, to) = (self.required("from")?.into(), self.required("to")?.into());
            let (one_way, (capacity, unit)) = (self.one_way()?, self.capacity()?);
            return Ok((Change::Capacity { from, to, one_way, capacity }, unit));
        };
        if ["from", "to", "one_way"].iter().any(|column| self.text(column).is_some()) {
            return Err("`name`: `capacity` takes a link's `from` and `to`, or a shared limit's `name`; leave this cell empty, or those".into());
        }
        let (capacity, unit) = self.capacity()?;
        Ok((Change::SharedCapacity { name: name.into(), capacity }, unit))
    }

    fn other_change(&self, kind: &str) -> Result<Change, String> {
        let name = |column| self.required(column).map(String::from);
        Ok(match kind {
            "fail" => {
                Change::Fail { from: name("from")?, to: name("to")?, one_way: self.one_way()? }
            }
            "return" => {
                Change::Return { from: name("from")?, to: name("to")?, one_way: self.one_way()? }
            }
            "rate" => Change::Rate { source: name("name")?, rate: self.number("value")? },
            "join" => Change::Join { learner: name("name")? },
            _ => Change::Leave { learner: name("name")? },
        })
    }

    /// A cell's text, unless it is empty, or is R's mark for that.
    fn text(&self, column: &str) -> Option<&str> {
        let text = self.frame.text(self.row, self.frame.find_column(column)?);
        (!matches!(text, "" | "NA")).then_some(text)
    }

    fn required(&self, column: &str) -> Result<&str, String> {
        let text =
            self.frame.find_column(column).map_or("", |column| self.frame.text(self.row, column));
        if text.is_empty() {
            Err(format!("`{column}`: this event needs one; fill it in"))
        } else {
            Ok(text)
        }
    }

    fn number(&self, column: &str) -> Result<f64, String> {
        self.required(column)?;
        let place = self.frame.find_column(column).unwrap_or_default();
        self.frame.number(self.row, place).map_err(|error| format!("`{column}`: {error}"))
    }

    fn capacity(&self) -> Result<(f64, Unit), String> {
        let text = self.required("value")?;
        let plain = if is_unlimited(text) { Ok(Network::UNLIMITED) } else { self.number("value") };
        let refuse = |cause: &str| Err(format!("`value`: {cause}"));
        match (plain, self.unit_seconds) {
            (Ok(capacity), Some(_)) if !needs_no_unit(capacity) => refuse(&format!(
                "the problem's capacities have units; give this one too, as in `{capacity} kB/day`"
            )),
            (Ok(capacity), _) => Ok((capacity, Unit::default())),
            (Err(_), Some(unit_seconds)) => Quantity::parse(text)
                .and_then(|quantity| quantity.as_capacity(unit_seconds))
                .or_else(|cause| refuse(&cause)),
            (Err(_), None) if Quantity::parse(text).is_ok() => refuse(
                "the problem's capacities are plain numbers; write this one without a unit too",
            ),
            (Err(cause), None) => Err(cause),
        }
    }

    fn one_way(&self) -> Result<bool, String> {
        match self.text("one_way").map(str::to_lowercase).as_deref() {
            None | Some("false" | "no" | "0") => Ok(false),
            Some("true" | "yes" | "1") => Ok(true),
            Some(other) => Err(format!("`one_way`: `{other}` is neither `true` nor `false`")),
        }
    }
}

/// A course as CSV, with a row for each round. A round with events has them, and the rounds that the
/// recovery took if it came.
#[expect(clippy::missing_panics_doc, reason = "writing to memory cannot fail")]
pub fn course_to_csv(course: &Course) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let headings = [
        "round",
        "utility",
        "optimum",
        "share",
        "messages",
        "events",
        "recovery_rounds",
        "optimum_stderr",
    ];
    writer.write_record(headings).expect("memory takes the headings");
    let mut recoveries = course.recoveries.iter().peekable();
    for moment in &course.rounds {
        let recovery = recoveries.next_if(|recovery| recovery.round == moment.round);
        let events =
            recovery.map(|recovery| edn_text::inert(&recovery.events.join("; ")).into_owned());
        let taken = recovery.and_then(|recovery| recovery.rounds);
        let row = (
            moment.round,
            moment.utility,
            moment.optimum,
            moment.share(),
            moment.messages,
            events,
            taken,
            moment.optimum_stderr,
        );
        writer.serialize(row).expect("rows are as long as the headings");
    }
    let bytes = writer.into_inner().expect("memory needs no flushing");
    String::from_utf8(bytes).expect("every cell is text")
}
