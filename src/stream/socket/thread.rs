//! The thread that runs one socket.

use std::io;
use std::sync::Arc;
use std::thread::JoinHandle;

use tokio::sync::{mpsc, oneshot};

use super::endpoint::{Endpoint, Listener};
use super::fanout::Post;
use super::gate::Gate;
use super::{Backlog, Kind, Options, Socket};
use crate::{Error, Result};

/// Ends the thread, and with it every connection, when dropped.
pub(super) struct Handle(Option<(oneshot::Sender<()>, JoinHandle<()>)>);

impl Drop for Handle {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

pub(super) fn start(options: Options, text: &str, bind: bool) -> Result<Socket> {
    let endpoint = Endpoint::parse(text)?;
    let fault = |error: io::Error| Error::Socket {
        endpoint: endpoint.to_string(),
        cause: match error.kind() {
            io::ErrorKind::AddrInUse => "the address is already in use".to_owned(),
            _ => error.to_string(),
        },
    };
    let (sender, events) = crossbeam_channel::unbounded();
    let (posts, inbox) = mpsc::channel(Backlog::MESSAGES);
    let posts = (options.kind == Kind::Pub).then_some(posts);
    let gate = Arc::new(Gate::new(options, sender));
    let (stop, stopped) = oneshot::channel();
    let (report, opened) = crossbeam_channel::bounded(1);
    let work = {
        let (gate, endpoint) = (gate.clone(), endpoint.clone());
        move || match tokio::runtime::Builder::new_current_thread().enable_all().build() {
            Err(error) => drop(report.send(Err(error))),
            Ok(runtime) => runtime.block_on(async {
                let _ = report.send(open(gate, endpoint, bind, inbox).await);
                let _ = stopped.await;
            }),
        }
    };
    let thread = std::thread::Builder::new().name("socket".into()).spawn(work).map_err(fault)?;
    let handle = Handle(Some((stop, thread)));
    let opened = opened.recv().map_err(io::Error::other).flatten().map_err(fault)?;
    if let Some(audience) = opened.audience(&gate.options.allowed).filter(|_| bind) {
        gate.options.log.notice(audience);
    }
    Ok(Socket { gate, endpoint: opened.to_string(), events, posts, _thread: handle })
}

async fn open(
    gate: Arc<Gate>,
    endpoint: Endpoint,
    bind: bool,
    posts: mpsc::Receiver<Post>,
) -> io::Result<Endpoint> {
    if gate.options.kind == Kind::Pub {
        let (socket, gate) = (gate.fanout.bind().await?, gate.clone());
        tokio::spawn(async move { gate.fanout.publish(socket, posts).await });
    }
    if !bind {
        tokio::spawn(gate.dial(endpoint.clone()));
        return Ok(endpoint);
    }
    let (listener, bound) = Listener::bind(&endpoint).await?;
    tokio::spawn(gate.accept(listener));
    Ok(bound)
}
