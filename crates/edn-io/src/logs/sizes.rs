//! Planning where sizes are measured.
//!
//! What a row costs depends on the plan: rows that are further apart take more bits, and where a packet has a wait,
//! a slower route has fewer rows to share its overhead. So sizes are measured under a plan, and the plan is made again
//! for them, until the two agree.

use std::borrow::Cow;

use edn_data::Quota;
use edn_opt::{Plan, Problem, Status};

use super::packing::{Outflow, rates};
use super::quotas::quota_of;
use super::trees::Tree;
use crate::error::Error;
use crate::problem::{LoadedProblem, TypeLog};

/// A plan is made again if a measured size is over the planned one by this share, or under it by that.
const TOO_SMALL: f64 = 0.01;
const TOO_LARGE: f64 = 0.03;

/// After so many rounds sizes may only rise, so that they settle. After so many they are left as they are.
const FREE_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 12;

impl LoadedProblem {
    /// The plan that `solve` makes once the measured sizes suit it. It is called once if no size is measured, and
    /// otherwise a few times.
    ///
    /// The sizes in [`problem`](Self::problem) are only a first measurement, for one row in eight.
    ///
    /// # Errors
    /// `solve` fails.
    pub fn plan_by<E: From<Error>>(
        &self,
        solve: impl FnMut(&Problem) -> Result<Plan, E>,
    ) -> Result<Plan, E> {
        self.plan_for(&self.problem, solve)
    }

    /// The same for a `problem` that differs from its own only in its capacities.
    pub(crate) fn plan_for<E: From<Error>>(
        &self,
        problem: &Problem,
        mut solve: impl FnMut(&Problem) -> Result<Plan, E>,
    ) -> Result<Plan, E> {
        let mut problem = Cow::Borrowed(problem);
        let mut plan = solve(&problem)?;
        for round in 0..MAX_ROUNDS {
            if matches!(plan.status, Status::Cancelled | Status::TimeLimit) {
                break;
            }
            let mut sizes = self.measured_sizes(&problem, &plan)?;
            if round >= FREE_ROUNDS {
                sizes.iter_mut().for_each(|(source, size)| *size = size.max(problem.size(*source)));
            }
            let agrees = |&(source, size): &(usize, f64)| {
                (1.0 - TOO_LARGE..=1.0 + TOO_SMALL).contains(&(size / problem.size(source)))
            };
            if sizes.iter().all(agrees) {
                break;
            }
            let mut spec = problem.spec().clone();
            sizes.into_iter().for_each(|(source, size)| spec.sources[source].size = Some(size));
            problem = Cow::Owned(spec.build().map_err(|error| self.error(error))?);
            plan = solve(&problem)?;
        }
        Ok(plan)
    }

    /// The place of each source whose size is measured, with that size under a plan. A source that the plan does not use
    /// has the size of a row in a full packet, unless its packets have a wait.
    fn measured_sizes(&self, problem: &Problem, plan: &Plan) -> Result<Vec<(usize, f64)>, Error> {
        let sources = &problem.spec().sources;
        let mut sizes = Vec::new();
        for entry in &self.logs {
            let mut stations = entry.source_places(sources);
            stations.retain(|&(_, source)| sources[source].has_measured_size);
            let outflows =
                if stations.is_empty() { Vec::new() } else { Outflow::all(problem, entry, plan) };
            if outflows.is_empty() {
                continue;
            }
            let trial = entry
                .survey()
                .trial(&entry.log, &rates(&outflows))
                .map_err(|error| self.error(error))?;
            for (station, source) in stations {
                let size = match outflows.binary_search_by_key(&station, |outflow| outflow.station)
                {
                    Ok(place) => Some(outflows[place].measured_size(problem.size(source), &trial)),
                    Err(_) => entry.framings[station]
                        .filter(|framing| framing.wait_seconds().is_none())
                        .map(|framing| trial.stations[station].size(framing, f64::INFINITY)),
                };
                sizes.extend(size.map(|size| (source, size)));
            }
        }
        Ok(sizes)
    }

    /// The quotas of every k-th row, packed by the same code, in the bytes that a plan gives the sampler's rows. Such rows
    /// have no weights and even steps of time, so more of them fit.
    pub(crate) fn quotas_of_every_kth(
        &self,
        problem: &Problem,
        entry: &TypeLog,
        plan: &Plan,
    ) -> Result<Vec<Quota>, Error> {
        let problem = problem.with_sizes_of(plan).map_err(|error| self.error(error))?;
        let outflows = Outflow::all(&problem, entry, plan);
        let is_measured =
            |outflow: &Outflow| problem.spec().sources[outflow.source()].has_measured_size;
        let measure = || entry.survey().trial_of_every_kth(&entry.log, &rates(&outflows));
        let trial = outflows
            .iter()
            .any(is_measured)
            .then(measure)
            .transpose()
            .map_err(|error| self.error(error))?;
        let mut quotas = Vec::new();
        for outflow in &outflows {
            let rate = |tree: &Tree| match trial.as_ref().filter(|_| is_measured(outflow)) {
                Some(trial) => outflow.rate_bought(tree, problem.size(tree.source), trial),
                None => tree.rate(),
            };
            let supply = entry.log.stations()[outflow.station].rate.max(outflow.rate());
            let supplied_share = (supply / outflow.trees.iter().map(rate).sum::<f64>()).min(1.0);
            quotas.extend(
                outflow.trees.iter().map(|tree| {
                    quota_of(entry, outflow.station, tree, supplied_share * rate(tree))
                }),
            );
        }
        Ok(quotas)
    }
}
