//! The page, as its reader and a browser see it.

use edn_opt::algorithm::{MaxSum, Newton};
use edn_opt::{Learner, Network, Plan, Prior, Problem, Route, Solver, Source, Spec};
use edn_report::wording::{self, Table};
use edn_report::{Contender, Error, LineChart, Report, Section};
use edn_sim::Simulation;

/// A source at `field` and a learner at `lab`, behind one link of capacity 4, in `network`.
fn problem_in(mut network: Network, field: &str, lab: &str, experiment: &str) -> Problem {
    network.add_link(field, lab, 4.0).unwrap();
    Spec::new(network, 10.0)
        .experiment(experiment, &[1.0])
        .label_type("y", 0.5)
        .source(Source::new(field, "y", 9.0))
        .learner(Learner::new(lab, "y", Prior::diagonal(&[1.0]).unwrap()))
        .build()
        .unwrap()
}

fn one_link() -> (Problem, Plan) {
    let problem = problem_in(Network::new(), "field", "lab", "x");
    let plan = Solver::new().solve(&problem).unwrap();
    (problem, plan)
}

/// A page with every kind of section, and `name` wherever a user's text can go.
fn page_naming(name: &str) -> String {
    let problem = problem_in(Network::new(), &format!("{name}1"), &format!("{name}2"), name);
    let algorithms: &mut [&mut dyn edn_opt::Algorithm] =
        &mut [&mut Newton::default(), &mut MaxSum::default()];
    let plans = Solver::new().compare(&problem, algorithms).unwrap();
    let mut contenders =
        Vec::from_iter(plans.iter().map(|plan| Contender::new(&problem, plan).unwrap()));
    contenders[1].algorithm = name.into();
    let simulation = Simulation::new().runs(2);
    let own = Section::new(name)
        .subheading(name)
        .paragraph(name)
        .table(&Table::new([name], [[name.into()]]))
        .chart(&LineChart::new(name, name).series(name, [(0.0, 1.0), (1.0, 2.0)]));
    Report::new(name, &problem, &plans[0])
        .comparison(&contenders)
        .simulation(&simulation.run(&problem, &plans[0]).unwrap())
        .stages(&simulation.stages(&problem, &plans[0], 2).unwrap())
        .section(own)
        .html()
        .unwrap()
}

/// The name of each tag in turn, without the labels of the map, which depend on the room.
fn tags(page: &str) -> Vec<&str> {
    let names = page.split('<').filter_map(|rest| rest.split([' ', '>']).next());
    names.filter(|name| !name.ends_with("text")).collect()
}

#[test]
fn awkward_names_stay_text() {
    let plain = page_naming("plain");
    for (name, escaped) in [
        ("<b>R&D</b>", "&lt;b&gt;R&amp;D&lt;/b&gt;"),
        ("</title></svg>", "&lt;/title&gt;&lt;/svg&gt;"),
        ("\" class=\"x", "&quot; class=&quot;x"),
        ("l'Aquila &amp; 東京", "l&#39;Aquila &amp;amp; 東京"),
        ("bell\u{7}and\ttab", "bell and tab"),
    ] {
        let page = page_naming(name);
        assert!(page.contains(escaped) && !page.contains(name), "{name}");
        assert_eq!(tags(&page), tags(&plain), "{name}");
    }
}

#[test]
fn a_long_name_is_cut_on_the_map_and_whole_in_its_tooltip() {
    let page = page_naming(&"é".repeat(40));
    assert!(page.contains(&format!(">{}…</text>", "é".repeat(23))));
    assert!(page.contains(&format!("<title>{}1</title>", "é".repeat(40))));
}

#[test]
fn the_page_has_its_sections_in_order_and_loads_nothing() {
    let page = page_naming("Mine");
    let headings = page.split("<h2>").skip(1).filter_map(|rest| rest.split('<').next());
    assert_eq!(
        Vec::from_iter(headings).join("; "),
        "The network; The learners; Links worth upgrading; Algorithms compared; Simulation; \
         Planning again in stages; Mine"
    );
    for unwanted in ["<script", "src=", "href=", "url(", "NaN"] {
        assert!(!page.contains(unwanted), "{unwanted}");
    }
}

#[test]
fn a_plan_that_breaks_a_limit_shows_that_and_no_certificate() {
    let (problem, _) = one_link();
    let route = Route::new("field/y", "lab/y", &["field", "lab"], &[("x", 5.0)]);
    let audit = Solver::new().evaluate(&problem, &Plan::from_routes(vec![route])).unwrap();
    let report = Report::new("", &problem, &audit.plan).violations(&audit.violations);
    let page = report.html().unwrap();
    assert!(page.contains("<code>lab</code> carries 5, over its limit of 4"));
    assert!(!page.contains("of the optimum"));
}

#[test]
fn a_plan_with_no_figures_for_the_problem_is_refused() {
    let (problem, plan) = one_link();
    let bare = Plan::from_routes(plan.routes.clone());
    assert_eq!(Report::new("", &problem, &bare).html(), Err(Error::NotEvaluated));
    let other = problem_in(Network::new(), "field", "office", "x");
    assert_eq!(Report::new("", &other, &plan).html(), Err(Error::NotEvaluated));
}

#[test]
fn of_a_large_network_only_what_the_plan_uses_is_drawn() {
    let mut network = Network::new();
    for leaf in 0..500 {
        network.add_link("field", &format!("leaf {leaf}"), 1.0).unwrap();
    }
    let problem = problem_in(network, "field", "lab", "x");
    let plan = Solver::new().solve(&problem).unwrap();
    let page = Report::new("", &problem, &plan).html().unwrap();
    assert!(page.contains("leaves out 500 nodes") && !page.contains("leaf"));
}

#[test]
fn a_chart_draws_what_is_finite() {
    let (problem, plan) = one_link();
    let page = |points: &[(f64, f64)]| {
        let chart = LineChart::new("Round", "Utility").series("a", points.iter().copied());
        Report::new("", &problem, &plan).section(Section::new("").chart(&chart)).html().unwrap()
    };
    let corner_to_corner = page(&[(0.0, 0.0), (1.0, f64::NAN), (5.0, 50.0)]);
    assert!(corner_to_corner.contains("points=\"62.0,190.0 376.0,12.0 \""));
    assert!(page(&[(3.0, 3.0)]).contains("<circle class=\"series-0\""));
    assert!(page(&[(0.0, f64::INFINITY)]).contains("nothing to draw"));
}

#[test]
fn a_link_that_carries_more_than_its_capacity_by_luck_is_not_over_100_percent_busy() {
    let (problem, plan) = one_link();
    let mut lucky_runs = 0;
    for seed in 0..20 {
        let outcome = Simulation::new().runs(2).seed(seed).run(&problem, &plan).unwrap();
        lucky_runs += usize::from(outcome.links[0].load.realised.mean > 4.0);
        let table = wording::queues(&outcome, 1).to_string();
        let busy = table.split_whitespace().find_map(|word| word.strip_suffix('%')).unwrap();
        assert!(busy.parse::<f64>().unwrap() <= 100.0, "{table}");
    }
    assert!(lucky_runs > 0);
}

#[test]
fn stages_that_change_the_algorithm_carry_a_caution() {
    let (problem, plan) = one_link();
    let has_caution = |first: &Plan| {
        let curve = Simulation::new().runs(2).stages(&problem, first, 2).unwrap();
        let page = Report::new("", &problem, &plan).stages(&curve).html().unwrap();
        page.contains("changing the algorithm")
    };
    assert!(!has_caution(&plan));
    assert!(has_caution(&Plan::from_routes(plan.routes.clone())));
}
