//! From bytes to text, piece by piece, by the rules of [`decode`](crate::decode).

use encoding_rs::{Decoder, Encoding, UTF_8, WINDOWS_1252};
use memchr::{memchr, memchr2, memrchr2};

use crate::encoding::{Accents, detect_without_bom, unify_line_endings};
use crate::error::Error;
use crate::limits::MAX_ROW_BYTES;

/// Enough to show a byte-order mark, or the zero bytes of UTF-16.
const SIGNATURE_BYTES: usize = 4;

#[derive(Debug, Default)]
pub(super) struct StreamDecoder {
    state: State,
    /// Bytes that wait until their encoding is known.
    held: Vec<u8>,
    /// Whether the text so far ends in `\r`, so that a `\n` would end no further line.
    follows_return: bool,
    /// Whether bytes that are no text pass as they are or as U+FFFD, and so spoil only their row.
    pub(super) is_lenient: bool,
    /// Whether the text is a log, in which a loss of power leaves zero bytes, or half of a last character.
    pub(super) is_log: bool,
    /// Whether that log has had any zero bytes.
    pub(super) has_had_zeros: bool,
    line: LineCodes,
    accents: Accents,
}

/// What the last line has had so far.
#[derive(Debug, Default)]
struct LineCodes {
    has_zero: bool,
    has_control_code: bool,
}

#[derive(Debug, Default)]
enum State {
    #[default]
    Start,
    /// Only ASCII has come, which UTF-8 and Windows-1252 share.
    Ascii,
    Known(Decoder),
}

impl StreamDecoder {
    /// The text that `bytes` add, with `\n` for every kind of line ending.
    pub(super) fn decode(&mut self, bytes: &[u8], is_last: bool) -> Result<String, Error> {
        self.held.extend_from_slice(bytes);
        if matches!(self.state, State::Start) && (is_last || self.held.len() >= SIGNATURE_BYTES) {
            self.read_signature();
        }
        if matches!(self.state, State::Ascii) {
            self.judge_first_accents(is_last);
        }
        let ready = self.ready_bytes(is_last);
        let mut text = match &mut self.state {
            State::Start => return Ok(String::new()),
            State::Ascii => str::from_utf8(&self.held[..ready]).expect("ASCII is UTF-8").into(),
            State::Known(decoder) => {
                let replaces = self.is_lenient || (self.is_log && is_last);
                decode_all(decoder, &self.held[..ready], is_last, replaces)?
            }
        };
        if !self.is_lenient {
            self.check_for_binary(&text)?;
            if self.is_in_code_page() {
                let mut lines = self.held[..ready].split(|byte| matches!(byte, b'\n' | b'\r'));
                lines.try_for_each(|line| self.accents.check(line))?;
            }
        }
        self.held.drain(..ready);
        self.has_had_zeros |= self.is_log && memchr(0, text.as_bytes()).is_some();

        if !text.is_empty() {
            let completes_pair = self.follows_return && text.starts_with('\n');
            self.follows_return = text.ends_with('\r');
            if completes_pair {
                text.remove(0);
            }
        }
        Ok(unify_line_endings(text))
    }

    fn read_signature(&mut self) {
        let signature = &self.held[..self.held.len().min(SIGNATURE_BYTES)];
        let marked = Encoding::for_bom(signature).map(|(encoding, _)| encoding);
        let wide = Some(detect_without_bom(signature)).filter(|found| !found.is_ascii_compatible());
        self.state = match marked.or(wide) {
            Some(encoding) => State::Known(encoding.new_decoder_with_bom_removal()),
            None => State::Ascii,
        };
    }

    fn is_in_code_page(&self) -> bool {
        matches!(&self.state, State::Known(decoder) if decoder.encoding() == WINDOWS_1252)
    }

    /// How many of the held bytes can be decoded. A code page is judged by whole lines, wherever pieces end.
    fn ready_bytes(&self, is_last: bool) -> usize {
        match self.state {
            State::Ascii => ascii_length(&self.held),
            _ if self.is_in_code_page() && !is_last && self.held.len() <= MAX_ROW_BYTES => {
                memrchr2(b'\n', b'\r', &self.held).map_or(0, |ending| ending + 1)
            }
            _ => self.held.len(),
        }
    }

    /// A log may have zero bytes, but only binary data has other control codes on a line with them.
    fn check_for_binary(&mut self, text: &str) -> Result<(), Error> {
        let (bytes, line) = (text.as_bytes(), &mut self.line);
        let has_zeros = line.has_zero || memchr(0, bytes).is_some();
        let start = if has_zeros { 0 } else { memrchr2(b'\n', b'\r', bytes).unwrap_or(0) };
        for byte in &bytes[start..] {
            match byte {
                b'\n' | b'\r' => *line = LineCodes::default(),
                0 => line.has_zero = true,
                1..=8 => line.has_control_code = true,
                _ => {}
            }
            if line.has_zero && (line.has_control_code || !self.is_log) {
                return Err(Error::Binary);
            }
        }
        Ok(())
    }

    /// Judges the first line that is not ASCII, once it is whole. So it does not matter where pieces end.
    fn judge_first_accents(&mut self, is_last: bool) {
        let rest = &self.held[ascii_length(&self.held)..];
        let is_all = is_last || rest.len() > MAX_ROW_BYTES;
        let end = memchr2(b'\n', b'\r', rest).or(is_all.then_some(rest.len()));
        if let Some(end @ 1..) = end {
            let encoding = if str::from_utf8(&rest[..end]).is_ok() { UTF_8 } else { WINDOWS_1252 };
            self.state = State::Known(encoding.new_decoder_without_bom_handling());
        }
    }
}

/// The length of the ASCII that some bytes start with. It is nearly always all of them, which is quicker to see.
fn ascii_length(bytes: &[u8]) -> usize {
    if bytes.is_ascii() { bytes.len() } else { Encoding::ascii_valid_up_to(bytes) }
}

fn decode_all(
    decoder: &mut Decoder,
    bytes: &[u8],
    is_last: bool,
    replaces: bool,
) -> Result<String, Error> {
    let room = decoder.max_utf8_buffer_length(bytes.len());
    let mut text = String::with_capacity(room.ok_or(Error::TooLarge)?);
    let (_, _, had_faults) = decoder.decode_to_string(bytes, &mut text, is_last);
    if had_faults && !replaces {
        return Err(Error::Encoding { encoding: decoder.encoding().name() });
    }
    Ok(text)
}
