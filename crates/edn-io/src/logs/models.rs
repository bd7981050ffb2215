//! Later rows, read as a type's log was, and the learners' models of them.

use edn_data::{Log, Model, Received, RowShape};
use edn_opt::Learner;
use edn_text::{ReadOptions, find_heading};

use crate::error::Error;
use crate::problem::LoadedProblem;
use crate::rows::{RowInput, Rows, TableSettings};

impl LoadedProblem {
    /// Reads more rows like those of a type's log. The type may be left out where only one has a log.
    /// If they `need_labels`, they must have the columns of the model's response.
    ///
    /// # Errors
    /// The type has no log, or the rows cannot be read or lack a column of its model.
    pub fn read_rows(
        &self,
        input: RowInput,
        label_type: Option<&str>,
        settings: &TableSettings,
        need_labels: bool,
    ) -> Result<Rows, Error> {
        let log = self.choose_log(label_type)?.adopting(settings);
        let shape = shape_for_fits(&log, need_labels);
        let stations = || log.stations().iter().map(|station| station.name.as_str());
        let mut rows = Rows::read(input, &settings.shaping(shape), |path| {
            settings.station_of(path, stations())
        })?;
        let others = Received::new(rows.frame()).other_learners(&self.learner_names());
        let warning = |(name, count): (&str, usize)| {
            format!(
                "the problem no longer has the learner `{name}`, so no fit uses its rows ({count}); if it was renamed, \
                 replace its name in them"
            )
        };
        let warnings = Vec::from_iter(others.into_iter().filter(|_| need_labels).map(warning));
        rows.warnings.extend(warnings);
        Ok(rows)
    }

    /// Fits the learners of a type to the rows that they got, or only the one named `learner`.
    ///
    /// # Errors
    /// The type has no log or no response, there is no such learner, or a row cannot be read.
    pub fn fit(
        &self,
        rows: &Rows,
        label_type: Option<&str>,
        learner: Option<&str>,
        settings: &TableSettings,
    ) -> Result<Vec<(String, Model)>, Error> {
        let received = Received::new(rows.frame());
        received.check_learners(&self.learner_names()).map_err(|error| rows.locate(&error))?;
        let entry =
            self.choose_log(label_type.or(learner.map(|it| self.type_of(it)).transpose()?))?;
        let (log, all) = (entry.adopting(settings), &self.problem.spec().learners);

        let is_wanted = |other: &&Learner| {
            other.label_type == entry.label_type && learner.is_none_or(|name| name == other.name)
        };
        let fit = |learner: &Learner| {
            let model = Model::fit(&log, &learner.prior, received, &learner.name);
            Ok((learner.name.clone(), model.map_err(|error| rows.locate(&error))?))
        };
        all.iter().filter(is_wanted).map(fit).collect()
    }

    /// The log of a learner's type, under that learner's model.
    ///
    /// # Errors
    /// There is no such learner, or its type has no log.
    pub fn log_of_learner(&self, learner: &str) -> Result<&Log, Error> {
        Ok(self.chosen_log(Some(self.type_of(learner)?))?.of_learner(learner))
    }

    fn learner_names(&self) -> Vec<&str> {
        self.problem.spec().learners.iter().map(|learner| learner.name.as_str()).collect()
    }
}

/// The shape of rows that the models of a `log` are to read. Only the columns that all of them use have to be there,
/// since one model may be wanted alone. A long table is made wide by every model's.
fn shape_for_fits(log: &Log, need_labels: bool) -> RowShape {
    let mut shape = log.shape();
    let ReadOptions { columns, optional_columns, long, .. } = &mut shape.options;
    let reads = |model: &Log, heading: &String| {
        let formula = model.design().formula();
        let is_among = |headings| find_heading(headings, heading).is_some();
        is_among(formula.columns()) || (need_labels && is_among(formula.response_columns()))
    };
    let is_needed = |heading: &String| match long {
        Some(_) => log.models().any(|model| reads(model, heading)),
        None => log.models().all(|model| reads(model, heading)),
    };
    let others = columns.extract_if(.., |heading| !is_needed(heading));
    optional_columns
        .extend(others.filter(|heading| log.models().any(|model| reads(model, heading))));
    let added = Received::USUAL_HEADINGS.into_iter().chain([Received::ID_HEADING]);
    optional_columns.extend(added.map(String::from));
    shape
}
