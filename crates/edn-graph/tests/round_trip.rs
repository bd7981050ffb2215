//! Graphs with awkward names and attributes, written in each format and read back.

use std::collections::BTreeMap;

use edn_graph::{Capacities, Network, Topology};
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use proptest::test_runner::RngSeed;
use serde_json::json;

/// The capacity of a link that states none.
const DEFAULT: f64 = 0.125;
const NODES: usize = 4;

/// Names that any format can hold.
const WORDS: [&str; 12] =
    ["0", "1", "2", "n1", "source", "to", "NaN", "Infinity", "Łódź", "a&amp;b", "x<y", "graph"];
/// Names that need quotes or escapes.
const PHRASES: [&str; 8] =
    ["New York", "a,b", "a;b", "a|b", "say \"hi\"", "it's [1]", "c\\d", "rack #2"];
/// Names of a user's attributes, each of which has the value `1`.
const ATTRIBUTES: [&str; 6] = ["ID", "Source", "TARGET", "directed", "weight", "type"];

#[derive(Debug)]
struct Graph {
    names: Vec<&'static str>,
    /// A capacity is NaN if it is missing, and infinite if it has no limit.
    links: Vec<(usize, usize, f64)>,
    directed: bool,
    attribute: &'static str,
}

fn graphs(names: Vec<&'static str>) -> impl Strategy<Value = Graph> {
    let capacity = select(vec![0.5, 3.0, 1e6, f64::NAN, f64::INFINITY]);
    let links = prop::collection::vec((0..NODES, 0..NODES, capacity), 1..8);
    let names = subsequence(names, NODES).prop_shuffle();
    (names, links, any::<bool>(), select(ATTRIBUTES.to_vec()))
        .prop_map(|(names, links, directed, attribute)| Graph { names, links, directed, attribute })
}

fn awkward_graphs() -> impl Strategy<Value = Graph> {
    graphs([&WORDS[..], &PHRASES].concat())
}

/// Writes everything but letters and digits as a character reference.
fn escape(name: &str) -> String {
    let escape = |c: char| match c {
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        _ => format!("&#{};", u32::from(c)),
    };
    name.chars().map(escape).collect()
}

impl Graph {
    fn each_node(&self, write: impl Fn(usize, &str) -> String) -> Vec<String> {
        self.names.iter().enumerate().map(|(index, name)| write(index, name)).collect()
    }

    fn each_link(&self, write: impl Fn(usize, usize, f64) -> String) -> Vec<String> {
        self.links.iter().map(|&(from, to, capacity)| write(from, to, capacity)).collect()
    }

    fn graphml(&self) -> String {
        let data = "<data key='u'>1</data>";
        let nodes = self.each_node(|_, name| format!("<node id='{}'>{data}</node>", escape(name)));
        let links = self.each_link(|from, to, capacity| {
            let [from, to] = [from, to].map(|end| escape(self.names[end]));
            format!(
                "<edge source='{from}' target='{to}'>{data}<data key='c'>{capacity}</data></edge>"
            )
        });
        format!(
            "<graphml><key id='u' attr.name='{}'/><key id='c' attr.name='capacity'/>
             <graph edgedefault='{}'>{}{}</graph></graphml>",
            self.attribute,
            if self.directed { "directed" } else { "undirected" },
            nodes.concat(),
            links.concat(),
        )
    }

    fn gml(&self) -> String {
        let attribute = self.attribute;
        let nodes = self.each_node(|id, name| {
            format!("node [ {attribute} 1 id {id} label \"{}\" ]\n", escape(name))
        });
        let links = self.each_link(|from, to, capacity| {
            format!("edge [ {attribute} 1 source {from} target {to} capacity {capacity} ]\n")
        });
        format!(
            "graph [ directed {}\n{}{}]",
            u8::from(self.directed),
            nodes.concat(),
            links.concat()
        )
    }

    fn node_link(&self) -> String {
        let attribute = self.attribute;
        let nodes = self.each_node(|_, name| json!({attribute: 1, "id": name}).to_string());
        let links = self.each_link(|from, to, capacity| {
            let [from, to] = [from, to].map(|end| json!(self.names[end]));
            let capacity = capacity.to_string().replace("inf", "Infinity");
            format!(
                r#"{{"{attribute}": 1, "source": {from}, "target": {to}, "capacity": {capacity}}}"#
            )
        });
        let (nodes, links) = (nodes.join(","), links.join(","));
        format!(r#"{{"directed": {}, "nodes": [{nodes}], "edges": [{links}]}}"#, self.directed)
    }

    fn sndlib_xml(&self) -> String {
        let nodes = self.each_node(|_, name| format!("<node id='{}'/>", escape(name))).concat();
        let links = self.each_link(|from, to, capacity| {
            let [from, to] = [from, to].map(|end| escape(self.names[end]));
            format!(
                "<link><source>{from}</source><target>{to}</target>
                 <preInstalledModule><capacity>{capacity}</capacity></preInstalledModule></link>"
            )
        });
        let links = links.concat();
        format!(
            "<network><networkStructure><nodes>{nodes}</nodes><links>{links}</links>
             </networkStructure></network>"
        )
    }

    fn sndlib_native(&self) -> String {
        let nodes = self.each_node(|_, name| format!("{name} ( 0 0 )\n"));
        let links = self.each_link(|from, to, capacity| {
            format!("L ( {} {} ) {capacity} 0 0 0 ( )\n", self.names[from], self.names[to])
        });
        format!("NODES (\n{})\nLINKS (\n{})\n", nodes.concat(), links.concat())
    }

    /// A headed table that quotes only what it must.
    fn csv(&self, delimiter: &str) -> String {
        let cell = |text: &str| match text.contains(delimiter) || text.contains('"') {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.into(),
        };
        let rows = self.each_link(|from, to, capacity| {
            let cells = [self.names[from], self.names[to], &capacity.to_string(), "x;y,z|w"];
            cells.map(cell).join(delimiter)
        });
        let header = ["source", "target", "capacity", self.attribute].join(delimiter);
        format!("{header}\n{}", rows.join("\n"))
    }

    fn python_edge_list(&self) -> String {
        let rows = self.each_link(|from, to, capacity| {
            let (from, to) = (self.names[from], self.names[to]);
            format!("{from} {to} {{'{}': 1, 'capacity': {capacity}}}\n", self.attribute)
        });
        rows.concat()
    }

    /// The capacity from each name to each other, straight from the definition.
    fn arcs(&self) -> BTreeMap<[&str; 2], f64> {
        let mut arcs = BTreeMap::new();
        for &(from, to, stated) in self.links.iter().filter(|link| link.0 != link.1) {
            let capacity = if stated.is_nan() { DEFAULT } else { stated };
            *arcs.entry([self.names[from], self.names[to]]).or_default() += capacity;
            if !self.directed {
                *arcs.entry([self.names[to], self.names[from]]).or_default() += capacity;
            }
        }
        arcs.into_iter().map(|(ends, sum)| (ends, Network::UNLIMITED.min(sum))).collect()
    }

    fn assert_is(&self, topology: &Topology, text: &str) {
        let network = topology.to_network(Capacities::new().default_capacity(DEFAULT)).unwrap();
        let arc = |link| {
            let (from, to) = network.ends(link);
            ([network.name(from), network.name(to)], network.capacity(link))
        };
        assert_eq!(BTreeMap::from_iter(network.links().map(arc)), self.arcs(), "{text}");
    }

    /// Checks a format that leaves the direction to the problem.
    fn assert_is_listed_in(&self, text: &str) {
        let mut topology = read(text);
        topology.set_directed(self.directed);
        self.assert_is(&topology, text);
    }
}

fn read(text: &str) -> Topology {
    Topology::read(text.as_bytes(), "").unwrap_or_else(|error| panic!("{error}: {text}"))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn formats_with_a_direction_are_read_back(graph in awkward_graphs()) {
        for text in [graph.graphml(), graph.gml(), graph.node_link()] {
            graph.assert_is(&read(&text), &text);
        }
    }

    #[test]
    fn tables_and_sndlib_xml_are_read_back(graph in awkward_graphs()) {
        graph.assert_is_listed_in(&graph.sndlib_xml());
        for delimiter in [",", ";", "\t", "|"] {
            graph.assert_is_listed_in(&graph.csv(delimiter));
        }
    }

    #[test]
    fn formats_without_quotes_are_read_back(graph in graphs(WORDS.to_vec())) {
        graph.assert_is_listed_in(&graph.sndlib_native());
        graph.assert_is_listed_in(&graph.python_edge_list());
    }

    #[test]
    fn rocketfuel_is_read_back(mut graph in graphs(vec!["A,+B1", "A,+B2", "Łódź,+P3", "C;D,+E4"])) {
        let line = |from: usize, to: usize, _| format!("{} {} 2.5\n", graph.names[from], graph.names[to]);
        let text = graph.each_link(line).concat();
        graph.directed = true;
        graph.links.iter_mut().for_each(|link| link.2 = f64::NAN);
        graph.assert_is(&read(&text), &text);
    }

    #[test]
    fn mutated_files_give_a_sound_network_or_an_error(
        graph in awkward_graphs(),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, "[\"'{}\\[\\]<>&#%,;|\n\r\t 01é-]{0,3}"), 1..5),
    ) {
        let bare_list = graph.each_link(|from, to, _| format!("{from} {to}\n")).concat();
        let texts = [
            graph.graphml(), graph.gml(), graph.node_link(), graph.sndlib_xml(),
            graph.sndlib_native(), graph.csv(","), graph.python_edge_list(), bare_list,
        ];
        for text in texts {
            let mut bytes = text.into_bytes();
            for (at, removed, inserted) in &edits {
                let start = at.index(bytes.len() + 1);
                bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
            }
            if let Ok(topology) = Topology::read(&bytes, "") {
                let network = topology.to_network(Capacities::new().default_capacity(1.0)).unwrap();
                prop_assert_eq!(network.nodes().len(), topology.node_count());
                prop_assert!(network.nodes().all(|node| network.find(network.name(node)) == Ok(node)));
            }
        }
    }
}
