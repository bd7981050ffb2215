//! When a collector asks for a route's gaps: at once, and then less and less often.

/// The wait after the first request, the factor by which each later wait is longer, and the longest.
const FIRST_WAIT_SECONDS: u64 = 4;
const GROWTH: u64 = 4;
const LONGEST_WAIT_SECONDS: u64 = 24 * 3600;

#[derive(Debug, Default)]
pub(super) struct Asking {
    /// The requests since a new gap last showed.
    requests: u32,
    /// When the last went, or when an answer to it last came.
    waiting_since: u64,
    /// Whether the station has been heard since the last request, and so may have missed that.
    has_heard_station: bool,
}

impl Asking {
    pub(super) fn is_due(&self, now: u64) -> bool {
        let Some(repeats) = self.requests.checked_sub(1) else { return true };
        let repeats = if self.has_heard_station { 0 } else { repeats };
        let wait = FIRST_WAIT_SECONDS.saturating_mul(GROWTH.saturating_pow(repeats));
        // A clock that was set back ends the wait.
        now.checked_sub(self.waiting_since)
            .is_none_or(|waited| waited >= wait.min(LONGEST_WAIT_SECONDS))
    }

    pub(super) fn note_new_gap(&mut self) {
        self.requests = 0;
    }

    pub(super) fn note_request(&mut self, at: u64) {
        *self = Self {
            requests: self.requests.saturating_add(1),
            waiting_since: at,
            has_heard_station: false,
        };
    }

    /// While answers come, the rest may be on their way, and to ask again would have them sent twice.
    pub(super) fn note_answer(&mut self, at: u64) {
        self.waiting_since = at;
    }

    pub(super) fn note_heartbeat(&mut self) {
        self.has_heard_station = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_station_that_never_answers_is_asked_once_a_day_in_the_end() {
        let (mut asking, mut times) = (Asking::default(), Vec::new());
        for now in 0..3 * LONGEST_WAIT_SECONDS {
            if asking.is_due(now) {
                asking.note_request(now);
                times.push(now);
            }
        }
        assert_eq!(times, [0, 4, 20, 84, 340, 1364, 5460, 21_844, 87_380, 173_780]);
    }
}
