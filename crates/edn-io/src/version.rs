//! The `format` number that problems and plans carry.

use crate::error::{Error, ErrorKind};

/// The newest format of problem files. That of plans is `Plan::FORMAT`.
pub(crate) const PROBLEM_FORMAT: u32 = 1;

/// Fails unless `found` is a format from 1 to `newest`. `blame` puts the cause in its place.
///
/// Check this before any other key, since a newer file may well have keys that are unknown here.
pub(crate) fn check_format(
    found: f64,
    newest: u32,
    blame: impl FnOnce(String) -> Error,
) -> Result<(), Error> {
    let newest = f64::from(newest);
    if found.fract() == 0.0 && (1.0..=newest).contains(&found) {
        return Ok(());
    }
    let (kind, cure) = if found > newest {
        (ErrorKind::NewerFormat, "upgrade edn")
    } else {
        (ErrorKind::Invalid, "write 1")
    };
    let release = env!("CARGO_PKG_VERSION");
    let cause = format!(
        "this file is in format {found}, and edn {release} reads up to format {newest}; {cure}"
    );
    Err(blame(cause).with_kind(kind))
}
