//! What the two ends of a route agree on.

use std::sync::Arc;

use edn_data::Weighting;
use serde::{Deserialize, Serialize};

use crate::book::CodeBook;
use crate::error::Error;
use crate::signal::Secret;

/// The largest payload that may be stated. Only a packet of one row can be longer.
pub(crate) const MAX_PAYLOAD: usize = 65_535;

/// A path or a tree, by which one station's rows reach some learners under one plan.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Route {
    /// No other route of its deployment has it, or ever had. A later plan may use the same route under another key.
    pub number: u32,
    /// It is folded into each packet's checksum, so that no packet of another deployment, plan or book becomes rows.
    pub key: u32,
    /// How its rows are written.
    pub book: Arc<CodeBook>,
    /// Whose rows it carries.
    pub station: String,
    /// The name of each learner that gets them, and how it weighs them.
    pub learners: Vec<(String, Weighting)>,
    /// Its planned rows in a unit of the log's time.
    pub rate: f64,
    /// When its packets leave, and what they may cost.
    pub terms: Terms,
    /// Without one, its station sends no heartbeats, and its learners ask for no gaps.
    pub secret: Option<Secret>,
    /// If only earlier plans had it: the present route that now carries its packets, and whose cap pays for its repeats.
    pub successor: Option<u32>,
    /// The headings of its rows' time, by which a gap is reported.
    pub time_columns: Vec<String>,
}

impl Route {
    /// A route with no learners yet and a rate of 1, whose rows leave at once.
    pub fn new(number: u32, key: u32, book: &Arc<CodeBook>, station: &str) -> Self {
        Self {
            number,
            key,
            book: Arc::clone(book),
            station: station.into(),
            learners: Vec::new(),
            rate: 1.0,
            terms: Terms::default(),
            secret: None,
            successor: None,
            time_columns: Vec::new(),
        }
    }
}

/// When a station's packets leave, and what they may cost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Terms {
    /// Without one, rows leave at the next [tick](crate::Sensor::tick), and no packet waits until it is full.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub framing: Option<Framing>,
    /// The bytes that each planned row may take of a link. Without them, the cap counts rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    /// Whether rows that take less than that size make room for more rows than were planned.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub spends_savings: bool,
    /// The slots that its links have room for beyond what each row takes. Packets that are sent again use those.
    /// Without any, they take the slots of later rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spare_slots: Option<f64>,
}

impl Terms {
    /// The most spare slots that a row counts for. So lost packets can be sent three more times at no cost in rows.
    pub const MAX_SPARE_SLOTS: f64 = 3.0;

    /// What each packet costs on a link, beside its own bytes.
    pub(crate) fn overhead(&self) -> f64 {
        self.framing.map_or(0.0, |framing| framing.overhead as f64)
    }

    /// The slots that a packet of so many `rows` and `bytes` takes.
    pub(crate) fn slots_of(&self, rows: usize, bytes: usize) -> f64 {
        self.size.map_or(rows as f64, |size| (bytes as f64 + self.overhead()) / size)
    }
}

/// What a carrier allows a packet.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Framing {
    payload: usize,
    overhead: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wait_seconds: Option<f64>,
}

impl Framing {
    /// For MQTT over TLS. A packet fits in one of IP, and the overhead is that of all the layers and their
    /// acknowledgements.
    pub const MQTT: Self = Self { payload: 1200, overhead: 230, wait_seconds: None };

    /// A smaller payload would leave too little beside a packet's header.
    pub const MIN_PAYLOAD: usize = 24;

    /// Packets of at most `payload` bytes, each of which costs `overhead` more on every link.
    ///
    /// # Errors
    /// The payload is not from 24 to 65,535.
    pub fn new(payload: usize, overhead: usize) -> Result<Self, Error> {
        if !(Self::MIN_PAYLOAD..=MAX_PAYLOAD).contains(&payload) {
            let least = Self::MIN_PAYLOAD;
            return Err(Error::Invalid(format!("must be from {least} to {MAX_PAYLOAD} bytes")));
        }
        Ok(Self { payload, overhead, wait_seconds: None })
    }

    /// The same, with another overhead.
    #[must_use]
    pub fn with_overhead(self, overhead: usize) -> Self {
        Self { overhead, ..self }
    }

    /// The same, where a packet leaves once its first row is so many `seconds` old, full or not.
    #[must_use]
    pub fn with_wait(self, seconds: Option<f64>) -> Self {
        Self { wait_seconds: seconds, ..self }
    }

    /// The most bytes in a packet.
    pub fn payload(self) -> usize {
        self.payload
    }

    /// What a packet costs on a link, beside its own bytes.
    pub fn overhead(self) -> usize {
        self.overhead
    }

    /// The age of its first row at which a packet leaves, if there is one.
    pub fn wait_seconds(self) -> Option<f64> {
        self.wait_seconds
    }
}
