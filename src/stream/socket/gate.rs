//! The gate: accepts or dials connections, and lets only whole, bounded messages through.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bytes::Bytes;
use crossbeam_channel::Sender;
use parking_lot::{Condvar, Mutex};
use tokio::io::AsyncWriteExt;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::endpoint::{AllowedPeer, Connection, Endpoint, Listener};
use super::fanout::Fanout;
use super::peer::{PATIENCE, Peer};
use super::zmtp::{self, Fault, Item, Reader, refuse};
use super::{Event, Kind, MAX_CONNECTIONS, Message, Options};

const HANDSHAKE_TIME: Duration = Duration::from_secs(5);
const REDIAL_PAUSE: Duration = Duration::from_millis(50);
/// What a received message costs beside its bytes.
const OVERHEAD: usize = 256;

/// What a socket's thread shares with its owner.
pub(super) struct Gate {
    pub options: Options,
    pub peers: Mutex<Vec<Arc<Peer>>>,
    /// Signalled when a peer comes, goes or takes something.
    pub changed: Condvar,
    pub dropped: AtomicU64,
    pub closing: AtomicBool,
    pub fanout: Fanout,
    events: Sender<Event>,
    unread: Arc<Semaphore>,
    next_id: AtomicU64,
}

impl Gate {
    pub fn new(options: Options, events: Sender<Event>) -> Self {
        Self {
            unread: Arc::new(Semaphore::new(options.queue_bytes)),
            options,
            peers: Mutex::default(),
            changed: Condvar::new(),
            dropped: AtomicU64::new(0),
            closing: AtomicBool::new(false),
            fanout: Fanout::default(),
            events,
            next_id: AtomicU64::new(0),
        }
    }

    pub async fn accept(self: Arc<Self>, listener: Listener) {
        let mut connections = JoinSet::new();
        loop {
            let accepted = listener.accept().await;
            while connections.try_join_next().is_some() {}
            let reason = match accepted {
                Err(error) => {
                    self.options.log.refuse("a connection", error);
                    sleep(REDIAL_PAUSE).await;
                    continue;
                }
                Ok(connection) => match connection.address {
                    Some(from) if !AllowedPeer::admits(&self.options.allowed, from.ip()) => {
                        format!("{} is not among the allowed peers", from.ip())
                    }
                    _ if connections.len() >= MAX_CONNECTIONS => {
                        format!("the limit is {MAX_CONNECTIONS} connections to one endpoint")
                    }
                    _ => {
                        connections.spawn(self.clone().serve(connection));
                        continue;
                    }
                },
            };
            self.options.log.refuse("a connection", reason);
        }
    }

    pub async fn dial(self: Arc<Self>, endpoint: Endpoint) {
        loop {
            if let Ok(Ok(connection)) = timeout(HANDSHAKE_TIME, endpoint.dial()).await {
                self.clone().serve(connection).await;
            }
            sleep(REDIAL_PAUSE).await;
        }
    }

    async fn serve(self: Arc<Self>, connection: Connection) {
        let Connection { read, mut write, address } = connection;
        let refused = |reason: &str| {
            let from = address.map(|from| format!(" with {}", from.ip())).unwrap_or_default();
            self.options.log.refuse(&format!("a connection{from}"), reason);
            zmtp::error(reason)
        };
        let mut reader = Reader::new(read, self.options.max_message_bytes);
        let handshake = reader.handshake(&mut write, self.options.kind.socket_type());
        match timeout(HANDSHAKE_TIME, handshake).await.unwrap_or(refuse("its handshake stalled")) {
            Ok(()) if !self.closing.load(Relaxed) => {}
            Ok(()) | Err(Fault::Closed) => return,
            Err(Fault::Refused(reason)) => {
                let _ = write.write_all(&refused(&reason)).await;
                return;
            }
        }

        let peer =
            Arc::new(Peer::new(self.next_id.fetch_add(1, Relaxed), self.options.queue_bytes));
        for topic in &self.options.topics {
            peer.push(zmtp::encode(&[[&[1], &topic[..]].concat().into()]));
        }
        self.peers.lock().push(peer.clone());
        self.report(Event::Joined);
        let writing = peer.write_to(&mut write, || self.signal());
        let reading = async {
            match self.options.kind {
                Kind::Pub => self.fanout.serve(&self, &peer, &mut reader).await,
                _ => self.receive(&peer, &mut reader).await,
            }
        };
        tokio::pin!(writing, reading);
        tokio::select! {
            // To close first would reset the connection, and lose what the peer has not read.
            _ = &mut writing => drop(timeout(PATIENCE, reading).await),
            result = &mut reading => if let Err(Fault::Refused(reason)) = result {
                peer.push(vec![refused(&reason)]);
                peer.close();
                let _ = timeout(REDIAL_PAUSE, writing).await;
            },
        }
        self.peers.lock().retain(|other| other.id != peer.id);
        self.report(Event::Left(peer.id));
    }

    /// Wakes the owner. The lock keeps the signal from falling between its check and its wait.
    pub fn signal(&self) {
        let _peers = self.peers.lock();
        self.changed.notify_all();
    }

    fn report(&self, event: Event) {
        self.signal();
        if self.options.report_peers {
            let _ = self.events.send(event);
        }
    }

    /// Hands a peer's messages to the owner. While the owner is behind, the peer waits.
    async fn receive(&self, peer: &Peer, reader: &mut Reader) -> Result<(), Fault> {
        loop {
            let Some(mut frames) = answer_commands(peer, reader.next().await?) else { continue };
            let envelope = match self.options.kind {
                Kind::Push | Kind::Pub => continue,
                Kind::Sub if !self.options.topics.iter().any(|t| frames[0].starts_with(t)) => {
                    continue;
                }
                Kind::Sub | Kind::Pull => Vec::new(),
                Kind::Req | Kind::Rep => match frames.iter().position(Bytes::is_empty) {
                    Some(end) if end + 1 < frames.len() => frames.drain(..=end).collect(),
                    _ => return refuse("a request or reply must start with an empty frame"),
                },
            };
            let bytes: usize = frames.iter().chain(&envelope).map(Bytes::len).sum();
            let cost = (bytes + OVERHEAD).min(self.options.queue_bytes) as u32;
            let arrived = Instant::now();
            let room = self.unread.clone().acquire_many_owned(cost).await;
            let message = Message { peer: peer.id, arrived, frames, envelope, _room: room.ok() };
            self.events.send(Event::Message(message)).map_err(|_| Fault::Closed)?;
        }
    }
}

/// Answers a heartbeat and skips an unknown command. Gives the frames of anything else.
pub(super) fn answer_commands(peer: &Peer, item: Item) -> Option<Vec<Bytes>> {
    let (name, data) = match item {
        Item::Message(frames) => return Some(frames),
        Item::Command { name, data } => (name, data),
    };
    match &name[..] {
        b"PING" => {
            let context = data.get(2..data.len().min(18)).unwrap_or_default();
            peer.push(vec![zmtp::command("PONG", context)]);
            None
        }
        // ZMTP 3.1 has commands for what is a message in 3.0.
        b"SUBSCRIBE" | b"CANCEL" => {
            Some(vec![[&[u8::from(name == "SUBSCRIBE")], &data[..]].concat().into()])
        }
        _ => None,
    }
}
