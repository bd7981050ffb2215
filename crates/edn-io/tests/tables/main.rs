//! Tables as people have them: matched by name, coded by formula, and never misread in silence.

mod experiments;
mod faults;
mod matching;

use edn_io::{Error, LoadedProblem, read_problem};
use edn_opt::{Plan, Problem, Solver};

/// A problem of one link, one type and one learner, with the files that it names.
struct Case {
    folder: tempfile::TempDir,
    capacity: f64,
    experiments: String,
    sources: Vec<String>,
    learner: String,
}

impl Case {
    /// A thousand samples to share among the rows of `runs.csv`, under a vague prior.
    fn of_runs(table: &str) -> Self {
        let case = Self {
            folder: tempfile::tempdir().unwrap(),
            capacity: 1000.0,
            experiments: "[experiments]\nfile = 'runs.csv'\n".into(),
            sources: vec!["rate = 1000".into()],
            learner: "prior_variance = 1e4".into(),
        };
        case.file("runs.csv", table)
    }

    /// Twenty samples to share between two sources that draw from tables, with no experiments.
    fn of_sources(first: &str, second: &str) -> Self {
        let case = Self {
            folder: tempfile::tempdir().unwrap(),
            capacity: 20.0,
            experiments: String::new(),
            sources: ["first", "second"]
                .map(|s| format!("rate = 20\nempirical = '{s}.csv'"))
                .into(),
            learner: "prior_variance = 10".into(),
        };
        case.file("first.csv", first).file("second.csv", second)
    }

    fn file(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.folder.path().join(name), bytes).unwrap();
        self
    }

    /// With more keys under `[experiments]`.
    fn with(mut self, keys: &str) -> Self {
        self.experiments += keys;
        self
    }

    fn source(mut self, index: usize, keys: &str) -> Self {
        self.sources[index] = keys.into();
        self
    }

    fn learner(mut self, keys: &str) -> Self {
        self.learner = keys.into();
        self
    }

    fn observing(mut self, table: &str) -> Self {
        self.learner += "\nobservations = 'past.csv'";
        self.file("past.csv", table)
    }

    fn try_load(&self) -> Result<LoadedProblem, Error> {
        let Self { capacity, experiments, learner, .. } = self;
        let mut text = format!(
            "horizon = 1\n\
             network.links = [{{ from = 'a', to = 'b', capacity = {capacity} }}]\n\
             types = [{{ name = 'heat', noise_variance = 1 }}]\n\
             {experiments}\n\
             [[learners]]\nnode = 'b'\ntype = 'heat'\n{learner}\n"
        );
        for (index, keys) in self.sources.iter().enumerate() {
            text += &format!("[[sources]]\nname = 's{index}'\nnode = 'a'\ntype = 'heat'\n{keys}\n");
        }
        let path = self.folder.path().join("problem.toml");
        std::fs::write(&path, text).unwrap();
        read_problem(path)
    }

    #[track_caller]
    fn problem(&self) -> Problem {
        self.try_load().unwrap().problem
    }

    #[track_caller]
    fn solve(&self) -> Plan {
        Solver::new().solve(&self.problem()).unwrap()
    }

    #[track_caller]
    fn feature_names(&self) -> Vec<String> {
        self.try_load().unwrap().features.remove(0).names
    }

    #[track_caller]
    fn experiment_names(&self) -> Vec<String> {
        self.problem().spec().experiments.iter().map(|e| e.name.clone()).collect()
    }

    #[track_caller]
    fn warnings(&self) -> String {
        self.try_load().unwrap().warnings.iter().map(|warning| format!("{warning}\n")).collect()
    }

    #[track_caller]
    fn error(&self) -> String {
        self.try_load().unwrap_err().to_string()
    }

    /// Asserts the plan's rate of each experiment, to a hundredth of the capacity.
    #[track_caller]
    fn assert_rates(&self, expected: &[f64]) {
        let plan = self.solve();
        let rate_of = |name: &String| -> f64 {
            let sent = plan.routes.iter().flat_map(|route| &route.experiments);
            sent.filter(|(other, _)| other == name).map(|(_, rate)| rate).sum()
        };
        let rates: Vec<f64> = self.experiment_names().iter().map(rate_of).collect();
        assert_close(&rates, expected, self.capacity / 100.0);
    }

    /// Asserts the optimum, to the solver's default gap and five standard errors.
    #[track_caller]
    fn assert_utility(&self, expected: f64) {
        let utility = self.solve().utility;
        assert_close(&[utility.mean], &[expected], 1e-3 * expected + 5.0 * utility.stderr);
    }
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "{found:?}");
    let are_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(are_close, "{found:?} is not {expected:?}");
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
