//! The ways by which packets leave a station.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::broker::{Broker, News, Parcel};
use crate::error::Error;

pub(super) enum Exit<'a> {
    Broker(Box<Broker<'a>>),
    Lines(LineWriter<'a>),
}

impl<'a> Exit<'a> {
    /// Whether it is worth trying now. Call it now and then, to keep a connection open.
    pub(super) fn is_ready(&mut self) -> bool {
        self.broker().is_none_or(Broker::is_ready)
    }

    /// Only a broker brings any.
    pub(super) fn listen(&mut self) -> News {
        self.is_ready();
        self.broker().map(Broker::take_news).unwrap_or_default()
    }

    /// Its broker, if it is one.
    pub(super) fn broker(&mut self) -> Option<&mut Broker<'a>> {
        match self {
            Self::Broker(broker) => Some(broker),
            Self::Lines(_) => None,
        }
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
