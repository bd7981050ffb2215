//! A receiver's whole run, in which it takes up each new plan that is put in its folder.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use super::inbox::{Inbox, Receipt};
use super::routes::Routes;
use crate::edition::check_plan;
use crate::error::Error;
use crate::node::{NODE_FILE, Node};

/// How often it looks for one.
const LOOK_FOR_PLAN: Duration = Duration::from_secs(1);

/// Has a carrier take one `step` after another with the inbox of the node in a `folder`, until that carrier breaks off.
pub(super) fn serve(
    folder: &Path,
    file: &Path,
    warn: &dyn Fn(&str),
    mut step: impl FnMut(&mut Inbox) -> Result<ControlFlow<()>, Error>,
) -> Result<Receipt, Error> {
    let mut receipt = Receipt::default();
    loop {
        let (written_at, node) = (plan_written_at(folder), Node::read(folder)?);
        let routes = Routes::ending_at(&node, folder)?;
        let mut inbox = Inbox::open((folder, &routes), file, receipt, warn)?;
        let mut looked_at = Instant::now();
        loop {
            if step(&mut inbox)?.is_break() {
                return Ok(inbox.into_receipt());
            }
            if looked_at.elapsed() >= LOOK_FOR_PLAN {
                looked_at = Instant::now();
                if plan_written_at(folder) != written_at && is_whole(folder) {
                    break;
                }
            }
        }
        receipt = inbox.into_receipt();
    }
}

fn plan_written_at(folder: &Path) -> Option<SystemTime> {
    folder.join(NODE_FILE).metadata().and_then(|file| file.modified()).ok()
}

/// Whether a folder has a plan for its learners, and is not only partly copied.
fn is_whole(folder: &Path) -> bool {
    Node::read(folder).is_ok_and(|node| node.has_learners() && check_plan(folder, &node).is_ok())
}
