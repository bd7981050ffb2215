//! The features of every type: while a problem is read, and as they are reported afterwards.

use std::collections::HashMap;

use edn_data::Log;
use edn_opt::LabelType;

use super::features::Features;
use super::field::Field;
use super::rank::Emitted;
use super::selection::Selection;

/// The features that the samples of one type have.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TypeFeatures {
    /// The name of the type.
    pub label_type: String,
    /// In the order of priors and feature vectors. They are `f1`, `f2`, … if no table names them.
    pub names: Vec<String>,
    /// How many independent directions the type's sources span together. It is unknown if there is
    /// no source, or if finding it would take more than a few seconds.
    pub rank: Option<usize>,
    /// Whether they were centred and scaled.
    pub standardized: bool,
}

/// What has been read of one type.
#[derive(Debug)]
pub(super) struct Entry {
    pub(super) features: Features,
    pub(super) emitted: Emitted,
    /// Whether `emitted` holds the experiments.
    pub(super) runs_experiments: bool,
}

/// An entry for each type that a source or a learner names.
#[derive(Debug, Default)]
pub(super) struct Catalogue {
    /// Every type without a log starts from the features of the experiments.
    initial: Features,
    entries: HashMap<String, Entry>,
}

impl Catalogue {
    /// Sets the features from which the types that have no entry yet will start.
    pub(super) fn start_from(&mut self, initial: Features) {
        self.initial = initial;
    }

    /// A name that no type has gets an entry too, and is left for `Spec::build` to report.
    pub(super) fn entry(&mut self, type_name: &str) -> &mut Entry {
        self.entries.entry(type_name.into()).or_insert_with(|| Entry {
            features: self.initial.clone(),
            emitted: Emitted::default(),
            runs_experiments: false,
        })
    }

    pub(super) fn features(&self, type_name: &str) -> Option<&Features> {
        self.entries.get(type_name).map(|entry| &entry.features)
    }

    /// The features of each type that has any, with a warning where some are aliased.
    pub(super) fn report(&self, types: &[LabelType], root: Field) -> Vec<TypeFeatures> {
        let report = |label_type: &LabelType| {
            self.entries.get(&label_type.name)?.report(&label_type.name, root)
        };
        types.iter().filter_map(report).collect()
    }
}

impl Entry {
    /// That of a log, which was fitted to `selection`.
    pub(super) fn of_log(selection: Selection, log: &Log) -> Self {
        let mut emitted = Emitted::default();
        emitted.add(log.features());
        Self { features: Features::of_log(selection, log), emitted, runs_experiments: false }
    }

    /// Its features, with a warning where some are aliased.
    pub(super) fn report(&self, type_name: &str, root: Field) -> Option<TypeFeatures> {
        let size = self.features.axis().size?;
        let names = match self.features.names() {
            Some(names) => names.to_vec(),
            None => (1..=size).map(|number| format!("f{number}")).collect(),
        };
        let (rank, aliased) = self.emitted.analyse(&names);

        // The paper's own problems list fewer experiments than features, on purpose.
        let is_deliberate = self.features.names().is_none() && self.emitted.is_short();
        if let (Some(rank), Some(aliased), false) = (rank, aliased, is_deliberate) {
            root.warn(format!(
                "the {size} features of `{type_name}` have rank {rank}, so no samples can tell all \
                 their effects apart: {aliased}"
            ));
        }
        let standardized = self.features.standardization().is_some();
        Some(TypeFeatures { label_type: type_name.into(), names, rank, standardized })
    }
}
