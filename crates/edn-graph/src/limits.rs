//! Limits on size, which turn a mistyped number or a runaway file into an error before memory ends.

use crate::error::Error;

/// The most nodes that a topology may have.
pub const MAX_NODES: usize = 1_000_000;

/// The most links that a topology may have.
pub const MAX_LINKS: usize = 5_000_000;

/// The deepest nesting of lists or elements that a reader follows.
pub(crate) const MAX_DEPTH: usize = 100;

pub(crate) fn check_size(nodes: usize, links: usize) -> Result<(), Error> {
    if nodes > MAX_NODES {
        return Err(Error::TooMany { what: "nodes", limit: MAX_NODES });
    }
    if links > MAX_LINKS {
        return Err(Error::TooMany { what: "links", limit: MAX_LINKS });
    }
    Ok(())
}
