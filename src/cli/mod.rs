//! Arguments, files and output formats. Knows no mathematics.

use clap::Parser;
use std::process::ExitCode;

/// Write, check and analyse Petri nets.
#[derive(Parser)]
#[command(name = "pnet", version)]
struct Arguments {}

pub fn run() -> ExitCode {
    Arguments::parse();
    ExitCode::SUCCESS
}
