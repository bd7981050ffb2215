//! Checking a learner's own model, and making its channels.

use edn_estimator::Channel;

use super::spec::{Learner, OwnModel, Source, Supply};
use crate::error::{Error, Part};

impl OwnModel {
    /// Checks it as the model of a `learner`, whose type has these `sources`.
    pub(super) fn check(
        &self,
        learner: &Learner,
        sources: &[&Source],
        part: Part,
    ) -> Result<(), Error> {
        part.positive("model", self.noise_variance)?;
        if sources.iter().any(|source| !matches!(source.supply, Supply::Drawn(..))) {
            return Err(
                part.invalid("model", "needs a type whose sources all draw from distributions")
            );
        }
        for (name, features) in &self.features {
            if sources.iter().all(|source| source.name != *name) {
                return Err(part.invalid("model", format!("its type has no source `{name}`")));
            }
            let (covered, found) = (learner.prior.dimension(), features.dimension());
            if covered != found {
                let cause = format!("covers {covered} features, and its model has {found}");
                return Err(part.invalid("prior_variance", cause));
            }
        }
        Ok(())
    }

    /// The channel on which a learner with so many `features` gets the samples of a `source`.
    pub(super) fn channel(&self, source: &Source, features: usize) -> Channel {
        let (channel, supply) = match (self.features.get(&source.name), &source.supply) {
            (Some(own), Supply::Drawn(_, rate)) => {
                (Channel::distribution(own.clone(), self.noise_variance), *rate)
            }
            _ => (Channel::experiment(&vec![0.0; features], self.noise_variance), 0.0),
        };
        channel.with_family(self.family).with_supply(supply)
    }
}
