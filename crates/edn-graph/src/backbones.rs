//! Real backbones, compiled in. Positions are longitude and latitude.

use crate::error::Error;
use crate::topology::{Node, Topology};

/// The nine-city map of Internet2.
const ABILENE_NODES: [(&str, [f64; 2]); 9] = [
    ("New York", [-74.01, 40.71]),
    ("Washington", [-77.04, 38.91]),
    ("Chicago", [-87.63, 41.88]),
    ("Atlanta", [-84.39, 33.75]),
    ("Kansas City", [-94.58, 39.10]),
    ("Houston", [-95.37, 29.76]),
    ("Los Angeles", [-118.24, 34.05]),
    ("Salt Lake City", [-111.89, 40.76]),
    ("Seattle", [-122.33, 47.61]),
];

#[rustfmt::skip]
const ABILENE_LINKS: [(usize, usize); 13] = [
    (0, 1), (0, 2), (2, 1), (3, 1), (3, 2), (3, 5), (4, 2), (4, 5), (4, 7),
    (6, 5), (6, 7), (6, 8), (7, 8),
];

/// The `geant` network of SNDlib (Orlowski, Pióro, Tomaszewski and Wessäly), as TopoHub lists it.
const GEANT_NODES: [(&str, [f64; 2]); 22] = [
    ("at1.at", [16.37, 48.21]),
    ("be1.be", [4.35, 50.85]),
    ("ch1.ch", [6.14, 46.2]),
    ("cz1.cz", [14.44, 50.08]),
    ("de1.de", [8.68, 50.11]),
    ("es1.es", [-3.7, 40.42]),
    ("fr1.fr", [2.35, 48.86]),
    ("gr1.gr", [23.58, 37.98]),
    ("hr1.hr", [15.96, 45.81]),
    ("hu1.hu", [19.09, 47.5]),
    ("ie1.ie", [-6.26, 53.34]),
    ("il1.il", [34.81, 32.07]),
    ("it1.it", [9.19, 45.46]),
    ("lu1.lu", [6.13, 49.61]),
    ("nl1.nl", [4.94, 52.32]),
    ("ny1.ny", [-73.94, 40.67]),
    ("pl1.pl", [16.89, 52.4]),
    ("pt1.pt", [-9.14, 38.71]),
    ("se1.se", [17.87, 59.36]),
    ("si1.si", [14.51, 46.06]),
    ("sk1.sk", [17.13, 48.15]),
    ("uk1.uk", [-0.13, 51.51]),
];

#[rustfmt::skip]
const GEANT_LINKS: [(usize, usize); 36] = [
    (0, 2), (0, 4), (0, 9), (0, 15), (0, 19), (1, 6), (1, 13), (1, 14), (2, 6),
    (2, 12), (3, 4), (3, 16), (3, 20), (4, 6), (4, 7), (4, 10), (4, 12), (4, 14),
    (4, 18), (5, 6), (5, 12), (5, 17), (6, 13), (6, 21), (7, 12), (8, 9), (8, 19),
    (9, 20), (10, 21), (11, 12), (11, 14), (14, 21), (15, 21), (16, 18), (17, 21), (18, 21),
];

impl Topology {
    /// The names that [`builtin`](Self::builtin) takes.
    pub const BUILTINS: &[&str] = &["abilene", "geant"];

    /// A built-in backbone, without capacities: `abilene` (9 nodes, 13 links) or SNDlib's `geant`
    /// (22 nodes, 36 links). Letter case does not matter.
    ///
    /// # Errors
    /// The name is another.
    pub fn builtin(name: &str) -> Result<Self, Error> {
        let (nodes, links): (&[_], &[_]) = match name.to_lowercase().as_str() {
            "abilene" => (&ABILENE_NODES, &ABILENE_LINKS),
            "geant" | "géant" => (&GEANT_NODES, &GEANT_LINKS),
            _ => {
                let hint = edn_text::suggest(name, Self::BUILTINS.iter().copied());
                return Err(Error::UnknownBuiltin { name: name.into(), hint });
            }
        };
        let node =
            |&(id, at): &(&str, _)| Node { id: id.into(), position: Some(at), ..Node::default() };
        let nodes = nodes.iter().map(node).collect();
        Ok(Self { nodes, ..Self::numbered(0, false, links.iter().copied()) })
    }
}
