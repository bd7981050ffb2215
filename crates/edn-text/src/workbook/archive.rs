//! The zip archive that holds a workbook.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use zip::ZipArchive;

use crate::error::Error;
use crate::limits::MAX_UNPACKED_BYTES;

/// Lower limits, by the end of a name, for parts that are held whole and at several times their size.
const PART_LIMITS: [(&str, u64); 4] = [
    ("sharedstrings.xml", 64 << 20),
    ("styles.xml", 16 << 20),
    ("workbook.xml", 16 << 20),
    (".rels", 16 << 20),
];

/// An archive that is known to unpack within the limits.
pub(super) struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut room = MAX_UNPACKED_BYTES;
        for index in 0..zip.len() {
            let part = zip.by_index(index).map_err(damaged)?;
            let name = part.name().map_err(damaged)?.to_lowercase();
            let size = part.size();
            if size > room {
                return Err(too_large(format!("{} MiB unpacked", MAX_UNPACKED_BYTES >> 20)));
            }
            if let Some((_, limit)) = PART_LIMITS.iter().find(|(end, _)| name.ends_with(end))
                && size > *limit
            {
                return Err(too_large(format!("{} MiB for its part `{name}`", limit >> 20)));
            }
            // The stated size may be false, so unpack the part, and keep none of it.
            if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(damaged)? > size {
                return Err(damaged(format!("`{name}` is larger than it says")));
            }
            room -= size;
        }
        Ok(Self(zip))
    }

    /// The XML of every sheet, if this is an `.ods`.
    pub(super) fn ods_content(&mut self) -> Option<impl BufRead> {
        self.0.by_name("content.xml").ok().map(BufReader::new)
    }
}

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::Workbook { cause: cause.to_string() }
}

pub(super) fn too_large(limit: String) -> Error {
    Error::WorkbookTooLarge { limit }
}

/// Refuses cells whose text, with every repeat written out, is over the limit.
pub(super) fn check_text_size(bytes: u64) -> Result<(), Error> {
    if bytes > MAX_UNPACKED_BYTES {
        return Err(too_large(format!("{} MiB of text", MAX_UNPACKED_BYTES >> 20)));
    }
    Ok(())
}
