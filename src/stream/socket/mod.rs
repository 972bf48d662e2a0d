//! ZeroMQ sockets that survive their peers: bounded both ways, reconnecting, each on its own thread.
//!
//! This is the only module that knows the wire or the zeromq crate. Every connection passes the
//! gate, which caps what comes in, answers heartbeats and queues a bounded amount for each peer.

mod backlog;
mod endpoint;
mod fanout;
mod gate;
mod log;
mod peer;
#[cfg(test)]
mod tests;
mod thread;
mod zmtp;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bytes::Bytes;
use crossbeam_channel::Receiver;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use zeromq::SocketType;

pub(crate) use backlog::Backlog;
pub use endpoint::AllowedPeer;
pub(crate) use log::{Log, printable};
pub(crate) use peer::PeerId;

use crate::Result;
use fanout::Post;
use gate::Gate;

/// The most connections to one bound socket.
pub(crate) const MAX_CONNECTIONS: usize = 256;

/// How long a socket goes on delivering after it is told to stop.
const LAST_MOMENT: Duration = Duration::from_millis(150);

/// The pattern that a socket follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Pub,
    Sub,
    /// Sends requests. It does not insist on a reply before the next one.
    Req,
    /// Answers requests, from any number of peers and in any order.
    Rep,
    Push,
    Pull,
}

impl Kind {
    fn socket_type(self) -> SocketType {
        match self {
            Self::Pub => SocketType::PUB,
            Self::Sub => SocketType::SUB,
            Self::Req => SocketType::REQ,
            Self::Rep => SocketType::REP,
            Self::Push => SocketType::PUSH,
            Self::Pull => SocketType::PULL,
        }
    }
}

/// The settings of a socket.
#[derive(Clone)]
pub(crate) struct Options {
    pub kind: Kind,
    /// A larger incoming message ends its connection.
    pub max_message_bytes: usize,
    /// What may wait for each peer, and for the owner. One message of any size always fits.
    pub queue_bytes: usize,
    /// Who may connect over TCP. Empty means anyone who can reach the address.
    pub allowed: Vec<AllowedPeer>,
    /// What a SUB socket subscribes to. An empty topic matches everything.
    pub topics: Vec<Bytes>,
    /// Makes a PUB socket wait for a slow subscriber, though not for one that has stalled.
    pub lossless: bool,
    /// Asks for [`Event::Joined`] and [`Event::Left`].
    pub report_peers: bool,
    /// Where refusals, and the word on who can connect, go.
    pub log: Log,
    /// Once this is set, the socket waits for no peer for longer than a moment.
    pub stop: Arc<AtomicBool>,
}

impl Options {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            max_message_bytes: if kind == Kind::Pub { 1 << 10 } else { 16 << 20 },
            queue_bytes: 4 << 20,
            allowed: Vec::new(),
            topics: Vec::new(),
            lossless: false,
            report_peers: false,
            log: Log::default(),
            stop: Arc::default(),
        }
    }

    /// Listens on `tcp://HOST:PORT`, `ipc://PATH` or a port of loopback. Port 0 takes a free one.
    pub fn bind(self, endpoint: &str) -> Result<Socket> {
        thread::start(self, endpoint, true)
    }

    /// Dials in the background, and again whenever the connection ends.
    pub fn connect(self, endpoint: &str) -> Result<Socket> {
        thread::start(self, endpoint, false)
    }
}

/// What a socket tells its owner.
pub(crate) enum Event {
    Message(Message),
    Joined,
    Left(PeerId),
}

/// A received message. It counts against [`Options::queue_bytes`] until it is dropped.
pub(crate) struct Message {
    pub peer: PeerId,
    /// One frame or more, without the envelope of a request or reply.
    pub frames: Vec<Bytes>,
    pub arrived: Instant,
    envelope: Vec<Bytes>,
    _room: Option<OwnedSemaphorePermit>,
}

/// A bound or connected socket. Dropping it closes it at once; [`Socket::close`] delivers first.
pub(crate) struct Socket {
    gate: Arc<Gate>,
    endpoint: String,
    events: Receiver<Event>,
    posts: Option<mpsc::Sender<Post>>,
    _thread: thread::Handle,
}

impl Socket {
    /// The endpoint in full, with the port that was taken.
    pub fn endpoint(&self) -> &str {
        &self.endpoint
    }

    pub fn log(&self) -> &Log {
        &self.gate.options.log
    }

    /// The channel of events, to wait on several sockets at once.
    pub fn events(&self) -> &Receiver<Event> {
        &self.events
    }

    /// The next message, if one comes in time. Other events are skipped.
    pub fn recv(&self, timeout: Duration) -> Option<Message> {
        let deadline = deadline(timeout);
        loop {
            if let Event::Message(message) = self.events.recv_deadline(deadline).ok()? {
                return Some(message);
            }
        }
    }

    /// PUSH and REQ: queues a message for the next peer with room, if there is one in time.
    pub fn send(&self, frames: &[Bytes], timeout: Duration) -> Option<PeerId> {
        let delimiter = (self.gate.options.kind == Kind::Req).then(Bytes::new);
        let frames: Vec<Bytes> = delimiter.into_iter().chain(frames.iter().cloned()).collect();
        let deadline = deadline(timeout);
        let mut peers = self.gate.peers.lock();
        loop {
            if let Some(index) = peers.iter().position(|peer| peer.push(zmtp::encode(&frames))) {
                let id = peers[index].id;
                peers.rotate_left(index + 1);
                return Some(id);
            }
            if self.gate.changed.wait_until(&mut peers, deadline).timed_out() {
                return None;
            }
        }
    }

    /// REP: answers a request. False if its sender has gone, or reads no replies. Never waits.
    pub fn reply(&self, request: &Message, frames: &[Bytes]) -> bool {
        let pieces = zmtp::encode(&[&request.envelope, frames].concat());
        let peer = self.gate.peers.lock().iter().find(|peer| peer.id == request.peer).cloned();
        peer.is_some_and(|peer| peer.push(pieces))
    }

    /// PUB: sends to each subscriber whose topic starts the first frame, and has room.
    pub fn publish(&self, frames: Vec<Bytes>) {
        self.post(Post { frames, retain: false });
    }

    /// PUB: publishes, and gives later subscribers the same until this topic is retained again.
    pub fn retain(&self, frames: Vec<Bytes>) {
        self.post(Post { frames, retain: true });
    }

    fn post(&self, mut post: Post) {
        let Some(posts) = &self.posts else { return };
        self.gate.fanout.backlog.add(post.frames.iter().map(Bytes::len).sum());
        // `blocking_send` would panic in a caller that has a Tokio runtime of its own.
        while let Err(TrySendError::Full(back)) = posts.try_send(post) {
            post = back;
            std::thread::sleep(Backlog::PAUSE);
        }
    }

    /// The peers that have finished their handshake.
    pub fn peers(&self) -> usize {
        self.gate.peers.lock().len()
    }

    /// PUB: the peers with a subscription in force whose prefix passes `test`.
    pub fn subscribers(&self, test: impl Fn(&[u8]) -> bool) -> usize {
        let peers = self.gate.peers.lock();
        peers.iter().filter(|peer| peer.topics.lock().iter().any(|prefix| test(prefix))).count()
    }

    /// PUB: the messages that a subscriber had no room for, summed over subscribers.
    pub fn dropped(&self) -> u64 {
        self.gate.dropped.load(Relaxed)
    }

    /// Delivers what is queued to every peer that keeps reading, then closes.
    pub fn close(mut self) {
        self.gate.closing.store(true, Relaxed);
        self.posts = None;
        let mut peers = self.gate.peers.lock();
        if self.gate.options.kind != Kind::Pub {
            peers.iter().for_each(|peer| peer.close());
        }
        let mut stopped = None;
        while !peers.iter().all(|peer| peer.is_stalled()) {
            if self.gate.options.stop.load(Relaxed)
                && stopped.get_or_insert_with(Instant::now).elapsed() > LAST_MOMENT
            {
                break;
            }
            self.gate.changed.wait_for(&mut peers, Duration::from_millis(10));
        }
    }
}

/// The end of a wait that starts now, however long.
pub(crate) fn deadline(timeout: Duration) -> Instant {
    const YEAR: Duration = Duration::from_secs(365 * 86_400);
    Instant::now() + timeout.min(YEAR)
}
