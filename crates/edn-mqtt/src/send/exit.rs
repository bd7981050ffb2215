//! The ways by which packets leave a station.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::client::{Client, RETRY, refusal};
use crate::error::Error;
use crate::node::{Node, sender, topic};

/// A payload, and the number of its route.
pub(super) type Parcel = (u32, Vec<u8>);

pub(super) enum Exit<'a> {
    Broker(Box<Broker<'a>>),
    Lines(LineWriter<'a>),
}

impl Exit<'_> {
    /// Whether it is worth trying now. Call it now and then, to keep a connection open.
    pub(super) fn is_ready(&mut self) -> bool {
        let Self::Broker(broker) = self else { return true };
        broker.client.take_if(|client| client.keep_alive().is_err());
        broker.failed_at.is_none_or(|time| time.elapsed() >= RETRY)
    }

    /// Hands some parcels over, and says whether they have all been taken. If not, any of them may have been.
    pub(super) fn send(&mut self, parcels: &[Parcel]) -> Result<bool, Error> {
        match self {
            Self::Broker(broker) => Ok(broker.publish(parcels)),
            Self::Lines(lines) => {
                lines.write(parcels).map(|()| true).map_err(Error::at(&lines.name))
            }
        }
    }
}

/// The broker on this machine, which may be down.
pub(super) struct Broker<'a> {
    node: Node,
    user: String,
    client: Option<Client>,
    /// When it last failed, if it has not worked since.
    failed_at: Option<Instant>,
    warn: &'a dyn Fn(&str),
}

impl<'a> Broker<'a> {
    pub(super) fn new(node: Node, label_type: usize, warn: &'a dyn Fn(&str)) -> Self {
        Self { node, user: sender(label_type), client: None, failed_at: None, warn }
    }

    fn publish(&mut self, parcels: &[Parcel]) -> bool {
        let is_lasting = false;
        let client = self
            .client
            .take()
            .map_or_else(|| Client::connect(&self.node, &self.user, is_lasting), Ok);
        let messages = parcels.iter().map(|(route, payload)| (topic(*route), &payload[..]));
        match client.and_then(|mut client| client.publish(messages).map(|()| client)) {
            Ok(client) => (self.client, self.failed_at) = (Some(client), None),
            Err(error) if self.failed_at.replace(Instant::now()).is_none() => {
                let port = self.node.local_port;
                (self.warn)(&refusal(&self.node, &error).unwrap_or(format!(
                    "the broker on port {port} is down, or runs an earlier plan; the rows wait on disk until it is started"
                )));
            }
            Err(_) => {}
        }
        self.client.is_some()
    }
}

/// One packet to a line, in hex, for any radio's program.
pub(super) struct LineWriter<'a> {
    output: Box<dyn Write + 'a>,
    /// What errors call it.
    name: PathBuf,
    /// The same output, if it is a file. Its lines are then put on disk before their packets count as gone.
    file: Option<File>,
}

impl<'a> LineWriter<'a> {
    pub(super) fn to_writer(output: impl Write + 'a, name: &Path) -> Self {
        Self { output: Box::new(output), name: name.into(), file: None }
    }

    /// Lines that are added to a file, a named pipe or a device.
    pub(super) fn to_file(path: &Path) -> io::Result<Self> {
        let mut output = File::options().append(true).create(true).open(path)?;
        let file = path.is_file().then(|| output.try_clone()).transpose()?;
        // A line that a crash has cut short must not spoil the next. Its packet is still in the queue.
        if file.is_some() && !crate::storage::last_line(&File::open(path)?)?.is_empty() {
            output.write_all(b"\n")?;
        }
        Ok(Self { file, ..Self::to_writer(output, path) })
    }

    fn write(&mut self, parcels: &[Parcel]) -> io::Result<()> {
        let lines =
            String::from_iter(parcels.iter().map(|(_, payload)| hex::encode(payload) + "\n"));
        self.output.write_all(lines.as_bytes())?;
        self.output.flush()?;
        self.file.as_ref().map_or(Ok(()), File::sync_data)
    }
}
