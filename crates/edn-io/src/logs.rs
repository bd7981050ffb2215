//! What a plan and a problem's logs make together: a row filter, and the learners' models.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use edn_data::{Filter, Log, Model, Quota, Received, RowFormat};
use edn_opt::{Learner, Plan, Problem, forwarding_tables};

use crate::error::Error;
use crate::problem::{LoadedProblem, TypeLog};
use crate::rows::{RowInput, Rows, TableSettings};

impl LoadedProblem {
    /// The log of a type, if it has one.
    pub fn log(&self, label_type: &str) -> Option<&Log> {
        self.logs.iter().find(|entry| entry.label_type == label_type).map(|entry| &entry.log)
    }

    /// The names of the sources that come from a log, and whose rows a sampler paces.
    pub fn paced_sources(&self) -> Vec<String> {
        self.logs.iter().flat_map(|entry| entry.source_names.iter().flatten().cloned()).collect()
    }

    /// The type and the station of a source, if it comes from a log.
    pub fn station_of(&self, source: &str) -> Option<(&str, &str)> {
        self.logs.iter().find_map(|entry| {
            let place = entry.source_names.iter().position(|it| it.as_deref() == Some(source))?;
            Some((entry.label_type.as_str(), entry.log.stations()[place].name.as_str()))
        })
    }

    /// The filter that carries a plan out on one type's rows. The type may be left out where only
    /// one has a log.
    ///
    /// # Errors
    /// The type has no log, or the plan is not feasible.
    pub fn filter(&self, plan: &Plan, label_type: Option<&str>) -> Result<Filter, Error> {
        let entry = self.choose_log(label_type)?;
        let (quotas, _) = self.quotas(&self.problem, entry, plan)?;
        Filter::new(&entry.log, &quotas).map_err(|error| self.error(error))
    }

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
        let mut shape = log.shape();
        shape.options.optional_columns.extend(Received::USUAL_HEADINGS.map(String::from));
        if !need_labels {
            shape
                .options
                .columns
                .retain(|column| log.design().formula().columns().contains(column));
        }
        let stations = || log.stations().iter().map(|station| station.name.as_str());
        Rows::read(input, &shape, settings, |path| settings.station_of(path, stations()))
    }

    /// The type of the learner with this name.
    ///
    /// # Errors
    /// There is no such learner.
    pub fn type_of(&self, learner: &str) -> Result<&str, Error> {
        let all = &self.problem.spec().learners;
        let found = all.iter().find(|other| other.name == learner).ok_or_else(|| {
            let hint = edn_text::suggest(learner, all.iter().map(|learner| learner.name.as_str()));
            self.error(format!("the problem has no learner `{learner}`; {hint}"))
        });
        Ok(&found?.label_type)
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
        for name in received.learners().collect::<BTreeSet<_>>() {
            self.type_of(name).map_err(|cause| rows.error(cause))?;
        }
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

    /// The log of a type, which may be left out where only one has a log.
    ///
    /// # Errors
    /// The type has no log, or none is named and several have one.
    pub fn chosen_log(&self, label_type: Option<&str>) -> Result<&Log, Error> {
        Ok(&self.choose_log(label_type)?.log)
    }

    pub(crate) fn choose_log(&self, label_type: Option<&str>) -> Result<&TypeLog, Error> {
        let names = || self.logs.iter().map(|entry| entry.label_type.as_str());
        match (label_type, &self.logs[..]) {
            (_, []) => {
                Err(self.error("no type has a `log`, so nothing says how to read rows; add one"))
            }
            (None, [only]) => Ok(only),
            (None, _) => {
                let listed = Vec::from_iter(names()).join("`, `");
                Err(self.error(format!("`{listed}` each have a log; choose one type")))
            }
            (Some(name), logs) => {
                logs.iter().find(|entry| entry.label_type == name).ok_or_else(|| {
                    self.error(format!(
                        "no type `{name}` has a log; {}",
                        edn_text::suggest(name, names())
                    ))
                })
            }
        }
    }

    /// What a feasible plan for a `problem` sends from each of a log's stations to each learner, or down each
    /// tree, and the ends of the links that those quotas cross.
    pub(crate) fn quotas<'p>(
        &self,
        problem: &Problem,
        entry: &TypeLog,
        plan: &'p Plan,
    ) -> Result<(Vec<Quota>, Vec<&'p [String]>), Error> {
        // Only a feasible plan has forwarding tables.
        forwarding_tables(problem, plan).map_err(|error| self.error(error))?;
        let mut quotas = Vec::<Quota>::new();
        let mut links = Vec::new();
        for (station, source) in entry.log.stations().iter().zip(&entry.source_names) {
            let mut trees = HashMap::new();
            for route in plan.routes.iter().filter(|route| Some(&route.source) == source.as_ref()) {
                let place = route
                    .tree
                    .map_or(quotas.len(), |label| *trees.entry(label).or_insert(quotas.len()));
                match quotas.get_mut(place) {
                    Some(quota) => *quota = quota.clone().copied_to(&route.learner),
                    None => quotas.push(Quota::new(&station.name, &route.learner, route.rate)),
                }
                for ends in route.path.windows(2) {
                    let link = links.iter().position(|&known| known == ends).unwrap_or_else(|| {
                        links.push(ends);
                        links.len() - 1
                    });
                    quotas[place] = quotas[place].clone().over(link);
                }
            }
        }
        Ok((quotas, links))
    }

    /// An error in the problem file as a whole.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::invalid(self.files.first().map_or(Path::new(""), |path| path), cause)
    }
}

impl TypeLog {
    /// The log, as it reads rows with these settings.
    pub(crate) fn adopting(&self, settings: &TableSettings) -> Cow<'_, Log> {
        let mut log = Cow::Borrowed(&self.log);
        if settings.format != RowFormat::default() {
            log.to_mut().adopt(&settings.format);
        }
        log
    }
}
