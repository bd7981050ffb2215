//! The command line. Each command has a module, with its arguments and what it does.

mod adapt;
mod backtest;
mod budget;
mod check;
mod compare;
mod deploy;
mod evaluate;
mod filter;
mod fit;
mod generate;
mod help;
mod init;
mod receive;
mod report;
mod routes;
mod send;
mod simulate;
mod solve;
mod status;
mod topology;
mod trial;

use std::ffi::OsString;
use std::num::NonZeroU16;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use edn_task::Failure;

use crate::console::Console;

/// More threads than any one machine has cores would only use up its memory.
const MAX_THREADS: u16 = 1024;

/// Plans which samples go to which learner, by which route and at what rate, and certifies the plan.
#[derive(Debug, Parser)]
#[command(
    name = "edn",
    version,
    after_help = "Example:\n  edn init demo && edn solve demo/problem.toml -o plan.json"
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Seed of all random numbers
    #[arg(
        long,
        global = true,
        default_value_t = 0,
        value_name = "N",
        help_heading = "Common options"
    )]
    seed: u64,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "Common options")]
    threads: Option<NonZeroU16>,
    /// Print the result as JSON, and nothing else on stdout
    #[arg(long, global = true, help_heading = "Common options")]
    json: bool,
    /// Print no summary, warnings or progress
    #[arg(long, short, global = true, help_heading = "Common options")]
    quiet: bool,
}

impl Cli {
    /// Reads a command line. After printing help or a fault in it, this ends the program.
    pub(crate) fn read(arguments: impl IntoIterator<Item = OsString>) -> Self {
        let matches = help::grouped(Self::command()).get_matches_from(arguments);
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }

    pub(crate) fn console(&self) -> Console {
        Console { json: self.json, quiet: self.quiet }
    }

    pub(crate) fn run(self) -> Result<(), Failure> {
        self.start_threads()?;
        let console = self.console();
        self.command.run(console, self.seed)
    }

    fn start_threads(&self) -> Result<(), Failure> {
        let mut pool = rayon::ThreadPoolBuilder::new();
        if let Some(threads) = self.threads {
            pool = pool.num_threads(threads.get().min(MAX_THREADS).into());
        }
        pool.build_global()
            .map_err(|error| Failure::Other(format!("cannot start threads: {error}")))
    }
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Write a commented starter problem, invented or for a log of readings
    #[command(
        after_help = "Examples:\n  edn init demo\n  edn init mine --log log.csv --model 'humid ~ temp * dewp' --node station --time when"
    )]
    Init(init::Args),
    /// Validate a problem and summarise it
    #[command(after_help = "Example:\n  edn check problem.toml")]
    Check(check::Args),
    /// Find how good a model each capacity buys, and the least that is enough
    #[command(
        after_help = "Examples:\n  edn budget problem.toml rows.csv\n  edn budget problem.toml rows.csv --within 0.1% --chart budget.svg"
    )]
    Budget(budget::Args),
    /// Find a plan, and certify how close to the optimum it is
    #[command(after_help = "Example:\n  edn solve problem.toml -o plan.json --report report.html")]
    Solve(solve::Args),
    /// Check any plan: the constraints it breaks, its utility and its certificate
    #[command(after_help = "Example:\n  edn evaluate problem.toml plan.json")]
    Evaluate(evaluate::Args),
    /// Run every algorithm on a problem, side by side
    #[command(after_help = "Example:\n  edn compare problem.toml --alpha 2")]
    Compare(compare::Args),
    /// Run the distributed protocol while links, sources and learners change
    #[command(
        after_help = "Example:\n  edn adapt problem.toml events.csv -o course.csv --report course.html --delay 2 --loss 0.1"
    )]
    Adapt(adapt::Args),
    /// Write a plan as CSV: source routes, or each node's forwarding table
    #[command(
        after_help = "Example:\n  edn routes problem.toml plan.json --form forwarding -o tables.csv"
    )]
    Routes(routes::Args),
    /// Pick the rows that a plan sends, and add their learner and weight
    #[command(
        after_help = "Examples:\n  edn filter problem.toml plan.json rows.csv -o sent.csv\n  edn filter problem.toml plan.json --save filter.json\n  sensor | edn filter --load filter.json --node roof -"
    )]
    Filter(filter::Args),
    /// Fit each learner's model to the rows that it got
    #[command(
        after_help = "Examples:\n  edn fit problem.toml sent.csv\n  edn fit problem.toml sent.csv --learner lab/y --predict new.csv --interval 95%"
    )]
    Fit(fit::Args),
    /// Write a folder for each node, to run a plan over MQTT or a radio
    #[command(
        after_help = "Examples:\n  edn deploy problem.toml plan.json net && net/network.sh start\n  edn deploy problem.toml plan.json net --hosts hosts.csv"
    )]
    Deploy(deploy::Args),
    /// Run a station's sampler, and send its rows in packets
    #[command(
        after_help = "Examples:\n  edn send net/roof rows.csv\n  sensor | edn send net/roof -\n  edn send net/roof rows.csv --more --packets - | radio\n  edn send net/roof --again 1:120-129 --packets - | radio"
    )]
    Send(send::Args),
    /// Append the rows that reach a learner's node to a file, once each
    #[command(
        after_help = "Examples:\n  edn receive net/lab -o received.csv --idle 5\n  edn receive net/lab --packets uplinks.jsonl -o received.csv"
    )]
    Receive(receive::Args),
    /// Say what waits at a station, or what has come to a learner; exit 1 if it needs attention
    #[command(
        after_help = "Examples:\n  edn status net/lab\n  edn status net/roof --within '6 hours' --json"
    )]
    Status(status::Args),
    /// Replay a plan as Poisson streams, sample by sample, through queues
    #[command(
        after_help = "Examples:\n  edn simulate problem.toml plan.json --runs 500 --buffer 20\n  edn simulate problem.toml plan.json --stages 3"
    )]
    Simulate(simulate::Args),
    /// Try a plan against random rows and every k-th, on data that it has not seen
    #[command(after_help = "Example:\n  edn backtest problem.toml plan.json rows.csv")]
    Backtest(backtest::Args),
    /// Write a plan as one self-contained HTML page
    #[command(
        after_help = "Example:\n  edn report problem.toml plan.json -o report.html --compare --simulate"
    )]
    Report(report::Args),
    /// Draw the paper's random scenario on a topology
    #[command(
        after_help = "Example:\n  edn generate --topology grid:5,8 --learners 4 --capacity 50,100 -o problem.toml"
    )]
    Generate(generate::Args),
    /// Show what is read from a topology file
    #[command(after_help = "Example:\n  edn topology Geant2012.graphml --nodes")]
    Topology(topology::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(edn completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        match self {
            Self::Init(args) => args.run(console),
            Self::Check(args) => args.run(console),
            Self::Budget(args) => args.run(console, seed),
            Self::Solve(args) => args.run(console, seed),
            Self::Evaluate(args) => args.run(console, seed),
            Self::Compare(args) => args.run(console, seed),
            Self::Adapt(args) => args.run(console, seed),
            Self::Routes(args) => args.run(console),
            Self::Filter(args) => args.run(console, seed),
            Self::Fit(args) => args.run(console),
            Self::Deploy(args) => args.run(console),
            Self::Send(args) => args.run(console, seed),
            Self::Receive(args) => args.run(console),
            Self::Status(args) => args.run(console),
            Self::Simulate(args) => args.run(console, seed),
            Self::Backtest(args) => args.run(console, seed),
            Self::Report(args) => args.run(console, seed),
            Self::Generate(args) => args.run(console, seed),
            Self::Topology(args) => args.run(console, seed),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "edn", &mut script);
                console.print(&String::from_utf8_lossy(&script))
            }
        }
    }
}
