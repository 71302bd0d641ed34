//! The language server: protocol, documents and scheduling. Knows no mathematics.
//!
//! A request is a line in [`server`], which waits for a [`snapshot::Snapshot`] and hands it to an
//! adapter on a worker thread. An adapter converts, calls `ide`, and converts back.

mod abilities;
mod actions;
mod address;
mod background;
mod diagnostics;
mod document;
mod draw;
mod editing;
mod extensions;
mod framing;
mod insight;
mod pipeline;
mod publish;
mod queue;
mod server;
mod settings;
mod snapshot;
mod text;
mod transport;
mod workspace;

use server::Server;
use std::sync::Arc;
use tower_lsp_server::LspService;
use workspace::Workspace;

/// As much as a main thread has, so that the server can read whatever the command line can.
const STACK_SIZE: usize = 8 << 20;

/// Serves one client on the standard streams. Returns whether it shut the server down in order.
pub fn serve() -> std::io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(STACK_SIZE)
        .build()?;
    let in_order = runtime.block_on(async {
        let (outbox, outgoing) = transport::Outbox::new();
        let (service, socket) = LspService::build(|client| Server {
            workspace: Arc::new(Workspace::new(
                client,
                outbox.clone(),
                crate::driver::analyze,
            )),
        })
        .custom_method("pnet/arrange", Server::arrange)
        .custom_method("pnet/detail", Server::detail)
        .custom_method("pnet/draw", Server::draw)
        .custom_method("pnet/report", Server::report)
        .custom_method("pnet/traces", Server::traces)
        .custom_method("window/workDoneProgress/cancel", Server::cancel_progress)
        .finish();
        transport::serve(service, socket, outbox, outgoing).await
    });
    runtime.shutdown_background();
    Ok(in_order)
}
