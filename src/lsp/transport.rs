//! Carries messages between the standard streams and the service, and contains its panics.

use super::framing;
use futures::{FutureExt, SinkExt, StreamExt};
use serde::Serialize;
use serde_json::{Value, json};
use std::io::Write;
use std::panic::AssertUnwindSafe;
use std::sync::mpsc;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

/// How long answers that are under way may take once the input has ended.
const LAST_WORDS: Duration = Duration::from_millis(500);

/// The queue of messages to the client. They leave in the order in which they are put in.
#[derive(Clone)]
pub struct Outbox(mpsc::Sender<Outgoing>);

pub enum Outgoing {
    Message(Vec<u8>),
    /// Answered when all before it is written.
    Flush(mpsc::Sender<()>),
}

impl Outbox {
    pub fn new() -> (Outbox, mpsc::Receiver<Outgoing>) {
        let (sender, receiver) = mpsc::channel();
        (Outbox(sender), receiver)
    }

    pub fn notify(&self, method: &'static str, params: impl Serialize) {
        self.post(notification(method, params));
    }

    pub fn post(&self, message: Vec<u8>) {
        // Without a writer the client is gone, and the server is about to end.
        let _ = self.0.send(Outgoing::Message(message));
    }

    fn send(&self, message: &impl Serialize) {
        self.post(encode(message));
    }
}

/// A notification, ready to post. Large ones are encoded before a lock is taken.
pub fn notification(method: &'static str, params: impl Serialize) -> Vec<u8> {
    #[derive(Serialize)]
    struct Notification<P> {
        jsonrpc: &'static str,
        method: &'static str,
        params: P,
    }
    encode(&Notification {
        jsonrpc: "2.0",
        method,
        params,
    })
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(message).expect("the keys of protocol types are strings")
}

enum Event {
    Message(serde_json::Result<Value>),
    ClientGone,
}

/// Serves until `exit`, or until the client goes. Returns whether it asked for `shutdown` first.
pub async fn serve<S: LanguageServer>(
    mut service: LspService<S>,
    socket: ClientSocket,
    outbox: Outbox,
    outgoing: mpsc::Receiver<Outgoing>,
) -> bool {
    let (events, mut inbox) = unbounded_channel();
    let to_reader = events.clone();
    let to_writer = events.clone();
    std::thread::spawn(move || read_all(&to_reader));
    std::thread::spawn(move || write_all(&outgoing, &to_writer));
    let (mut requests, mut responses) = socket.split();
    let forward = outbox.clone();
    tokio::spawn(async move {
        while let Some(request) = requests.next().await {
            forward.send(&request);
        }
    });

    let mut pending = JoinSet::new();
    let mut shut_down = false;
    while let Some(Event::Message(message)) = inbox.recv().await {
        while pending.try_join_next().is_some() {}
        let mut request = match message
            .map_err(|_| (Id::Null, Error::parse_error()))
            .and_then(classify)
        {
            Ok(Incoming::Request(request)) => request,
            Ok(Incoming::Response(response)) => {
                let _ = responses.send(response).await;
                continue;
            }
            Err((id, error)) => {
                tracing::warn!("a message was refused: {error}");
                outbox.send(&Response::from_error(id, error));
                continue;
            }
        };
        match request.method() {
            "exit" => break,
            "shutdown" => shut_down = true,
            "initialize" => {
                let params = request.params().cloned().unwrap_or_default();
                watch_process(params["processId"].as_u64(), &events);
                // The library refuses a value that its types lack, and clients are often newer.
                let wrapped = json!({"capabilities": {}, "initializationOptions": params});
                let id = request.id().cloned().unwrap_or(Id::Null);
                request = Request::build("initialize").id(id).params(wrapped).finish();
            }
            _ => {}
        }
        // The first poll runs a handler up to its first wait, so edits apply in the order sent.
        let mut answer = Box::pin(answer(&mut service, request, outbox.clone()));
        if futures::poll!(&mut answer).is_pending() {
            pending.spawn(answer);
        }
    }
    let _ = tokio::time::timeout(LAST_WORDS, async {
        while pending.join_next().await.is_some() {}
    })
    .await;
    let (done, written) = mpsc::channel();
    let _ = outbox.0.send(Outgoing::Flush(done));
    let _ = written.recv_timeout(LAST_WORDS);
    shut_down
}

enum Incoming {
    Request(Request),
    Response(Response),
}

fn classify(message: Value) -> Result<Incoming, (Id, Error)> {
    let id = message
        .get("id")
        .and_then(|id| serde_json::from_value(id.clone()).ok())
        .unwrap_or(Id::Null);
    let incoming = if message.get("method").is_some() {
        serde_json::from_value(message).map(Incoming::Request)
    } else {
        serde_json::from_value(message).map(Incoming::Response)
    };
    incoming.map_err(|_| (id, Error::invalid_request()))
}

fn answer<S: LanguageServer>(
    service: &mut LspService<S>,
    request: Request,
    outbox: Outbox,
) -> impl Future<Output = ()> + use<S> {
    let id = request.id().cloned();
    let call = AssertUnwindSafe(service.call(request)).catch_unwind();
    async move {
        let response = match call.await {
            // The library leaves an unknown `$/` request without the answer that it is due.
            Ok(Ok(response)) => {
                response.or(id.map(|id| Response::from_error(id, Error::method_not_found())))
            }
            Ok(Err(_)) | Err(_) => id.map(|id| Response::from_error(id, Error::internal_error())),
        };
        response.inspect(|response| outbox.send(response));
    }
}

fn read_all(events: &UnboundedSender<Event>) {
    let mut input = std::io::BufReader::with_capacity(1 << 16, std::io::stdin());
    while let Some(body) = framing::read(&mut input) {
        let _ = events.send(Event::Message(framing::decode(&body)));
    }
    let _ = events.send(Event::ClientGone);
}

fn write_all(outgoing: &mpsc::Receiver<Outgoing>, events: &UnboundedSender<Event>) {
    let mut out = std::io::stdout();
    for item in outgoing {
        match item {
            Outgoing::Message(body) => {
                let header = format!("Content-Length: {}\r\n\r\n", body.len());
                if out
                    .write_all(header.as_bytes())
                    .and_then(|()| out.write_all(&body))
                    .and_then(|()| out.flush())
                    .is_err()
                {
                    break;
                }
            }
            Outgoing::Flush(done) => drop(done),
        }
    }
    let _ = events.send(Event::ClientGone);
}

/// The input stays open after the client's death if another process inherited it. A process that
/// cannot be seen at the start, as from within a container, is not watched.
fn watch_process(id: Option<u64>, events: &UnboundedSender<Event>) {
    let Some(entry) = id
        .map(|id| std::path::PathBuf::from(format!("/proc/{id}")))
        .filter(|entry| entry.exists())
    else {
        return;
    };
    let events = events.clone();
    tokio::spawn(async move {
        while entry.exists() {
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
        let _ = events.send(Event::ClientGone);
    });
}
