//! A plan as a table for routers and spreadsheets.

use edn_opt::{Action, ForwardingTable, Plan, Problem, Route, Rule, forwarding_tables};
use serde_json::{Map, Value, json};

const SOURCE_HEADINGS: &[&str] = &["source", "experiment", "learner", "rate", "path"];
const FORWARDING_HEADINGS: &[&str] =
    &["node", "source", "experiment", "action", "to", "probability", "rate"];

/// A feasible plan's routes, as source routes or as each node's forwarding rules.
#[derive(Debug, Clone)]
pub struct RouteTable {
    headings: Vec<&'static str>,
    rows: Vec<Vec<Value>>,
}

impl RouteTable {
    /// A row for each stream on each path.
    ///
    /// # Errors
    /// The plan does not fit the problem, or breaks its constraints.
    pub fn source_routes(problem: &Problem, plan: &Plan) -> Result<Self, edn_opt::Error> {
        // Only a plan that the network can carry has forwarding tables.
        forwarding_tables(problem, plan)?;
        let rows = plan.routes.iter().flat_map(source_rows).collect();
        Ok(Self::new(SOURCE_HEADINGS, rows, problem))
    }

    /// A row for each thing that a node does with a stream, node by node.
    ///
    /// # Errors
    /// The plan does not fit the problem, or breaks its constraints.
    pub fn forwarding(problem: &Problem, plan: &Plan) -> Result<Self, edn_opt::Error> {
        let tables = forwarding_tables(problem, plan)?;
        let mut rules = Vec::new();
        for table in &tables {
            rules.extend(table.rules.iter().map(|rule| (table, rule)));
        }
        rules.sort_by_key(|(_, rule)| rule.node);
        let rows = rules.into_iter().map(|(table, rule)| forwarding_row(problem, table, rule));
        Ok(Self::new(FORWARDING_HEADINGS, rows.collect(), problem))
    }

    /// Each row ends with its tree, which is a column only under multicast.
    fn new(headings: &[&'static str], mut rows: Vec<Vec<Value>>, problem: &Problem) -> Self {
        let headings: Vec<_> =
            headings.iter().copied().chain(problem.spec().multicast.then_some("tree")).collect();
        rows.iter_mut().for_each(|row| row.truncate(headings.len()));
        Self { headings, rows }
    }

    /// The table as CSV. A name that a spreadsheet would run as a formula gets an apostrophe.
    #[expect(clippy::missing_panics_doc, reason = "writing to memory cannot fail")]
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&self.headings).expect("memory takes the headings");
        for row in &self.rows {
            writer
                .write_record(row.iter().map(csv_cell))
                .expect("rows are as long as the headings");
        }
        let bytes = writer.into_inner().expect("memory needs no flushing");
        String::from_utf8(bytes).expect("every cell is text")
    }

    /// The table as a JSON list, with an object for each row.
    pub fn to_json(&self) -> String {
        let record = |row: &Vec<Value>| {
            let keys = self.headings.iter().map(ToString::to_string);
            Value::Object(Map::from_iter(keys.zip(row.iter().cloned())))
        };
        format!("{:#}\n", Value::from_iter(self.rows.iter().map(record)))
    }
}

/// A row for each experiment on a route. A route from a distribution has one, with no experiment.
fn source_rows(route: &Route) -> Vec<Vec<Value>> {
    let row = |experiment: Option<&str>, rate: f64| {
        vec![
            json!(route.source),
            json!(experiment),
            json!(route.learner),
            json!(rate),
            json!(route.path),
            json!(route.tree),
        ]
    };
    if route.experiments.is_empty() {
        return vec![row(None, route.rate)];
    }
    route.experiments.iter().map(|(name, rate)| row(Some(name), *rate)).collect()
}

fn forwarding_row(problem: &Problem, table: &ForwardingTable, rule: &Rule) -> Vec<Value> {
    let spec = problem.spec();
    let network = &spec.network;
    let to = match rule.action {
        Action::Forward(link) | Action::Copy(link) => {
            let (_, next_hop) = network.ends(link);
            json!(network.name(next_hop))
        }
        Action::Deliver(learner) => json!(spec.learners[learner].name),
        Action::Label(tree) => json!(tree),
        _ => Value::Null,
    };
    let experiment = table.experiment.map(|index| &spec.experiments[index].name);
    vec![
        json!(network.name(rule.node)),
        json!(spec.sources[table.source].name),
        json!(experiment),
        json!(rule.action.name()),
        to,
        json!(rule.probability),
        json!(rule.rate),
        json!(table.tree),
    ]
}

fn csv_cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(name) => edn_text::inert(name).into(),
        Value::Array(path) => {
            let nodes: Vec<&str> = path.iter().filter_map(Value::as_str).collect();
            edn_text::inert(&nodes.join(" > ")).into()
        }
        number => number.to_string(),
    }
}
