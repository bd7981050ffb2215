//! What a person runs and reads: the script for the whole network, and each node's instructions.

use super::manifest::Site;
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
    if node.routes.iter().any(|route| route.origin == node.name) {
        text += "\nIts sensor's rows, from a file or from `-` for stdin:\n\n    edn send . ROWS\n";
        text += "\nOr with no broker, as one packet a line for a radio's program:\n\n    edn send . ROWS --packets -\n";
    }
    if node.routes.iter().any(|route| route.ends_at(&node.name)) {
        text += "\nIts learners' rows, for `edn fit`:\n\n    edn receive . -o received.csv\n";
        text += "\nOr with no broker, from a carrier's lines:\n\n    edn receive . --packets FILE -o received.csv\n";
    }
    text
}
