//! A sampler's state file, which is JSON.

use std::path::{Path, PathBuf};

use edn_data::Sampler;
use edn_text::HalfRows;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::output::Destination;
use crate::text_file::unreadable;
use crate::version::check_format;

/// The newest format of state files.
const STATE_FORMAT: u32 = 1;

/// How a run is started afresh.
const AFRESH: &str = "name another file, or delete this one to start afresh";

#[derive(Serialize, Deserialize)]
#[serde(expecting = "an object with `format`, `header` and `sampler`")]
struct Saved<S> {
    format: u32,
    /// The header under which the waiting rows were written.
    header: String,
    sampler: S,
    #[serde(default, skip_serializing_if = "HalfRows::is_empty")]
    half_rows: HalfRows,
}

/// What an earlier run has left.
pub(super) struct State {
    /// The header under which its waiting rows were written.
    header: String,
    sampler: Sampler<String>,
}

/// Where a sampler is kept between runs.
#[derive(Debug, Clone)]
pub(super) struct StateFile {
    path: PathBuf,
    destination: Destination,
}

impl StateFile {
    pub(super) fn new(destination: &Destination) -> Self {
        Self { path: destination.path().into(), destination: destination.clone() }
    }

    /// What an earlier run has left, if there was one, with the half rows of its long table.
    pub(super) fn read(&self) -> Result<Option<(State, HalfRows)>, Error> {
        let path: &Path = &self.path;
        let bytes = match std::fs::read(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|error| unreadable(path, &error))?,
        };
        if bytes.is_empty() {
            return Ok(None);
        }
        let no_state = |error| self.refusal(format!("this is not a sampler's state ({error})"));
        let outline: Saved<IgnoredAny> = serde_json::from_slice(&bytes).map_err(no_state)?;
        check_format(outline.format.into(), STATE_FORMAT, |cause| Error::invalid(path, cause))?;
        let Saved { header, sampler, half_rows, .. } =
            serde_json::from_slice(&bytes).map_err(no_state)?;
        Ok(Some((State { header, sampler }, half_rows)))
    }

    /// The sampler of such a `state`, if its rows can stand under this `header`.
    pub(super) fn sampler_under(
        &self,
        header: &str,
        state: State,
    ) -> Result<Sampler<String>, Error> {
        match state.header == header {
            true => Ok(state.sampler),
            false => {
                Err(self.refusal(format!("its waiting rows have the header `{}`", state.header)))
            }
        }
    }

    pub(super) fn write(
        &self,
        header: &str,
        sampler: &Sampler<String>,
        half_rows: HalfRows,
    ) -> Result<(), Error> {
        let saved = Saved { format: STATE_FORMAT, header: header.into(), sampler, half_rows };
        let text =
            serde_json::to_string(&saved).map_err(|error| self.destination.failure(error))?;
        self.destination.write(&(text + "\n"))
    }

    pub(super) fn refusal(&self, cause: impl std::fmt::Display) -> Error {
        Error::invalid(&self.path, format!("{cause}; {AFRESH}"))
    }
}
