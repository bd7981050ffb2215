//! What a person runs and reads: the script for the whole network, and each node's instructions.

use super::manifest::Site;
use super::units;
use crate::node::Node;

/// The script that starts and stops the brokers of these sites.
pub(super) fn network(sites: &[&Site]) -> String {
    // A folder's name has no quote in it.
    let folders = Vec::from_iter(sites.iter().map(|site| format!("'./{}'", site.folder)));
    include_str!("network.sh").replace("FOLDERS", &folders.join(" "))
}

/// How to start a node.
pub(super) fn instructions(node: &Node, site: &Site) -> String {
    let mut text = format!(
        "This is the folder of the node {:?}, for the host {}. It holds keys, so keep it private.
Run these in it, best as a user without privileges. They may start in any order.

Its broker, which listens for any neighbours on port {}:

    mosquitto -c mosquitto.conf
",
        node.name, site.host, site.port
    );
    if node.types_from_here().next().is_some() {
        text += "\nIts sensor's rows, from a file or from `-` for stdin:\n\n    edn send . ROWS\n";
        text += "\nOr with no broker, as one packet a line for a radio's program:\n\n    edn send . ROWS --packets -\n";
    }
    if node.has_learners() {
        text += "\nIts learners' rows, for `edn fit`:\n\n    edn receive . -o received.csv\n";
        text += "\nOr with no broker, from a carrier's lines:\n\n    edn receive . --packets FILE -o received.csv\n";
    }
    if !node.routes.is_empty() {
        text += "\nHow it is doing, with an exit code of 1 if it needs attention:\n\n    edn status .\n";
    }
    text + &for_systemd(node, site)
}

fn for_systemd(node: &Node, site: &Site) -> String {
    let mut settings = String::new();
    for (number, name) in node.types_from_here() {
        settings += &format!(
            "    # The logger's file of {name:?}, which is read every ten minutes, and any options for `edn send`.\n    \
             ROWS_{number}=/var/log/readings.csv\n    OPTIONS_{number}=\n"
        );
    }
    if node.has_learners() {
        settings += "    # Where received rows go.\n    OUTPUT=received.csv\n";
    }
    if !settings.is_empty() {
        settings = format!(
            "First write a file `settings.env` here, with lines like these:\n\n{settings}\n"
        );
    }
    let units = units::files(node, site).into_iter().filter(|(_, text)| text.contains("[Install]"));
    let enabled = Vec::from_iter(units.map(|(name, _)| name)).join(" ");
    format!(
        "
systemd 251 or later can run them all over MQTT, from each boot on.
{settings}Run these in this folder, as the user who owns it:

    loginctl enable-linger
    systemctl --user link \"$PWD\"/edn-*
    systemctl --user enable --now {enabled}

For an earlier systemd, first put this folder's path in the units, also after each new plan:

    sed -i \"s|%Y|$PWD|\" edn-*.service
"
    )
}
