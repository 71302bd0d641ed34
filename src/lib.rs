//! The `pnet` program: a language server and command line for Petri nets.
//!
//! The interfaces are the command line, its JSON and the protocol; the layers below are private.
//! `docs/architecture.md` says what each may know.

mod algebra;
mod analysis;
mod certificate;
mod cli;
mod diagnostics;
mod driver;
mod formats;
mod ide;
mod lsp;
mod model;
mod net;
mod syntax;

#[cfg(fuzzing)]
pub use formats::fuzz::check_parser;

/// Runs the command line on this process's arguments.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
