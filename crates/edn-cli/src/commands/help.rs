//! The list of commands in `edn --help`, which clap cannot group by itself.

use std::fmt::Write;

const TASKS: [(&str, &[&str]); 5] = [
    ("Describe a problem", &["init", "check", "generate", "topology"]),
    ("Make a plan", &["budget", "solve", "compare", "adapt"]),
    ("Judge a plan", &["evaluate", "backtest", "simulate", "report"]),
    ("Carry a plan out", &["filter", "fit", "routes", "deploy", "send", "receive", "status"]),
    ("Other", &["completions"]),
];

/// The program, with its commands listed under their tasks.
pub(super) fn grouped(program: clap::Command) -> clap::Command {
    let style = *program.get_styles().get_header();
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n");
    for (task, names) in TASKS {
        let _ = writeln!(template, "\n{style}{task}:{style:#}");
        for command in names.iter().filter_map(|name| program.find_subcommand(name)) {
            let about = command.get_about().cloned().unwrap_or_default();
            let _ = writeln!(template, "  {:13}{about}", command.get_name());
        }
    }
    let _ = write!(template, "\n{style}Options:{style:#}\n{{options}}{{after-help}}");
    program.help_template(template)
}
