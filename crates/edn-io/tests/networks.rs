//! Topology files in problems.

use edn_io::{LoadedProblem, problem_to_toml, read_problem};
use edn_opt::Network;

const REST: &str = r#"
[experiments]
features = [[1.0]]
[[types]]
name = "t"
noise_variance = 1
[[sources]]
node = "p"
type = "t"
rate = 4
[[learners]]
node = "q"
type = "t"
prior_variance = 1
"#;

fn load_text(problem: &str, map: &str) -> LoadedProblem {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("map"), map).unwrap();
    std::fs::write(folder.path().join("problem.toml"), problem).unwrap();
    read_problem(folder.path().join("problem.toml")).unwrap()
}

fn load(network: &str, map: &str) -> LoadedProblem {
    load_text(&format!("horizon = 1\n[network]\n{network}{REST}"), map)
}

fn capacity_from_p_to_q(loaded: &LoadedProblem) -> f64 {
    let network = &loaded.problem.spec().network;
    let [p, q] = ["p", "q"].map(|name| network.find(name).unwrap());
    network.capacity(network.link(p, q).unwrap())
}

#[test]
fn the_problem_decides_which_way_sndlib_links_run() {
    let map = "NODES (\np\nq\n)\nLINKS (\nA ( p q ) 2\nB ( q p ) 3\n)";
    let unsaid = load("file = 'map'", map);
    assert_eq!(capacity_from_p_to_q(&unsaid), 5.0);
    assert!(unsaid.warnings.iter().any(|warning| warning.to_string().contains("both directions")));
    let directed = load("file = 'map'\ndirected = true", map);
    assert_eq!(capacity_from_p_to_q(&directed), 2.0);
    assert!(!directed.warnings.iter().any(|warning| warning.to_string().contains("direct")));
}

#[test]
fn unlimited_links_and_control_characters_are_written_and_read_back() {
    let from_file = load("file = 'map'", "p,q,inf\nq,p,inf\nq,r\u{7f},1\n");
    let listed = load("links = [{ from = 'p', to = 'q', capacity = inf }]", "");
    for loaded in [from_file, listed] {
        let again = load_text(&problem_to_toml(&loaded.problem).unwrap(), "");
        assert_eq!(capacity_from_p_to_q(&again), Network::UNLIMITED);
    }
}
