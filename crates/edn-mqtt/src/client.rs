//! A connection to the broker on this machine, in MQTT 3.1.1.
//!
//! It is a packet codec on a blocking socket. A full client would bring an async runtime, and would not leave
//! it to the caller when a message is acknowledged or forgotten.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use bytes::BytesMut;
use mqttbytes::QoS;
use mqttbytes::v4::{
    self, Connect, ConnectReturnCode, Packet, PingReq, PubAck, Publish, Subscribe,
};

use crate::node::Node;

/// A broker hangs up on whoever sends it a larger packet of MQTT.
pub(crate) const MAX_MQTT_BYTES: usize = 32 << 20;

/// How long a read waits before its caller can look at the clock.
pub(crate) const PATIENCE: Duration = Duration::from_millis(50);

/// The time between tries at a broker that is down.
pub(crate) const RETRY: Duration = Duration::from_millis(250);

/// A broker that owes an answer for so long is taken to be down.
const TIMEOUT: Duration = Duration::from_secs(10);

/// A broker hangs up on a client that is silent for longer.
const KEEP_ALIVE_SECONDS: u16 = 60;

/// The most that is read at once.
const PIECE_BYTES: usize = 256 << 10;

#[derive(Debug)]
pub(crate) struct Client {
    socket: TcpStream,
    piece: Vec<u8>,
    incoming: BytesMut,
    outgoing: BytesMut,
    last_write: Instant,
    /// The messages that came while it waited for an answer.
    held: Vec<Publish>,
}

impl Client {
    /// Connects to a node's broker under a name, which is also its user. If the session `is_lasting`, the
    /// broker keeps its messages while it is away. A refused password is `PermissionDenied`.
    pub(crate) fn connect(node: &Node, name: &str, is_lasting: bool) -> io::Result<Self> {
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, node.local_port));
        let socket = TcpStream::connect_timeout(&address, TIMEOUT)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.set_write_timeout(Some(TIMEOUT))?;
        let mut client = Self {
            socket,
            piece: vec![0; PIECE_BYTES],
            incoming: BytesMut::new(),
            outgoing: BytesMut::new(),
            last_write: Instant::now(),
            held: Vec::new(),
        };
        let mut hello = Connect::new(name);
        (hello.keep_alive, hello.clean_session) = (KEEP_ALIVE_SECONDS, !is_lasting);
        // A broker that asks for no password gives the right to publish to those without a user.
        if node.password.is_some() || is_lasting {
            hello.set_login(name, node.password.as_deref().unwrap_or_default());
        }
        hello.write(&mut client.outgoing).map_err(malformed)?;
        client.flush()?;
        let Packet::ConnAck(answer) = client.answer()? else {
            return Err(io::ErrorKind::ConnectionRefused.into());
        };
        match answer.code {
            ConnectReturnCode::Success => Ok(client),
            ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized => {
                Err(io::ErrorKind::PermissionDenied.into())
            }
            _ => Err(io::ErrorKind::ConnectionRefused.into()),
        }
    }

    /// Publishes up to 65,535 payloads, each on its topic, and returns once the broker has them all.
    pub(crate) fn publish<'a>(
        &mut self,
        messages: impl Iterator<Item = (String, &'a [u8])>,
    ) -> io::Result<()> {
        let mut owed = 0;
        for (id, (topic, payload)) in (1..=u16::MAX).zip(messages) {
            let packet = Publish { pkid: id, ..Publish::new(topic, QoS::AtLeastOnce, payload) };
            packet.write(&mut self.outgoing).map_err(malformed)?;
            owed += 1;
        }
        self.flush()?;
        while owed > 0 {
            owed -= usize::from(matches!(self.answer()?, Packet::PubAck(_)));
        }
        Ok(())
    }

    /// Publishes an empty message that the broker does not keep, and does not answer.
    pub(crate) fn call_out(&mut self, topic: String) -> io::Result<()> {
        Publish::new(topic, QoS::AtMostOnce, []).write(&mut self.outgoing).map_err(malformed)?;
        self.flush()
    }

    pub(crate) fn subscribe(&mut self, topics: &str) -> io::Result<()> {
        let packet = Subscribe { pkid: 1, ..Subscribe::new(topics, QoS::AtLeastOnce) };
        packet.write(&mut self.outgoing).map_err(malformed)?;
        self.flush()
    }

    /// The messages that have come, after a short wait at most. Call it now and then, to keep the connection open.
    pub(crate) fn messages(&mut self) -> io::Result<Vec<Publish>> {
        if self.held.is_empty() {
            self.fill()?;
        }
        self.messages_read()
    }

    /// The same, with no wait.
    pub(crate) fn messages_at_hand(&mut self) -> io::Result<Vec<Publish>> {
        self.socket.set_nonblocking(true)?;
        self.fill()?;
        self.socket.set_nonblocking(false)?;
        self.messages_read()
    }

    /// Those that the broker has sent by the time that it has dealt with all that this client has written.
    pub(crate) fn messages_so_far(&mut self) -> io::Result<Vec<Publish>> {
        self.ping()?;
        Ok(std::mem::take(&mut self.held))
    }

    /// Tells the broker that it may forget these.
    pub(crate) fn acknowledge(&mut self, messages: &[Publish]) -> io::Result<()> {
        for message in messages.iter().filter(|message| message.qos == QoS::AtLeastOnce) {
            PubAck::new(message.pkid).write(&mut self.outgoing).map_err(malformed)?;
        }
        self.flush()
    }

    fn messages_read(&mut self) -> io::Result<Vec<Publish>> {
        if self.last_write.elapsed().as_secs() >= u64::from(KEEP_ALIVE_SECONDS / 2) {
            self.ping()?;
        }
        while self.next_answer()?.is_some() {}
        Ok(std::mem::take(&mut self.held))
    }

    fn ping(&mut self) -> io::Result<()> {
        PingReq.write(&mut self.outgoing).map_err(malformed)?;
        self.flush()?;
        while !matches!(self.answer()?, Packet::PingResp) {}
        Ok(())
    }

    fn answer(&mut self) -> io::Result<Packet> {
        let asked_at = Instant::now();
        while asked_at.elapsed() < TIMEOUT {
            match self.next_answer()? {
                Some(packet) => return Ok(packet),
                None => self.fill()?,
            }
        }
        Err(io::ErrorKind::TimedOut.into())
    }

    /// The next packet that has been read and is no message. Any messages before it are held.
    fn next_answer(&mut self) -> io::Result<Option<Packet>> {
        loop {
            match v4::read(&mut self.incoming, MAX_MQTT_BYTES) {
                Ok(Packet::Publish(message)) => self.held.push(message),
                Err(mqttbytes::Error::InsufficientBytes(_)) => return Ok(None),
                read => return read.map(Some).map_err(malformed),
            }
        }
    }

    fn fill(&mut self) -> io::Result<()> {
        use io::ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};
        match self.socket.read(&mut self.piece) {
            Ok(0) => return Err(UnexpectedEof.into()),
            Ok(length) => self.incoming.extend_from_slice(&self.piece[..length]),
            Err(error) if matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.outgoing.is_empty() {
            self.socket.write_all(&self.outgoing.split())?;
            self.last_write = Instant::now();
        }
        Ok(())
    }
}

/// A warning that a node's broker has refused its password, if that is what this `error` means.
pub(crate) fn refusal(node: &Node, error: &io::Error) -> Option<String> {
    (error.kind() == io::ErrorKind::PermissionDenied).then(|| {
        format!(
            "the broker on port {} refuses this folder's password; stop it, and start this folder's own",
            node.local_port
        )
    })
}

fn malformed(error: mqttbytes::Error) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, error.to_string())
}
