//! Telling the keyed formats apart.

use super::fields::Fields;
use super::{json, line_protocol};
use crate::options::ReadOptions;

/// The heading of a message's topic.
const TOPIC: &str = "topic";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Keyed {
    JsonLines,
    /// A topic, a space and a message on each line, as `mosquitto_sub -v` writes them.
    Messages,
    LineProtocol,
}

impl Keyed {
    /// The format of a text with these lines of content, if it is keyed. If the first `may_be_cut`, the
    /// second may show it.
    pub(crate) fn of<'a>(
        lines: impl Iterator<Item = &'a str> + Clone,
        may_be_cut: bool,
    ) -> Option<Self> {
        let of_line = |line: &str| {
            if starts_an_object(line) {
                return Some(Self::JsonLines);
            }
            line_protocol::fields(line).is_ok().then_some(Self::LineProtocol)
        };
        // Messages such as `online` may come before the first that is JSON.
        let mut messages = lines.clone().map_while(split_message);
        let are_messages = messages.any(|(_, message)| starts_an_object(message));
        let plain = lines.take(1 + usize::from(may_be_cut)).find_map(of_line);
        plain.or(are_messages.then_some(Self::Messages))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::JsonLines | Self::Messages => "JSON Lines",
            Self::LineProtocol => "line protocol",
        }
    }

    /// An error is what is wrong with the line.
    pub(crate) fn fields(self, line: &str, options: &ReadOptions) -> Result<Fields, String> {
        match self {
            Self::JsonLines => json::fields(line, options),
            Self::Messages => message_fields(line, options),
            Self::LineProtocol => line_protocol::fields(line),
        }
    }

    /// The timestamp that ends a line with these `fields`, where nothing else marks its end.
    pub(crate) fn closing_stamp(self, fields: &Fields) -> &str {
        let last = fields.last().filter(|(key, _)| self == Self::LineProtocol && key == "time");
        last.map_or("", |(_, stamp)| stamp)
    }

    /// A sound line, with one more cell. A number is given as its text.
    pub(crate) fn extended(self, line: &str, name: &str, value: &str, is_number: bool) -> String {
        match self {
            Self::JsonLines | Self::Messages => json::extended(line, name, value, is_number),
            Self::LineProtocol => line_protocol::extended(line, name, value, is_number),
        }
    }
}

fn starts_an_object(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

/// The topic and the message of a line that could be one. A topic may have spaces only before JSON.
fn split_message(line: &str) -> Option<(&str, &str)> {
    let (topic, message) = line.split_at(line.find(" {").or_else(|| line.find(' '))?);
    let is_topic = !topic.contains([',', ';', '\t', '"'])
        && (topic.contains('/') || message.starts_with(" {"));
    is_topic.then_some((topic, &message[1..]))
}

/// A message that is no JSON object is a row with nothing but its topic.
fn message_fields(line: &str, options: &ReadOptions) -> Result<Fields, String> {
    let (topic, message) = split_message(line).ok_or("it has no topic before its message")?;
    let mut fields = vec![(TOPIC.into(), topic.into())];
    if message.starts_with('{') {
        fields.extend(json::fields(message, options)?);
    }
    Ok(fields)
}
