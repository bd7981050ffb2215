//! The text of the rows that a filter sends, or of their probabilities.

use edn_data::{Chance, Filter, Received};
use edn_text::RowStyle;

/// Collects lines of output.
#[derive(Debug)]
pub(super) struct RowWriter {
    style: RowStyle,
    learners: Vec<String>,
    /// The headings of the learner and of the weight.
    added: [String; 2],
    /// The heading and the name of the station, where the model needs a column that the rows lack.
    station: Option<[String; 2]>,
    /// The lines that have not been taken.
    pub(super) text: String,
}

impl RowWriter {
    /// A writer of the rows under `headings`. It warns of an added heading that has to take another name.
    pub(super) fn of_rows(
        filter: &Filter,
        (headings, header, style): (&[String], &str, RowStyle),
        station: Option<[String; 2]>,
        warn: &mut dyn FnMut(&str),
    ) -> Self {
        let added = Received::added_headings(headings);
        for (usual, added) in Received::added_headings(&[]).iter().zip(&added) {
            if added != usual {
                warn(&format!("the rows have a column `{usual}`, so the added one is `{added}`"));
            }
        }
        let more = station.iter().map(|[heading, _]| heading).chain(&added);
        let header = more.fold(header.to_owned(), |line, it| style.with_text(&line, it, it));
        let text = if style.has_header() { header + "\n" } else { String::new() };
        Self { style, learners: filter.learners().to_vec(), added, station, text }
    }

    pub(super) fn of_chances(filter: &Filter) -> Self {
        Self {
            style: RowStyle::CSV,
            learners: filter.learners().to_vec(),
            added: Received::added_headings(&[]),
            station: None,
            text: "row,learner,probability,weight\n".into(),
        }
    }

    /// A row's line for each of the learners that get it, with its weight.
    pub(super) fn lines(&self, row: &str, learners: impl Iterator<Item = (usize, f64)>) -> String {
        let Self { style, added: [learner_heading, weight_heading], .. } = self;
        let with_station =
            self.station.as_ref().map(|[heading, name]| style.with_text(row, heading, name));
        let row = with_station.as_deref().unwrap_or(row);
        let line = |(learner, weight): (usize, f64)| {
            let row = style.with_text(row, learner_heading, &self.learners[learner]);
            style.with_number(&row, weight_heading, weight) + "\n"
        };
        learners.map(line).collect()
    }

    pub(super) fn chances(&mut self, row: usize, chances: &[Chance]) {
        for Chance { learner, probability, weight, .. } in chances {
            let start = self.style.with_text(&row.to_string(), "learner", &self.learners[*learner]);
            self.text += &format!("{start},{probability},{weight}\n");
        }
    }
}
