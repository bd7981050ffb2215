//! The iterator of records.

mod progress;
mod table;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::binding::{Binding, BoundRecord, Stamps};
use super::choice::Choice;
use super::half_rows::HalfRows;
use super::input::Input;
use super::merge::Merge;
use super::position::Position;
use super::record::{Fault, Record};
use super::text::Item;
use super::wide::Widener;
use crate::error::Error;
use crate::headings::{find_heading, match_headings};
use crate::options::{Join, ReadOptions};
use crate::stream::Header;

/// The rows of one or more tables, one at a time and in constant memory.
///
/// It follows a header that changes, makes a long table wide, and gives each row with the columns that its
/// options name: first `columns`, then the station's, then the time's. [`Frame::collect`](crate::Frame::collect) makes a table of it.
///
/// ```
/// use edn_text::{Input, ReadOptions, Records, Step};
///
/// let mut options = ReadOptions::default();
/// options.columns = vec!["x".into(), "y".into()];
/// let monday = Input::bytes("monday.csv", b"x,y\n1,2\ny,x\n4,3\n");
/// let tuesday = Input::bytes("tuesday.jsonl", br#"{"y": 6, "x": 5}"#);
///
/// let mut records = Records::new(vec![monday, tuesday], options);
/// let mut found = Vec::new();
/// loop {
///     match records.step()? {
///         Step::Record(row) => found.extend(row.number(0)),
///         Step::End => break,
///         _ => {}
///     }
/// }
/// assert_eq!(found, [1.0, 3.0, 5.0]);
/// # Ok::<(), edn_text::Fault>(())
/// ```
pub struct Records<'a> {
    options: Arc<ReadOptions>,
    files: Merge<'a>,
    progress: Progress,
    choice: Choice,
    /// There is one once a long table has come.
    wide: Option<Widener>,
    /// An earlier run's half rows, kept until the first long header comes.
    half_rows: HalfRows,
    keeps_half_rows: Keep,
    binding: Binding,
    /// Whether the last record was a long table's.
    is_at_wide_row: bool,
    /// What it has come to in looking for a header, and has yet to give.
    peeked: Option<Result<Next, Fault>>,
    is_pausing: bool,
    is_over: bool,
}

/// What a [`Records`] has come to.
#[derive(Debug)]
pub enum Step<'a> {
    /// A row.
    Record(BoundRecord<'a>),
    /// A row that was cut short or, if bad rows are skipped, has any other fault.
    Unreadable(Fault),
    /// A row that was not among those asked for.
    PassedOver,
    /// All that has come has been given, and the next step may have to wait.
    Waiting,
    /// There are no more rows, or it was stopped.
    End,
}

/// A step that lends nothing yet.
enum Next {
    /// The stage that has it lends it.
    Record,
    Other(Step<'static>),
}

/// When what waits at the end of a run is kept for the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// No run follows.
    Never,
    /// The end of the rows is the end of the stream.
    IfStopped,
    /// More rows will follow.
    Always,
}

impl Keep {
    /// Whether it is kept, by a run that `is_stopped` or else has come to the end of its rows.
    pub fn applies(self, is_stopped: bool) -> bool {
        self == Self::Always || (self == Self::IfStopped && is_stopped)
    }
}

/// How far a run has got, and where earlier ones did.
#[derive(Debug, Default)]
struct Progress {
    /// Those of earlier runs, until the first row shows which part of the file this one reads.
    earlier: Vec<Position>,
    settings_hash: u64,
    position: Option<Position>,
    tries_again: bool,
    /// The rows that have come from the files, and those of them that an earlier run has had.
    met: u64,
    passed_over: u64,
    /// Whether the last of them was cut short, and so may be whole in a later run.
    is_at_cut: bool,
    notes_last_rows: bool,
}

impl<'a> Records<'a> {
    /// The rows of these inputs in turn.
    pub fn new(inputs: Vec<Input<'a>>, options: ReadOptions) -> Self {
        let options = Arc::new(options);
        let mut names = Vec::new();
        for name in options.columns.iter().chain(options.keys()) {
            names.extend((!names.contains(name)).then(|| name.clone()));
        }
        Self {
            files: Merge::new(inputs, Arc::clone(&options)),
            progress: Progress::default(),
            choice: Choice::new(Arc::clone(&options)),
            wide: None,
            half_rows: HalfRows::default(),
            keeps_half_rows: Keep::Never,
            binding: Binding::new(names, &options),
            options,
            is_at_wide_row: false,
            peeked: None,
            is_pausing: false,
            is_over: false,
        }
    }

    /// Gives it a way to read the time of a row, in seconds, from the time's columns. A long table is then joined by
    /// its times, and not by their text.
    #[must_use]
    pub fn timed_by(mut self, timer: impl Fn(&BoundRecord) -> Option<f64> + 'a) -> Self {
        self.files.stamps = Some(Stamps::new(Box::new(timer), &self.options));
        self.files.is_ordered |= self.options.conventions.join == Some(Join::Last);
        self
    }

    /// Has it merge its inputs by those times, and turn round any whose newest row comes first. Such an input is held
    /// in memory.
    #[must_use]
    pub fn in_order_of_time(mut self) -> Self {
        self.files.is_ordered = self.files.stamps.is_some();
        self
    }

    /// Has it end in good order once this flag is set. A line that has not ended is left out.
    #[must_use]
    pub fn stop_on(mut self, flag: &'a AtomicBool) -> Self {
        self.files.rules.stop = Some(flag);
        self
    }

    /// Whether the text is still being written, so that a last line without its ending is left for a later run.
    #[must_use]
    pub fn may_grow(mut self, may_grow: bool) -> Self {
        self.files.rules.may_grow = may_grow;
        self
    }

    /// Has it pass over the rows that an earlier run has had, if one of these positions is in the same part of the
    /// file. `settings_hash` is a fingerprint of how rows are read. If that has changed, [unused](Self::note_unused) rows are
    /// read again.
    #[must_use]
    pub fn resuming(mut self, positions: Vec<Position>, settings_hash: u64) -> Self {
        self.progress = Progress::after(positions, settings_hash);
        self
    }

    /// Has its position note the last rows too, so that it can be [found again](Self::find_again) in a file that has been cut.
    /// Call it after [`resuming`](Self::resuming).
    #[must_use]
    pub fn noting_last_rows(mut self) -> Self {
        self.progress.notes_last_rows = true;
        self
    }

    /// Has it go on with the half rows of an earlier run.
    #[must_use]
    pub fn after(self, half_rows: HalfRows) -> Self {
        Self { half_rows, ..self }
    }

    /// When the half rows at its end are kept for a later run, and not given with their gaps; by default never.
    #[must_use]
    pub fn keeping_half_rows(self, keeps_half_rows: Keep) -> Self {
        Self { keeps_half_rows, ..self }
    }

    /// Moves on.
    ///
    /// # Errors
    /// An input cannot be read or lacks a column, or a row is faulty and bad rows are not to be skipped.
    pub fn step(&mut self) -> Result<Step<'_>, Fault> {
        if let Next::Other(other) = self.peeked.take().unwrap_or_else(|| self.advance())? {
            return Ok(other);
        }
        let record = match self.wide.as_ref().filter(|_| self.is_at_wide_row) {
            Some(wide) => Some(Record::of_cells(
                &wide.header,
                &self.files.parts[wide.run.file].provenance,
                &wide.row,
                "",
            )),
            None => self.files.record(),
        };
        Ok(record.map_or(Step::End, |record| Step::Record(self.binding.bind(record))))
    }

    /// The header under which all its rows could be written: an only input's first, or else all the headings of
    /// the inputs' first. It looks one step ahead for that, and there is none until an input has shown all the columns
    /// that are needed.
    ///
    /// # Errors
    /// A long table cannot be joined.
    pub fn header(&mut self) -> Result<Option<Arc<Header>>, Fault> {
        if self.peeked.is_none() {
            self.peeked = Some(self.advance());
        }
        self.common_header()
    }

    fn common_header(&mut self) -> Result<Option<Arc<Header>>, Fault> {
        let mut all = Vec::<String>::new();
        for file in 0..self.files.parts.len() {
            let Some(own) = self.files.parts[file].header.clone() else { continue };
            self.prepare_for(&own, file)?;
            let header = self
                .wide
                .as_ref()
                .filter(|_| self.options.is_long(own.headings()))
                .map_or(&own, |it| &it.header);
            if self.files.parts.len() == 1 {
                return Ok(Some(Arc::clone(header)));
            }
            let places = match_headings(header.headings(), &all);
            all.extend(
                header
                    .headings()
                    .iter()
                    .zip(places)
                    .filter(|(_, at)| at.is_none())
                    .map(|(it, _)| it.clone()),
            );
        }
        let stations = self.files.parts.iter().map(|part| &part.provenance.station);
        let has_stations = BTreeSet::from_iter(stations).len() > 1;
        let stations = self
            .options
            .station_column
            .clone()
            .filter(|it| has_stations && find_heading(&all, it).is_none());
        all.extend(stations);
        Ok((!all.is_empty()).then(|| Arc::new(Header::made(all, &self.options))))
    }

    /// The heading of each column of its records. It is blank where rows under this `header` have nothing for it.
    pub fn columns_under(&self, header: &Header) -> Vec<String> {
        let has_station = self.files.parts.iter().any(|part| part.provenance.station.is_some());
        self.binding.names_under(header, has_station)
    }

    /// What it was told of its tables.
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// What has been assumed or passed over since the last call. Each warning names its file.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.files.warnings.0)
    }

    fn advance(&mut self) -> Result<Next, Fault> {
        loop {
            self.is_at_wide_row = self.wide.as_mut().is_some_and(Widener::advance);
            if self.is_at_wide_row {
                return Ok(Next::Record);
            }
            let item = self.files.advance()?;
            let was_pausing = std::mem::replace(&mut self.is_pausing, matches!(item, Item::Pause));
            let is_new = matches!(item, Item::Row | Item::Fault(_)) && self.count_row(&item);
            let step = match item {
                Item::Row if !is_new => {
                    // A long table has the columns of its first header, whichever run has read that.
                    self.prepare_if_long()?;
                    continue;
                }
                Item::Fault(_) if !is_new => continue,
                Item::Row if !self.is_chosen() => Step::PassedOver,
                Item::Row => match self.join() {
                    Ok(true) => continue,
                    Ok(false) => return Ok(Next::Record),
                    Err(fault) => self.forgive(fault)?,
                },
                Item::Fault(error) => self.forgive(self.fault(error))?,
                Item::Drained | Item::Pause => {
                    if let Some(wide) = &mut self.wide
                        && self.is_pausing
                        && !was_pausing
                    {
                        wide.pause();
                    }
                    Step::Waiting
                }
                Item::End if self.has_rows_left()? => continue,
                Item::End => self.end(),
            };
            return Ok(Next::Other(step));
        }
    }

    /// At the end of the files: whether a long table has a row yet to give. It may be from an earlier run.
    fn has_rows_left(&mut self) -> Result<bool, Fault> {
        if self.wide.is_none() && self.options.long.is_some() {
            self.common_header()?;
        }
        let goes_on = self.keeps_half_rows.applies(self.files.rules.is_stopped());
        Ok(self.wide.as_mut().is_some_and(|wide| wide.give_up_one(goes_on)))
    }

    fn is_chosen(&mut self) -> bool {
        let Some(record) = self.files.record() else { return false };
        let mut warning = None;
        let is_chosen = self.choice.takes(record, |it| warning = Some(it));
        if is_chosen
            && let Some(warning) = warning.or_else(|| self.choice.watch_measurements(record))
        {
            let name = record.path().to_owned();
            self.files.warnings.add(&name, warning);
        }
        is_chosen
    }

    /// Gets ready to join readings, if the present row is a long table's, and says whether it is.
    fn prepare_if_long(&mut self) -> Result<bool, Fault> {
        let record = self.files.record().filter(|it| self.options.is_long(it.header().headings()));
        let Some(record) = record else { return Ok(false) };
        self.prepare_for(&Arc::clone(record.shared_header()), record.file()).map(|()| true)
    }

    /// Takes the present row as a reading, if it is one, and says whether it is.
    fn join(&mut self) -> Result<bool, Fault> {
        if !self.prepare_if_long()? {
            return Ok(false);
        }
        if let (Some(wide), Some((record, time))) = (&mut self.wide, self.files.timed_record()) {
            wide.push(record, time, self.progress.met - 1).map_err(|error| record.fault(error))?;
        }
        Ok(true)
    }

    /// Gets ready to join readings, if this is the first header that is long.
    fn prepare_for(&mut self, header: &Header, file: usize) -> Result<(), Fault> {
        let long = self
            .options
            .long
            .as_ref()
            .filter(|it| self.wide.is_none() && it.describes(header.headings()));
        let Some(long) = long else { return Ok(()) };
        let provenance = &self.files.parts[file].provenance;
        let mut headings = header.headings().to_vec();
        if self.files.parts.len() > 1 && provenance.station_under(header, &self.options).is_some() {
            headings.extend(self.options.station_column.clone());
        }
        let earlier = std::mem::take(&mut self.half_rows);
        let wide = Widener::new(long, headings, &self.options, earlier);
        let wide = self.wide.insert(wide.map_err(|it| provenance.fault(it))?);
        if self.files.rules.is_for_a_table {
            wide.wait_to_the_end();
        }
        Ok(())
    }

    /// The step for a row with this fault, unless that ends the run.
    fn forgive(&mut self, fault: Fault) -> Result<Step<'static>, Fault> {
        self.note_unused();
        let costs_only_itself =
            matches!(fault.error, Error::Cut { .. } | Error::Remark { .. } | Error::Total { .. });
        let is_skipped = self.options.skips_bad_rows && fault.error.row().is_some();
        if costs_only_itself || is_skipped { Ok(Step::Unreadable(fault)) } else { Err(fault) }
    }

    fn end(&mut self) -> Step<'static> {
        if !std::mem::replace(&mut self.is_over, true) {
            self.progress.end();
            let name = self.name();
            for warning in self
                .choice
                .omissions()
                .into_iter()
                .chain(self.wide.iter().flat_map(Widener::warnings))
            {
                self.files.warnings.add(&name, warning);
            }
        }
        Step::End
    }

    /// An error in the input that it has come to, or else in all of them.
    pub(crate) fn fault(&self, error: Error) -> Fault {
        Fault {
            file: self
                .files
                .part()
                .map_or_else(|| self.name(), |part| part.provenance.name.clone()),
            error,
        }
    }

    /// What a message about all its inputs calls them.
    pub fn name(&self) -> PathBuf {
        match &self.files.parts[..] {
            [only] => only.input.name.clone(),
            [first, ..] => format!("{} and the files after it", first.input.name.display()).into(),
            [] => "rows".into(),
        }
    }
}
