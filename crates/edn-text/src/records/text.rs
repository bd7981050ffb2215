//! The reader of text: a stream of rows, and the bytes that feed it.

use super::input::{Bytes, Piece};
use crate::error::Error;
use crate::stream::RowStream;

/// What a stage has come to.
#[derive(Debug)]
pub(super) enum Item {
    /// The stage lends it as its record.
    Row,
    /// A line that is no row.
    Fault(Error),
    /// All that has come has been given, and the next step may wait for more.
    Drained,
    /// It has waited for a while, and nothing came.
    Pause,
    End,
}

pub(super) struct TextReader<'a> {
    pub(super) stream: RowStream,
    bytes: Bytes<'a>,
    state: State,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Giving,
    /// It has said that it is drained.
    Waiting,
    /// No more bytes will be read, since there are none or since it was stopped.
    Over {
        is_whole: bool,
    },
}

impl<'a> TextReader<'a> {
    pub(super) fn new(stream: RowStream, bytes: Bytes<'a>) -> Self {
        Self { stream, bytes, state: State::Waiting }
    }

    /// Whether it has read its text to the very end.
    pub(super) fn is_whole(&self) -> bool {
        self.state == State::Over { is_whole: true }
    }

    /// Moves on. An error is one that no later row can follow.
    pub(super) fn advance(&mut self) -> Result<Item, Error> {
        if self.state == State::Waiting && !self.refill()? {
            return Ok(Item::Pause);
        }
        Ok(match (self.stream.advance(), self.state) {
            (Ok(true), _) => Item::Row,
            (Err(fault), _) => Item::Fault(fault),
            (Ok(false), State::Over { .. }) => Item::End,
            (Ok(false), _) => {
                self.state = State::Waiting;
                Item::Drained
            }
        })
    }

    /// Waits for bytes, and says whether anything came of it.
    pub(super) fn refill(&mut self) -> Result<bool, Error> {
        self.state = match self.bytes.read()? {
            Piece::Pause => return Ok(false),
            Piece::Bytes(piece) => self.stream.feed(piece).map(|()| State::Giving)?,
            Piece::End => self.stream.finish().map(|()| State::Over { is_whole: true })?,
            Piece::Stop => self.stream.break_off().map(|()| State::Over { is_whole: false })?,
        };
        Ok(true)
    }

    /// Waits until the header has come, or all that will.
    pub(super) fn await_header(&mut self) -> Result<(), Error> {
        while self.stream.header().is_none() && !matches!(self.state, State::Over { .. }) {
            self.refill()?;
        }
        Ok(())
    }
}
