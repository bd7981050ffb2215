//! Routes: how a flow becomes them, how a plan's are checked, and how nodes follow them.

mod audit;
mod decomposition;
mod forwarding;
mod pruning;
mod rerouting;
mod route;
mod tidy;
mod trees;

pub(crate) use self::audit::CheckedRoutes;
pub(crate) use self::forwarding::tables as forwarding_tables;
pub use self::forwarding::{Action, ForwardingTable, Rule};
pub use self::route::Route;
pub(crate) use self::tidy::Tidying;
