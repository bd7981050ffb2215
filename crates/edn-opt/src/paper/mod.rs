//! What only the paper needs: its random problems, and the constants of its guarantee.

mod guarantee;
mod scenario;

pub use self::guarantee::{Guarantee, Tolerances};
pub use self::scenario::Scenario;
