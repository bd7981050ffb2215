//! Design matrices. `coding` decides from a first table which variables are factors, `layout` gives
//! each term its columns, and `encoder` fills them from the cells of one row after another.

mod coding;
mod columns;
mod encoder;
mod fitted;
mod layout;

pub(crate) use self::encoder::{FeatureEncoder, LabelEncoder};
pub use self::fitted::Design;
