//! A route as a plan file states it, by names.

use serde::{Deserialize, Serialize};

use crate::lenient;
use crate::vector::total;

/// The samples that one source sends to one learner along one path.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Route {
    /// The source's name.
    #[serde(deserialize_with = "lenient::name")]
    pub source: String,
    /// The learner's name.
    #[serde(deserialize_with = "lenient::name")]
    pub learner: String,
    /// The nodes, from the source's to the learner's.
    #[serde(deserialize_with = "lenient::names")]
    pub path: Vec<String>,
    /// The rate in all.
    pub rate: f64,
    /// The name and rate of each experiment. Empty if the source draws from a distribution.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "lenient::as_map")]
    pub experiments: Vec<(String, f64)>,
    /// Under multicast, routes with the same label carry the same samples, and use each of their links
    /// once. They have one source, equal rates and distinct learners, and enter no node by two links.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "lenient::label")]
    pub tree: Option<i64>,
}

impl Route {
    /// A route for a plan of your own. Its rate is the sum over `experiments`; for a source with a
    /// distribution, give none and set the rate.
    pub fn new(source: &str, learner: &str, path: &[&str], experiments: &[(&str, f64)]) -> Self {
        Self {
            source: source.into(),
            learner: learner.into(),
            path: path.iter().map(|&node| node.into()).collect(),
            rate: total(experiments.iter().map(|&(_, rate)| rate)),
            experiments: experiments.iter().map(|&(name, rate)| (name.into(), rate)).collect(),
            tree: None,
        }
    }
}
