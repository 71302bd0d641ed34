//! `pnet lsp`: the language server.

use super::{Failure, Outcome};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Lsp {
    /// Accepted and ignored: the standard streams are the only transport
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        return_large_blocks();
        let in_order = crate::lsp::serve()
            .map_err(|error| Failure::new(format!("cannot start the server: {error}")))?;
        Ok(ExitCode::from(u8::from(!in_order)))
    }
}

/// Once a large block has been freed, glibc keeps blocks of that size for good, so a long session
/// would hold the memory of its largest searches. A fixed threshold makes it return them.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the allocator's options have no safe wrapper")]
fn return_large_blocks() {
    // SAFETY: the call takes no pointers, and no other thread has been started yet.
    unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20) };
}
