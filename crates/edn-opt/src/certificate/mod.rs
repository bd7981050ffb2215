//! How far a plan can be from the optimum.
//!
//! A concave utility lies under its `tangent`, so `optimum − U(λ) ≤ max ∇U(λ)·(v − λ)` over
//! feasible `v`. The `certifier` takes the gradient from fresh samples, the maximum from link
//! prices, and the margin for noise from the `risk` budget.

mod bound;
mod certifier;
mod risk;
mod tangent;

pub(crate) use self::bound::share_missed;
pub use self::bound::{Bound, BoundKind};
pub(crate) use self::certifier::{Certificate, Certifier};
pub(crate) use self::risk::RiskBudget;
pub(crate) use self::tangent::Tangent;
