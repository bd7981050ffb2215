//! A row as a message of JSON, which is how a sender from before there were packets sends it.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::Deserialize;

/// The digits of a sender's random name, in hex.
const SENDER_DIGITS: usize = 12;

/// No sender ever counts so far, and sums of such counts do not overflow.
const MAX_NUMBER: u64 = 1 << 48;

#[derive(Debug, Deserialize)]
pub(super) struct Message {
    /// It is new whenever a sender has no state, and so counts from 0 again.
    pub(super) sender: String,
    /// How many rows that sender had put on this route before.
    pub(super) number: u64,
    /// The row's weight for each of the route's learners.
    pub(super) weights: BTreeMap<String, f64>,
    /// For each of them, how many of the station's rows it represents. It is empty unless the log asks.
    #[serde(default)]
    pub(super) stands_for: BTreeMap<String, f64>,
    /// Texts, by their headings.
    pub(super) cells: IndexMap<String, String>,
}

impl Message {
    /// The message in a payload, if that has the form of one.
    pub(super) fn parse(payload: &[u8]) -> Option<Self> {
        let message: Self = serde_json::from_slice(payload).ok()?;
        let is_sound = message.sender.len() == SENDER_DIGITS
            && message.sender.bytes().all(|digit| digit.is_ascii_hexdigit())
            && message.number < MAX_NUMBER
            && message.weights.values().all(|&weight| weight >= 0.0)
            && message.stands_for.values().all(|&rows| rows > 0.0);
        is_sound.then_some(message)
    }
}
