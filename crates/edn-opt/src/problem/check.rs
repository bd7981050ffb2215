//! The checks that need no more than the description itself.

use edn_estimator::{Criterion, Family};

use super::names::Names;
use super::spec::{Source, Spec, Supply};
use crate::error::{Error, Part};
use crate::limits::MAX_STREAMS;

pub(super) fn check(spec: &Spec) -> Result<(), Error> {
    Part::Problem.positive("horizon", spec.horizon)?;
    check_network(spec)?;
    check_counts(spec)?;
    check_names(spec)?;
    check_experiments(spec)?;
    for (i, label_type) in spec.types.iter().enumerate() {
        Part::Type(i).positive("noise_variance", label_type.noise_variance)?;
        Part::Type(i).positive("size", label_type.size)?;
        if label_type.noise_variance != 1.0 {
            check_has_noise(label_type.family, Part::Type(i))?;
        }
    }
    for (i, learner) in spec.learners.iter().enumerate() {
        Part::Learner(i).non_negative("weight", learner.weight)?;
        if learner.predict_at.is_some() && learner.criterion != Criterion::I {
            let cause = "only the I criterion predicts; set `criterion = \"I\"`, or remove this";
            return Err(Part::Learner(i).invalid("predict_at", cause));
        }
        if let Some(model) = &learner.own_model {
            model.check(learner, &spec.sources_for(learner), Part::Learner(i))?;
        }
    }
    for (i, source) in spec.sources.iter().enumerate() {
        check_source(source, Part::Source(i), spec.experiments.len())?;
        let label_type = spec.types.iter().find(|label_type| label_type.name == source.label_type);
        if let (Some(label_type), Some(_)) = (label_type, source.noise_variance) {
            check_has_noise(label_type.family, Part::Source(i))?;
        }
    }
    check_costs(spec)
}

fn check_has_noise(family: Family, part: Part) -> Result<(), Error> {
    if family == Family::Gaussian {
        return Ok(());
    }
    let cause = format!("the variance of a {family} label follows from its mean; remove this");
    Err(part.invalid("noise_variance", cause))
}

fn check_network(spec: &Spec) -> Result<(), Error> {
    Part::Network.share("max_utilization", spec.max_utilization)?;
    for link in spec.network.links() {
        Part::Network.non_negative("links", spec.network.capacity(link))?;
    }
    for unit in spec.link_units.values().chain([&spec.capacity_unit]) {
        Part::Network.positive("unit", unit.scale)?;
    }
    for (i, limit) in spec.shared.iter().enumerate() {
        Part::Shared(i).positive("unit", limit.unit.scale)?;
        Part::Shared(i).non_negative("capacity", limit.capacity)?;
        if limit.links.is_empty() {
            let cause = "there are none; list the links that share this limit";
            return Err(Part::Shared(i).invalid("links", cause));
        }
        for (j, link) in limit.links.iter().enumerate() {
            Part::SharedLink(i, j).positive("factor", link.factor)?;
        }
    }
    Ok(())
}

fn check_counts(spec: &Spec) -> Result<(), Error> {
    for (field, count) in [("sources", spec.sources.len()), ("learners", spec.learners.len())] {
        if count == 0 {
            return Err(Part::Problem.invalid(field, "there are none; add at least one"));
        }
    }
    if spec.sources.len().saturating_mul(spec.experiments.len()) > MAX_STREAMS {
        let cause = format!("sources × experiments is past the limit of {MAX_STREAMS}");
        return Err(Part::Problem.invalid("sources", cause));
    }
    Ok(())
}

fn check_names(spec: &Spec) -> Result<(), Error> {
    Names::new("experiment", spec.experiments.iter().map(|e| &e.name))
        .check_distinct(Part::Experiment)?;
    Names::new("shared limit", spec.shared.iter().map(|s| &s.name)).check_distinct(Part::Shared)?;
    Names::new("type", spec.types.iter().map(|t| &t.name)).check_distinct(Part::Type)?;
    Names::new("source", spec.sources.iter().map(|s| &s.name)).check_distinct(Part::Source)?;
    Names::new("learner", spec.learners.iter().map(|l| &l.name)).check_distinct(Part::Learner)
}

fn check_experiments(spec: &Spec) -> Result<(), Error> {
    for (i, experiment) in spec.experiments.iter().enumerate() {
        let found = experiment.features.len();
        let expected = spec.experiments[0].features.len();
        if found != expected {
            let cause = format!("has {found} numbers, and the first experiment has {expected}");
            return Err(Part::Experiment(i).invalid("features", cause));
        }
        if let Some(value) = experiment.features.iter().find(|value| !value.is_finite()) {
            let cause = format!("must be finite numbers, and one is {value}");
            return Err(Part::Experiment(i).invalid("features", cause));
        }
    }
    Ok(())
}

fn check_source(source: &Source, part: Part, experiments: usize) -> Result<(), Error> {
    if let Some(noise_variance) = source.noise_variance {
        part.positive("noise_variance", noise_variance)?;
    }
    if let Some(size) = source.size {
        part.positive("size", size)?;
    }
    part.non_negative("cost", source.cost)?;
    match &source.supply {
        Supply::Drawn(_, rate) => part.non_negative("rate", *rate),
        Supply::Uniform(_) | Supply::PerExperiment(_) if experiments == 0 => {
            let cause = "there are no experiments; list some, or give the source a distribution";
            Err(part.invalid("rate", cause))
        }
        Supply::Uniform(rate) => part.non_negative("rate", *rate),
        Supply::PerExperiment(rates) if rates.len() != experiments => {
            let cause = format!(
                "has {} numbers; give one for all, or one for each of the {experiments} experiments",
                rates.len()
            );
            Err(part.invalid("rate", cause))
        }
        Supply::PerExperiment(rates) => {
            rates.iter().try_for_each(|&rate| part.non_negative("rate", rate))
        }
    }
}

fn check_costs(spec: &Spec) -> Result<(), Error> {
    Part::Problem.non_negative("cost_price", spec.cost_price)?;
    if let Some(budget) = spec.budget {
        Part::Problem.non_negative("budget", budget)?;
    }
    let minds_cost = spec.budget.is_some() || spec.cost_price > 0.0;
    if minds_cost && !spec.has_costs() {
        let field = if spec.budget.is_some() { "budget" } else { "cost_price" };
        let cause = "no source has a `cost`, so this would do nothing; add one, or remove this";
        return Err(Part::Problem.invalid(field, cause));
    }
    Ok(())
}
