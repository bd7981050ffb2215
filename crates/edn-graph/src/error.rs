/// Why a network could not be read or built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// The bytes are not text, or a cell of an edge list is not a number.
    #[error(transparent)]
    Text(#[from] edn_text::Error),
    /// A file breaks its format, at a `place` such as "line 12".
    #[error("{place}: {cause}")]
    Malformed { place: String, cause: String },
    /// A file lists no nodes.
    #[error("there are no nodes; expected GraphML, GML, node-link JSON, SNDlib or an edge list")]
    Empty,
    /// A size is past its limit.
    #[error("there are more than {limit} {what}, which is the limit")]
    TooMany { what: &'static str, limit: usize },
    /// A file would take more memory to read than the process may have.
    #[error("{cause}; with memory enough, the limit is {max_links} links")]
    TooLargeToRead { cause: edn_text::Error, max_links: usize },
    /// No node has this name, id or label.
    #[error("there is no node `{name}`; {hint}")]
    UnknownNode { name: String, hint: String },
    /// Several nodes have this id or label.
    #[error("`{name}` could be several nodes; write one of `{}`", candidates.join("`, `"))]
    AmbiguousNode { name: String, candidates: Vec<String> },
    /// No built-in topology has this name.
    #[error("there is no built-in topology `{name}`; {hint}")]
    UnknownBuiltin { name: String, hint: String },
    /// A capacity is negative or not finite.
    #[error("a capacity must be a finite number, zero or more, and this one is {value}")]
    Capacity { value: f64 },
    /// A size of a sample is not positive and finite.
    #[error("`bits_per_sample` must be a finite number above zero, and it is {value}")]
    BitsPerSample { value: f64 },
    /// Links are left without a capacity: `unstated` state nothing, and `in_bits` state bit/s.
    #[error("{}", missing_capacities(*unstated, *in_bits, *links))]
    MissingCapacities { unstated: usize, in_bits: usize, links: usize },
}

impl Error {
    pub(crate) fn at_line(line: usize, cause: impl Into<String>) -> Self {
        Self::Malformed { place: format!("line {line}"), cause: cause.into() }
    }
}

fn missing_capacities(unstated: usize, in_bits: usize, links: usize) -> String {
    let mut causes = Vec::new();
    if in_bits > 0 {
        causes.push(format!(
            "{in_bits} of {links} links state a speed in bit/s: set `bits_per_sample`, or give each type a `size` such as \"24 B\""
        ));
    }
    if unstated > 0 {
        causes
            .push(format!("{unstated} of {links} links state no capacity: set `default_capacity`"));
    }
    causes.join("; ")
}
