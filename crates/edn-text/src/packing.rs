//! Tables that are packed: in gzip, which is read, and as Parquet, which is not.

use std::io::{self, BufRead, BufReader, Read};

use flate2::read::MultiGzDecoder;

use crate::error::Error;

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

/// What a file holds, whether or not it is packed so.
///
/// # Errors
/// Its first bytes cannot be read.
pub fn unpacked<'a>(input: impl Read + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let mut input = BufReader::new(input);
    Ok(if is_gzip(input.fill_buf()?) {
        Box::new(BufReader::new(gunzip(input)))
    } else {
        Box::new(input)
    })
}

pub(crate) fn refuse_parquet(bytes: &[u8]) -> Result<(), Error> {
    if bytes.starts_with(PARQUET_SIGNATURE) { Err(Error::Parquet) } else { Ok(()) }
}
