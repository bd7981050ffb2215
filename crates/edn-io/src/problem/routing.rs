//! `[routing]`: limits on the paths.

use edn_opt::Routing;

use super::field::Field;
use crate::error::Error;

const KEYS: &[&str] = &["k_shortest", "max_hops", "paths"];

pub(super) fn read(section: Field) -> Result<Routing, Error> {
    section.check_keys(KEYS)?;
    let mut routing = Routing::default();
    routing.k_shortest = section.optional("k_shortest", Field::count)?;
    routing.max_hops = section.optional("max_hops", Field::count)?;
    routing.paths = section.optional("paths", |paths| paths.list_of(path))?;
    Ok(routing)
}

fn path(nodes: Field) -> Result<Vec<String>, Error> {
    nodes.list_of(Field::name)
}
