//! The models that learners have in place of the log's own.

use edn_design::Family;
use edn_text::Frame;

use super::fitted::{FittedOwnModel, Log};
use crate::error::Error;
use crate::formula::Formula;
use crate::small_set::SmallSet;

impl Log {
    /// Gives a `learner` a model in place of the log's own, and fits it to the `frame` that the log was fitted to.
    ///
    /// A [`Filter`](crate::Filter) then chooses each quota's rows for the models of all that quota's learners. A row that
    /// only some of them can use may be sent too.
    ///
    /// # Errors
    /// Those of [`fit`](Self::fit), or the log has 64 models already.
    pub fn add_model(
        &mut self,
        frame: &Frame,
        learner: &str,
        formula: Formula,
        family: Family,
    ) -> Result<(), Error> {
        let is_alike = |log: &Self| *log.design().formula() == formula && log.family() == family;
        if is_alike(self) {
            return Ok(());
        }
        if let Some(known) = self.own_models.iter_mut().find(|own| is_alike(&own.log)) {
            known.learners.push(learner.into());
            return Ok(());
        }
        if self.models().count() == SmallSet::LIMIT {
            let most = SmallSet::LIMIT;
            return Err(Error::model(format!(
                "is one too many, since a log serves {most}; add a type for it"
            )));
        }
        let log = Self::fit(frame, &self.layout.for_model(formula, family))?;
        self.count_rows_of(&log, learner);
        self.own_models.push(FittedOwnModel { learners: vec![learner.into()], log });
        Ok(())
    }

    /// The log under a learner's model. That is this one, unless the learner has been [given](Self::add_model) its own.
    pub fn of_learner(&self, learner: &str) -> &Self {
        self.model(self.model_place(learner))
    }

    /// The log under each of its models: this one, and then the learners' own.
    pub fn models(&self) -> impl Iterator<Item = &Self> + Clone {
        std::iter::once(self).chain(self.own_models.iter().map(|own| &own.log))
    }

    /// The one at this `place` among those.
    pub(crate) fn model(&self, place: usize) -> &Self {
        place.checked_sub(1).map_or(self, |own| &self.own_models[own].log)
    }

    pub(crate) fn model_place(&self, learner: &str) -> usize {
        let is_theirs = |own: &FittedOwnModel| own.learners.iter().any(|name| name == learner);
        self.own_models.iter().position(is_theirs).map_or(0, |own| own + 1)
    }

    /// Raises the rate of each station that has more complete rows under a `learner`'s model.
    fn count_rows_of(&mut self, model: &Self, learner: &str) {
        for station in &model.stations {
            match self.find_station(&station.name) {
                // A stated rate holds, whichever rows it counts.
                Some(_) if self.layout.rate.is_some() => {}
                Some(place) => {
                    let own = &mut self.stations[place];
                    own.rate = own.rate.max(station.rate);
                }
                None => self.cautions.push(format!(
                    "`{}` could serve `{learner}`, but it has no complete row for the log's model, so it is not among \
                     the log's stations; give the log a `model` that every station can serve",
                    station.name
                )),
            }
        }
    }
}
