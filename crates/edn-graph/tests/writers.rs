//! What other programs write is read as they meant it, or refused.

use edn_graph::{Capacities, Network, Topology};

/// The capacity of a link that states none.
const DEFAULT: f64 = 7.0;

fn read(text: &str) -> Topology {
    Topology::read(text.as_bytes(), "").unwrap_or_else(|error| panic!("{error}: {text}"))
}

fn error(text: &str) -> String {
    Topology::read(text.as_bytes(), "").expect_err(text).to_string()
}

fn resolve(topology: &Topology) -> Network {
    topology.to_network(Capacities::new().default_capacity(DEFAULT)).unwrap()
}

/// Every arc as `from>to:capacity`, in alphabetical order.
fn arcs_of(topology: &Topology) -> String {
    let network = resolve(topology);
    let describe = |link| {
        let (from, to) = network.ends(link);
        format!("{}>{}:{}", network.name(from), network.name(to), network.capacity(link))
    };
    let mut arcs: Vec<String> = network.links().map(describe).collect();
    arcs.sort();
    arcs.join(" ")
}

fn arcs(text: &str) -> String {
    arcs_of(&read(text))
}

/// The arcs of a text whose links are taken one way, as they are listed.
fn listed(text: &str) -> String {
    let mut topology = read(text);
    topology.set_directed(true);
    arcs_of(&topology)
}

#[test]
fn attributes_never_stand_in_for_structure() {
    let json = r#"{"nodes": [{"ID": "q", "id": "p"}, {"ID": "p", "id": "q"}], "directed": true,
        "edges": [{"Source": "q", "source": "p", "target": "q", "directed": false}]}"#;
    let gml = r#"graph [ directed 1 node [ ID 1 id 0 label "p" ] node [ ID 0 id 1 label "q" ]
        edge [ Source 1 source 0 target 1 directed 0 ] ]"#;
    let graphml = "<graphml><key id='k' attr.name='directed'/><graph edgedefault='directed'>
        <node id='p'/><node id='q'/><edge source='p' target='q'><data key='k'>no</data></edge>
        </graph></graphml>";
    for text in [json, gml, graphml] {
        assert_eq!(arcs(text), "p>q:7", "{text}");
    }
    assert!(read(gml).notes()[0].contains("`directed` on an edge"));
    let idless = "<graphml><graph><node><data key='id'>p</data></node></graph></graphml>";
    assert!(error(idless).contains("needs `id`"));
}

#[test]
fn graphml_has_nested_graphs_defaults_and_comments() {
    let text = "<graphml><key id='k' for='edge' attr.name='CAPACITY'><default>4</default></key>
        <graph edgedefault='directed'><node id='p'><graph edgedefault='undirected'>
          <node id='q'/><node id='r'/><edge source='q' target='r'/></graph></node>
        <edge source='p' target='q'><data key='k'><!-- a -->1<!-- b -->2</data></edge>
        </graph></graphml>";
    assert_eq!(arcs(text), "p>q:12 q>r:4 r>q:4");
}

#[test]
fn yed_captions_name_nodes_and_ids_still_do() {
    let node = |id, caption| {
        format!(
            "<node id='{id}'><data key='g'><y:ShapeNode><y:Geometry x='3' y='4'/>
             <y:NodeLabel>{caption}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"
        )
    };
    let nodes = [node("n0", "Main\n hall"), node("n1", "n2"), node("n2", "Shed")].concat();
    let network = resolve(&read(&format!("<graphml xmlns:y='y'><graph>{nodes}</graph></graphml>")));
    let names = ["n0", "n1", "n2"].map(|id| network.name(network.find(id).unwrap()));
    assert_eq!(names, ["Main hall", "n1", "Shed"]);
    assert_eq!(network.position(network.find("Shed").unwrap()), Some([3.0, 4.0]));
}

#[test]
fn a_label_wins_over_an_index_and_qualified_names_still_work() {
    let text = r#"graph [ directed 1 node [ id 0 label "1" ] node [ id 1 label "0" ]
        node [ id 2 label "&Aring;re &amp; M&aacute;laga &yuml;" ] edge [ source 0 target 1 ] ]"#;
    assert_eq!(arcs(text), "1>0:7");
    let network = resolve(&read(text));
    assert_eq!(network.name(network.find("1#0").unwrap()), "1");
    assert_eq!(network.name(network.find("2").unwrap()), "Åre & Málaga ÿ");
    assert_eq!(network.find("&Aring;re &amp; M&aacute;laga &yuml;"), network.find("2"));
}

#[test]
fn json_links_may_go_by_position() {
    let links = r#""directed": true, "links": [{"source": 0, "target": 1}]"#;
    assert_eq!(arcs(&format!(r#"{{"nodes": [{{"id": "p"}}, {{"id": "q"}}], {links}}}"#)), "p>q:7");
    assert_eq!(arcs(&format!(r#"{{"nodes": [{{"id": 1}}, {{"id": 2}}], {links}}}"#)), "1>2:7");
    assert_eq!(arcs(&format!(r#"{{"nodes": [{{"id": 1}}, {{"id": 0}}], {links}}}"#)), "0>1:7");
}

#[test]
fn links_listed_both_ways_are_doubted_until_a_direction_is_set() {
    let mut topology = read("NODES (\np\nq\n)\nLINKS (\nA ( p q ) 2\nB ( q p ) 3\n)");
    assert!(topology.notes()[0].contains("directed = true"));
    topology.set_directed(true);
    assert!(topology.notes().is_empty());
    assert_eq!(arcs_of(&topology), "p>q:2 q>p:3");
}

#[test]
fn unlimited_links_stay_unlimited() {
    let topology = read("from,to,bps\np,q,inf\np,q,inf\nq,p,1e308\n");
    let network = topology.to_network(Capacities::new().bits_per_sample(8.0)).unwrap();
    let capacities = Vec::from_iter(network.links().map(|link| network.capacity(link)));
    assert_eq!(capacities, [Network::UNLIMITED; 2]);
    assert!(error("p q -inf\nq r 1").contains("`-inf`"));
    let json = r#"{"nodes": [0, 1], "links": [{"source": 0, "target": 1, "capacity": -Infinity}]}"#;
    assert!(error(json).contains("no capacity"));
}

#[test]
fn the_delimiter_and_the_header_are_those_that_make_links() {
    for (text, expected) in [
        ("from,to,capacity,use\np,q,2,x;y\nq,r,4,x|y;z\n", "p>q:2 q>r:4"),
        ("p;x,q;y,2\n", "p;x>q;y:2"),
        ("p,x;q,y\n", "p,x>q,y:7"),
        ("Site 1,Site 2\nSite 2,Site 3\n", "Site 1>Site 2:7 Site 2>Site 3:7"),
        ("p q 2,5\nq r 0,5\n", "p>q:2.5 q>r:0.5"),
        ("from,to\nto,p\n", "to>p:7"),
        ("start,end\nend,p\n", "end>p:7 start>end:7"),
        ("user_a,user_b\n4,5\n", "4>5:7"),
        ("to_id,from_id\np,q\n", "q>p:7"),
        ("u v km\np q 80\n", "p>q:7"),
        (
            "\"from\" \"to\" \"capacity\"\n\"1\" \"p\" \"q\" 2\n\"2\" \"q\" \"r\" NA\n",
            "p>q:2 q>r:7",
        ),
        ("p q {'note': \"it's, 'capacity': 9\", 'capacity': np.int64(2)}\nq r {}", "p>q:2 q>r:7"),
        ("p,q,{'old': {'capacity': 9}, 'km': [1, 2]}\n", "p>q:7"),
        ("# AS links\n10|20|-1|bgp\n20|30|0|mlp\n", "10>20:7 20>30:7"),
        ("10|20|2\n", "10>20:2"),
    ] {
        assert_eq!(listed(text), expected, "{text}");
    }
    let named_like_rocketfuel = Topology::read(b"r1 r2 4\n", "map.weights").unwrap();
    assert_eq!(arcs_of(&named_like_rocketfuel), "r1>r2:4 r2>r1:4");
}

#[test]
fn edge_lists_may_state_their_direction() {
    assert_eq!(arcs("Source,Target,Type\np,q,Directed\nq,r,Undirected\n"), "p>q:7 q>r:7 r>q:7");
    assert_eq!(arcs("from,to,type\np,q,fibre\n"), "p>q:7 q>p:7");
    assert!(read("from,to,type\np,q,Directed\nq,r,Drected\n").notes()[0].contains("`Type`"));
    assert_eq!(arcs("% asym unweighted\n% 1 2 2\n4 5\n"), "4>5:7");
    assert_eq!(arcs("% bip unweighted\n1 1\n"), "left1>right1:7 right1>left1:7");
}

#[test]
fn an_unclosed_quote_is_an_error_at_its_row() {
    for text in ["p,q\nq,r\nr,\"s\ns,t\n", "p q\nq r\nr \"s\ns t\n"] {
        assert!(error(text).starts_with("row 3: a quote"), "{text}");
    }
}

#[test]
fn other_formats_are_refused_with_those_that_are_read() {
    for text in [
        "2 1\n0 15 20\n1 30 35\n0 1 21\n",
        "*Vertices 2\n*Edges\n1 2\n",
        "digraph {\np q\n}\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n",
        "c a comment\np edge 2 1\ne 1 2\n",
        "0 1 0\n1 0 1\n0 1 0\n",
        "1 Oslo\n2 Rome\n#\n1 2\n",
        "# p\nq 5\n# q\nr 3\n",
        "p q {'km': 9, 'ms': 1}\nq r {'km': 9, 'm",
        "name: ring\nsize: 4\n",
        "These are only some notes.\nThey list no links.\n",
    ] {
        assert!(error(text).contains("GraphML, GML"), "{text}");
    }
}
