//! The checks that need no more than the description itself.

use std::collections::HashMap;

use super::{Spec, Supply};
use crate::{Error, MAX_STREAMS, Part};

/// The places of things in a list, by their names.
#[derive(Debug)]
pub(crate) struct Names<'a> {
    kind: &'static str,
    list: Vec<&'a str>,
    places: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub(crate) fn new(kind: &'static str, names: impl Iterator<Item = &'a String>) -> Self {
        let list: Vec<&str> = names.map(String::as_str).collect();
        Self {
            kind,
            places: list.iter().copied().enumerate().rev().map(|(i, name)| (name, i)).collect(),
            list,
        }
    }

    /// The place of `name`, which `field` of `part` gives.
    pub(crate) fn find(&self, name: &str, part: Part, field: &'static str) -> Result<usize, Error> {
        self.places.get(name).copied().ok_or_else(|| {
            let hint = edn_text::suggest(name, self.list.iter().copied());
            part.invalid(field, format!("there is no {} `{name}`; {hint}", self.kind))
        })
    }

    fn check_distinct(&self, part: fn(usize) -> Part) -> Result<(), Error> {
        let Some((i, name)) =
            self.list.iter().enumerate().find(|(i, name)| self.places[*name] != *i)
        else {
            return Ok(());
        };
        Err(part(i).invalid(
            "name",
            format!("another {} is named `{name}`; give this one its own name", self.kind),
        ))
    }
}

impl Spec {
    pub(super) fn check(&self) -> Result<(), Error> {
        Part::Problem.positive("horizon", self.horizon)?;
        Part::Network.share("max_utilization", self.max_utilization)?;
        self.network.links().try_for_each(|link| {
            Part::Network.non_negative("links", self.network.capacity(link))
        })?;
        for (field, count) in [("sources", self.sources.len()), ("learners", self.learners.len())] {
            if count == 0 {
                return Err(Part::Problem.invalid(field, "there are none; add at least one"));
            }
        }
        if self.sources.len().saturating_mul(self.experiments.len()) > MAX_STREAMS {
            return Err(Part::Problem.invalid(
                "sources",
                format!("sources × experiments is past the limit of {MAX_STREAMS}"),
            ));
        }
        Names::new("experiment", self.experiments.iter().map(|e| &e.name))
            .check_distinct(Part::Experiment)?;
        Names::new("type", self.types.iter().map(|t| &t.name)).check_distinct(Part::Type)?;
        Names::new("source", self.sources.iter().map(|s| &s.name)).check_distinct(Part::Source)?;
        Names::new("learner", self.learners.iter().map(|l| &l.name))
            .check_distinct(Part::Learner)?;

        for (i, experiment) in self.experiments.iter().enumerate() {
            let (part, expected) = (Part::Experiment(i), self.experiments[0].features.len());
            if experiment.features.len() != expected {
                let found = experiment.features.len();
                return Err(part.invalid(
                    "features",
                    format!("has {found} numbers, and the first experiment has {expected}"),
                ));
            }
            if let Some(value) = experiment.features.iter().find(|value| !value.is_finite()) {
                return Err(
                    part.invalid("features", format!("must be finite numbers, and one is {value}"))
                );
            }
        }
        for (i, label_type) in self.types.iter().enumerate() {
            Part::Type(i).positive("noise_variance", label_type.noise_variance)?;
        }
        for (i, learner) in self.learners.iter().enumerate() {
            Part::Learner(i).non_negative("weight", learner.weight)?;
        }
        self.check_sources()?;
        self.check_costs()
    }

    fn check_sources(&self) -> Result<(), Error> {
        for (i, source) in self.sources.iter().enumerate() {
            let (part, experiments) = (Part::Source(i), self.experiments.len());
            source
                .noise_variance
                .map(|noise| part.positive("noise_variance", noise))
                .transpose()?;
            part.non_negative("cost", source.cost)?;
            match &source.supply {
                Supply::Drawn(_, rate) => part.non_negative("rate", *rate)?,
                _ if experiments == 0 => {
                    return Err(part.invalid(
                        "rate",
                        "there are no experiments; list some, or give the source a distribution",
                    ));
                }
                Supply::Uniform(rate) => part.non_negative("rate", *rate)?,
                Supply::PerExperiment(rates) if rates.len() != experiments => {
                    let cause = format!(
                        "has {} numbers; give one for all, or one for each of the {experiments} experiments",
                        rates.len()
                    );
                    return Err(part.invalid("rate", cause));
                }
                Supply::PerExperiment(rates) => {
                    rates.iter().try_for_each(|&rate| part.non_negative("rate", rate))?
                }
            }
        }
        Ok(())
    }

    fn check_costs(&self) -> Result<(), Error> {
        Part::Problem.non_negative("cost_price", self.cost_price)?;
        self.budget.map(|budget| Part::Problem.non_negative("budget", budget)).transpose()?;
        if !self.has_costs() && (self.budget.is_some() || self.cost_price > 0.0) {
            let field = if self.budget.is_some() { "budget" } else { "cost_price" };
            return Err(Part::Problem.invalid(
                field,
                "no source has a `cost`, so this would do nothing; add one, or remove this",
            ));
        }
        Ok(())
    }

    pub(crate) fn has_costs(&self) -> bool {
        self.sources.iter().any(|source| source.cost > 0.0)
    }
}
