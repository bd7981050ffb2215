//! `edn deploy`: writes what each node needs to run a plan.

use std::path::PathBuf;

use edn_mqtt::{DeploySettings, DeployedNode, Deployment};
use edn_report::wording::Table;
use edn_task::{Failure, packet_warnings};

use crate::console::Console;
use crate::input::{keep_from_stdout, load_problem, network_failure, read_plan};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file, in which a type has a `log`
    problem: PathBuf,
    /// The plan file
    plan: PathBuf,
    /// A new folder, or that of an earlier deployment, whose keys and rows are kept
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A table of `node`, `host` and perhaps `port` [default: all on the loopback address]
    #[arg(long, value_name = "FILE")]
    hosts: Option<PathBuf>,
    /// The port from which each host's are counted, two for each node [default: 18830]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    port: Option<u16>,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let plan = read_plan(&self.plan, &loaded.problem, console)?;
        keep_from_stdout(self.hosts.as_slice())?;
        let mut settings = DeploySettings::default();
        (settings.hosts, settings.first_port) = (self.hosts, self.port);
        let deployment =
            edn_mqtt::deploy(&loaded, &plan, &self.folder, &settings).map_err(network_failure)?;
        for source in &deployment.sources_without_a_log {
            console.warn(&format!(
                "`{source}` is left out, since its type has no `log` to say what its rows are"
            ));
        }
        for name in &deployment.types_without_stands_for {
            console.warn(&format!(
                "this plan sends `{name}` at new rates, so its rows and the last plan's cannot be fitted \
                 together; receive them in a new file, and set `stands_for = true` in the log for later plans"
            ));
        }
        console.warn_all(&packet_warnings(&deployment.route_costs, loaded.problem.spec().horizon));
        console.result(&deployment, || summary(&deployment))
    }
}

fn summary(deployment: &Deployment) -> String {
    let row = |node: &DeployedNode| {
        let commands = match (node.sends, node.receives) {
            (true, true) => "send, receive",
            (true, false) => "send",
            (false, true) => "receive",
            (false, false) => "",
        };
        [
            node.folder.display().to_string(),
            node.host.clone(),
            node.port.to_string(),
            commands.into(),
        ]
    };
    let table =
        Table::new(["Folder", "Host", ">Port", "Commands"], deployment.nodes.iter().map(row));
    let next = match (&deployment.script, deployment.replaces_a_plan) {
        (_, true) => {
            "The deployment has changed, so stop every broker, sender and receiver, and start them again."
                .into()
        }
        (Some(script), _) => format!("Next: {} start", script.display()),
        (None, _) => "Next: copy each folder to its host, and follow its README.txt.".into(),
    };
    let by_radio = if deployment.route_costs.is_empty() {
        ""
    } else {
        "With a radio, start no broker, and give `edn send` and `edn receive` the option `--packets`.\n"
    };
    format!("{table}{next}\n{by_radio}")
}
