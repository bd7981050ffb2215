//! Formats in which each line names its own cells: `json` Lines, and InfluxDB's `line_protocol`.

mod fields;
mod json;
mod line_protocol;

pub(crate) use self::fields::Fields;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Keyed {
    JsonLines,
    LineProtocol,
}

impl Keyed {
    /// The format that a line is in, if it is in one. Of a table's first few, one may be damaged.
    pub(crate) fn of(line: &str) -> Option<Self> {
        if line.trim_start().strip_prefix('{').is_some_and(|it| it.trim_start().starts_with('"')) {
            return Some(Self::JsonLines);
        }
        line_protocol::fields(line).is_ok().then_some(Self::LineProtocol)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::JsonLines => "JSON Lines",
            Self::LineProtocol => "line protocol",
        }
    }

    /// An error is what is wrong with the line.
    pub(crate) fn fields(self, line: &str) -> Result<Fields, String> {
        match self {
            Self::JsonLines => json::fields(line),
            Self::LineProtocol => line_protocol::fields(line),
        }
    }

    /// A sound line, with one more cell. A number is given as its text.
    pub(crate) fn extended(self, line: &str, name: &str, value: &str, is_number: bool) -> String {
        match self {
            Self::JsonLines => json::extended(line, name, value, is_number),
            Self::LineProtocol => line_protocol::extended(line, name, value, is_number),
        }
    }
}
