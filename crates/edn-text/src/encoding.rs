//! From the bytes of a file to text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;
use crate::limits::MAX_BYTES;

/// Western words seldom have this many accented letters in a row, and in other scripts most do.
const NON_WESTERN_RUN: usize = 4;

/// In Windows-1252. Spreadsheets pad cells with it, so a run of these says nothing of the script.
const NO_BREAK_SPACE: u8 = 0xa0;

/// How much of a file is searched for an XML declaration, which is rarely over 60 bytes long.
const DECLARATION_BYTES: usize = 200;

/// Decodes a file's bytes, and turns every kind of line ending into `\n`.
///
/// The encoding is the first of these that applies: a byte-order mark's, UTF-16 by its zero bytes,
/// UTF-8 if valid, an XML declaration's, Windows-1252.
///
/// # Errors
/// The input is too large, is not text, or breaks the encoding that it marks.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    if bytes.len() > MAX_BYTES {
        return Err(Error::TooLarge);
    }
    transcode(bytes).map(unify_line_endings)
}

fn transcode(bytes: &[u8]) -> Result<String, Error> {
    let (encoding, bom_length) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (detect_without_bom(bytes), 0));
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[bom_length..])
        .ok_or(Error::Encoding { encoding: encoding.name() })?;
    if text.contains('\0') {
        return Err(Error::Binary);
    }
    if encoding == WINDOWS_1252 {
        Accents::default().check(bytes)?;
    }
    Ok(text.into_owned())
}

/// What a text has had outside ASCII, when it is taken for UTF-8.
#[derive(Debug, Default)]
pub(crate) struct Accents {
    valid: usize,
    invalid: usize,
}

impl Accents {
    /// Takes more `bytes`. Any can be decoded as Windows-1252, so it fails if they rather look like damaged UTF-8,
    /// or like another script.
    pub(crate) fn check(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if bytes.is_ascii() {
            return Ok(());
        }
        for chunk in bytes.utf8_chunks() {
            self.valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
            self.invalid += usize::from(!chunk.invalid().is_empty());
        }
        if self.valid >= self.invalid || looks_like_another_script(bytes) {
            return Err(Error::Encoding { encoding: "UTF-8 or Windows-1252" });
        }
        Ok(())
    }
}

/// Turns `\r\n` and `\r` into `\n`, in place.
pub(crate) fn unify_line_endings(text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let mut bytes = text.into_bytes();
    let mut follows_return = false;
    bytes.retain_mut(|byte| {
        let completes_pair = follows_return && *byte == b'\n';
        follows_return = *byte == b'\r';
        if follows_return {
            *byte = b'\n';
        }
        !completes_pair
    });
    String::from_utf8(bytes).expect("only ASCII was changed")
}

pub(crate) fn detect_without_bom(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        // In UTF-16, every other byte of Latin text is zero.
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => declared_in_xml(bytes).unwrap_or(WINDOWS_1252),
    }
}

fn looks_like_another_script(bytes: &[u8]) -> bool {
    let is_high = |&byte: &u8| !byte.is_ascii() && byte != NO_BREAK_SPACE;
    bytes.windows(NON_WESTERN_RUN).any(|run| run.iter().all(is_high))
}

fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(DECLARATION_BYTES)]);
    let declaration = head.strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split("encoding").nth(1)?.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let units = || "Zürich\r\n€".encode_utf16();
        let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            "\u{feff}Zürich\r€".into(),
            b"Z\xfcrich\n\x80".to_vec(),
            [&b"\xff\xfe"[..], &little].concat(),
            [&b"\xfe\xff"[..], &big].concat(),
            little,
            big,
        ] {
            assert_eq!(decode(&bytes).unwrap(), "Zürich\n€");
        }
    }

    #[test]
    fn a_declared_encoding_is_honoured() {
        let text = decode(b"<?xml version='1.0' encoding='ISO-8859-2'?>\xa3\xf3d\xbc").unwrap();
        assert!(text.ends_with("Łódź"));
    }

    #[test]
    fn other_code_pages_and_damaged_utf_8_are_not_guessed_at() {
        for bytes in [&b"\xcc\xee\xf1\xea\xe2\xe0,1"[..], b"K\xc3\xb6ln,Z\xc3\xbcrich,\xeb"] {
            assert!(matches!(decode(bytes), Err(Error::Encoding { .. })));
        }
    }

    #[test]
    fn a_workbook_is_refused() {
        assert_eq!(decode(b"PK\x03\x04\x14\x00\x00\x00"), Err(Error::Binary));
    }
}
