//! Formats in which each line names its own cells: `json` Lines, with or without an MQTT topic before each,
//! and InfluxDB's `line_protocol`. Other JSON is first made into lines, by `unfold`.

mod fields;
mod format;
mod json;
mod line_protocol;
mod unfold;

pub(crate) use self::format::Keyed;
pub(crate) use self::unfold::Unfolder;
pub(crate) use fields::Fields;
