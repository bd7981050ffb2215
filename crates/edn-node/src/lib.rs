//! The two ends of a route, with no files, sockets or clocks.
//!
//! A [`Survey`] of a log gives a [`CodeBook`], under which a row takes a few bytes. A [`Sensor`] runs a station's
//! sampler, and packs the chosen rows into packets for each [`Route`], within a cap in bytes. Any carrier may take
//! those: a [`Collector`] turns them back into rows, in whatever order they come, and once each.
//!
//! Where a carrier goes both ways, nothing need be lost. The sensor keeps its latest packets in a [`Journal`], and its
//! heartbeats say which. The collector asks for what it lacks, and reports any [`Loss`] that cannot be made good.
//!
//! ```
//! use edn_data::{Filter, Formula, Log, LogLayout, Quota, SamplerSettings};
//! use edn_node::{Checkpoint, Collector, Framing, Route, Sensor, Survey};
//! use edn_text::{Frame, Input, Step};
//!
//! let reading = |i: i32| format!("roof,{}.5,{}\n", i % 7, i % 7 + i % 3);
//! let table = Frame::parse(&("site,x,y\n".to_owned() + &String::from_iter((0..1000).map(reading))))?;
//! let log = Log::fit(&table, &LogLayout::new(Formula::parse("y ~ x")?, "site").rate(10.0))?;
//!
//! // One row in ten goes from the roof to the lab, in packets of 51 bytes.
//! let filter = Filter::new(&log, &[Quota::new("roof", "lab", 1.0).for_scarce_bytes(true)])?;
//! let book = Survey::new(&log, &table).trial(&log, &[(0, 1.0)])?.book;
//! let mut route = Route::new(1, 0x5eed_cafe, &book, "roof");
//! let (_, weightings) = filter.quota_to("roof", &["lab"]).unwrap();
//! route.learners = vec![("lab".into(), weightings[0])];
//! route.terms.framing = Some(Framing::new(51, 13)?);
//!
//! let mut sensor = Sensor::new(&filter, "roof", vec![route.clone()], Checkpoint::default());
//! let mut records = filter.shape().records(vec![Input::table("rows", table)]);
//! let header = records.header()?.unwrap();
//! sensor.start(filter.start_on((&records, &header), Some("roof"), 0)?, SamplerSettings::default())?;
//! while let Step::Record(record) = records.step()? {
//!     sensor.push(&record)?;
//! }
//! sensor.finish();
//!
//! let (mut collector, mut rows) = (Collector::new(vec![route]), Vec::new());
//! for packet in sensor.take_packets().iter().rev() {
//!     rows.extend(collector.take(&packet.bytes, None)?.rows);
//! }
//! assert_eq!(rows.len(), 100);
//! assert_eq!(rows[0].0.headings(), ["site", "x", "y"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each group of modules uses only those above it.
mod bits;
mod carrier;
mod error;
mod row;

mod book;
mod signal;

mod route;

mod packet;

mod collect;
mod send;
mod survey;

pub use book::CodeBook;
pub use carrier::payloads_in;
pub use collect::{Collector, Delivery, Event, Gap, Loss, PacketId, Refusal, Restore, Standing};
pub use error::Error;
pub use packet::{Contents, MAX_PACKET_BYTES, PacketWriter, looks_like_a_packet, repack, unpack};
pub use route::{Framing, Route, Terms};
pub use row::Row;
pub use send::{Checkpoint, HEARTBEAT_SECONDS, Journal, Notice, Packet, Sensor, Throttle};
pub use signal::{Secret, Signal, looks_like_a_heartbeat};
pub use survey::{RowBits, Survey, Trial};
