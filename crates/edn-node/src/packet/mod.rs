//! The packet: an `envelope` around rows, whose `cell`s the `writer` turns into bits and the `reader` turns back.
//! `docs/packet-format.md` states it bit by bit.

mod cell;
mod envelope;
mod reader;
mod writer;

pub(crate) use cell::{Track, literal_bits};
pub(crate) use envelope::{Envelope, HEADER_BITS, route_bits};
pub use envelope::{MAX_PACKET_BYTES, looks_like_a_packet};
pub use reader::{Contents, unpack};
pub use writer::{PacketWriter, repack};
