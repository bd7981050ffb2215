//! Topology files. Each reader turns its syntax into records, and `draft` gives them one meaning.

mod draft;
mod edge_list;
mod entities;
mod gml;
mod graphml;
mod node_link;
mod record;
mod rocketfuel;
mod sndlib;
mod xml;

use self::draft::Draft;
use crate::error::Error;
use crate::limits::MAX_LINKS;
use crate::topology::Topology;

/// A format's reader, and the bytes of memory that it takes for each word of a file, as measured,
/// with a margin.
type Reader = (fn(&str) -> Result<Draft, Error>, usize);

const XML: Reader = (read_xml, 160);
const GML: Reader = (gml::read, 90);
const NODE_LINK: Reader = (node_link::read, 250);
const ROCKETFUEL: Reader = (rocketfuel::read, 250);
const SNDLIB: Reader = (sndlib::read_native, 250);
const EDGE_LIST: Reader = (edge_list::read, 250);

impl Topology {
    /// Reads the bytes of a topology file, in any [`Format`](crate::Format) and any common
    /// encoding.
    ///
    /// The content decides the format. `file_name`, which may be empty, counts only where the
    /// content leaves it open.
    ///
    /// # Errors
    /// The file breaks its format or a limit; the error says where.
    pub fn read(bytes: &[u8], file_name: &str) -> Result<Self, Error> {
        let text = edn_text::decode(bytes)?;
        let extension = file_name.rsplit('.').next().unwrap_or_default().to_lowercase();
        let (read, bytes_per_word) = match (text.trim_start().chars().next(), extension.as_str()) {
            (None, _) => return Err(Error::Empty),
            (Some('<'), _) => XML,
            (Some('{' | '['), _) => NODE_LINK,
            _ if sndlib::is_native(&text) => SNDLIB,
            _ if gml::is_gml(&text) => GML,
            (_, "gml") => GML,
            (_, "graphml" | "xml") => XML,
            (_, "json") => NODE_LINK,
            _ if rocketfuel::is_rocketfuel(&text) => ROCKETFUEL,
            (_, "intra") if rocketfuel::could_be_rocketfuel(&text) => ROCKETFUEL,
            _ => EDGE_LIST,
        };
        edn_text::check_memory_to_parse(&text, bytes_per_word)
            .map_err(|cause| Error::TooLargeToRead { cause, max_links: MAX_LINKS })?;
        read(&text)?.finish()
    }
}

/// Two formats are XML, and the root element tells them apart.
fn read_xml(text: &str) -> Result<Draft, Error> {
    let (document, lines) = xml::parse(text)?;
    let root = document.root_element();
    match root.tag_name().name() {
        "graphml" => graphml::read(root, &lines),
        "network" => sndlib::read_xml(root, &lines),
        other => {
            let cause = format!("expected `<graphml>` or SNDlib's `<network>`, not `<{other}>`");
            Err(lines.of(root).error(cause))
        }
    }
}
