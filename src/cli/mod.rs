//! Arguments, files and output formats. Knows no mathematics.
//!
//! A command is a file with its arguments and a `run`, and a line each in [`Command`] and [`run`].

mod analyze;
mod check;
mod convert;
mod draw;
mod excerpt;
mod explain;
mod fix;
mod fmt;
mod graph;
mod input;
mod listing;
mod lsp;
mod output;
mod progress;
mod reduce;
mod replace;
mod simulate;
mod timed;
mod verify;

use clap::{CommandFactory, Parser, Subcommand};
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Instant;
use tracing::level_filters::LevelFilter;

/// Write, check and analyse Petri nets.
#[derive(Parser)]
#[command(
    name = "pnet",
    version,
    after_help = "Exit status: 0 done, 1 a check failed, 2 the command could not do its job."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// What to log to standard error: off, error, warn, info, debug or trace
    #[arg(
        long,
        value_name = "LEVEL",
        default_value = "warn",
        global = true,
        display_order = 100
    )]
    log: LevelFilter,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Show the editor's diagnostics for files and folders
    Check(check::Check),
    /// Take a diagnostic's quick fix, until the diagnostic is gone
    Fix(fix::Fix),
    /// Report all that is known of one net
    Analyze(analyze::Analyze),
    /// Recheck a certificate against a net, with a small checker that uses no solver
    Verify(verify::Verify),
    /// Write a net as .pnet, PNML, Tina or LoLA
    Convert(convert::Convert),
    /// Draw a net as SVG or DOT
    Draw(draw::Draw),
    /// Write the reachability graph, or the coverability graph of an unbounded net
    Graph(graph::Graph),
    /// Play the token game, with a given or a random sequence, or run the net in time
    Simulate(simulate::Simulate),
    /// Reduce a free-choice net, to show it live and bounded or to find its faulty core
    Reduce(reduce::Reduce),
    /// Explain a diagnostic code, or list them all
    Explain(explain::Explain),
    /// Write .pnet files in their plain form
    Fmt(fmt::Fmt),
    /// Run the language server on standard input and output
    Lsp(lsp::Lsp),
    /// Print a script that completes pnet's commands in a shell
    Completions { shell: clap_complete::Shell },
}

pub fn run() -> ExitCode {
    let started = Instant::now();
    let Arguments { command, log } = Arguments::parse();
    tracing_subscriber::fmt()
        .with_max_level(log)
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .init();
    let outcome = std::panic::catch_unwind(|| match command {
        Command::Check(command) => command.run(),
        Command::Fix(command) => command.run(),
        Command::Analyze(command) => command.run(started),
        Command::Verify(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Draw(command) => command.run(),
        Command::Graph(command) => command.run(),
        Command::Simulate(command) => command.run(),
        Command::Reduce(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Fmt(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::Completions { shell } => completions(shell),
    });
    let Failure(message) = match outcome {
        Ok(Ok(status)) => return status,
        Ok(Err(failure)) => failure,
        Err(_) => Failure::new(
            "pnet has a bug, and could not finish; please report it with the lines above",
        ),
    };
    complain(&message);
    ExitCode::from(2)
}

/// The exit status of a command that did its job, or why it could not.
type Outcome = Result<ExitCode, Failure>;

/// The whole text for standard error.
struct Failure(String);

impl Failure {
    fn new(message: impl std::fmt::Display) -> Failure {
        Failure(format!("error: {message}"))
    }
}

/// Writes to standard output. A reader that has had enough, as `head` does, is no failure.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that is closed, there is nowhere left to say so.
fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "pnet", &mut script);
    print(|out| out.write_all(&script))?;
    Ok(ExitCode::SUCCESS)
}
