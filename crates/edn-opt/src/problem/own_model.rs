//! A learner's model in place of its type's.

use std::collections::BTreeMap;

use edn_estimator::{Channel, Distribution, Family};

use super::spec::{Learner, Source, Supply};
use crate::error::{Error, Part};

/// Other features and another label, which one learner reads from the samples of its type.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OwnModel {
    /// The kind of its label.
    pub family: Family,
    /// The variance of that label's noise, at every source. For other families than the Gaussian it is 1.
    pub noise_variance: f64,
    /// The features of each source's samples, by the source's name. Those of any other source tell it nothing.
    pub features: BTreeMap<String, Distribution>,
}

impl OwnModel {
    /// A model of this `family`, with a noise variance of 1, which no source serves yet.
    pub fn new(family: Family) -> Self {
        Self { family, noise_variance: 1.0, features: BTreeMap::new() }
    }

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
