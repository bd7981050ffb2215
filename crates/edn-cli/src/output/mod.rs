//! The words and tables that describe a result.

pub(crate) mod describe;
pub(crate) mod text;
