//! From a carrier's lines to the inbox.

use std::io::{ErrorKind, Read};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use edn_node::{MAX_PACKET_BYTES, payloads_in};

use super::inbox::{Post, Receipt};
use super::service::serve;
use crate::error::Error;

/// The most that is read at once. Its rows are one batch.
const PIECE_BYTES: usize = 128 << 10;

/// After it is told to stop, it reads until the input is silent, but no longer than this.
const LAST_READS: Duration = Duration::from_secs(2);

/// No longer line holds a packet.
const MAX_LINE_BYTES: usize = 3 * MAX_PACKET_BYTES;

/// As [`receive`](crate::receive), with no broker, and so with no requests. Each line of the `input` has a packet, in
/// [any of the forms](edn_node::payloads_in) that carriers use, and errors call it `name`.
///
/// It also ends when the input does. An input that times out, or would block, is asked again. Once `stop` is set, it
/// still takes the lines that have come, since a pipe would lose those.
///
/// # Errors
/// The input cannot be read, the folder is not that of a learner's node or is in use, or the file is of another kind or
/// cannot be written.
pub fn receive_packets(
    folder: &Path,
    mut input: impl Read,
    name: &Path,
    file: &Path,
    idle: Option<Duration>,
    stop: &AtomicBool,
    warn: &dyn Fn(&str),
) -> Result<Receipt, Error> {
    let (mut piece, mut lines, mut last_read) =
        (vec![0; PIECE_BYTES], LineCutter::default(), Instant::now());
    let mut stopped_at: Option<Instant> = None;
    serve(folder, file, warn, |inbox| {
        stopped_at = stopped_at.or(stop.load(Ordering::Relaxed).then(Instant::now));
        let is_over = match input.read(&mut piece) {
            Ok(0) => inbox.take(&lines.add(b"\n")).map(|()| true)?,
            Ok(length) => {
                inbox.take(&lines.add(&piece[..length]))?;
                last_read = Instant::now();
                stopped_at.is_some_and(|time| time.elapsed() >= LAST_READS)
            }
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::Interrupted | ErrorKind::TimedOut | ErrorKind::WouldBlock
                ) =>
            {
                stopped_at.is_some() || idle.is_some_and(|idle| last_read.elapsed() >= idle)
            }
            Err(error) => return Err(Error::invalid(name, format!("cannot be read: {error}"))),
        };
        Ok(if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })
}

/// Cuts pieces of text into lines.
#[derive(Debug, Default)]
struct LineCutter {
    /// The line that has not ended. It is cut off once it is too long.
    open: Vec<u8>,
}

impl LineCutter {
    /// The posts in the lines that end in this `piece`. A blank line is none.
    fn add(&mut self, piece: &[u8]) -> Vec<Post<'static>> {
        let (mut posts, is_ending) = (Vec::new(), |byte: &u8| b"\r\n".contains(byte));
        for part in piece.split_inclusive(is_ending) {
            // Without its zeros, ASCII in UTF-16 is ASCII. A shell on Windows may write that.
            self.open.extend(part.iter().filter(|byte| !matches!(byte, 0 | 0xfe | 0xff)));
            self.open.truncate(MAX_LINE_BYTES);
            if !part.last().is_some_and(is_ending) {
                continue;
            }
            match std::mem::take(&mut self.open) {
                line if line.len() == MAX_LINE_BYTES => posts.push(Post::TooLarge),
                line if line.trim_ascii().is_empty() => {}
                line => posts.push(Post::Line(payloads_in(&String::from_utf8_lossy(&line)))),
            }
        }
        posts
    }
}
