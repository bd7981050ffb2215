//! What a keyed line is read into.

/// The name and the text of each cell of a line. Numbers have decimal points.
pub(crate) type Fields = Vec<(String, String)>;
