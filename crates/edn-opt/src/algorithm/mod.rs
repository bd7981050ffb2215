//! The algorithms. Each supplies a step, and the [`Solver`](crate::Solver) runs the loop.

mod distributed;
mod frank_wolfe;
mod interface;
mod local_model;
mod max_alpha;
mod max_sum;
mod newton;
mod paper_gradient;
mod projected_gradient;

pub use self::distributed::Distributed;
pub(crate) use self::distributed::Protocol;
pub use self::frank_wolfe::FrankWolfe;
pub use self::interface::Algorithm;
pub use self::max_alpha::MaxAlpha;
pub use self::max_sum::MaxSum;
pub use self::newton::Newton;
pub use self::projected_gradient::{ProjectedGradient, StepSize};
