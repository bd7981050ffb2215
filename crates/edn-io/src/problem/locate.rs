//! Points a fault that `Spec::build` found at its place in the file.

use edn_opt::{Learner, Part};

use super::catalogue::Catalogue;
use super::field::Field;
use crate::error::Error;

/// Underlines the key at fault or, where the file leaves that out, the nearest thing around it.
pub(super) fn locate(root: Field, error: &edn_opt::Error) -> Error {
    let edn_opt::Error::Invalid { part, field: key, cause } = error else {
        return root.error(error);
    };
    if let Part::Experiment(index) = *part {
        return experiment(root, index, key).error(format!("{part}: {cause}"));
    }
    let owner = find_part(root, *part).unwrap_or(root);
    owner.get(key).unwrap_or(owner).error(cause)
}

/// The error in a table's cell, if that is why a learner's samples are too strong for its prior.
pub(super) fn blame_cell(
    error: &edn_opt::Error,
    learners: &[Learner],
    catalogue: &Catalogue,
) -> Option<Error> {
    // Priors are read to the size of their features, so only strength can be at fault here.
    let edn_opt::Error::Invalid { part: Part::Learner(index), field: "prior_variance", .. } = error
    else {
        return None;
    };
    let learner = Some(&learners[*index]).filter(|it| it.own_model.is_none())?;
    catalogue.features(&learner.label_type)?.peaks().blame(&learner.prior)
}

fn find_part(root: Field<'_>, part: Part) -> Option<Field<'_>> {
    match part {
        Part::Network => root.get("network"),
        Part::Shared(index) => root.get("network")?.get("shared")?.item(index),
        Part::SharedLink(index, link) => {
            find_part(root, Part::Shared(index))?.get("links")?.item(link)
        }
        Part::Routing => root.get("routing"),
        Part::Path(index) => root.get("routing")?.get("paths")?.item(index),
        Part::Type(index) => root.get("types")?.item(index),
        Part::Source(index) => root.get("sources")?.item(index),
        Part::Learner(index) => root.get("learners")?.item(index),
        _ => None,
    }
}

/// An experiment has no entry of its own: it is an item in each of two lists, or a row of a file.
fn experiment<'a>(root: Field<'a>, index: usize, key: &'a str) -> Field<'a> {
    let section = root.get("experiments").unwrap_or(root);
    let list_key = if key == "name" { "names" } else { key };
    let listed = section.get(list_key).and_then(|list| list.item(index));
    listed.or(section.get("file")).unwrap_or(section)
}
