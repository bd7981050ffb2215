//! The messages that the broker does not have yet: a file with a route's number and a payload on each line.
//!
//! It is emptied once the broker has them all. A sender that is killed before then publishes some again,
//! and receivers know those by their numbers.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};

use crate::client::Client;
use crate::node::topic;

/// So many messages are published before their acknowledgements are awaited.
const WINDOW: usize = 500;

#[derive(Debug)]
pub(super) struct Queue {
    file: File,
    bytes: u64,
    /// Those at its start that the broker has.
    published_bytes: u64,
    waiting: usize,
}

impl Queue {
    /// The queue in a file. A last line that a crash has cut short is dropped.
    pub(super) fn open(file: File) -> io::Result<Self> {
        let (mut reader, mut line) = (BufReader::new(&file), Vec::new());
        let (mut bytes, mut waiting) = (0, 0);
        while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            bytes += line.len() as u64;
            waiting += 1;
            line.clear();
        }
        file.set_len(bytes)?;
        Ok(Self { file, bytes, published_bytes: 0, waiting })
    }

    /// The size of its file.
    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting
    }

    /// Adds messages, each a route's number and a payload. They are on disk when it returns.
    pub(super) fn append(&mut self, messages: &[(u32, String)]) -> io::Result<()> {
        let lines =
            String::from_iter(messages.iter().map(|(route, text)| format!("{route} {text}\n")));
        self.file.write_all(lines.as_bytes())?;
        self.bytes += lines.len() as u64;
        self.waiting += messages.len();
        self.file.sync_data()
    }

    /// Publishes all that waits, and says whether the broker has stayed up for it.
    pub(super) fn drain(&mut self, client: &mut Client) -> io::Result<bool> {
        self.file.seek(SeekFrom::Start(self.published_bytes))?;
        let mut lines = BufReader::new(&self.file).split(b'\n');
        loop {
            let window: Vec<Vec<u8>> = lines.by_ref().take(WINDOW).collect::<Result<_, _>>()?;
            if window.is_empty() {
                break;
            }
            let messages = window.iter().filter_map(|line| {
                let (route, payload) = std::str::from_utf8(line).ok()?.split_once(' ')?;
                Some((topic(route.parse().ok()?), payload))
            });
            if client.publish(messages).is_err() {
                return Ok(false);
            }
            self.published_bytes += window.iter().map(|line| line.len() as u64 + 1).sum::<u64>();
            self.waiting = self.waiting.saturating_sub(window.len());
        }
        self.file.set_len(0)?;
        (self.bytes, self.published_bytes, self.waiting) = (0, 0, 0);
        Ok(true)
    }
}
