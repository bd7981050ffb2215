//! The systemd units that run a node.
//!
//! They find the folder by where they lie, so it can be anywhere on its host. They are named after the node's port, which no
//! other node on that host has.

use super::manifest::Site;
use crate::node::Node;

/// All their names start so, and end with one of these.
const PREFIX: &str = "edn-";
const ENDINGS: [&str; 2] = [".service", ".timer"];

/// What every service has.
const COMMON: &str = "WorkingDirectory=%Y
Environment=PATH=%h/.cargo/bin:%h/.local/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/bin
EnvironmentFile=-%Y/settings.env
UMask=0077
NoNewPrivileges=yes";

/// What a service has that runs for good.
const LASTING: &str = "Restart=always
RestartSec=10

[Install]
WantedBy=default.target";

/// The name and the text of each.
pub(super) fn files(node: &Node, site: &Site) -> Vec<(String, String)> {
    let name = |job: &str| format!("{PREFIX}{}-{job}", site.port);
    let broker = name("broker.service");
    let service = |description: &str, order: &str, own: &str| {
        format!(
            "# Written by `edn deploy`. README.txt says how to use it.\n[Unit]\nDescription={description}\n{order}\n\n[Service]\n{COMMON}\n{own}\n"
        )
    };
    let after_broker = format!("Wants={broker}\nAfter={broker}");

    let start = format!("ExecStart=/usr/bin/env mosquitto -c mosquitto.conf\n{LASTING}");
    let mut files = vec![(broker.clone(), service("edn's broker", "After=network.target", &start))];
    if node.has_learners() {
        let start = format!(
            "Environment=OUTPUT=received.csv\nExecStart=/usr/bin/env edn receive . -o ${{OUTPUT}}\n{LASTING}"
        );
        files.push((name("receive.service"), service("edn's receiver", &after_broker, &start)));
    }
    for (number, label_type) in node.types_from_here() {
        // A name is only ever data, so it is written as the escapes of its bytes.
        let escaped = |byte: u8| {
            if byte.is_ascii_alphanumeric() {
                char::from(byte).into()
            } else {
                format!("\\x{byte:02x}")
            }
        };
        let label_type = String::from_iter(label_type.bytes().map(escaped)).replace("\\x25", "%%");
        let start = format!(
            "Type=oneshot\nEnvironment=ROWS_{number}=rows-{number}.csv TYPE={label_type}\n\
             ExecStart=/usr/bin/env edn send . ${{ROWS_{number}}} --type=${{TYPE}} --more $OPTIONS_{number}"
        );
        files.push((
            name(&format!("send-{number}.service")),
            service("edn's sender", &after_broker, &start),
        ));
        files.push((name(&format!("send-{number}.timer")), TIMER.into()));
    }
    files
}

const TIMER: &str = "# Written by `edn deploy`. README.txt says how to use it.
[Unit]
Description=Runs edn's sender on the rows that the logger has added

[Timer]
OnActiveSec=10s
OnUnitInactiveSec=10min

[Install]
WantedBy=timers.target
";

/// Whether a file has the name of one, perhaps of an earlier plan or port.
pub(super) fn is_unit(name: &str) -> bool {
    let after_prefix = name.strip_prefix(PREFIX).unwrap_or_default();
    after_prefix.starts_with(|letter: char| letter.is_ascii_digit())
        && ENDINGS.iter().any(|ending| name.ends_with(ending))
}
