//! One direction: from a radio's transmitter, through a fader, to the other radio's receiver.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use bytes::{Buf, Bytes};

use super::Fader;
use super::payload::{SAMPLE, empty_header, start_of_samples};
use crate::Result;
use crate::stream::socket::{AllowedPeer, Event, Kind, Log, Message, Options, PeerId, Socket};

/// The largest message. srsRAN 4G's is 24.6 MB.
const MAX_MESSAGE_BYTES: usize = 32 << 20;

/// The most samples in a message without tags that goes out: srsRAN Project's buffer.
const MAX_REPLY: u64 = 614_400;

/// No more is taken from a transmitter while this many samples, or messages, wait for a receiver.
const MAX_WAITING: u64 = 1 << 18;
const MAX_PIECES: usize = 4096;

/// Samples are copied and filtered in pieces that stay in the cache.
const STRIDE: usize = 4096 * SAMPLE;

/// The pair of ZeroMQ sockets that the radios use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Pattern {
    /// REP transmitters and REQ receivers: srsRAN, or GNU Radio's REP Sink and REQ Source
    Req,
    /// GNU Radio's PUSH Sink and PULL Source
    Push,
    /// GNU Radio's PUB Sink and SUB Source
    Pub,
}

/// How the radios speak.
#[derive(Clone)]
pub(crate) struct Wire {
    pub pattern: Pattern,
    /// The first frame of each PUB message, if there is one.
    pub key: Option<Bytes>,
    /// Whether each message starts with GNU Radio's tags.
    pub tags: bool,
    pub allowed: Vec<AllowedPeer>,
    pub log: Log,
    pub stop: Arc<AtomicBool>,
}

/// The end of a lane at which something happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Transmitter,
    Receiver,
}

/// A filtered message, or what is left of it.
struct Piece {
    payload: Bytes,
    samples: u64,
}

pub(crate) struct Lane {
    pub(super) name: &'static str,
    pub(super) fader: Fader,
    wire: Wire,
    sockets: [Socket; 2],
    peers: [usize; 2],
    /// The transmitter that owes a reply.
    asked: Option<PeerId>,
    arrived: VecDeque<Message>,
    /// The rest of a long message. It is filtered as it is wanted, and so is never held twice.
    unfiltered: Bytes,
    requests: VecDeque<Message>,
    ready: VecDeque<Piece>,
    waiting: u64,
    /// Silence to insert before the next message.
    pad: u64,
    /// Filtered samples to throw away.
    skip: u64,
    /// Whether the transmitter has sent only zeros since it connected.
    quiet: bool,
}

impl Lane {
    /// Dials the transmitter at `from`, and listens for the receiver at `to`.
    pub fn open(
        name: &'static str,
        from: &str,
        to: &str,
        fader: Fader,
        wire: &Wire,
    ) -> Result<Self> {
        let options = |kind, max_message_bytes| Options {
            max_message_bytes,
            allowed: wire.allowed.clone(),
            topics: (kind == Kind::Sub)
                .then(|| wire.key.clone().unwrap_or_default())
                .into_iter()
                .collect(),
            lossless: true,
            report_peers: true,
            log: wire.log.clone(),
            stop: wire.stop.clone(),
            ..Options::new(kind)
        };
        let (input, output) = match wire.pattern {
            Pattern::Req => (Kind::Req, Kind::Rep),
            Pattern::Push => (Kind::Pull, Kind::Push),
            Pattern::Pub => (Kind::Sub, Kind::Pub),
        };
        let output = options(output, 1 << 10).bind(to)?;
        Ok(Self {
            name,
            fader,
            wire: wire.clone(),
            sockets: [options(input, MAX_MESSAGE_BYTES).connect(from)?, output],
            peers: [0; 2],
            asked: None,
            arrived: VecDeque::new(),
            unfiltered: Bytes::new(),
            requests: VecDeque::new(),
            ready: VecDeque::new(),
            waiting: 0,
            pad: 0,
            skip: 0,
            quiet: true,
        })
    }

    pub(super) fn socket(&self, end: End) -> &Socket {
        &self.sockets[end as usize]
    }

    pub(super) fn is_connected(&self, end: End) -> bool {
        self.peers[end as usize] > 0
    }

    /// How far the stream has come at one end, in samples.
    pub(super) fn clock(&self, end: End) -> u64 {
        match end {
            End::Transmitter => {
                let arrived = self.arrived.iter().filter_map(|message| message.frames.last());
                let bytes: usize = arrived.chain([&self.unfiltered]).map(Bytes::len).sum();
                self.fader.position() + (bytes / SAMPLE) as u64 + self.pad
            }
            End::Receiver => self.fader.position() - self.waiting + self.skip,
        }
    }

    /// Moves one end on by samples that its radio will never send or receive.
    pub(super) fn advance(&mut self, end: End, samples: u64) {
        match end {
            End::Transmitter => self.pad += samples,
            End::Receiver => self.skip += samples,
        }
    }

    /// Whether a receiver waits for samples that its transmitter has been asked for in vain.
    pub(super) fn is_starved(&self) -> bool {
        self.asked.is_some() && !self.requests.is_empty() && self.ready.is_empty()
    }

    /// Whether samples wait for room in a socket, which sends no event when it has some.
    pub(super) fn is_blocked(&self) -> bool {
        self.wire.pattern != Pattern::Req && self.is_connected(End::Receiver) && self.waiting > 0
    }

    pub(super) fn take(&mut self, end: End, event: Event) {
        let (name, log) = (self.name, &self.wire.log);
        let role = if end == End::Transmitter { "transmitter" } else { "receiver" };
        match event {
            Event::Joined => {
                self.peers[end as usize] += 1;
                self.quiet |= end == End::Transmitter;
                log.notice(format!("{name}: a {role} has connected"));
            }
            Event::Left(peer) => {
                self.peers[end as usize] -= 1;
                match end {
                    End::Transmitter => self.asked = self.asked.filter(|&asked| asked != peer),
                    End::Receiver => self.requests.retain(|request| request.peer != peer),
                }
                log.notice(format!("{name}: a {role} has gone"));
            }
            Event::Message(message) if end == End::Transmitter => {
                self.asked = None;
                self.arrived.push_back(message);
            }
            Event::Message(request) => {
                // A receiver that asks again has given up on its last request.
                self.requests.retain(|earlier| earlier.peer != request.peer);
                self.requests.push_back(request);
            }
        }
    }

    /// Does all that can be done without waiting. Zeros from a transmitter that has sent nothing
    /// else are taken off `surplus` instead of being passed on.
    pub(super) fn work(&mut self, surplus: &mut u64) -> Result<()> {
        loop {
            self.deliver();
            if !self.has_room(0) {
                return Ok(());
            }
            if !self.unfiltered.is_empty() {
                let bytes = self.unfiltered.len().min(MAX_REPLY as usize * SAMPLE);
                let samples = self.unfiltered.split_to(bytes);
                self.filter(&[], &samples)?;
                continue;
            }
            if self.pad > 0 {
                self.insert_silence()?;
                continue;
            }
            let Some(message) = self.arrived.pop_front() else {
                self.ask();
                return Ok(());
            };
            let payload = message.frames.last().cloned().unwrap_or_default();
            // The transmitter can prepare its next message while this one is filtered.
            if self.has_room((payload.len() / SAMPLE) as u64) {
                self.ask();
            }
            match start_of_samples(&payload, self.wire.tags) {
                Ok(0) => self.unfiltered = self.drop_surplus(payload, surplus),
                Ok(start) => self.filter(&payload[..start], &payload[start..])?,
                Err(cause) => self.wire.log.refuse(self.socket(End::Transmitter).endpoint(), cause),
            }
        }
    }

    fn has_room(&self, samples: u64) -> bool {
        self.waiting + samples < MAX_WAITING && self.ready.len() < MAX_PIECES
    }

    fn ask(&mut self) {
        if self.wire.pattern == Pattern::Req && self.asked.is_none() && self.arrived.is_empty() {
            let request = [Bytes::from_static(&[0xff])];
            self.asked = self.socket(End::Transmitter).send(&request, Duration::ZERO);
        }
    }

    fn drop_surplus(&mut self, samples: Bytes, surplus: &mut u64) -> Bytes {
        if !self.quiet {
            return samples;
        }
        let zeros = samples.as_chunks::<SAMPLE>().0.iter().take_while(|&&x| x == [0; _]).count();
        self.quiet = zeros * SAMPLE == samples.len();
        let dropped = (*surplus).min(zeros as u64);
        *surplus -= dropped;
        samples.slice(dropped as usize * SAMPLE..)
    }

    fn insert_silence(&mut self) -> Result<()> {
        let samples = self.pad.min(MAX_WAITING);
        self.pad -= samples;
        let header = if self.wire.tags { empty_header(self.fader.position()) } else { Vec::new() };
        self.filter(&header, &vec![0; samples as usize * SAMPLE])
    }

    fn filter(&mut self, header: &[u8], samples: &[u8]) -> Result<()> {
        if samples.is_empty() {
            return Ok(());
        }
        let mut payload = Vec::with_capacity(header.len() + samples.len());
        payload.extend_from_slice(header);
        for stride in samples.chunks(STRIDE) {
            let start = payload.len();
            payload.extend_from_slice(stride);
            self.fader.process_any(payload[start..].as_chunks_mut::<SAMPLE>().0)?;
        }
        let samples = (samples.len() / SAMPLE) as u64;
        self.ready.push_back(Piece { payload: payload.into(), samples });
        self.waiting += samples;
        Ok(())
    }

    fn deliver(&mut self) {
        while let Some(mut piece) = self.ready.pop_front() {
            let taken = if self.skip > 0 {
                let skipped = self.skip.min(piece.samples);
                self.skip -= skipped;
                skipped
            } else {
                self.send(&piece)
            };
            self.waiting -= taken;
            if taken < piece.samples {
                piece.samples -= taken;
                piece.payload.advance(taken as usize * SAMPLE);
                self.ready.push_front(piece);
            }
            if taken == 0 {
                return;
            }
        }
    }

    /// Sends as much of a piece as a receiver takes now, and returns that count of samples.
    fn send(&mut self, piece: &Piece) -> u64 {
        let (socket, whole) = (&self.sockets[End::Receiver as usize], piece.payload.clone());
        match self.wire.pattern {
            Pattern::Req => {
                while let Some(request) = self.requests.pop_front() {
                    let Some(wanted) = wanted(&request) else { continue };
                    // Tags belong to their message, so it stays whole. GNU Radio accepts that.
                    let count =
                        if self.wire.tags { piece.samples } else { wanted.min(piece.samples) };
                    let end = whole.len() - (piece.samples - count) as usize * SAMPLE;
                    if socket.reply(&request, &[whole.slice(..end)]) {
                        return count;
                    }
                }
                0
            }
            Pattern::Push => socket.send(&[whole], Duration::ZERO).map_or(0, |_| piece.samples),
            Pattern::Pub if socket.subscribers(|_| true) == 0 => 0,
            Pattern::Pub => {
                socket.publish(self.wire.key.iter().cloned().chain([whole]).collect());
                piece.samples
            }
        }
    }
}

impl fmt::Display for Lane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [from, to] = self.sockets.each_ref().map(Socket::endpoint);
        write!(
            f,
            "{}: from {from} to {to} with a latency of {} samples",
            self.name,
            self.fader.latency()
        )
    }
}

/// The most samples that a request accepts. An empty one gets no reply, as from srsRAN itself.
fn wanted(request: &Message) -> Option<u64> {
    let mut body = &request.frames.last().filter(|body| !body.is_empty())?[..];
    Some(body.try_get_u32_le().ok().filter(|&count| count > 0).map_or(MAX_REPLY, u64::from))
}
