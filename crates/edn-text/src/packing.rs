//! Tables that are packed: in gzip, which is read, and as Parquet, which is not.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

use crate::error::Error;
use crate::limits::MAX_TABLE_BYTES;

const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";

/// Parquet's own four letters, and the first byte of the page header that follows them.
const PARQUET_SIGNATURE: &[u8] = b"PAR1\x15";

/// Whether the bytes start as a `.gz` file does.
pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(GZIP_SIGNATURE)
}

/// What a `.gz` file holds, as it is read.
pub fn gunzip(input: impl Read) -> impl Read {
    MultiGzDecoder::new(input)
}

pub(crate) fn refuse_parquet(bytes: &[u8]) -> Result<(), Error> {
    if bytes.starts_with(PARQUET_SIGNATURE) { Err(Error::Parquet) } else { Ok(()) }
}

/// The bytes of a table, out of any gzip. They are counted first, so that too many take no memory.
pub(crate) fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>, Error> {
    if !is_gzip(&bytes) {
        return Ok(bytes);
    }
    let damaged = |error: io::Error| Error::Gzip { cause: error.to_string() };
    let mut limited = gunzip(&bytes[..]).take(MAX_TABLE_BYTES as u64 + 1);
    let size = io::copy(&mut limited, &mut io::sink()).map_err(damaged)? as usize;
    if size > MAX_TABLE_BYTES {
        return Err(Error::TableTooLarge);
    }
    let mut unpacked = Vec::with_capacity(size);
    gunzip(&bytes[..]).read_to_end(&mut unpacked).map_err(damaged)?;
    Ok(unpacked)
}
