/// The most features that a model may have.
// A dense covariance of this size takes 128 MiB.
pub const MAX_FEATURES: usize = 4096;
