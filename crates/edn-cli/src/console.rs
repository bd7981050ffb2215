//! The terminal. Results go to stdout; warnings, errors and progress go to stderr.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use edn_opt::Solver;
use edn_report::wording::number;
use edn_task::Failure;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

/// How often a spinner turns while nothing else redraws it: enough to look alive.
const TICK: Duration = Duration::from_millis(120);

/// ANSI escape codes.
const BOLD_RED: &str = "\x1b[1;31m";
const BOLD_YELLOW: &str = "\x1b[1;33m";
const PLAIN: &str = "\x1b[0m";

#[derive(Debug, Clone, Copy)]
pub(crate) struct Console {
    pub(crate) json: bool,
    pub(crate) quiet: bool,
}

impl Console {
    /// Prints a command's result: as JSON, as a summary, or not at all.
    pub(crate) fn result(
        self,
        value: &impl Serialize,
        summary: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        if self.json {
            self.print_json(value)
        } else if self.quiet {
            Ok(())
        } else {
            self.print(&printable(&summary()))
        }
    }

    pub(crate) fn print_json(self, value: &impl Serialize) -> Result<(), Failure> {
        let json = serde_json::to_string_pretty(value).expect("results have only strings for keys");
        self.print(&(json + "\n"))
    }

    /// Prints to stdout. A reader that has stopped reading is no failure.
    pub(crate) fn print(self, text: &str) -> Result<(), Failure> {
        let mut stdout = io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Other(format!("cannot write to stdout: {error}")))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn warn(self, message: &str) {
        if !self.quiet {
            tell("warning", BOLD_YELLOW, message);
        }
    }

    /// A summary on stderr, for a command whose stdout carries data.
    pub(crate) fn note(self, message: &str) {
        if !self.quiet {
            // If stderr is closed there is nobody left to tell.
            let _ = writeln!(io::stderr(), "{}", printable(message));
        }
    }

    pub(crate) fn warn_all(self, warnings: &[impl ToString]) {
        for warning in warnings {
            self.warn(&warning.to_string());
        }
    }

    pub(crate) fn error(self, message: &str) {
        tell("error", BOLD_RED, message);
    }

    /// A progress bar that clears itself when dropped. Off a terminal it draws nothing.
    pub(crate) fn progress(self, doing: &'static str, steps: Option<usize>) -> ProgressBar {
        if self.quiet || !io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let bar = ProgressBar::no_length().with_prefix(doing).with_finish(ProgressFinish::AndClear);
        set_steps(&bar, steps);
        bar.enable_steady_tick(TICK);
        bar
    }

    /// A solver that shows its progress until it is dropped.
    pub(crate) fn solver(self, seed: u64) -> Solver<'static> {
        let bar = self.progress("working", None);
        Solver::new().seed(seed).on_progress(move |progress| {
            set_steps(&bar, progress.planned_steps);
            bar.set_prefix(progress.algorithm.to_owned());
            bar.set_position(progress.steps as u64);
            let gap =
                progress.gap.map_or(String::new(), |gap| format!(", gap about {}", number(gap)));
            bar.set_message(format!("step {}{gap}", progress.steps));
        })
    }
}

/// A flag that Ctrl-C sets, or a request to terminate. A second one ends the program at once.
pub(crate) fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&flag);
    // Where no handler can be set, Ctrl-C keeps its usual meaning.
    let _ = ctrlc::set_handler(move || {
        if seen.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    });
    flag
}

/// The same, for a command that needs it to its end.
pub(crate) fn stop_flag() -> &'static AtomicBool {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(interrupt_flag);
    &FLAG
}

fn set_steps(bar: &ProgressBar, steps: Option<usize>) {
    let template = match steps {
        Some(_) => "{prefix} [{bar:30}] {pos}/{len}, {elapsed}",
        None => "{spinner} {prefix} {msg} {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    bar.set_style(style.progress_chars("=> "));
    // Setting the length draws the bar, so the style comes first.
    bar.set_length(steps.unwrap_or(0) as u64);
}

fn tell(kind: &str, style: &str, message: &str) {
    let coloured = io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let kind = if coloured { format!("{style}{kind}{PLAIN}") } else { kind.into() };
    // If stderr is closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}

/// Keeps control characters in a user's names from steering the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}
