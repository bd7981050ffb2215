//! Telling the rows for a node's learners from any other message.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use edn_data::{Cells, Filter};
use edn_text::find_heading;
use serde_json::Value;

use crate::error::Error;
use crate::message::Message;
use crate::node::{Node, Route, filter_file};

/// A row that has arrived.
#[derive(Debug)]
pub(super) struct Arrival<'a> {
    pub(super) route: &'a Route,
    pub(super) message: Message,
    /// Those at this node, each with the row's weight.
    pub(super) learners: Vec<(&'a str, f64)>,
}

#[derive(Debug)]
pub(super) struct Gate<'a> {
    node: &'a Node,
    /// The routes that end at the node, by their topics.
    routes: BTreeMap<String, &'a Route>,
    /// Each with the heading of its stations, by the number of its type.
    filters: BTreeMap<usize, (Filter, String)>,
}

impl<'a> Gate<'a> {
    pub(super) fn new(node: &'a Node, folder: &Path) -> Result<Self, Error> {
        let routes = Vec::from_iter(node.routes.iter().filter(|route| route.ends_at(&node.name)));
        if routes.is_empty() {
            let cause =
                format!("the plan sends no rows to `{}`; name a learner's folder", node.name);
            return Err(Error::invalid(folder, cause));
        }
        let mut filters = BTreeMap::new();
        for number in BTreeSet::from_iter(routes.iter().map(|route| route.label_type)) {
            let filter = edn_io::read_filter(filter_file(folder, number))?;
            let heading = filter.shape().node;
            filters.insert(number, (filter, heading));
        }
        Ok(Self { node, routes: routes.into_iter().map(|it| (it.topic(), it)).collect(), filters })
    }

    /// The headings of the station, the time and the model, of each of its types.
    pub(super) fn needed_headings(&self) -> Vec<String> {
        let needed = |(filter, stations): &(Filter, String)| {
            [vec![stations.clone()], filter.shape().time, filter.shape().options.columns].concat()
        };
        self.filters.values().flat_map(needed).collect()
    }

    /// Whether any of its types' rows say what they stand for.
    pub(super) fn expects_stands_for(&self) -> bool {
        self.filters.values().any(|(filter, _)| filter.adds_stands_for())
    }

    /// The row in a message, unless it is none that this route could carry and a fit could read.
    pub(super) fn admit(&self, topic: &str, payload: &[u8]) -> Option<Arrival<'a>> {
        let route = *self.routes.get(topic)?;
        let mut message = Message::parse(payload)?;
        let weighed = |learner| Some((learner, *message.weights.get(learner)?));
        let learners = route.learners_at(&self.node.name).map(weighed).collect::<Option<_>>()?;

        // The route says whose row it is, whatever the message does.
        let (filter, stations) = &self.filters[&route.label_type];
        let headings = Vec::from_iter(message.cells.keys().cloned());
        let heading = find_heading(&headings, stations).map_or(stations, |place| &headings[place]);
        message.cells.insert(heading.clone(), route.station.as_str().into());
        // A row of the plan before may be for another model.
        (route.is_retired || is_readable(filter, &message)).then_some(Arrival {
            route,
            message,
            learners,
        })
    }
}

fn is_readable(filter: &Filter, message: &Message) -> bool {
    let headings = Vec::from_iter(message.cells.keys().cloned());
    let texts = Texts(message.cells.values().filter_map(Value::as_str).collect());
    filter.start(&headings, None, 0).is_ok_and(|mut run| run.chances(&texts).is_ok())
}

struct Texts<'a>(Vec<&'a str>);

impl Cells for Texts<'_> {
    fn line(&self) -> usize {
        1
    }

    fn text(&self, column: usize) -> &str {
        self.0[column]
    }

    fn number(&self, column: usize) -> Option<f64> {
        self.0[column].parse().ok().filter(|number: &f64| number.is_finite())
    }
}
