//! Problem files, read and written through the library.

use std::path::PathBuf;

use edn_io::{Error, ErrorKind, LoadedProblem, problem_to_toml, read_problem};
use edn_opt::{Criterion, Distribution, Learner, Network, Prior, Problem, Source, Spec, Supply};
use tempfile::TempDir;

const PROBLEM: &str = r#"horizon = 10
network.file = "links.csv"
experiments.file = "runs.csv"
types = [{ name = "heat", noise_variance = 0.5 }]
sources = [
  { node = "a", type = "heat", rate = { file = "rates.csv", column = "a" } },
  { name = "drawn", node = "a", type = "heat", rate = 1, empirical = "runs.csv" },
]
[[learners]]
node = "b"
type = "heat"
prior_covariance = "prior.csv"
observations = "past.csv"
"#;

const FILES: [(&str, &str); 6] = [
    ("problem.toml", PROBLEM),
    ("links.csv", "from,to,capacity\na,b,4\n"),
    ("runs.csv", "name,u,v\nlow,1,0\nhigh,1,1\n"),
    ("rates.csv", "name,a,b\nhigh,3,0\nlow,2,0\n"),
    ("prior.csv", "v,u\n2,0\n0,1\n"),
    ("past.csv", "label,v,u\n6,0,1\n"),
];

/// A scratch folder that holds `FILES`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in FILES {
            std::fs::write(folder.path(name), text).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn edit(self, name: &str, from: &str, to: &str) -> Self {
        let text = std::fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(from), "{from}");
        std::fs::write(self.path(name), text.replace(from, to)).unwrap();
        self
    }

    fn load(&self) -> Result<LoadedProblem, Error> {
        read_problem(self.path("problem.toml"))
    }
}

#[test]
fn loading_lists_each_file_once() {
    let folder = Folder::new();
    let loaded = folder.load().unwrap();
    assert_eq!(loaded.files, FILES.map(|(name, _)| folder.path(name)));
    assert_eq!(loaded.warnings, []);
}

#[test]
fn tables_are_matched_by_name() {
    let problem = Folder::new().load().unwrap().problem;
    assert_eq!(problem.spec().sources[0].supply, Supply::PerExperiment(vec![2.0, 3.0]));
    // One label of 6 at u, with noise ½, takes u's precision from 1 to 3 and its mean to 4.
    let prior = &problem.spec().learners[0].prior;
    let found = [prior.variances().as_slice(), prior.mean()].concat();
    for (found, exact) in found.iter().zip([1.0 / 3.0, 2.0, 4.0, 0.0]) {
        assert!((found - exact).abs() < 1e-12, "{prior:?}");
    }
}

#[test]
fn an_error_has_a_kind_a_file_and_a_span() {
    for (file, from, to, kind, place) in [
        ("problem.toml", "horizon = 10", "horizon = -10", ErrorKind::Invalid, (1, 11, 14)),
        ("problem.toml", "horizon", "format = 2\nwarp", ErrorKind::NewerFormat, (1, 10, 11)),
        ("problem.toml", "links.csv", "lost.csv", ErrorKind::Unreadable, (2, 16, 26)),
        ("problem.toml", "observations", "observed", ErrorKind::Invalid, (13, 1, 9)),
        ("runs.csv", "high,1,1", "high,,1", ErrorKind::Invalid, (3, 1, 8)),
    ] {
        let folder = Folder::new().edit(file, from, to);
        let error = folder.load().unwrap_err();
        let span = error.span().unwrap();
        assert_eq!(error.kind(), kind, "{error}");
        assert_eq!(error.path().unwrap(), folder.path(file), "{error}");
        assert_eq!((span.line, span.column, span.end_column), place, "{error}");
    }
}

#[test]
fn a_message_underlines_the_fault() {
    let folder = Folder::new().edit("problem.toml", "horizon = 10", "horizon = true");
    let message = folder.load().unwrap_err().to_string();
    assert!(message.contains("problem.toml:1:11: `horizon`: expected a number"), "{message}");
    assert!(message.contains("\n1 | horizon = true\n  |           ^^^^"), "{message}");
}

#[test]
fn warnings_come_with_the_problem_or_with_the_error() {
    let folder = Folder::new().edit("links.csv", "a,b,4", "a,b,4\nb,A,4");
    let warnings = folder.load().unwrap().warnings;
    assert!(warnings[0].to_string().starts_with("links.csv: "), "{warnings:?}");

    let folder = folder.edit("problem.toml", "node = \"b\"", "node = \"c\"");
    assert_eq!(folder.load().unwrap_err().warnings(), warnings);
}

fn written_and_read(problem: &Problem) -> Problem {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, problem_to_toml(problem).unwrap()).unwrap();
    read_problem(&file).unwrap().problem
}

/// A problem with every key that can be written, and with `name` wherever a name can stand.
fn spec_named(name: &str) -> Spec {
    let mut network = Network::new();
    network.add_link(name, "lab", 0.1 + 0.2).unwrap();
    network.set_position(network.find(name).unwrap(), [-1e-7, 3e20]);
    let prior = Prior::diagonal(&[4.0, 0.25]).unwrap().with_mean(&[1.0 / 3.0, 0.0]).unwrap();
    let learner = Learner::new("lab", name, prior).with_name(name);
    let mut spec = Spec::new(network, 10.0)
        .experiment(name, &[1.0, 1e-12])
        .label_type(name, 0.5)
        .source(Source::new(name, name, vec![2.0]).with_cost(1.5).with_noise_variance(0.1))
        .source(Source::new(name, name, 3.0).with_name("spare"))
        .learner(learner.with_weight(2.0).with_criterion(Criterion::A));
    spec.relay = false;
    spec.max_utilization = 0.8;
    spec.budget = Some(7.0);
    spec.cost_price = 0.01;
    spec.routing.max_hops = Some(3);
    spec.routing.paths = Some(vec![vec![name.into(), "lab".into()]]);
    spec
}

#[test]
fn a_written_problem_reads_back_whatever_its_names() {
    let ascii = (0..=127_u8).map(|byte| format!("a{}z", char::from(byte)));
    let awkward = ["\"\"\"'''", "a\r\nb", "\nline", "ends\\", "東京\u{85}\u{feff}", "007", "1.0"];
    for name in ascii.chain(awkward.map(String::from)) {
        let problem = spec_named(&name).build().unwrap();
        let read = written_and_read(&problem);
        let (spec, read) = (problem.spec(), read.spec());

        assert_eq!(read.experiments, spec.experiments);
        assert_eq!(read.types, spec.types);
        assert_eq!(read.sources, spec.sources);
        assert_eq!(read.learners, spec.learners);
        assert_eq!(read.routing, spec.routing);
        assert_eq!((read.horizon, read.budget, read.cost_price), (10.0, Some(7.0), 0.01));
        assert_eq!((read.relay, read.max_utilization), (false, 0.8));

        let network = &read.network;
        let capacities: Vec<f64> = network.links().map(|link| network.capacity(link)).collect();
        assert_eq!(capacities, [0.1 + 0.2]);
        assert_eq!(network.position(network.find(&name).unwrap()), Some([-1e-7, 3e20]));
    }
}

#[test]
fn a_full_covariance_is_written() {
    let mut spec = spec_named("field");
    spec.learners[0].prior = Prior::full(&[[2.0, 0.5], [0.5, 1.0]]).unwrap();
    let read = written_and_read(&spec.build().unwrap());
    let covariance = read.spec().learners[0].prior.covariance();
    for (found, exact) in covariance.as_slice().iter().zip([2.0, 0.5, 0.5, 1.0]) {
        assert!((found - exact).abs() < 1e-12, "{covariance:?}");
    }
}

#[test]
fn a_distribution_is_refused_and_not_dropped() {
    let mut spec = spec_named("field");
    let gaussian = Distribution::gaussian(&[0.0, 0.0], &[1.0, 1.0]).unwrap();
    spec.sources[1].supply = Supply::Drawn(gaussian, 1.0);
    let error = problem_to_toml(&spec.build().unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
}
