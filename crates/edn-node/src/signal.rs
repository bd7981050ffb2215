//! What the two ends of a route tell each other beside rows: a station's *heartbeat*, and a learner's *request*.
//!
//! Both are signed with the route's [`Secret`], which no relay has. `docs/packet-format.md` states them bit by bit.

use std::fmt;
use std::ops::Range;

use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;

use crate::bits::{BitReader, BitWriter};
use crate::row::MAX_NUMBER;

/// The first byte of each. Its first two bits are `11`, where a packet's are `10`.
const HEARTBEAT: u8 = 0b1100_0000;
const REQUEST: u8 = 0b1100_0001;

const SIGNATURE_BYTES: usize = 8;
const TIME_BITS: u32 = 48;

/// The order of the code for a count of rows.
const ROWS_ORDER: u8 = 6;

/// The most runs of numbers in a signal.
pub(crate) const MAX_RUNS: usize = 128;

/// The largest prime of 32 bits.
const DIGEST_MODULUS: u128 = 4_294_967_291;

/// What only a route's station and its learners know.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Secret(#[serde(with = "hex")] [u8; 32]);

impl Secret {
    /// The secret of these bytes, which are to be random.
    pub fn new(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    fn signer(&self, text: &[u8]) -> Hmac<Sha256> {
        Hmac::new_from_slice(&self.0)
            .map(|signer: Hmac<_>| signer.chain_update(text))
            .expect("a key may have any length")
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(…)")
    }
}

/// A heartbeat or a request, ready for a carrier. It is worth sending only now, so it need not be stored.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signal {
    /// The number of its route. A heartbeat goes along that, and a request back.
    pub route: u32,
    /// What the carrier is to take.
    pub bytes: Vec<u8>,
}

/// Whether some bytes have the form of a heartbeat, of whichever deployment.
pub fn looks_like_a_heartbeat(bytes: &[u8]) -> bool {
    bytes.first() == Some(&HEARTBEAT)
}

/// What a station has sent by a route, and what it can still send again.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Heartbeat {
    /// In milliseconds since 1970, by the station's clock.
    pub(crate) sent_at: u64,
    /// The number that the route's next row will have.
    pub(crate) end: u64,
    /// That of all the rows before that, whether or not the journal has them.
    pub(crate) digest: u32,
    /// The rows in its journal, in order.
    pub(crate) spans: Vec<Span>,
}

/// The numbers of some packets that follow each other, and their [`digest`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub(crate) numbers: Range<u64>,
    pub(crate) digest: u32,
}

/// The sum, over some rows, of the checksum of each row's packet. It takes each checksum with its count of rows.
pub(crate) fn digest(packets: impl Iterator<Item = (u32, u64)>) -> u32 {
    let sum: u128 = packets.map(|(checksum, rows)| u128::from(checksum) * u128::from(rows)).sum();
    (sum % DIGEST_MODULUS) as u32
}

impl Heartbeat {
    pub(crate) fn seal(&self, route: u32, secret: &Secret) -> Signal {
        let mut bits = BitWriter::default();
        bits.fixed(self.sent_at, TIME_BITS);
        bits.golomb(self.end, ROWS_ORDER);
        bits.fixed(self.digest.into(), u32::BITS);
        write_runs(self.spans.iter().map(|span| &span.numbers), &mut bits);
        self.spans.iter().for_each(|span| bits.fixed(span.digest.into(), u32::BITS));
        seal(HEARTBEAT, &bits, route, secret)
    }

    pub(crate) fn open(bytes: &[u8], secret: &Secret) -> Option<Self> {
        let mut bits = open(HEARTBEAT, bytes, secret)?;
        let sent_at = bits.fixed(TIME_BITS)?;
        let end = bits.golomb(ROWS_ORDER).filter(|&end| end <= MAX_NUMBER)?;
        let (digest, mut spans) = (bits.fixed(u32::BITS)? as u32, Vec::new());
        for numbers in read_runs(&mut bits)? {
            spans.push(Span { numbers, digest: bits.fixed(u32::BITS)? as u32 });
        }
        Some(Self { sent_at, end, digest, spans })
    }
}

/// The numbers of the rows that a learner lacks, in order.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Request(pub(crate) Vec<Range<u64>>);

impl Request {
    pub(crate) fn seal(&self, route: u32, secret: &Secret) -> Signal {
        let mut bits = BitWriter::default();
        write_runs(self.0.iter(), &mut bits);
        seal(REQUEST, &bits, route, secret)
    }

    pub(crate) fn open(bytes: &[u8], secret: &Secret) -> Option<Self> {
        read_runs(&mut open(REQUEST, bytes, secret)?).map(Self)
    }
}

fn seal(kind: u8, body: &BitWriter, route: u32, secret: &Secret) -> Signal {
    let mut bytes = [&[kind], body.bytes()].concat();
    let signature = secret.signer(&bytes).finalize().into_bytes();
    bytes.extend(&signature[..SIGNATURE_BYTES]);
    Signal { route, bytes }
}

fn open<'a>(kind: u8, bytes: &'a [u8], secret: &Secret) -> Option<BitReader<'a>> {
    let (signed, signature) = bytes.split_last_chunk::<SIGNATURE_BYTES>()?;
    let body = signed.strip_prefix(&[kind])?;
    secret.signer(signed).verify_truncated_left(signature).ok()?;
    Some(BitReader::new(body))
}

/// Their count, and then for each the numbers since the one before, and its own.
fn write_runs<'a>(runs: impl ExactSizeIterator<Item = &'a Range<u64>>, bits: &mut BitWriter) {
    bits.golomb(runs.len() as u64, 0);
    let mut end = 0;
    for run in runs {
        bits.golomb(run.start - end, 0);
        bits.golomb(run.end - run.start - 1, ROWS_ORDER);
        end = run.end;
    }
}

fn read_runs(bits: &mut BitReader) -> Option<Vec<Range<u64>>> {
    let count = bits.golomb(0).filter(|&count| count <= MAX_RUNS as u64)?;
    let (mut runs, mut end) = (Vec::new(), 0_u64);
    for _ in 0..count {
        let start = end.checked_add(bits.golomb(0)?)?;
        let last = start.checked_add(bits.golomb(ROWS_ORDER)?).filter(|&last| last < MAX_NUMBER)?;
        end = last + 1;
        runs.push(start..end);
    }
    Some(runs)
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn a_signal_is_read_only_whole_and_by_its_own_secret(
            steps in proptest::collection::vec((0..5000_u64, 1..5000_u64, 0..u32::MAX), 0..20),
            flipped_bit in 0..10_000_usize,
        ) {
            let (own, other) = (Secret([1; 32]), Secret([2; 32]));
            let mut heartbeat = Heartbeat { sent_at: 1 << 41, end: 0, digest: 7, spans: Vec::new() };
            for (skipped, rows, digest) in steps {
                let start = heartbeat.end + skipped;
                heartbeat.end = start + rows;
                heartbeat.spans.push(Span { numbers: start..heartbeat.end, digest });
            }
            let request = Request(heartbeat.spans.iter().map(|span| span.numbers.clone()).collect());
            let mut signals = [heartbeat.seal(1, &own).bytes, request.seal(1, &own).bytes];
            let read = |bytes: &[u8], secret| (Heartbeat::open(bytes, secret), Request::open(bytes, secret));
            assert_eq!(read(&signals[0], &own), (Some(heartbeat), None));
            assert_eq!(read(&signals[1], &own), (None, Some(request)));
            for bytes in &mut signals {
                assert_eq!(read(bytes, &other), (None, None));
                let place = flipped_bit / 8 % bytes.len();
                bytes[place] ^= 1 << (flipped_bit % 8);
                assert_eq!(read(bytes, &own), (None, None));
            }
        }
    }
}
