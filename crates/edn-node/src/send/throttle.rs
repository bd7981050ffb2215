//! The cap by the machine's clock.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The share of its own time that a packet may save up while its route is idle. With none, packets that are ready
/// at an uneven pace would fall ever further behind.
const SAVED_SHARE: f64 = 0.5;

/// Spaces packets so that a backlog leaves no faster than its routes' planned rates, as a radio's duty cycle needs.
///
/// In any span, a route sends at most what was planned for that span, plus a packet and a half, plus the lead of any alarm.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Throttle {
    /// For each route, when its last packet left and how long it has to be silent from then, in seconds.
    silences: BTreeMap<u32, (f64, f64)>,
}

impl Throttle {
    /// Whether a packet that its `route` earns in so many `seconds` may leave `now`. If so, it is taken to have left.
    pub fn admits(&mut self, route: u32, seconds: f64, now: f64) -> bool {
        self.admits_with_lead(route, seconds, now, 0.0)
    }

    /// The same for a packet that may leave early by a `lead` of so many seconds. Later packets make up for that.
    pub fn admits_with_lead(&mut self, route: u32, seconds: f64, now: f64, lead: f64) -> bool {
        let mut saved = 0.0;
        if let Some((left_at, silence)) = self.silences.get_mut(&route) {
            // A clock that was set back starts the silence again, and does not lengthen it for ever.
            *left_at = left_at.min(now);
            let idle = now - *left_at - *silence;
            if idle < -lead {
                return false;
            }
            saved = idle.min(SAVED_SHARE * seconds);
        }
        self.silences.insert(route, (now, seconds - saved));
        true
    }
}
