//! The sizes of samples that a plan was made for.

use std::borrow::Cow;
use std::collections::HashMap;

use super::types::Plan;
use crate::error::{Error, Part};
use crate::problem::Problem;

/// [`Plan::sizes`], for a plan that is made for this problem.
pub(super) fn sizes_to_store(problem: &Problem) -> Vec<(String, f64)> {
    let sources = problem.spec().sources.iter().enumerate();
    let sizes = Vec::from_iter(sources.map(|(i, source)| (source.name.clone(), problem.size(i))));
    if sizes.iter().all(|&(_, size)| size == 1.0) { Vec::new() } else { sizes }
}

impl Problem {
    /// The places of the sources whose samples had another size when a plan was made, each with that size. A
    /// [measured](crate::Source::has_measured_size) size is each plan's own, and is not listed.
    ///
    /// Plain numbers say nothing of sizes that have a unit, nor those of plain numbers. So there are none if the
    /// plan's links show that it was made for the other kind.
    pub fn other_sizes_in(&self, plan: &Plan) -> Vec<(usize, f64)> {
        let mut sizes = self.differing_sizes_in(plan);
        sizes.retain(|&(source, _)| !self.spec().sources[source].has_measured_size);
        sizes
    }

    /// The same, with the measured ones.
    fn differing_sizes_in(&self, plan: &Plan) -> Vec<(usize, f64)> {
        let is_plain = self.spec().capacity_unit.is_plain();
        if !plan.links.is_empty() && plan.links.iter().all(|link| link.unit.is_plain() != is_plain)
        {
            return Vec::new();
        }
        let stored: HashMap<&String, f64> =
            plan.sizes.iter().map(|(name, size)| (name, *size)).collect();
        let sources = self.spec().sources.iter().enumerate();
        let sizes = sources.filter_map(|(i, source)| Some((i, *stored.get(&source.name)?)));
        sizes.filter(|&(i, size)| size != self.size(i)).collect()
    }

    /// The problem by which a plan is judged: this one, with the [sizes](Plan::sizes) that the plan was made for.
    /// A source for which the plan has none keeps its own.
    ///
    /// # Errors
    /// One of those sizes is not above zero, or is out of range.
    pub fn with_sizes_of(&self, plan: &Plan) -> Result<Cow<'_, Self>, Error> {
        let other_sizes = self.differing_sizes_in(plan);
        if other_sizes.is_empty() {
            return Ok(Cow::Borrowed(self));
        }
        let mut spec = self.spec().clone();
        for (source, size) in other_sizes {
            Part::Plan.positive("sizes", size)?;
            spec.sources[source].size = Some(size);
        }
        spec.build().map(Cow::Owned)
    }
}
