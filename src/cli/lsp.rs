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
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        restart_with_thrifty_allocator();
        tracing_subscriber::fmt()
            .with_max_level(self.log)
            .with_writer(std::io::stderr)
            .log_internal_errors(false)
            .init();
        let in_order = crate::lsp::serve()
            .map_err(|error| Failure::new(format!("cannot start the server: {error}")))?;
        Ok(ExitCode::from(u8::from(!in_order)))
    }
}

/// Once a large block has been freed, glibc keeps such blocks for good, in each thread's arena, so a
/// long session would hold the sum of its largest searches. A fixed threshold makes it return them.
/// Safe code can set that only through the environment. If the restart fails, the server runs as it is.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn restart_with_thrifty_allocator() {
    use std::os::unix::process::CommandExt;
    const THRESHOLD: &str = "MALLOC_MMAP_THRESHOLD_";
    let mut arguments = std::env::args_os();
    let (Some(name), Ok(program)) = (arguments.next(), std::env::current_exe()) else {
        return;
    };
    // Under a loader or an emulator, the process's program is another.
    if std::env::var_os(THRESHOLD).is_none()
        && program.file_name() == std::path::Path::new(&name).file_name()
    {
        let _ = std::process::Command::new(program)
            .arg0(name)
            .args(arguments)
            .env(THRESHOLD, "1048576")
            .exec();
    }
}
