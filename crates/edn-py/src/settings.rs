//! Keywords, as the typed settings that the command fills from its options.

use edn_task::{Failure, Share};
use pyo3::PyResult;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::error::{bad_input, exception};

/// The settings for a JSON object of keywords. Every setting must have a default.
pub(crate) fn typed<T: DeserializeOwned>(keywords: &str) -> Result<T, Failure> {
    let keywords: Map<String, Value> = serde_json::from_str(keywords).map_err(bad_input)?;
    // Each is tried alone first, so that a fault can name its keyword.
    for (name, value) in &keywords {
        T::deserialize(json!({ name: value })).map_err(|error| Failure::setting(name, error))?;
    }
    T::deserialize(Value::Object(keywords)).map_err(bad_input)
}

/// The keyword of this `name`, if its text could be `parsed`.
pub(crate) fn share(name: &str, parsed: Result<Share, &str>) -> PyResult<Share> {
    parsed.map_err(|cause| exception(Failure::setting(name, cause)))
}
