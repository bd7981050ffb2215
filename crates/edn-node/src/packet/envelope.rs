//! What surrounds a packet's rows: its format and route before them, and its checksum after.

use crate::bits::BitReader;
use crate::row::MAX_NUMBER;

/// No packet is longer. A row's own text may take half of it.
pub const MAX_PACKET_BYTES: usize = 2 * edn_text::MAX_ROW_BYTES;

/// The first two bits of a packet in this format. No ASCII text starts so, and a signal starts with `11`.
const FORMAT: u8 = 0b10;
const ROUTE_BITS: u32 = 6;
const CHECKSUM_BYTES: usize = 4;

/// The order of the code for the number of a packet's first row.
pub(super) const NUMBER_ORDER: u8 = 14;

/// The bytes that an envelope adds to what it holds.
pub(super) const ENVELOPE_BYTES: usize = 1 + CHECKSUM_BYTES;

/// All of a packet that is not its rows, while their numbers are small.
pub(crate) const HEADER_BITS: usize = 8 * ENVELOPE_BYTES + NUMBER_ORDER as usize + 1;

/// The part of a route's number that its packets state.
pub(crate) fn route_bits(route: u32) -> u8 {
    (route % (1 << ROUTE_BITS)) as u8
}

/// The packet with this `body`. Its checksum is its CRC-32, with the bits of the route's `key` flipped.
pub(super) fn seal(route: u32, key: u32, body: &[u8]) -> Vec<u8> {
    let mut packet = Vec::with_capacity(body.len() + ENVELOPE_BYTES);
    packet.push(FORMAT << ROUTE_BITS | route_bits(route));
    packet.extend(body);
    packet.extend((crc32fast::hash(&packet) ^ key).to_be_bytes());
    packet
}

/// Some bytes that have the form of a packet.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Envelope<'a> {
    pub(crate) route_bits: u8,
    pub(crate) checksum: u32,
    /// The key of the route for which that checksum is right. If no route has it, this is no packet of theirs.
    pub(crate) key: u32,
    pub(super) body: &'a [u8],
}

impl<'a> Envelope<'a> {
    pub(crate) fn open(packet: &'a [u8]) -> Option<Self> {
        let (checked, checksum) = packet.split_last_chunk::<CHECKSUM_BYTES>()?;
        let (&first, body) = checked.split_first()?;
        let checksum = u32::from_be_bytes(*checksum);
        (first >> ROUTE_BITS == FORMAT && packet.len() <= MAX_PACKET_BYTES).then(|| Self {
            route_bits: route_bits(first.into()),
            checksum,
            key: checksum ^ crc32fast::hash(checked),
            body,
        })
    }

    /// The number of its first row, which needs no book.
    pub(crate) fn number(&self) -> Option<u64> {
        BitReader::new(self.body).golomb(NUMBER_ORDER).filter(|&number| number < MAX_NUMBER)
    }
}

/// Whether some bytes have the form of a packet, of whichever deployment.
pub fn looks_like_a_packet(bytes: &[u8]) -> bool {
    Envelope::open(bytes).is_some()
}
