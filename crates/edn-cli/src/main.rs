//! The `edn` program.

fn main() -> std::process::ExitCode {
    edn_cli::run(std::env::args_os()).into()
}
