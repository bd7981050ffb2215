//! The two sides of a method that works by prices, neither of which knows the other's state.
//!
//! In each round a `trader`, which buys for one cohort of learners, moves its rates to the best of its
//! quadratic `model` at the prices that it has heard. It reports its load to each `resource` that it
//! uses, and the resource answers with a new price. This is Chambolle and Pock's primal–dual method,
//! with a step for each resource that follows from the reports, so nothing depends on units.
//!
//! The distributed algorithm runs these rounds, and so does the oracle where one programme would be
//! too large. They need nothing of the problem that is not public.

mod model;
mod resource;
mod trader;

pub(crate) use self::model::Model;
pub(crate) use self::resource::{Demand, Notice, Report, Resource};
pub(crate) use self::trader::{Purchase, Trader};
