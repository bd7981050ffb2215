//! What ends a search early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::status::Status;

/// A deadline, and a flag that another thread can set. The default never fires.
#[derive(Debug, Clone, Default)]
pub(crate) struct Interrupt {
    deadline: Option<Instant>,
    cancel: Option<Arc<AtomicBool>>,
}

impl Interrupt {
    /// Starts the clock.
    pub(crate) fn start(time_limit: Option<Duration>, cancel: Option<Arc<AtomicBool>>) -> Self {
        let deadline = time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { deadline, cancel }
    }

    /// Why the search must end now, if it must.
    pub(crate) fn fired(&self) -> Option<Status> {
        if self.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
            Some(Status::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Some(Status::TimeLimit)
        } else {
            None
        }
    }
}
