//! The names of the file formats. Their readers are in `formats`.

use std::fmt;

/// A topology file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// GraphML.
    GraphMl,
    /// The Graph Modelling Language.
    Gml,
    /// The node-link JSON of networkx.
    NodeLink,
    /// SNDlib's native text.
    SndlibNative,
    /// SNDlib's XML.
    SndlibXml,
    /// Rocketfuel's lists of routing weights.
    Rocketfuel,
    /// An edge list or CSV, with or without a header.
    EdgeList,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::GraphMl => "graphml",
            Self::Gml => "gml",
            Self::NodeLink => "node-link",
            Self::SndlibNative => "sndlib-native",
            Self::SndlibXml => "sndlib-xml",
            Self::Rocketfuel => "rocketfuel",
            Self::EdgeList => "edge-list",
        })
    }
}
