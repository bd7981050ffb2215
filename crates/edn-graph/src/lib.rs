//! Capacitated networks: read one from a file, generate one, and find paths through it.
//!
//! A [`Topology`] is a map as a file or a generator gives it, where links may lack capacities and
//! labels may repeat. A [`Network`] is what planning needs: uniquely named nodes, and directed
//! links that each have a capacity.
//!
//! ```
//! use edn_graph::{Capacities, Topology};
//!
//! let network = Topology::builtin("abilene")?.to_network(Capacities::new().default_capacity(10.0))?;
//! let (seattle, atlanta) = (network.find("Seattle")?, network.find("Atlanta")?);
//! let paths = network.paths_to(atlanta, None, |_link| Some(1.0));
//! assert_eq!(paths.distance(seattle), 3.0);
//! # Ok::<(), edn_graph::Error>(())
//! ```

mod backbones;
mod dag;
mod error;
mod format;
mod formats;
pub mod generate;
mod k_shortest;
mod limits;
mod named;
mod network;
mod paths;
mod resolve;
mod topology;

pub use dag::DagView;
pub use error::Error;
pub use format::Format;
pub use limits::{MAX_LINKS, MAX_NODES};
pub use network::{LinkId, Network, NodeId};
pub use paths::PathsTo;
pub use resolve::Capacities;
pub use topology::Topology;
