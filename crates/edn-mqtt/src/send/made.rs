//! The count of a run's packets, and whether their rows cost what was planned.

use edn_node::{Packet, Terms};

/// A warning says so if so many rows or more have taken so many times the bytes that were planned.
const TELLING_ROWS: usize = 20;
const DEAR: f64 = 1.25;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Made {
    pub(super) packets: usize,
    pub(super) bytes: usize,
    /// Of the packets that no alarm has cut short: their number, their bytes and their rows.
    whole_packets: usize,
    whole_bytes: usize,
    whole_rows: usize,
    /// The chosen rows that fitted in no packet.
    pub(super) too_large: usize,
    /// The packets that were sent again are not among those.
    pub(super) repeated_rows: usize,
}

impl Made {
    pub(super) fn count(&mut self, packet: &Packet) {
        if packet.is_repeat {
            self.repeated_rows += packet.rows;
            return;
        }
        self.packets += 1;
        self.bytes += packet.bytes.len();
        if !packet.has_alarm {
            self.whole_packets += 1;
            self.whole_bytes += packet.bytes.len();
            self.whole_rows += packet.rows;
        }
    }

    /// A warning, if their rows were much dearer than these `terms` allow. A packet that the end of a stream has cut
    /// short should not be among them.
    pub(super) fn caution(&self, terms: &Terms) -> Option<String> {
        let (planned, overhead) = (terms.size?, terms.framing?.overhead());
        let size =
            (self.whole_bytes + overhead * self.whole_packets) as f64 / self.whole_rows as f64;
        (self.whole_rows >= TELLING_ROWS && size > DEAR * planned).then(|| {
            format!(
                "these rows took {size:.1} bytes each, where the plan allows {planned:.1}, so fewer were sent; if they have \
                 finer numbers or times than the log, or other texts, use such rows as the log, and solve and deploy again"
            )
        })
    }
}
