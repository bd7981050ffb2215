use std::path::PathBuf;

use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::read_problem;
use crate::output::text::{Table, count, number};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let problem = read_problem(&self.problem, console)?;
        let (spec, network) = (problem.spec(), &problem.spec().network);
        let sizes = [
            ("node", network.nodes().len()),
            ("one-way link", network.links().len()),
            ("experiment", spec.experiments.len()),
            ("type", spec.types.len()),
            ("source", spec.sources.len()),
        ];
        let learners = || {
            spec.learners
                .iter()
                .enumerate()
                .map(|(i, learner)| (learner, problem.channels(i), problem.is_reachable(i)))
        };
        let listed = learners().map(|(learner, channels, reachable)| {
            json!({
                "name": learner.name,
                "criterion": learner.criterion.to_string(),
                "weight": learner.weight,
                "features": learner.prior.dimension(),
                "channels": channels,
                "reachable": reachable,
            })
        });
        let [nodes, links, experiments, types, sources] = sizes.map(|(_, size)| size);
        let result = json!({
            "horizon": spec.horizon,
            "nodes": nodes,
            "links": links,
            "experiments": experiments,
            "types": types,
            "sources": sources,
            "learners": Vec::from_iter(listed),
        });
        console.result(&result, || {
            let rows = learners().map(|(learner, channels, reachable)| {
                let (features, reachable) = (
                    learner.prior.dimension().to_string(),
                    if reachable { "yes" } else { "no" }.into(),
                );
                [
                    learner.name.clone(),
                    learner.criterion.to_string(),
                    number(learner.weight),
                    features,
                    channels.to_string(),
                    reachable,
                ]
            });
            let table = Table::new(
                ["Learner", "Criterion", ">Weight", ">Features", ">Channels", "In reach"],
                rows,
            );
            let sizes = sizes.map(|(noun, size)| count(size, noun)).join(", ");
            format!(
                "{} is valid: {sizes}, horizon {}.\n\n{table}",
                self.problem.display(),
                number(spec.horizon)
            )
        })
    }
}
