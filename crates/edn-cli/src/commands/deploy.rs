//! `edn deploy`: writes what each node needs to run a plan.

use std::path::PathBuf;

use edn_mqtt::{DeploySettings, DeployedNode, Deployment, IdleCost, Overrun};
use edn_report::wording::{Table, count, number};
use edn_task::{Failure, alarm_warnings, packet_warnings};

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
    /// The time after which a link with nothing to send shows that it is still there [default: 1800]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u16).range(5..))]
    keepalive: Option<u16>,
    /// Drop the routes and code books of all earlier plans, once their rows have arrived
    #[arg(long)]
    forget: bool,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let plan = read_plan(&self.plan, &loaded.problem, console)?;
        keep_from_stdout(self.hosts.as_slice())?;
        let mut settings = DeploySettings::default();
        (settings.hosts, settings.first_port) = (self.hosts, self.port);
        (settings.keepalive_seconds, settings.forgets_earlier_plans) =
            (self.keepalive, self.forget);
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
        console.warn_all(&alarm_warnings(&loaded.alarm_loads(&plan)?));
        console.warn_all(&packet_warnings(&deployment.route_costs, loaded.problem.spec().horizon));
        console.warn_all(overrun_warning(&deployment.overruns).as_slice());
        console.result(&deployment, || summary(&deployment))
    }
}

fn overrun_warning(overruns: &[Overrun]) -> Option<String> {
    let Overrun { limit, idle_share, free_share, .. } =
        overruns.iter().max_by(|a, b| a.idle_share.total_cmp(&b.idle_share))?;
    let others = if overruns.len() > 1 {
        format!(", and likewise on {}", count(overruns.len() - 1, "other limit"))
    } else {
        String::new()
    };
    let utilization = (100.0 * (1.0 - idle_share)).floor() / 100.0;
    let cure = match utilization > 0.0 {
        true => {
            format!("set the network's `max_utilization` to {utilization}, or raise --keepalive")
        }
        false => "raise --keepalive or that capacity, or send by --packets".into(),
    };
    let [idle, free] = [idle_share, free_share].map(|share| 100.0 * share);
    Some(format!(
        "over MQTT, keepalives and heartbeats take {idle:.1}% of `{limit}`, and the plan leaves {free:.1}% free{others}; {cure}"
    ))
}

/// The dearest links come first.
fn idle_costs(costs: &[IdleCost]) -> String {
    const LISTED: usize = 10;
    let mut costs = Vec::from_iter(costs);
    costs.sort_by(|a, b| b.bytes_a_day.total_cmp(&a.bytes_a_day));
    let row = |cost: &&IdleCost| [format!("{} → {}", cost.from, cost.to), number(cost.bytes_a_day)];
    let table = Table::new(["Link", ">Bytes a day"], costs.iter().take(LISTED).map(row));
    let which = if costs.len() > LISTED { "the dearest links" } else { "each link" };
    if table.is_empty() {
        String::new()
    } else {
        format!("Over MQTT, keepalives and heartbeats add this to {which}:\n{table}")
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
            "The deployment has changed. Give each node its new folder, and restart its broker and any running sender, in any order."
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
    let earlier = match deployment.earlier_routes {
        0 => String::new(),
        routes => format!(
            "It keeps {} of earlier plans. Once their rows have arrived, --forget drops them.\n",
            count(routes, "route")
        ),
    };
    format!("{table}{}{earlier}{next}\n{by_radio}", idle_costs(&deployment.idle_costs))
}
