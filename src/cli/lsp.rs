//! `pnet lsp`: the language server.

use super::{Failure, Outcome};
use std::process::ExitCode;
use tracing::level_filters::LevelFilter;

#[derive(clap::Args)]
pub struct Lsp {
    /// Accepted and ignored: the standard streams are the only transport
    #[arg(long)]
    stdio: bool,
    /// What to log to standard error: off, error, warn, info, debug or trace
    #[arg(long, value_name = "LEVEL", default_value = "warn")]
    log: LevelFilter,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        tracing_subscriber::fmt()
            .with_max_level(self.log)
            .with_writer(std::io::stderr)
            .log_internal_errors(false)
            .init();
        let in_order =
            crate::lsp::serve().map_err(|error| Failure::new(format!("cannot start the server: {error}")))?;
        Ok(ExitCode::from(u8::from(!in_order)))
    }
}
