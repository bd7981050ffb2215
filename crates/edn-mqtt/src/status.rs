//! How a node is doing, from its folder alone.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, SystemTime};

use serde::Serialize;

use crate::edition::check_plan;
use crate::error::Error;
use crate::node::Node;
use crate::receive::{SetAside, StationAccount, accounts_in};
use crate::send::Backlog;
use crate::time::Time;

/// A sender that is at work saves that its packets have left well within this time.
const SLOW_QUEUE: Duration = Duration::from_secs(10 * 60);

/// How a node is doing.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// Its name.
    pub node: String,
    /// What needs someone's attention, in words. If there is nothing, all is well.
    pub problems: Vec<String>,
    /// If it is a station: what waits there, by the name of each type.
    pub sending: BTreeMap<String, Backlog>,
    /// If it has learners: what has come, by the name of each station.
    pub stations: BTreeMap<String, StationAccount>,
}

/// The status of the node in a `folder`, whose programs may be at work. It changes nothing.
///
/// A station is to have run, and to have been heard, `within` this time. What cannot be made good is a problem for
/// just so long after it showed.
///
/// # Errors
/// The folder is not that of a station or a learner's node, or a file in it is damaged.
pub fn status(folder: &Path, within: Duration) -> Result<Status, Error> {
    let node = Node::read(folder)?;
    check_plan(folder, &node)?;
    let backlog =
        |(number, name): (usize, &str)| Ok((name.to_owned(), Backlog::read(folder, number)?));
    let sending = node.types_from_here().map(backlog).collect::<Result<BTreeMap<_, _>, Error>>()?;
    let stations = if node.has_learners() { accounts_in(folder, &node)? } else { BTreeMap::new() };
    if sending.is_empty() && stations.is_empty() {
        let cause = format!(
            "`{}` only relays rows, and edn keeps nothing there; name a station's or a learner's folder",
            node.name
        );
        return Err(Error::invalid(folder, cause));
    }

    let watch = Watch { now: Time::of(SystemTime::now()), within };
    let mut problems = Vec::new();
    for (number, name) in node.types_from_here() {
        let is_in_plan = node.routes_from_here(number).any(|route| !route.is_retired);
        problems.extend(watch.problems_of_sender(name, &sending[name], is_in_plan));
    }
    problems.extend(
        stations.iter().flat_map(|(name, account)| watch.problems_of_station(name, account)),
    );
    if SetAside::in_folder(folder)?.has_any_of_own_routes() {
        problems.push(
            "packets of another plan wait in `set-aside.txt`; give this node its new folder, or remove that file if their \
             plan has been forgotten"
                .into(),
        );
    }
    Ok(Status { node: node.name, problems, sending, stations })
}

#[derive(Debug, Clone, Copy)]
struct Watch {
    now: Time,
    within: Duration,
}

impl Watch {
    fn is_older(self, time: Time, age: Duration) -> bool {
        self.now.seconds().saturating_sub(time.seconds()) > age.as_secs()
    }

    fn is_recent(self, time: Time) -> bool {
        !self.is_older(time, self.within)
    }

    fn problems_of_sender(
        self,
        label_type: &str,
        backlog: &Backlog,
        is_in_plan: bool,
    ) -> Vec<String> {
        let mut problems = Vec::from_iter(match backlog.last_run {
            _ if !is_in_plan => None,
            None => Some(format!("`edn send` has never run for `{label_type}`")),
            Some(time) if !self.is_recent(time) => {
                Some(format!("`edn send` has done nothing for `{label_type}` since {time}"))
            }
            Some(_) => None,
        });
        problems.extend(
            backlog
                .fault
                .as_ref()
                .map(|fault| format!("`edn send` could not read its rows: {fault}")),
        );
        // Under `--real-time`, packets are meant to wait.
        let patience = if backlog.is_throttled { self.within } else { SLOW_QUEUE };
        let is_stuck = backlog.has_ended
            || backlog.queued_since.is_none_or(|time| self.is_older(time, patience));
        if backlog.queued > 0 && is_stuck {
            problems.push(format!("rows of `{label_type}` are stuck in the queue; see that the broker runs, and then `edn send`"));
        }
        problems
    }

    fn problems_of_station(self, name: &str, account: &StationAccount) -> Vec<String> {
        let mut problems = Vec::from_iter(match account.last_word {
            _ if !account.is_in_plan => None,
            // An earlier sender's messages have no time on record.
            None if account.rows > 0 => None,
            None => Some(format!("`{name}` has never been heard")),
            Some(time) if !self.is_recent(time) => {
                Some(format!("`{name}` has been silent since {time}"))
            }
            Some(_) => None,
        });
        let pressing =
            || account.gaps.iter().filter(|gap| gap.is_asked_for || self.is_recent(gap.noticed_at));
        for (is_lost, fate) in [(false, "missing"), (true, "lost")] {
            let rows = pressing()
                .filter(|gap| gap.is_lost == is_lost)
                .fold(0, |rows, gap| gap.rows.saturating_add(rows));
            let noun = if rows == 1 { "row of" } else { "rows of" };
            problems.extend((rows > 0).then(|| format!("{fate}: {rows} {noun} `{name}`")));
        }
        let restores = account.restores.iter().filter(|restore| self.is_recent(restore.noticed_at));
        problems.extend(restores.map(|restore| format!("`{name}` {restore}")));
        problems
    }
}
