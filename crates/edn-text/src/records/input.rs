//! Where rows come from, and the bytes of that as they arrive.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Error;
use crate::frame::Frame;
use crate::limits::MAX_TABLE_BYTES;
use crate::packing::{gunzip, is_gzip};
use crate::workbook::is_workbook;

/// The most that is read at once.
const PIECE_BYTES: usize = 64 << 10;

/// So many bytes show whether an input is packed, a workbook or Parquet.
const SIGNATURE_BYTES: usize = 5;

/// One table for [`Records`](crate::Records) to read: text in any format that it knows, a workbook, or a
/// table in memory. Text and workbooks may be packed by gzip.
pub struct Input<'a> {
    pub(super) name: PathBuf,
    pub(super) content: Content<'a>,
    pub(super) station: Option<String>,
    pub(super) is_live: bool,
}

pub(super) enum Content<'a> {
    /// At the input's name.
    File,
    Bytes(&'a [u8]),
    /// It is gone once it has been opened.
    Reader(Option<Box<dyn Read + 'a>>),
    Table(Frame),
}

impl<'a> Input<'a> {
    /// The file at a path. It is opened when its turn comes.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(path, Content::File)
    }

    /// A file's contents. Messages call it `name`.
    pub fn bytes(name: impl Into<PathBuf>, bytes: &'a [u8]) -> Self {
        Self::new(name, Content::Bytes(bytes))
    }

    /// What a reader gives. One that times out, or would block, is asked again.
    pub fn reader(name: impl Into<PathBuf>, reader: impl Read + 'a) -> Self {
        Self::new(name, Content::Reader(Some(Box::new(reader))))
    }

    /// A table in memory.
    pub fn table(name: impl Into<PathBuf>, table: Frame) -> Self {
        Self::new(name, Content::Table(table))
    }

    /// The same input, which may go on for ever. No row then waits for later ones to show its dialect.
    #[must_use]
    pub fn live(self) -> Self {
        Self { is_live: true, ..self }
    }

    /// The same input, whose rows are from this station unless they have a column for theirs.
    #[must_use]
    pub fn of_station(self, station: Option<String>) -> Self {
        Self { station, ..self }
    }

    /// What messages call it.
    pub fn name(&self) -> &std::path::Path {
        &self.name
    }

    fn new(name: impl Into<PathBuf>, content: Content<'a>) -> Self {
        Self { name: name.into(), content, station: None, is_live: false }
    }

    /// Whether it can be opened once more, and then gives the same.
    pub(super) fn can_be_read_again(&self) -> bool {
        match self.content {
            Content::File => self.name.is_file(),
            Content::Reader(_) => false,
            Content::Bytes(_) | Content::Table(_) => true,
        }
    }

    /// Whether it is live, and a wait for its first byte has brought none. To open it then would block until that comes.
    pub(super) fn is_silent(&mut self) -> bool {
        let Self { content: Content::Reader(Some(reader)), is_live: true, .. } = self else {
            return false;
        };
        let mut piece = vec![0; PIECE_BYTES];
        match reader.read(&mut piece) {
            Ok(length) => {
                piece.truncate(length);
                let rest = if length == 0 {
                    Box::new(io::empty())
                } else {
                    std::mem::replace(reader, Box::new(io::empty()))
                };
                *reader = Box::new(Cursor::new(piece).chain(rest));
                false
            }
            // Any other error comes again, once it is opened.
            Err(error) => is_pause(&error),
        }
    }

    /// Its bytes from the start, out of any gzip. A table has none.
    pub(super) fn open(&mut self, rules: &ByteRules<'a>) -> Result<Bytes<'a>, Error> {
        let reader: Box<dyn Read + 'a> = match &mut self.content {
            Content::File if rules.keeps_files_closed && self.name.is_file() => {
                Box::new(ClosedFile { path: self.name.clone(), offset: 0 })
            }
            Content::File => Box::new(File::open(&self.name).map_err(unreadable)?),
            Content::Bytes(bytes) => Box::new(*bytes),
            Content::Reader(reader) => reader.take().unwrap_or(Box::new(io::empty())),
            Content::Table(_) => Box::new(io::empty()),
        };
        let mut bytes = Bytes {
            reader,
            rules: *rules,
            piece: Vec::new(),
            count: 0,
            is_packed: false,
            is_workbook: false,
        };
        if is_gzip(&bytes.peek()?) {
            bytes = Bytes { reader: Box::new(gunzip(bytes.reader)), is_packed: true, ..bytes };
        }
        bytes.is_workbook = is_workbook(&bytes.peek()?);
        Ok(bytes)
    }
}

/// How the bytes of all inputs are read.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ByteRules<'a> {
    pub(super) stop: Option<&'a AtomicBool>,
    /// Whether an input's end may be in the middle of a line.
    pub(super) may_grow: bool,
    /// Whether an input is to be held whole, and so has a limit on its size.
    pub(super) is_for_a_table: bool,
    /// Whether there are too many files to keep them all open.
    pub(super) keeps_files_closed: bool,
}

impl ByteRules<'_> {
    pub(super) fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// Bytes that may pause, or be stopped.
pub(super) struct Bytes<'a> {
    reader: Box<dyn Read + 'a>,
    rules: ByteRules<'a>,
    piece: Vec<u8>,
    count: usize,
    is_packed: bool,
    pub(super) is_workbook: bool,
}

/// What a wait for bytes gives.
pub(super) enum Piece<'a> {
    Bytes(&'a [u8]),
    Pause,
    End,
    /// No more is to be read, though there may be more.
    Stop,
}

impl Bytes<'_> {
    pub(super) fn read(&mut self) -> Result<Piece<'_>, Error> {
        if self.rules.is_stopped() {
            return Ok(Piece::Stop);
        }
        self.piece.resize(PIECE_BYTES, 0);
        match self.reader.read(&mut self.piece) {
            Ok(0) => Ok(if self.rules.may_grow { Piece::Stop } else { Piece::End }),
            Ok(length) if self.rules.is_for_a_table && self.count + length > MAX_TABLE_BYTES => {
                Err(Error::TableTooLarge)
            }
            Ok(length) => {
                self.count += length;
                Ok(Piece::Bytes(&self.piece[..length]))
            }
            Err(error) if is_pause(&error) => Ok(Piece::Pause),
            Err(error) if self.is_packed => Err(Error::Gzip { cause: error.to_string() }),
            Err(error) => Err(unreadable(error)),
        }
    }

    /// All the bytes, within the limit on a table's.
    pub(super) fn read_all(mut self) -> Result<Vec<u8>, Error> {
        self.rules.is_for_a_table = true;
        self.read_at_least(usize::MAX)
    }

    /// The first few bytes, which are then read again.
    fn peek(&mut self) -> Result<Vec<u8>, Error> {
        let start = self.read_at_least(SIGNATURE_BYTES)?;
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        (self.reader, self.count) = (Box::new(Cursor::new(start.clone()).chain(rest)), 0);
        Ok(start)
    }

    /// The pieces that bring so many bytes, or all that come before the end.
    fn read_at_least(&mut self, least: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        while bytes.len() < least {
            match self.read()? {
                Piece::Bytes(piece) => bytes.extend_from_slice(piece),
                Piece::Pause => {}
                Piece::End | Piece::Stop => break,
            }
        }
        Ok(bytes)
    }
}

/// A file that is open only while a piece of it is read.
struct ClosedFile {
    path: PathBuf,
    offset: u64,
}

impl Read for ClosedFile {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.offset))?;
        let length = file.read(room)?;
        self.offset += length as u64;
        Ok(length)
    }
}

fn is_pause(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), Interrupted | TimedOut | WouldBlock)
}

fn unreadable(error: io::Error) -> Error {
    Error::Unreadable { cause: error.to_string() }
}
