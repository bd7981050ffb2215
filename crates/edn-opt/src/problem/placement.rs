//! Where the sources and learners are, and of which type, once their names are resolved.

use edn_graph::NodeId;
use index_vec::{IndexVec, index_vec};

use super::names::Names;
use super::spec::{Spec, Supply};
use crate::error::{Error, Part};
use crate::index::{LearnerId, SourceId, TypeId};

/// The node and the label type of a source or a learner.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    pub(super) node: NodeId,
    pub(super) label_type: TypeId,
}

#[derive(Debug)]
pub(super) struct Placement {
    pub(super) sources: IndexVec<SourceId, Site>,
    pub(super) learners: IndexVec<LearnerId, Site>,
}

impl Placement {
    /// Resolves the names, and checks that all of one type have the same number of features.
    pub(super) fn new(spec: &Spec) -> Result<Self, Error> {
        let types = Names::new("type", spec.types.iter().map(|label_type| &label_type.name));
        let site = |part: Part, node: &str, label_type: &str| {
            let node = spec.network.find(node).map_err(|error| part.invalid("node", error))?;
            let label_type = TypeId::new(types.find(label_type, part, "type")?);
            Ok::<_, Error>(Site { node, label_type })
        };
        let mut placement = Self { sources: IndexVec::new(), learners: IndexVec::new() };
        for (i, source) in spec.sources.iter().enumerate() {
            placement.sources.push(site(Part::Source(i), &source.node, &source.label_type)?);
        }
        for (i, learner) in spec.learners.iter().enumerate() {
            placement.learners.push(site(Part::Learner(i), &learner.node, &learner.label_type)?);
        }
        placement.check_dimensions(spec)?;
        Ok(placement)
    }

    fn check_dimensions(&self, spec: &Spec) -> Result<(), Error> {
        let mut dimensions: IndexVec<TypeId, Option<usize>> = index_vec![None; spec.types.len()];
        for (i, (source, site)) in spec.sources.iter().zip(&self.sources).enumerate() {
            let found = match &source.supply {
                Supply::Drawn(distribution, _) => distribution.dimension(),
                Supply::Uniform(_) | Supply::PerExperiment(_) => spec.experiments[0].features.len(),
            };
            let expected = *dimensions[site.label_type].get_or_insert(found);
            if found != expected {
                let cause = format!(
                    "this source has {found} features, and others of its type have {expected}"
                );
                return Err(Part::Source(i).invalid("type", cause));
            }
        }
        for (i, (learner, site)) in spec.learners.iter().zip(&self.learners).enumerate() {
            let found = learner.prior.dimension();
            if let Some(expected) = dimensions[site.label_type]
                && expected != found
                && learner.own_model.is_none()
            {
                let field =
                    if learner.prior.is_diagonal() { "prior_variance" } else { "prior_covariance" };
                let cause = format!("covers {found} features, and the samples have {expected}");
                return Err(Part::Learner(i).invalid(field, cause));
            }
        }
        Ok(())
    }
}
