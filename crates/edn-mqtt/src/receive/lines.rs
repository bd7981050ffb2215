//! From a carrier's lines to the inbox.

use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use edn_node::{MAX_PACKET_BYTES, payloads_in};

use super::inbox::{Inbox, Post, Receipt};
use crate::error::Error;
use crate::node::Node;

/// The most that is read at once. Its rows are one batch.
const PIECE_BYTES: usize = 128 << 10;

/// No longer line holds a packet.
const MAX_LINE_BYTES: usize = 3 * MAX_PACKET_BYTES;

/// As [`receive`](crate::receive), with no broker. Each line of the `input` has a packet, in
/// [any of the forms](edn_node::payloads_in) that carriers use, and errors call it by its name.
///
/// It also ends when the input does. An input that times out, or would block, is asked again.
///
/// # Errors
/// The input cannot be read, the folder is not that of a learner's node or is in use, or the file is of another kind or
/// cannot be written.
pub fn receive_packets(
    folder: &Path,
    (mut input, name): (impl Read, &Path),
    file: &Path,
    idle: Option<Duration>,
    stop: &AtomicBool,
    warn: &dyn Fn(&str),
) -> Result<Receipt, Error> {
    let node = Node::read(folder)?;
    let mut inbox = Inbox::open(folder, &node, file, warn)?;
    let (mut piece, mut lines, mut last_read) =
        (vec![0; PIECE_BYTES], Lines::default(), Instant::now());
    while !stop.load(Ordering::Relaxed) {
        match input.read(&mut piece) {
            Ok(0) => {
                inbox.take(&lines.add(b"\n"))?;
                break;
            }
            Ok(length) => {
                inbox.take(&lines.add(&piece[..length]))?;
                last_read = Instant::now();
            }
            Err(error)
                if !matches!(
                    error.kind(),
                    ErrorKind::Interrupted | ErrorKind::TimedOut | ErrorKind::WouldBlock
                ) =>
            {
                return Err(Error::invalid(name, format!("cannot be read: {error}")));
            }
            Err(_) if idle.is_some_and(|idle| last_read.elapsed() >= idle) => break,
            Err(_) => {}
        }
    }
    Ok(inbox.into_receipt())
}

/// Cuts pieces of text into lines.
#[derive(Debug, Default)]
struct Lines {
    /// The line that has not ended. It is cut off once it is too long.
    open: Vec<u8>,
}

impl Lines {
    /// The posts in the lines that end in this `piece`. A blank line is none.
    fn add(&mut self, piece: &[u8]) -> Vec<Post<'static>> {
        let mut posts = Vec::new();
        for part in piece.split_inclusive(|&byte| byte == b'\n') {
            // Without its zeros, ASCII in UTF-16 is ASCII. A shell on Windows may write that.
            self.open.extend(part.iter().filter(|byte| !matches!(byte, 0 | 0xfe | 0xff)));
            self.open.truncate(MAX_LINE_BYTES);
            if !part.ends_with(b"\n") {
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
