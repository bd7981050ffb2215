//! The rows of a job, as they arrive: from a stream of text, or from a table that was read whole.

use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use edn_data::{Cells, FrameRow, RowShape};
use edn_text::{Frame, Joiner, ReadOptions, RowStream, RowStyle, StreamRow, WideRow, inert};

use crate::error::Error;
use crate::rows::{joiner, struck_out};
use crate::text_file::unreadable;

/// The most that is read at once. A file's first piece shows its dialect, and this much holds a
/// thousand ordinary rows.
const PIECE_BYTES: usize = 256 << 10;

/// So many bytes show whether the input is packed, a workbook or Parquet.
const SIGNATURE_BYTES: usize = 5;

/// A live long table gives up on its oldest row once so many wait for a reading.
const MAX_OPEN_ROWS: usize = 10_000;

/// Bytes that may pause, or be stopped.
pub(super) struct Input<'a> {
    pub(super) reader: Box<dyn Read + 'a>,
    /// What errors call it.
    pub(super) name: &'a Path,
    pub(super) stop: Option<&'a AtomicBool>,
    /// Whether its end may be in the middle of a line.
    pub(super) may_grow: bool,
}

/// What a wait for input gives.
enum Piece {
    /// So many bytes, which are none only at the end.
    Bytes(usize),
    Pause,
    Stop,
}

impl Input<'_> {
    /// Unpacks any gzip, and says whether what comes is a workbook.
    pub(super) fn open(mut self) -> Result<(Self, bool), Error> {
        let start = self.read_at_least(SIGNATURE_BYTES)?;
        let (is_packed, is_workbook) = (edn_text::is_gzip(&start), Frame::is_workbook(&start));
        let whole = Cursor::new(start).chain(self.reader);
        self.reader = if is_packed { Box::new(edn_text::gunzip(whole)) } else { Box::new(whole) };
        Ok((self, is_workbook))
    }

    /// The pieces that bring so many bytes, or all that come before the end.
    pub(super) fn read_at_least(&mut self, least: usize) -> Result<Vec<u8>, Error> {
        let (mut bytes, mut piece) = (Vec::new(), vec![0; PIECE_BYTES]);
        while bytes.len() < least {
            match self.read_piece(&mut piece)? {
                Piece::Bytes(0) | Piece::Stop => break,
                Piece::Bytes(length) => bytes.extend_from_slice(&piece[..length]),
                Piece::Pause => {}
            }
        }
        Ok(bytes)
    }

    fn read_piece(&mut self, piece: &mut [u8]) -> Result<Piece, Error> {
        use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
        if self.stop.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Ok(Piece::Stop);
        }
        match self.reader.read(piece) {
            Ok(0) if self.may_grow => Ok(Piece::Stop),
            Ok(length) => Ok(Piece::Bytes(length)),
            Err(error) if matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => {
                Ok(Piece::Pause)
            }
            Err(error) => Err(unreadable(self.name, &error)),
        }
    }
}

/// A row, wherever it is from.
pub(super) enum Row<'a> {
    Streamed(StreamRow<'a>),
    Framed(&'a Frame, usize),
    Joined(&'a WideRow),
}

/// A row, or why a line is none.
pub(super) type Line<'a> = Result<Row<'a>, edn_text::Error>;

pub(super) struct Source<'a> {
    pub(super) headings: Vec<String>,
    /// As it is to be written.
    pub(super) header: String,
    pub(super) style: RowStyle,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Whole(&'a Frame),
    Streamed(Box<Streamed<'a>>),
}

struct Streamed<'a> {
    input: Input<'a>,
    piece: Vec<u8>,
    stream: RowStream,
    has_more: bool,
    /// There is one if the table is long.
    joiner: Option<Joiner>,
    max_open_rows: usize,
}

impl<'a> Source<'a> {
    /// The rows of a table, which come out as CSV.
    pub(super) fn whole(frame: &'a Frame) -> Self {
        Self::as_csv(frame.headings().unwrap_or_default().to_vec(), Kind::Whole(frame))
    }

    /// The rows of a text. There are none if it was stopped before its header came.
    pub(super) fn streamed(
        input: Input<'a>,
        options: ReadOptions,
        shape: &RowShape,
        (is_lenient, is_live): (bool, bool),
    ) -> Result<Option<Self>, Error> {
        let stream = RowStream::with_options(options);
        let mut streamed = Box::new(Streamed {
            input,
            piece: vec![0; PIECE_BYTES],
            stream: if is_lenient { stream.lenient() } else { stream },
            has_more: true,
            joiner: None,
            max_open_rows: if is_live { MAX_OPEN_ROWS } else { usize::MAX },
        });
        let header = loop {
            match streamed.stream.header() {
                Some(header) => break header.clone(),
                None if streamed.has_more => streamed.refill()?,
                None => return Ok(None),
            }
        };
        if let Some(long) = shape.options.long.as_ref().filter(|it| it.describes(header.headings()))
        {
            let joiner = joiner(long, header.headings(), shape);
            let joiner = joiner.map_err(|error| Error::invalid(streamed.input.name, error))?;
            let headings = streamed.joiner.insert(joiner).headings().to_vec();
            return Ok(Some(Self::as_csv(headings, Kind::Streamed(streamed))));
        }
        Ok(Some(Self {
            headings: header.headings().to_vec(),
            header: header.as_written().into(),
            style: header.style(),
            kind: Kind::Streamed(streamed),
        }))
    }

    fn as_csv(headings: Vec<String>, kind: Kind<'a>) -> Self {
        let header = RowStyle::csv_line(headings.iter().map(|heading| inert(heading)));
        Self { headings, header, style: RowStyle::CSV, kind }
    }

    /// Passes on each line that has arrived, and says whether more may come.
    pub(super) fn drain(
        &mut self,
        mut take: impl FnMut(Line) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        match &mut self.kind {
            Kind::Whole(frame) => {
                (0..frame.height()).try_for_each(|row| take(Ok(Row::Framed(frame, row))))?;
                Ok(false)
            }
            Kind::Streamed(streamed) => streamed.drain(take).map(|()| streamed.has_more),
        }
    }

    /// Waits for more lines, or for a pause.
    pub(super) fn wait(&mut self) -> Result<(), Error> {
        match &mut self.kind {
            Kind::Whole(_) => Ok(()),
            Kind::Streamed(streamed) => streamed.refill(),
        }
    }

    /// What was assumed or passed over in a stream.
    pub(super) fn warnings(&self) -> Vec<String> {
        let Kind::Streamed(streamed) = &self.kind else { return Vec::new() };
        let doubt = streamed.stream.header().and_then(|header| header.doubt());
        let mut unseen = streamed.joiner.iter().flat_map(Joiner::unseen_names);
        let unseen = unseen.next().map(|name| format!("no reading was of `{name}`"));
        let all =
            [doubt.map(|it| it.to_string()), struck_out(streamed.stream.struck_out_rows()), unseen];
        all.into_iter().flatten().collect()
    }
}

impl Streamed<'_> {
    fn drain(&mut self, mut take: impl FnMut(Line) -> Result<(), Error>) -> Result<(), Error> {
        while let Some(line) = self.stream.next_row().transpose() {
            let (Some(joiner), Ok(row)) = (&mut self.joiner, &line) else {
                take(line.map(Row::Streamed))?;
                continue;
            };
            let due = match joiner.push(row.line(), |column| row.plain_text(column)) {
                Ok(Some(whole)) => joiner.take(Some(whole)),
                Ok(None) if joiner.open_rows() > self.max_open_rows => joiner.take(None),
                Ok(None) => None,
                Err(fault) => take(Err(fault)).map(|()| None)?,
            };
            due.iter().try_for_each(|row| take(Ok(Row::Joined(row))))?;
        }
        while let Some(row) =
            self.joiner.as_mut().filter(|_| !self.has_more).and_then(|it| it.take(None))
        {
            take(Ok(Row::Joined(&row)))?;
        }
        Ok(())
    }

    fn refill(&mut self) -> Result<(), Error> {
        let (outcome, has_more) = match self.input.read_piece(&mut self.piece)? {
            Piece::Bytes(0) => (self.stream.finish(), false),
            Piece::Bytes(length) => (self.stream.feed(&self.piece[..length]), true),
            Piece::Pause => (Ok(()), true),
            Piece::Stop => (Ok(()), false),
        };
        self.has_more = has_more;
        outcome.map_err(|error| Error::invalid(self.input.name, error))
    }
}

impl Row<'_> {
    /// Its text. A table's own texts are kept from being run by a spreadsheet.
    pub(super) fn written(&self) -> String {
        let width = match self {
            Self::Streamed(row) => return row.as_written().into(),
            Self::Framed(frame, _) => frame.width(),
            Self::Joined((_, cells)) => cells.len(),
        };
        let cell = |at| {
            if self.number(at).is_some() { self.text(at).into() } else { inert(self.text(at)) }
        };
        RowStyle::csv_line((0..width).map(cell))
    }

    /// Its cells as a JSON object, with decimal points in its numbers.
    pub(super) fn as_json(&self, headings: &[String]) -> String {
        let mut cells = serde_json::Map::new();
        for (at, heading) in headings.iter().enumerate() {
            let plain = match self {
                Self::Streamed(row) => row.plain_text(at).ok(),
                Self::Framed(frame, row) => frame.plain_text(*row, at).ok(),
                Self::Joined(_) => None,
            };
            // A heading that repeats is told apart as pandas does it.
            let heading = if cells.contains_key(heading) {
                format!("{heading}.{at}")
            } else {
                heading.clone()
            };
            cells.insert(heading, plain.unwrap_or_else(|| self.text(at).into()).into());
        }
        serde_json::Value::Object(cells).to_string()
    }
}

impl Cells for Row<'_> {
    fn line(&self) -> usize {
        match self {
            Self::Streamed(row) => row.line(),
            Self::Framed(frame, row) => frame.line(*row),
            Self::Joined((line, _)) => *line,
        }
    }

    #[inline]
    fn text(&self, column: usize) -> &str {
        match self {
            Self::Streamed(row) => row.text(column),
            Self::Framed(frame, row) => frame.text(*row, column),
            Self::Joined((_, cells)) => &cells[column],
        }
    }

    #[inline]
    fn number(&self, column: usize) -> Option<f64> {
        match self {
            Self::Streamed(row) => row.number(column).ok(),
            Self::Framed(frame, row) => FrameRow::new(frame, *row).number(column),
            Self::Joined((_, cells)) => {
                cells[column].parse().ok().filter(|it: &f64| it.is_finite())
            }
        }
    }
}
