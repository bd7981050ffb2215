//! The readers, on a small input for each habit of real files.

use edn_graph::{Capacities, Error, Format, Network, Topology};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn read(text: &str) -> Topology {
    Topology::read(text.as_bytes(), "").unwrap_or_else(|error| panic!("{error}: {text}"))
}

fn network(text: &str) -> Network {
    read(text).to_network(Capacities::new().default_capacity(7.0).bits_per_sample(1e3)).unwrap()
}

fn capacity(network: &Network, from: &str, to: &str) -> Option<f64> {
    network
        .link(network.find(from).unwrap(), network.find(to).unwrap())
        .map(|link| network.capacity(link))
}

fn error(text: &str) -> String {
    Topology::read(text.as_bytes(), "").unwrap_err().to_string()
}

/// One graph in every format that lists its nodes, with capacities in samples.
fn written(nodes: usize, links: &[(usize, usize, u32)]) -> [(Format, String); 5] {
    let each_node = |f: fn(usize) -> String, glue| Vec::from_iter((0..nodes).map(f)).join(glue);
    let each_link = |f: fn(&(usize, usize, u32)) -> String, glue| {
        Vec::from_iter(links.iter().map(f)).join(glue)
    };
    [
        (
            Format::GraphMl,
            format!(
                "<graphml><key id='k' for='edge' attr.name='capacity'/><graph>{}{}</graph></graphml>",
                each_link(
                    |(a, b, c)| format!(
                        "<edge source='{a}' target='{b}'><data key='k'>{c}</data></edge>"
                    ),
                    "\n"
                ),
                each_node(|i| format!("<node id='{i}'/>"), "\n"),
            ),
        ),
        (
            Format::Gml,
            format!(
                "Creator \"x\" graph [ {} {} ]",
                each_node(|i| format!("node [ id {i} ]"), "\n"),
                each_link(|(a, b, c)| format!("edge [ source {a} target {b} capacity {c} ]"), "\n"),
            ),
        ),
        (
            Format::NodeLink,
            format!(
                r#"{{"nodes": [{}], "edges": [{}]}}"#,
                each_node(|i| format!(r#"{{"id": {i}}}"#), ","),
                each_link(
                    |(a, b, c)| format!(r#"{{"source": "{a}", "target": {b}.0, "capacity": {c}}}"#),
                    ","
                ),
            ),
        ),
        (
            Format::SndlibNative,
            format!(
                "NODES (\n{}\n)\nLINKS (\n{}\n)\nADMISSIBLE_PATHS (\n D (\n P ( L )\n )\n)",
                each_node(|i| format!("{i} ( 1.5 2 )"), "\n"),
                each_link(|(a, b, c)| format!("L ( {a} {b} ) {c} 0 0 0 ( 40 1 )"), "\n"),
            ),
        ),
        (
            Format::SndlibXml,
            format!(
                "<network xmlns='urn:x'><networkStructure><nodes>{}</nodes><links>{}</links></networkStructure>\
             <demands><demand><source>0</source><target>1</target></demand></demands></network>",
                each_node(|i| format!("<node id='{i}'/>"), ""),
                each_link(
                    |(a, b, c)| format!(
                        "<link><source>{a}</source><target>{b}</target>\
                 <preInstalledModule><capacity>{c}</capacity></preInstalledModule></link>"
                    ),
                    ""
                ),
            ),
        ),
    ]
}

const ZOO: [&str; 2] = [
    r#"<?xml version="1.0" encoding="utf-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
      <key attr.name="LinkSpeedRaw" for="edge" id="d41"/><key attr.name="label" for="node" id="d2"/>
      <key attr.name="Longitude" for="node" id="d3"/><key attr.name="Latitude" for="node" id="d4"/>
      <key attr.name="id" for="node" id="d5"/>
      <graph edgedefault="undirected">
        <node id="0"><data key="d2">Hub</data><data key="d3">-1.5</data><data key="d4">50</data></node>
        <node id="1"><data key="d2">Hub</data><data key="d5">9</data></node>
        <node id="2"><data key="d2">A &amp; B [é]</data></node><node id="3"><data key="d2">1</data></node>
        <edge source="0" target="1"><data key="d41">2000.0</data></edge>
        <edge source="1" target="0"><data key="d41">3e3</data></edge>
        <edge source="1" target="2"/><edge source="2" target="2"/>
      </graph></graphml>"#,
    r#"graph [ Note "two
      lines # ]" stats [ nodes 9 links 9 ] # a comment
      node [ id 0 label "Hub" Longitude -1.5 Latitude 50 ] node [ id 1 label "Hub" ]
      node [ id 2 label "A & B [&#233;]" x 900 y 40 ] node [ id 3 label "1" ]
      Source "the "core" map"
      edge [ source 0 target 1 id "e0" LinkSpeedRaw 2000.0 ] edge [ source 1 target 0 LinkSpeedRaw 3e3 ]
      edge [ source 1 target 2 ] edge [ source 2 target 2 ] ]"#,
];

#[test]
fn the_zoos_quirks_are_read_in_both_formats() {
    for text in ZOO {
        let (topology, network) = (read(text), network(text));
        assert_eq!(
            (topology.node_count(), topology.link_count(), topology.linked_pairs()),
            (4, 4, 2)
        );
        assert_eq!(
            (topology.links_with_speed(), topology.self_loops(), topology.components()),
            (2, 1, 2)
        );
        assert_eq!(capacity(&network, "0", "Hub#1"), Some(5.0));
        assert_eq!(capacity(&network, "A & B [é]", "Hub#1"), Some(7.0));
        assert_eq!(network.position(network.find("Hub#0").unwrap()), Some([-1.5, 50.0]));
        assert_eq!(network.position(network.find("2").unwrap()), None);
        assert!(network.find("Hub").unwrap_err().to_string().contains("`Hub#0`, `Hub#1`"));
        assert!(network.find("1").unwrap_err().to_string().contains("`Hub#1`, `1#3`"));
        let missing = topology.to_network(Capacities::new()).unwrap_err();
        assert_eq!(missing, Error::MissingCapacities { unstated: 1, in_bits: 2, links: 4 });
    }
}

#[test]
fn sndlib_zero_is_unstated_and_its_xml_may_be_latin_1() {
    for (_, text) in &written(2, &[(0, 1, 0)])[3..] {
        assert_eq!(capacity(&network(text), "0", "1"), Some(7.0));
    }
    let bytes = b"<?xml version='1.0' encoding='ISO-8859-1'?><network><networkStructure><nodes>\
        <node id='K\xf6ln'><coordinates><x>7</x><y>51</y></coordinates></node></nodes></networkStructure></network>";
    let network = Topology::read(bytes, "").unwrap().to_network(Capacities::new()).unwrap();
    assert_eq!(network.position(network.find("Köln").unwrap()), Some([7.0, 51.0]));
}

#[test]
fn node_link_json_may_be_directed_and_hold_pythons_nan() {
    let network = network(
        r#"{"directed": true, "nodes": [{"id": "\"NaN", "pos": [1, 2]}, {"id": 5}],
        "links": [{"source": "\"NaN", "target": 5, "capacity": NaN}]}"#,
    );
    assert_eq!(
        (capacity(&network, "\"NaN", "5"), capacity(&network, "5", "\"NaN")),
        (Some(7.0), None)
    );
    assert_eq!(network.position(network.find("\"NaN").unwrap()), Some([1.0, 2.0]));
}

#[test]
fn rocketfuel_weights_are_no_capacities() {
    let network = network("Oslo,+Norway1 Bergen,+Norway22 2.5\nBergen,+Norway22 Rome3 1\n");
    assert_eq!(capacity(&network, "Oslo,+Norway1", "Bergen,+Norway22"), Some(7.0));
    assert_eq!(capacity(&network, "Rome3", "Bergen,+Norway22"), None);
}

#[test]
fn names_that_only_look_alike_stay_apart_with_a_note() {
    for twin in ["ZÜRICH", "Zürich.", "Zu\u{308}rich", "Ｚürich"] {
        let topology = read(&format!("Zürich Bern\n{twin} Basel\n"));
        assert_eq!(topology.node_count(), 4, "{twin}");
        assert!(topology.notes()[0].contains("read as two nodes"), "{twin}");
    }
    assert!(read("Zürich Bern\nZürich Basel\n").notes().is_empty());
}

#[test]
fn edge_lists_go_by_their_headers() {
    for text in [
        "a b 2.5\n",
        "# two nodes\na\tb\t2.5",
        "To;Km;From;Capacity\nb;12;a;2,5\n",
        "My links\n,source,target,capacity\n0,a,b,2.5\n",
        "u,v,capacity\n\"a\",b,2.5\n",
        "src dst bps\na b 2500",
    ] {
        let mut topology = read(text);
        topology.set_directed(true);
        let network = topology.to_network(Capacities::new().bits_per_sample(1e3)).unwrap();
        assert_eq!(
            (capacity(&network, "a", "b"), capacity(&network, "b", "a")),
            (Some(2.5), None),
            "{text}"
        );
    }
    for text in
        ["node0 node1\nnode1 node2\nnode2 node3\n", "node1 node2\nnode2 node3\nnode3 node4\n"]
    {
        assert_eq!((read(text).node_count(), read(text).link_count()), (4, 3));
    }
    assert_eq!(read("1 2 {}\n2 3 {}\n").links_with_capacity(), 0);
    assert!(read("from,to,weight\na,b,3\n").notes()[0].contains("`weight`"));
    assert!(read("Oslo Rome\nrome Bern\n").notes()[0].contains("`Rome` and `rome`"));
    assert!(read("a b\nb a\n").notes()[0].contains("both directions"));
}

#[test]
fn errors_name_the_place() {
    assert!(
        error("graph [\nnode [ id 0 ]\nedge [ source 0 target 4 ] ]")
            .starts_with("line 3: the link names `4`")
    );
    assert!(error("graph [\nnode [ id 0 ]\nnode [ id 0 ] ]").starts_with("line 3: a second node"));
    assert!(error("a b 1\nb c -2\n").starts_with("line 2: `-2` is no capacity"));
    assert!(error("a,b,1\nb,c,fast\n").starts_with("row 2, column 3"));
    assert!(error(r#"{"nodes": [1], "links": [{"source": 1}]}"#).starts_with("entry 1 of `links`"));
    assert!(error("<graphml>\n<graph>\n<node/></graph></graphml>").starts_with("line 3"));
    for opening in ["graph [ ", "<a b='/>'>", "["] {
        assert!(error(&opening.repeat(100_000)).contains("limit"), "{opening}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(0), ..Default::default() })]

    #[test]
    fn written_graphs_are_read_back(links in prop::collection::vec((0..6_usize, 0..6_usize, 1..99_u32), 1..12)) {
        let list = links.iter().map(|(a, b, c)| format!("{a},{b},{c}\n")).collect();
        for (format, text) in written(6, &links).into_iter().chain([(Format::EdgeList, list)]) {
            prop_assert_eq!(read(&text).format(), Some(format));
            let network = network(&text);
            for &(a, b, _) in links.iter().filter(|(a, b, _)| a != b) {
                let parallel = links.iter().filter(|l| (l.0, l.1) == (a, b) || (l.0, l.1) == (b, a));
                let sum = parallel.map(|link| f64::from(link.2)).sum();
                prop_assert_eq!(capacity(&network, &b.to_string(), &a.to_string()), Some(sum));
            }
        }
    }

    #[test]
    fn damaged_files_give_a_sound_network_or_an_error(at: prop::sample::Index, byte: u8, cut: bool) {
        for text in written(3, &[(0, 1, 5), (1, 2, 6)]).map(|(_, text)| text).into_iter().chain(ZOO.map(String::from)) {
            let (mut bytes, at) = (text.as_bytes().to_vec(), at.index(text.len()));
            if cut { bytes.truncate(at) } else { bytes[at] = byte }
            if let Ok(topology) = Topology::read(&bytes, "") {
                let network = topology.to_network(Capacities::new().default_capacity(1.0).bits_per_sample(1.0)).unwrap();
                prop_assert_eq!(network.nodes().len(), topology.node_count());
                prop_assert!(network.nodes().all(|node| network.find(network.name(node)) == Ok(node)));
            }
        }
    }
}
