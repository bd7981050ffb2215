//! What can change, and what it does to a problem.

use std::fmt;

use edn_graph::{LinkId, Network};

use crate::error::{Error, Part};
use crate::problem::{Names, Spec, Supply};
use crate::unit::Unit;
use crate::vector::total;

/// A change that takes effect at the start of a round.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The round, counted from 1.
    pub round: usize,
    /// What changes.
    pub change: Change,
    /// The unit in which to describe a new capacity. The change itself is never in it.
    pub unit: Unit,
}

/// A change to a problem. One to a link applies to both its directions, unless it is `one_way`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields name what changes")]
pub enum Change {
    /// A link carries nothing until it returns.
    Fail { from: String, to: String, one_way: bool },
    /// A link that has failed has its last capacity again.
    Return { from: String, to: String, one_way: bool },
    /// A link has another capacity or, if it has failed, will have when it returns.
    Capacity { from: String, to: String, one_way: bool, capacity: f64 },
    /// A shared limit has another capacity.
    SharedCapacity { name: String, capacity: f64 },
    /// A source has another `rate`. Where it has one for each experiment, they keep their proportions
    /// and this is their mean.
    Rate { source: String, rate: f64 },
    /// A learner starts to ask for samples. One whose first event is this is absent until then.
    Join { learner: String },
    /// A learner stops, and no longer counts in the utility.
    Leave { learner: String },
}

impl Event {
    /// A change in a round.
    pub fn new(round: usize, change: Change) -> Self {
        Self { round, change, unit: Unit::default() }
    }
}

impl Change {
    /// In words, with any capacity in this `unit`.
    fn describe(&self, unit: &Unit) -> String {
        let link =
            |from, to, one_way: &bool| format!("{from} {} {to}", if *one_way { "→" } else { "–" });
        let carries = |capacity: f64| match capacity {
            Network::UNLIMITED => "has no limit".into(),
            _ => format!("carries {}", unit.to_text(capacity)),
        };
        match self {
            Self::Fail { from, to, one_way } => format!("{} fails", link(from, to, one_way)),
            Self::Return { from, to, one_way } => format!("{} returns", link(from, to, one_way)),
            Self::Capacity { from, to, one_way, capacity } => {
                format!("{} {}", link(from, to, one_way), carries(*capacity))
            }
            Self::SharedCapacity { name, capacity } => format!("{name} {}", carries(*capacity)),
            Self::Rate { source, rate } => format!("{source} emits {rate}"),
            Self::Join { learner } => format!("{learner} joins"),
            Self::Leave { learner } => format!("{learner} leaves"),
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(&Unit::default()))
    }
}

/// A problem's description, with the events so far.
#[derive(Debug, Clone)]
pub(super) struct Situation<'a> {
    original: &'a Spec,
    /// With the latest capacities and rates.
    latest: Spec,
    failed: Vec<LinkId>,
    is_absent: Vec<bool>,
}

impl<'a> Situation<'a> {
    /// The situation before any of these events, which are in order of their rounds.
    pub(super) fn before<'e>(
        original: &'a Spec,
        events: impl Iterator<Item = &'e Event> + Clone,
    ) -> Self {
        let joins_first = |name: &String| {
            events.clone().find_map(|event| match &event.change {
                Change::Join { learner } if learner == name => Some(true),
                Change::Leave { learner } if learner == name => Some(false),
                _ => None,
            })
        };
        let is_absent =
            original.learners.iter().map(|learner| joins_first(&learner.name) == Some(true));
        Self {
            original,
            latest: original.clone(),
            failed: Vec::new(),
            is_absent: is_absent.collect(),
        }
    }

    /// The description as it stands. Links, sources and learners all keep their places.
    pub(super) fn spec(&self) -> Spec {
        let mut spec = self.latest.clone();
        for &link in &self.failed {
            spec.network.set_capacity(link, 0.0).expect("zero is a capacity");
        }
        for (learner, _) in
            spec.learners.iter_mut().zip(&self.is_absent).filter(|(_, is_absent)| **is_absent)
        {
            learner.weight = 0.0;
        }
        spec
    }

    /// Who is absent, in words.
    pub(super) fn absences(&self) -> Vec<String> {
        let absent =
            self.original.learners.iter().zip(&self.is_absent).filter(|(_, is_absent)| **is_absent);
        absent.map(|(learner, _)| format!("{} is absent until it joins", learner.name)).collect()
    }

    /// An event that has been applied, in words.
    pub(super) fn describe(&self, Event { change, unit, .. }: &Event) -> String {
        let words = change.describe(unit);
        if let Change::Capacity { from, to, one_way, .. } = change
            && let Ok(links) = self.links(from, to, *one_way, Part::Problem)
            && links.iter().all(|link| self.failed.contains(link))
        {
            return format!("{words} once it returns");
        }
        words
    }

    pub(super) fn apply(&mut self, change: &Change, part: Part) -> Result<(), Error> {
        match change {
            Change::Fail { from, to, one_way } => {
                self.fail(&self.links(from, to, *one_way, part)?, part)
            }
            Change::Return { from, to, one_way } => {
                self.restore(&self.links(from, to, *one_way, part)?, part)
            }
            Change::Capacity { from, to, one_way, capacity } => {
                part.non_negative("value", *capacity)?;
                for link in self.links(from, to, *one_way, part)? {
                    self.latest
                        .network
                        .set_capacity(link, *capacity)
                        .map_err(|error| part.invalid("value", error))?;
                }
                Ok(())
            }
            Change::SharedCapacity { name, capacity } => self.set_shared(name, *capacity, part),
            Change::Rate { source, rate } => self.set_rate(source, *rate, part),
            Change::Join { learner } => self.set_absent(learner, false, part),
            Change::Leave { learner } => self.set_absent(learner, true, part),
        }
    }

    fn links(&self, from: &str, to: &str, one_way: bool, part: Part) -> Result<Vec<LinkId>, Error> {
        let network = &self.original.network;
        let tail = network.find(from).map_err(|error| part.invalid("from", error))?;
        let head = network.find(to).map_err(|error| part.invalid("to", error))?;
        let backwards = if one_way { None } else { network.link(head, tail) };
        let links: Vec<LinkId> = network.link(tail, head).into_iter().chain(backwards).collect();
        if links.is_empty() {
            let cause = format!(
                "the network has no link from `{from}` to `{to}`; a link that is added later needs a capacity of 0 in the problem"
            );
            return Err(part.invalid("to", cause));
        }
        Ok(links)
    }

    fn fail(&mut self, links: &[LinkId], part: Part) -> Result<(), Error> {
        if links.iter().all(|link| self.failed.contains(link)) {
            return Err(part.invalid("event", "this link has failed already; let it return first"));
        }
        self.failed.extend(links);
        Ok(())
    }

    fn restore(&mut self, links: &[LinkId], part: Part) -> Result<(), Error> {
        if !links.iter().any(|link| self.failed.contains(link)) {
            return Err(
                part.invalid("event", "this link has not failed; to change it, use `capacity`")
            );
        }
        self.failed.retain(|link| !links.contains(link));
        Ok(())
    }

    fn set_shared(&mut self, name: &str, capacity: f64, part: Part) -> Result<(), Error> {
        let names = Names::new("shared limit", self.original.shared.iter().map(|it| &it.name));
        let shared = names.find(name, part, "name")?;
        part.non_negative("value", capacity)?;
        self.latest.shared[shared].capacity = capacity;
        Ok(())
    }

    fn set_rate(&mut self, name: &str, rate: f64, part: Part) -> Result<(), Error> {
        let names = Names::new("source", self.original.sources.iter().map(|source| &source.name));
        let source = names.find(name, part, "name")?;
        part.non_negative("value", rate)?;
        self.latest.sources[source].supply = match &self.original.sources[source].supply {
            Supply::Drawn(distribution, _) => Supply::Drawn(distribution.clone(), rate),
            Supply::PerExperiment(rates) if rates.iter().any(|&rate| rate > 0.0) => {
                let mean = total(rates.iter().copied()) / rates.len() as f64;
                Supply::PerExperiment(rates.iter().map(|old| old * rate / mean).collect())
            }
            Supply::Uniform(_) | Supply::PerExperiment(_) => Supply::Uniform(rate),
        };
        Ok(())
    }

    fn set_absent(&mut self, name: &str, is_absent: bool, part: Part) -> Result<(), Error> {
        let names =
            Names::new("learner", self.original.learners.iter().map(|learner| &learner.name));
        let learner = names.find(name, part, "name")?;
        if self.is_absent[learner] == is_absent {
            let (state, cure) = if is_absent { ("left", "join") } else { ("joined", "leave") };
            return Err(
                part.invalid("event", format!("`{name}` has {state} already; let it {cure} first"))
            );
        }
        self.is_absent[learner] = is_absent;
        Ok(())
    }
}
