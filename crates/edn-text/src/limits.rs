//! Limits on size.

/// The largest input that [`decode`](crate::decode) takes.
pub const MAX_BYTES: usize = 128 << 20;
