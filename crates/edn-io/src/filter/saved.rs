//! Filter files, which are JSON.

use std::path::Path;

use edn_data::Filter;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::files::Files;
use crate::version::check_format;

/// The newest format of filter files.
const FILTER_FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(expecting = "an object with `format` and `filter`")]
struct Saved<F> {
    format: u32,
    filter: F,
}

/// The text of a filter file. Numbers keep every digit.
#[expect(clippy::missing_panics_doc, reason = "every filter can be serialised")]
pub fn filter_to_json(filter: &Filter) -> String {
    let saved = Saved { format: FILTER_FORMAT, filter };
    serde_json::to_string_pretty(&saved).expect("a filter has only strings for keys") + "\n"
}

/// Reads what [`filter_to_json`] wrote. It needs no problem, plan or log.
///
/// # Errors
/// The file cannot be read, is no filter, or is in a newer format.
pub fn read_filter(path: impl AsRef<Path>) -> Result<Filter, Error> {
    Files::default().read_filter(path)
}

impl Files {
    /// [`read_filter`], from these files.
    ///
    /// # Errors
    /// As for that.
    pub fn read_filter(&self, path: impl AsRef<Path>) -> Result<Filter, Error> {
        let path = path.as_ref();
        let file = self.text(path)?;
        let no_filter = |error: serde_json::Error| {
            let cause =
                format!("this is not a saved filter ({error}); write one with `edn filter --save`");
            Error::invalid(path, cause)
        };
        let outline: Saved<IgnoredAny> = serde_json::from_str(&file.text).map_err(no_filter)?;
        check_format(outline.format.into(), FILTER_FORMAT, |cause| Error::invalid(path, cause))?;
        let saved: Saved<Filter> = serde_json::from_str(&file.text).map_err(no_filter)?;
        Ok(saved.filter)
    }
}
