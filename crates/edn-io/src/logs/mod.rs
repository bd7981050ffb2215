//! What a problem's logs are used for: the `lookup` of a type's log, the `quotas` of a plan with their filter and the
//! `limits` that they meet, and the learners' `models`.

pub(crate) mod limits;
mod lookup;
mod models;
mod quotas;
