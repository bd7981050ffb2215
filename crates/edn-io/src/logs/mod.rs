//! What a problem's logs are used for: the `lookup` of a type's log, the `quotas` of a plan and their filter, and the
//! learners' `models`.

pub(crate) mod limits;
mod lookup;
mod models;
mod quotas;
