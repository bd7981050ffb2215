//! Tests across the crates. Those of the `edn` program itself are in crates/edn-cli/tests.

mod baselines;
mod certificate;
mod coverage;
mod distributed;
mod efficiency;
mod endings;
mod extensions;
mod families;
mod multicast;
mod oracle;
mod own_models;
mod plans;
mod robust;
mod shared_limits;
mod simulation;
mod support;
