//! Input that may never end, such as a sensor's.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

/// A silent input times out this often, so that its reader can look at the clock.
const PATIENCE: Duration = Duration::from_millis(50);

/// The most that is read at once.
const PIECE_BYTES: usize = 256 << 10;

/// Reads on another thread, and times out while nothing comes.
pub(crate) struct Impatient {
    pieces: Receiver<io::Result<Vec<u8>>>,
    piece: Cursor<Vec<u8>>,
}

impl Impatient {
    pub(crate) fn new(mut input: impl Read + Send + 'static) -> Self {
        let (sender, pieces) = sync_channel(0);
        std::thread::spawn(move || {
            let mut room = vec![0; PIECE_BYTES];
            loop {
                let piece = input.read(&mut room).map(|length| room[..length].to_vec());
                if piece.as_ref().is_ok_and(Vec::is_empty) || sender.send(piece).is_err() {
                    return;
                }
            }
        });
        Self { pieces, piece: Cursor::default() }
    }
}

impl Read for Impatient {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            match self.pieces.recv_timeout(PATIENCE) {
                Ok(piece) => self.piece = Cursor::new(piece?),
                Err(RecvTimeoutError::Timeout) => return Err(io::ErrorKind::TimedOut.into()),
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.piece.read(room)
    }
}
