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
use crate::topology::Topology;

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
        let draft = match (text.trim_start().chars().next(), extension.as_str()) {
            (None, _) => return Err(Error::Empty),
            (Some('<'), _) => read_xml(&text),
            (Some('{' | '['), _) => node_link::read(&text),
            _ if sndlib::is_native(&text) => sndlib::read_native(&text),
            _ if gml::is_gml(&text) => gml::read(&text),
            (_, "gml") => gml::read(&text),
            (_, "graphml" | "xml") => read_xml(&text),
            (_, "json") => node_link::read(&text),
            _ if rocketfuel::is_rocketfuel(&text) => rocketfuel::read(&text),
            (_, "intra") if rocketfuel::could_be_rocketfuel(&text) => rocketfuel::read(&text),
            _ => edge_list::read(&text),
        };
        draft?.finish()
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
