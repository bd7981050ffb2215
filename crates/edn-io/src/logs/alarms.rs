//! What a log's alarms take of the rates that a plan gives its stations.

use std::collections::{BTreeSet, HashMap};

use edn_data::AlarmPrice;
use edn_opt::{Plan, Problem};

use super::packing::{Outflow, fills};
use super::trees::Tree;
use crate::error::Error;
use crate::problem::{LoadedProblem, TypeLog};

/// What one station's alarms would take under a plan, if they came as often as in the log.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AlarmLoad {
    /// The station's name.
    pub station: String,
    /// The share of its planned rate that they would take from other rows. There is none if the plan sends nothing
    /// from it.
    pub share: Option<f64>,
    /// How many rows' worth of that each takes. It is over 1 where an alarm needs a packet of its own.
    pub slots: f64,
}

/// The price of an alarm at each station that sends any rows, by its place. There are none if the log has no alarms.
pub(super) fn prices(
    problem: &Problem,
    entry: &TypeLog,
    plan: &Plan,
) -> HashMap<usize, AlarmPrice> {
    if entry.log.alarms().is_empty() {
        return HashMap::new();
    }
    let fills = fills(problem, plan);
    let priced = |outflow: &Outflow| (outflow.station, outflow.alarm_price(problem, &fills));
    Outflow::all(problem, entry, plan).iter().map(priced).collect()
}

impl LoadedProblem {
    /// The load of the alarms at each station of every log that has any.
    ///
    /// # Errors
    /// The plan's sizes do not suit the problem.
    pub fn alarm_loads(&self, plan: &Plan) -> Result<Vec<AlarmLoad>, Error> {
        let mut loads = Vec::new();
        for entry in self.logs.iter().filter(|entry| !entry.log.alarms().is_empty()) {
            let problem = self.problem.with_sizes_of(plan).map_err(|error| self.error(error))?;
            let (outflows, prices) =
                (Outflow::all(&problem, entry, plan), prices(&problem, entry, plan));
            for (place, station) in entry.log.stations().iter().enumerate() {
                let slots = prices.get(&place).copied().unwrap_or_default().slots();
                let share = |outflow: &Outflow| {
                    // Where every row is sent anyway, an alarm has a slot of its own.
                    let taken = slots * quotas(outflow) as f64 - f64::from(outflow.sends_all());
                    station.alarm_rate * taken / outflow.rate()
                };
                let share = outflows.iter().find(|outflow| outflow.station == place).map(share);
                loads.push(AlarmLoad { station: station.name.clone(), share, slots });
            }
        }
        Ok(loads)
    }
}

/// How many sets of learners a station sends to. Each gets every alarm.
fn quotas(outflow: &Outflow) -> usize {
    let learners =
        |tree: &Tree| BTreeSet::from_iter(tree.routes.iter().map(|it| it.learner.clone()));
    BTreeSet::from_iter(outflow.trees.iter().map(learners)).len()
}
