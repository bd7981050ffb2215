//! Topology files. Each reader turns its syntax into records, and `draft` gives them one meaning.

mod draft;
mod edge_list;
mod gml;
mod node_link;
mod sndlib;
mod xml;

use std::fmt;

use crate::{Error, Topology};

/// The deepest nesting of lists or elements that a reader follows.
const MAX_DEPTH: usize = 100;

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

impl Topology {
    /// Reads the bytes of a topology file, in any [`Format`] and any common encoding.
    ///
    /// The content decides the format. `file_name`, which may be empty, decides where the content
    /// could be an edge list.
    ///
    /// # Errors
    /// The file breaks its format or a limit; the error says where.
    pub fn read(bytes: &[u8], file_name: &str) -> Result<Self, Error> {
        let text = edn_text::decode(bytes)?;
        let extension = file_name.rsplit('.').next().unwrap_or_default().to_lowercase();
        let draft = match (text.trim_start().chars().next(), extension.as_str()) {
            (None, _) => return Err(Error::Empty),
            (Some('<'), _) => xml::read(&text),
            (Some('{' | '['), _) => node_link::read(&text),
            _ if sndlib::is_native(&text) => sndlib::read_native(&text),
            _ if gml::is_gml(&text) => gml::read(&text),
            (_, "gml") => gml::read(&text),
            (_, "graphml" | "xml") => xml::read(&text),
            (_, "json") => node_link::read(&text),
            (_, "intra" | "weights") => edge_list::read_rocketfuel(&text),
            _ if edge_list::is_rocketfuel(&text) => edge_list::read_rocketfuel(&text),
            _ => edge_list::read(&text),
        };
        draft?.finish()
    }
}
