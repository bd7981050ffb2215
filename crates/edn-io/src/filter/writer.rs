//! The text of the rows that a filter sends, or of their probabilities.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Arc;

use edn_data::{Chance, Filter, Received, Sent};
use edn_text::{Binding, Header, Record, Records, RowStyle};

use super::order::Sorter;

/// Collects lines of output.
#[derive(Debug)]
pub(super) struct RowWriter<'a> {
    filter: &'a Filter,
    /// That of the rows, without the added columns.
    header: Arc<Header>,
    /// Of its headings.
    binding: Binding,
    /// The headings that later rows have brought, and that it has no column for.
    lost_headings: BTreeSet<String>,
    /// The heading and the name of the station, where a fit needs a column that the rows lack.
    station: Option<[String; 2]>,
    /// The heading of the conditions that each row has turned true, if the log has alarms.
    alarm: Option<String>,
    /// The heading of what each row stands for, if the log asks for that.
    stands_for: Option<String>,
    /// The headings of the learner and of the weight, which come last.
    added: [String; 2],
    /// There is one if a sampler's rows are to come out in the order in which they came in.
    sorter: Option<Sorter>,
    /// The lines that have not been written.
    text: String,
}

impl<'a> RowWriter<'a> {
    /// A writer of `records` under their `header`. They gain a column of this `station`, if a fit needs one and they
    /// have none.
    pub(super) fn new(
        filter: &'a Filter,
        (records, header): (&Records, Arc<Header>),
        station: Option<String>,
        keeps_order: bool,
    ) -> Self {
        let (headings, node) = (header.headings(), filter.shape().node);
        let needs_stations = filter.models_stations() || filter.weighs_stations_apart();
        let lacks_stations = needs_stations && edn_text::find_heading(headings, &node).is_none();
        Self {
            filter,
            binding: Binding::new(headings.to_vec(), records.options()),
            lost_headings: BTreeSet::new(),
            station: station.filter(|_| lacks_stations).map(|name| [node, name]),
            alarm: (!filter.alarms().is_empty()).then(|| Received::alarm_heading(headings)),
            stands_for: filter.adds_stands_for().then(|| Received::stands_for_heading(headings)),
            added: Received::added_headings(headings),
            sorter: keeps_order.then(Sorter::default),
            text: String::new(),
            header,
        }
    }

    /// A warning for each added heading that has had to take another name.
    pub(super) fn renamings(&self) -> impl Iterator<Item = String> {
        let usual = Received::USUAL_HEADINGS.map(String::from).into_iter();
        let pairs = usual.zip(self.added.iter().chain(&self.stands_for));
        let of_alarm = self.alarm.iter().map(|added| (Received::alarm_heading(&[]), added));
        let renamed = pairs.chain(of_alarm).filter(|(usual, added)| *added != usual);
        renamed.map(|(usual, added)| {
            format!("the rows have a column `{usual}`, so the added one is `{added}`")
        })
    }

    /// Starts with the header of the rows, if they have one.
    pub(super) fn start_rows(&mut self) {
        let style = self.header.style();
        let more = self
            .station
            .iter()
            .map(|[heading, _]| heading)
            .chain(&self.alarm)
            .chain(&self.stands_for)
            .chain(&self.added);
        let line = more
            .fold(self.header.as_written().to_owned(), |line, it| style.with_text(&line, it, it));
        self.text = if style.has_header() { line + "\n" } else { String::new() };
    }

    pub(super) fn start_chances(&mut self) {
        self.text = "row,learner,probability,weight\n".into();
    }

    /// A record's line, without the added cells. It warns of any cell that has no column there.
    pub(super) fn line_of(&mut self, record: Record, warn: &mut dyn FnMut(&str)) -> String {
        let row = self.binding.bind(record);
        for heading in row.headings_lost_under(&self.header) {
            if self.lost_headings.insert(heading.clone()) {
                warn(&format!(
                    "{}: row {} has a column `{heading}`, which the first header lacks, so the rows go without it; \
                     to keep it, put each table in a file of its own",
                    record.path().display(),
                    record.line()
                ));
            }
        }
        row.line_under(&self.header)
    }

    /// Writes the lines so far, with those of the rows that a sampler has `sent`, unless they have to wait for their turn.
    pub(super) fn write(
        &mut self,
        sent: Vec<Sent<String>>,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        for row in sent {
            let lines = self.sent(&row);
            match &mut self.sorter {
                Some(sorter) => sorter.push(row.place, lines)?,
                None => self.text += &lines,
            }
        }
        output.write_all(std::mem::take(&mut self.text).as_bytes())?;
        output.flush()
    }

    /// Writes those that have waited.
    pub(super) fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        self.sorter.take().map_or(Ok(()), |sorter| sorter.write_to(output))
    }

    /// A sampler's row, as a line for each of the learners that get it.
    fn sent(&self, sent: &Sent<String>) -> String {
        let alarm = self.filter.alarm_cell(&sent.alarms);
        let line = |&(learner, weight): &(usize, f64)| {
            let stands_for = self.filter.stands_for(sent.station, learner, weight);
            self.line((&sent.row, &alarm), learner, weight, stands_for)
        };
        sent.learners.iter().map(line).collect()
    }

    /// Adds a `row` that was drawn alone, and won these `chances`.
    pub(super) fn drawn(&mut self, row: &str, chances: &[Chance]) {
        for chance in chances {
            self.text += &self.line((row, ""), chance.learner, chance.weight, chance.stands_for());
        }
    }

    /// The line of a `row`, with its cell for any `alarm`.
    fn line(
        &self,
        (row, alarm): (&str, &str),
        learner: usize,
        weight: f64,
        stands_for: f64,
    ) -> String {
        let (style, [learner_heading, weight_heading]) = (self.header.style(), &self.added);
        let mut line = Cow::from(row);
        if let Some([heading, name]) = &self.station {
            line = style.with_text(&line, heading, name).into();
        }
        if let Some(heading) = &self.alarm {
            line = style.with_text(&line, heading, alarm).into();
        }
        if let Some(heading) = &self.stands_for {
            line = style.with_number(&line, heading, stands_for).into();
        }
        let line = style.with_text(&line, learner_heading, &self.filter.learners()[learner]);
        style.with_number(&line, weight_heading, weight) + "\n"
    }

    pub(super) fn chances(&mut self, row: u64, chances: &[Chance]) {
        for Chance { learner, probability, weight, .. } in chances {
            let start = RowStyle::CSV.with_text(
                &row.to_string(),
                "learner",
                &self.filter.learners()[*learner],
            );
            self.text += &format!("{start},{probability},{weight}\n");
        }
    }
}
