//! What has come by one route, and what has not.
//!
//! Numbers alone would do, if no station ever went back. But one that is restored from a backup sends new rows under
//! old numbers, and if such a packet is lost, no number is missing. So a heartbeat also has a digest of each span of the
//! journal. A span whose digest differs from that of the packets which have come becomes a gap again. A digest of all
//! the route's rows shows a restore even once the journal has moved on.

use std::collections::HashSet;
use std::ops::Range;

use rangemap::{RangeMap, RangeSet};

use super::asking::Asking;
use super::event::{Event, HeartbeatSeen, Kind, PacketSeen};
use super::gaps::{Gaps, common};
use super::report::{Gap, Loss, Restore, Standing};
use crate::signal::{Heartbeat, MAX_RUNS, Span, digest};

#[derive(Debug, Default)]
pub(super) struct Account {
    /// Of all the packets that have come, and of the latest under each number.
    checksums: HashSet<u32>,
    latest_checksums: RangeMap<u64, u32>,
    gaps: Gaps,
    asking: Asking,
    /// The first numbers of the packets that have come, and that are of a plan which the collector lacks.
    unreadable: HashSet<u64>,
    /// The latest time that the station's clock has shown in a heartbeat, and its next number in the last that was believed.
    last_heartbeat: Option<(u64, u64)>,
    /// The spans of its heartbeats that had gaps then.
    unchecked: Vec<Span>,
    /// The time of the last row before which nothing was missing or lost at a heartbeat.
    whole_until: Option<String>,
    restores: Vec<Restore>,
    /// The numbers before this one had been used when the last restore showed, and may now come again.
    reused_until: u64,
    /// The numbers that have come since then, and those of them that had come before.
    since_restore: RangeSet<u64>,
    reused: RangeSet<u64>,
    /// Whether a restore has shown since the last heartbeat, which the next may show again.
    has_fresh_restore: bool,
    rows: u64,
    bytes: u64,
    last_word: Option<u64>,
}

impl Account {
    /// Whether a packet has come before. Other rows under old numbers have not.
    pub(super) fn has(&self, checksum: u32, numbers: &Range<u64>) -> bool {
        self.checksums.contains(&checksum) && self.latest_checksums.overlaps(numbers)
    }

    pub(super) fn lacks_any_of(&self, numbers: &Range<u64>) -> bool {
        self.gaps.overlap(numbers)
    }

    pub(super) fn note_unreadable(&mut self, number: u64) {
        self.unreadable.insert(number);
    }

    /// The gaps to ask for, if that is due `now`. What cannot be read would be of no use a second time.
    pub(super) fn request(&self, now: u64) -> Vec<Range<u64>> {
        let missing = self.asking.is_due(now).then(|| self.gaps.missing()).into_iter().flatten();
        missing.filter(|gap| !self.unreadable.contains(&gap.start)).take(MAX_RUNS).collect()
    }

    /// Checks a heartbeat's spans against the packets that have come.
    pub(super) fn examine(
        &self,
        Heartbeat { sent_at, end, digest, spans }: Heartbeat,
    ) -> HeartbeatSeen {
        let kept = RangeSet::from_iter(spans.iter().map(|span| span.numbers.clone()))
            .into_iter()
            .collect();
        let (unchecked, whole): (Vec<_>, Vec<_>) =
            spans.into_iter().partition(|span| self.gaps.overlap(&span.numbers));
        let wrong = whole
            .into_iter()
            .filter(|span| !self.bears_out(span))
            .map(|span| span.numbers)
            .collect();
        let history = Span { numbers: 0..end, digest };
        let has_other_history = !self.gaps.overlap(&history.numbers) && !self.bears_out(&history);
        HeartbeatSeen { sent_at, end, kept, unchecked, wrong, has_other_history }
    }

    /// Returns any loss that the event shows.
    pub(super) fn apply(&mut self, Event { at, kind, .. }: &Event) -> Vec<Loss> {
        match kind {
            Kind::Packet(packet) => Vec::from_iter(self.add_packet(packet, *at).map(Loss::Restore)),
            Kind::Heartbeat(heartbeat) => self.add_heartbeat(heartbeat, *at),
            Kind::Request(_) => {
                self.asking.note_request(*at);
                Vec::new()
            }
        }
    }

    pub(super) fn standing(&self) -> Standing {
        Standing {
            rows: self.rows,
            bytes: self.bytes,
            last_word: self.last_word,
            has_heartbeats: self.last_heartbeat.is_some(),
            gaps: self.gaps.list(),
            restores: self.restores.clone(),
        }
    }

    fn add_packet(&mut self, packet: &PacketSeen, at: u64) -> Option<Restore> {
        let numbers =
            Some(packet.numbers.0..packet.numbers.1).filter(|numbers| !numbers.is_empty())?;
        let is_new = !self.has(packet.checksum, &numbers);
        let reuses_numbers = is_new && self.latest_checksums.overlaps(&numbers);
        let restore = if reuses_numbers { self.note_reuse(&numbers, at) } else { None };
        if is_new {
            self.since_restore.insert(numbers.clone());
            self.rows = self.rows.saturating_add(numbers.end - numbers.start);
            self.bytes = self.bytes.saturating_add(packet.bytes);
        }
        if self.gaps.extend_to(numbers.start, at) {
            self.asking.note_new_gap();
        } else if numbers.start < self.gaps.end {
            self.asking.note_answer(at);
        }
        self.unreadable.remove(&numbers.start);
        self.checksums.insert(packet.checksum);
        self.latest_checksums.insert(numbers.clone(), packet.checksum);
        self.gaps.fill(numbers, packet.times.as_ref());
        self.note_word(at);
        restore
    }

    fn add_heartbeat(&mut self, heartbeat: &HeartbeatSeen, at: u64) -> Vec<Loss> {
        self.note_word(at);
        self.asking.note_heartbeat();
        let HeartbeatSeen { sent_at, end, .. } = *heartbeat;
        let first_wrong = self.check_spans(heartbeat);
        let is_overtaken =
            self.last_heartbeat.is_some_and(|last| sent_at <= last.0 && end <= last.1);
        let has_gone_back = !is_overtaken && self.last_heartbeat.is_some_and(|last| end < last.1);
        let restore = match first_wrong {
            _ if has_gone_back && !self.has_fresh_restore => Some(self.note_restore(end, at)),
            Some(number) => self.note_sign_of_restore(number, at),
            None if heartbeat.has_other_history && self.restores.is_empty() => {
                Some(self.note_restore(end, at))
            }
            None => None,
        };
        let mut losses = Vec::from_iter(restore.map(Loss::Restore));
        if !is_overtaken {
            losses.extend(self.believe(heartbeat, at).into_iter().map(Loss::Gap));
        }
        losses
    }

    /// Takes a heartbeat for how its station stands now. Returns the gaps that are newly lost.
    fn believe(&mut self, heartbeat: &HeartbeatSeen, at: u64) -> Vec<Gap> {
        let HeartbeatSeen { sent_at, end, .. } = *heartbeat;
        let latest = self.last_heartbeat.map_or(sent_at, |last| last.0.max(sent_at));
        (self.last_heartbeat, self.has_fresh_restore) = (Some((latest, end)), false);
        heartbeat
            .wrong
            .iter()
            .filter(|it| !it.is_empty())
            .for_each(|numbers| self.gaps.open(numbers.clone(), at));
        if self.gaps.extend_to(end, at) || !heartbeat.wrong.is_empty() {
            self.asking.note_new_gap();
        }
        let kept = RangeSet::from_iter(heartbeat.kept.iter().filter(|it| !it.is_empty()).cloned());
        let lost = self.gaps.judge(end.max(self.reused_until), &kept, at);

        self.unchecked.retain(|span| kept.overlaps(&span.numbers));
        if self.gaps.rows() == 0 && end >= self.reused_until {
            self.whole_until = self.gaps.time_before(end).or(self.whole_until.take());
        }
        lost
    }

    /// Checks the spans whose gaps have been filled since their heartbeat, and keeps those of a new `heartbeat` that have
    /// any. Returns the first number of a span that is wrong.
    fn check_spans(&mut self, heartbeat: &HeartbeatSeen) -> Option<u64> {
        let spans = std::mem::take(&mut self.unchecked).into_iter();
        let whole: Vec<Span>;
        (self.unchecked, whole) = spans.partition(|span| self.gaps.overlap(&span.numbers));
        self.unchecked.retain(|span| !heartbeat.unchecked.contains(span));
        self.unchecked.extend(heartbeat.unchecked.iter().cloned());
        let wrong = whole.iter().filter(|span| !self.bears_out(span)).map(|span| &span.numbers);
        wrong.chain(&heartbeat.wrong).map(|numbers| numbers.start).min()
    }

    fn bears_out(&self, span: &Span) -> bool {
        let packets = self.latest_checksums.overlapping(&span.numbers);
        let rows = |numbers: Range<u64>| numbers.end - numbers.start;
        span.digest
            == digest(
                packets
                    .map(|(numbers, &checksum)| (checksum, rows(common(numbers, &span.numbers)))),
            )
    }

    /// Notes a new packet under some old `numbers`. Any between those and the last that came again are a gap, which no
    /// heartbeat need show. Numbers that come a third time are from another restore.
    fn note_reuse(&mut self, numbers: &Range<u64>, at: u64) -> Option<Restore> {
        let restore = match self.reused.overlaps(numbers) {
            true => Some(self.note_restore(numbers.start, at)),
            false => self.note_sign_of_restore(numbers.start, at),
        };
        let passed = self.reused.last().map_or(numbers.start, |last| last.end.min(numbers.start))
            ..numbers.start;
        for skipped in self.since_restore.gaps(&passed) {
            self.gaps.open(skipped, at);
            self.asking.note_new_gap();
        }
        self.reused.extend(
            self.latest_checksums.overlapping(numbers).map(|(earlier, _)| common(earlier, numbers)),
        );
        restore
    }

    /// Notes that a `number` has been used twice. That is a new restore, unless the last one explains it.
    fn note_sign_of_restore(&mut self, number: u64, at: u64) -> Option<Restore> {
        self.gaps.forget_times_from(number);
        (number >= self.reused_until).then(|| self.note_restore(number, at))
    }

    fn note_restore(&mut self, number: u64, at: u64) -> Restore {
        let restore =
            Restore { after: self.whole_until.clone(), missing: self.gaps.rows(), noticed_at: at };
        self.restores.push(restore.clone());
        (self.reused_until, self.has_fresh_restore) = (self.gaps.end, true);
        (self.since_restore, self.reused) = Default::default();
        self.gaps.forget_times_from(number);
        restore
    }

    fn note_word(&mut self, at: u64) {
        self.last_word = Some(at).filter(|&at| at > 0).or(self.last_word);
    }
}
