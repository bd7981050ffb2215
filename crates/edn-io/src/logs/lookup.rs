//! Finding a type's log, a source's station and a learner's type.

use std::borrow::Cow;
use std::path::Path;

use edn_data::{Log, RowFormat};

use crate::error::Error;
use crate::problem::{LoadedProblem, TypeLog};
use crate::rows::TableSettings;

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

    /// An error in the problem file as a whole.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::invalid(self.files.first().map_or(Path::new(""), |path| path), cause)
    }
}

impl TypeLog {
    /// The log, as it reads rows with these settings.
    pub(crate) fn adopting(&self, settings: &TableSettings) -> Cow<'_, Log> {
        let mut log = Cow::Borrowed(&self.log);
        let format = settings.whole_format();
        if format != RowFormat::default() {
            log.to_mut().adopt(&format);
        }
        log
    }
}
