//! Sizes and capacities with units, in problem files.

use edn_io::{Error, Files, LoadedProblem, problem_to_toml};
use edn_opt::{Network, Solver};

const PROBLEM: &str = r#"
time_unit = "hour"
horizon = 100

[network]
links = [
  { from = "p", to = "q", capacity = "48 kB/day" },
  { from = "q", to = "r", capacity = inf },
  { from = "r", to = "s", capacity = "8 bit/s" },
]

[[network.shared]]
name = "radio"
capacity = "0.7305 MB/month"
links = [{ from = "p", to = "q" }, { from = "q", to = "r", factor = 4 }]

[experiments]
features = [[1.0]]

[[types]]
name = "t"
noise_variance = 1
size = "20 B"

[[sources]]
node = "p"
type = "t"
rate = 400

[[sources]]
node = "q"
type = "t"
rate = 2
size = "80 bit"

[[learners]]
node = "s"
type = "t"
prior_variance = 1
"#;

const LOG: &str = "site,when,x,y\np,2031-01-01 00:00,1,2\np,2031-01-01 01:00,2,3\n\
                   p,2031-01-01 02:00,4,4\np,2031-01-01 03:00,3,7\n";

fn load(text: &str) -> Result<LoadedProblem, Error> {
    let files = Files::default().with("problem.toml", text).with("log.csv", LOG);
    let files = files.with("units.csv", "from,to,capacity\np,q,5 MB/month\nq,r,1\n");
    let files = files.with("speeds.csv", "from,to,bps\np,q,16\nq,r,inf\nr,s,\n");
    files.with("plain.csv", "from,to,capacity\np,q,16\nq,r,2\nr,s,1\n").read_problem("problem.toml")
}

/// The problem, with each first text replaced by the second.
fn changed(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(PROBLEM.into(), |text: String, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    })
}

fn with_network(keys: &str) -> String {
    let (start, end) =
        (PROBLEM.find("links = [").unwrap(), PROBLEM.find("[[network.shared]]").unwrap());
    changed(&[(&PROBLEM[start..end], &format!("{keys}\n"))])
}

fn capacities(loaded: &LoadedProblem) -> Vec<f64> {
    let network = &loaded.problem.spec().network;
    network.links().step_by(2).map(|link| network.capacity(link)).collect()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-5, "{found} is not {expected}");
}

/// The radio carries 1000 B an hour. The 2 samples of 10 B from `q` take 80, and each from `p` takes 100.
#[test]
fn a_plan_gives_each_figure_in_the_unit_of_its_capacity() {
    let loaded = load(PROBLEM).unwrap();
    assert_eq!(capacities(&loaded), [2000.0, Network::UNLIMITED, 3600.0]);
    let plan = Solver::new().gap(1e-6).solve(&loaded.problem).unwrap();
    assert_close(plan.learners[0].rate, 2.0 + 9.2);

    let radio = &plan.shared[0];
    assert_eq!((radio.capacity, radio.unit.name.as_str()), (0.7305, "MB/month"));
    assert_close(radio.load, 0.7305);
    // The gain is about the logarithm of the rate, and one MB a month more brings 10/0.7305 samples an hour.
    assert!((radio.price / (10.0 / 0.7305 / 11.2) - 1.0).abs() < 0.01, "{radio:?}");

    let units = Vec::from_iter(plan.links.iter().map(|link| link.unit.name.as_str()));
    assert_eq!(units, ["kB/day", "MB/month", "bit/s"]);
    assert_eq!((plan.links[0].capacity, plan.links[2].capacity), (48.0, 8.0));
    assert_close(plan.links[0].load, 9.2 * 20.0 * 24.0 / 1000.0);
    assert_close(plan.links[2].load, (9.2 * 20.0 + 20.0) * 8.0 / 3600.0);
}

#[test]
fn other_units_of_data_and_of_time_give_the_same_plan() {
    let samples_by_route = |text: &str| {
        let problem = load(text).unwrap().problem;
        let plan = Solver::new().gap(1e-6).solve(&problem).unwrap();
        Vec::from_iter(plan.routes.iter().map(|route| route.rate * problem.spec().horizon))
    };
    let expected = samples_by_route(PROBLEM);
    let in_bits = [("0.7305 MB/month", "1344 kbit/week"), ("20 B", "0.15625 Kibit")];
    let in_minutes =
        [("\"hour\"", "\"min\""), ("= 100", "= 6000"), ("rate = 2", "rate = 0.033333333333")];
    let plain = [
        ("\"48 kB/day\"", "200"),
        ("\"8 bit/s\"", "360"),
        ("\"0.7305 MB/month\"", "100"),
        ("\"20 B\"", "2"),
        ("\"80 bit\"", "1"),
    ];
    for changes in [&in_bits[..], &in_minutes, &plain] {
        let found = samples_by_route(&changed(changes));
        assert_eq!(found.len(), expected.len());
        found.iter().zip(&expected).for_each(|(&found, &expected)| assert_close(found, expected));
    }
}

#[test]
fn a_problem_is_written_in_its_own_units_and_reads_back_the_same() {
    let problem = load(PROBLEM).unwrap().problem;
    let text = problem_to_toml(&problem).unwrap();
    for part in
        ["time_unit = \"hour\"", "\"48 kB/day\"", "\"0.7305 MB/month\"", "factor = 4", "\"10 B\""]
    {
        assert!(text.contains(part), "{part} is not in:\n{text}");
    }
    let again = load(&text).unwrap().problem;
    assert_eq!(Solver::new().solve(&again), Solver::new().solve(&problem));
}

#[test]
fn a_topologys_speeds_are_used_as_they_are() {
    let loaded =
        load(&with_network("file = 'speeds.csv'\ndefault_capacity = '3 kB/hour'")).unwrap();
    assert_eq!(capacities(&loaded), [7200.0, Network::UNLIMITED, 3000.0]);
    let plan = Solver::new().solve(&loaded.problem).unwrap();
    assert_eq!([&plan.links[0].unit.name, &plan.links[2].unit.name], ["bit/s", "kB/hour"]);

    // Without units, 16 bit/s are 720 samples of 80 bits in an hour.
    let plain = with_network("file = 'speeds.csv'\ndefault_capacity = 1\nbits_per_sample = 80");
    let plain = ["\"0.7305 MB/month\"", "\"20 B\"", "\"80 bit\""]
        .iter()
        .fold(plain, |text, it| text.replace(it, "1"));
    assert_close(capacities(&load(&plain).unwrap())[0], 720.0);
}

#[test]
fn a_log_has_the_problems_unit_of_time_or_gives_it_its_own() {
    let with_log = |time_unit: &str, unit: &str| {
        let log = format!(
            "log = {{ file = 'log.csv', model = 'y ~ x', node = 'site', time = 'when'{unit} }}"
        );
        let (start, end) =
            (PROBLEM.find("[[sources]]").unwrap(), PROBLEM.find("[[learners]]").unwrap());
        let changes = [
            (&PROBLEM[start..end], ""),
            ("noise_variance = 1", &log),
            ("time_unit = \"hour\"", time_unit),
        ];
        load(&changed(&changes))
    };
    for loaded in [with_log("time_unit = 'day'", ""), with_log("", ", unit = 'days'")] {
        let loaded = loaded.unwrap();
        assert_eq!(capacities(&loaded)[0], 48_000.0);
        assert_close(loaded.log("t").unwrap().stations()[0].rate, 24.0);
    }
    let error = with_log("time_unit = 'day'", ", unit = 'hour'").unwrap_err().to_string();
    assert!(error.contains("is \"day\" already"), "{error}");
}

#[test]
fn a_fault_is_underlined_and_has_its_cure() {
    for (from, to, underlined, cure) in [
        ("\"8 bit/s\"", "8", "8", "`48 kB/day` has a unit"),
        ("\"48 kB/day\"", "48", "48", "as in \"48 kB/day\""),
        ("\"20 B\"", "20", "20", "as in \"20 B\""),
        ("\"20 B\"", "\"20 B/s\"", "\"20 B/s\"", "write `20 B`"),
        ("\"20 B\"", "\"0 B\"", "\"0 B\"", "above zero"),
        ("size = \"20 B\"", "", "[[types]]", "`p/t` need a size"),
        ("MB/month", "mb/month", "\"0.7305 mb/month\"", "`Mb` a megabit"),
        ("time_unit = \"hour\"", "", "\"48 kB/day\"", "`time_unit = \"hour\"`"),
        ("\"hour\"", "\"fortnight\"", "\"fortnight\"", "\"week\""),
        ("to = \"r\", factor", "to = \"s\", factor", "\"s\"", "no link from `q` to `s`; add"),
        ("to = \"r\", factor", "to = \"rr\", factor", "\"rr\"", "no node `rr`"),
        (
            "\"q\", to = \"r\", factor = 4",
            "\"p\", to = \"q\"",
            "{ from = \"p\", to = \"q\" }",
            "listed already",
        ),
        ("[[network.shared]]", "[network.shared]", "[network.shared]", "`[[network.shared]]`"),
        ("factor = 4", "factor = 0", "0", "above zero"),
        ("factor = 4", "factr = 4", "factr", "did you mean `factor`"),
    ] {
        let text = changed(&[(from, to)]);
        let error = load(&text).unwrap_err();
        assert!(error.to_string().contains(cure), "{cure:?} is not in:\n{error}");
        let span = error.span().unwrap();
        let line = text.lines().nth(span.line - 1).unwrap();
        assert!(line[span.column - 1..].starts_with(underlined), "{error}");
    }
    for (keys, cure) in [
        ("file = 'units.csv'", "line 2: `5 MB/month` has a unit"),
        ("file = 'plain.csv'", "under `bps`"),
        ("file = 'speeds.csv'\nbits_per_sample = 8", "remove this"),
        (
            "directed = true\nlinks = [{ from = 'q', to = 'p', capacity = inf }, { from = 'r', to = 's', capacity = 0 }]",
            "swap `from` and `to`",
        ),
    ] {
        let error = load(&with_network(keys)).unwrap_err();
        assert!(error.to_string().contains(cure), "{cure:?} is not in:\n{error}");
    }
}

#[test]
fn megabits_are_an_eighth_of_megabytes_and_are_warned_of() {
    let [bytes, bits] =
        [PROBLEM.into(), changed(&[("MB/", "Mb/")])].map(|text| load(&text).unwrap());
    let [in_bytes, in_bits] = [&bytes, &bits].map(|it| it.problem.spec().shared[0].capacity);
    assert_eq!(in_bytes, 8.0 * in_bits);
    assert!(bytes.warnings.is_empty() && bits.warnings[0].to_string().contains("`MB` for bytes"));
}
