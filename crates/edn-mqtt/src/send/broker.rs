//! A sender's connection to the broker on its machine, which may be down.

use std::collections::BTreeMap;
use std::io;
use std::time::Instant;

use mqttbytes::v4::Publish;

use crate::client::{Client, RETRY, refusal};
use crate::node::{Node, Route, Topic, sender};

/// A payload, and the number of its route.
pub(super) type Parcel = (u32, Vec<u8>);

/// What has happened since a sender last listened.
#[derive(Debug, Default)]
pub(super) struct News {
    pub(super) has_connected: bool,
    pub(super) requests: Vec<Vec<u8>>,
}

pub(super) struct Broker<'a> {
    node: Node,
    user: String,
    /// For each of the sender's routes, those by which its packets and heartbeats go. There are none in a folder from
    /// before there were requests.
    ways: BTreeMap<u32, Vec<u32>>,
    client: Option<Client>,
    /// When it last failed, if it has not worked since.
    failed_at: Option<Instant>,
    news: News,
    warn: &'a dyn Fn(&str),
}

impl<'a> Broker<'a> {
    pub(super) fn new(node: Node, label_type: usize, warn: &'a dyn Fn(&str)) -> Self {
        let own = node.routes_from_here(label_type).filter(|route| route.secret.is_some());
        let ways = |route: &Route| {
            (route.number, route.ways(&node.routes).iter().map(|way| way.number).collect())
        };
        let ways = BTreeMap::from_iter(own.map(ways));
        Self {
            node,
            user: sender(label_type),
            ways,
            client: None,
            failed_at: None,
            news: News::default(),
            warn,
        }
    }

    /// Whether it is connected, after a try if one is due. Call it now and then, to keep the connection open.
    pub(super) fn is_ready(&mut self) -> bool {
        if let Some(client) = &mut self.client {
            let heard = client
                .messages_at_hand()
                .and_then(|messages| take(&messages, client, &mut self.news));
            self.client.take_if(|_| heard.is_err());
        }
        if self.client.is_none() && self.failed_at.is_none_or(|time| time.elapsed() >= RETRY) {
            match self.connect() {
                Ok(client) => {
                    (self.client, self.failed_at, self.news.has_connected) =
                        (Some(client), None, true)
                }
                Err(error) => self.fail(&error),
            }
        }
        self.client.is_some()
    }

    pub(super) fn take_news(&mut self) -> News {
        std::mem::take(&mut self.news)
    }

    /// Says whether the broker has taken them all.
    pub(super) fn publish<'p>(&mut self, parcels: &'p [Parcel]) -> bool {
        let on_each_way = |(route, payload): &'p Parcel| {
            // An earlier sender's message does not say which route it is of, so it keeps to its own.
            let ways = self.ways.get(route).filter(|_| !payload.starts_with(b"{"));
            ways.cloned()
                .unwrap_or(vec![*route])
                .into_iter()
                .map(|way| (Topic::Rows.of(way), &payload[..]))
        };
        let messages = parcels.iter().flat_map(on_each_way);
        if let Some(Err(error)) = self.client.as_mut().map(|client| client.publish(messages)) {
            self.fail(&error);
        }
        self.client.is_some()
    }

    /// A broker that runs an earlier plan would acknowledge a new route's packets, and drop them. So it has to show
    /// first, by an echo, that it knows the newest route.
    fn connect(&mut self) -> io::Result<Client> {
        // Requests wait in a lasting session for the next run.
        let is_lasting = !self.ways.is_empty();
        let mut client = Client::connect(&self.node, &self.user, is_lasting)?;
        let Some(&route) = self.ways.keys().last() else { return Ok(client) };
        client.subscribe(&Topic::Requests.all())?;
        client.subscribe(&Topic::Echo.all())?;
        client.call_out(Topic::Echo.of(route))?;
        loop {
            let messages = client.messages_so_far()?;
            take(&messages, &mut client, &mut self.news)?;
            if messages.iter().any(|message| message.topic == Topic::Echo.of(route)) {
                return Ok(client);
            } else if messages.is_empty() {
                return Err(io::ErrorKind::ConnectionRefused.into());
            }
        }
    }

    fn fail(&mut self, error: &io::Error) {
        self.client = None;
        if self.failed_at.replace(Instant::now()).is_none() {
            let port = self.node.local_port;
            (self.warn)(&refusal(&self.node, error).unwrap_or(format!(
                "the broker on port {port} is down, or runs an earlier plan; any rows wait on disk until it is started"
            )));
        }
    }
}

/// Adds the requests among some `messages` to the `news`. If a crash loses one, its learner asks again.
fn take(messages: &[Publish], client: &mut Client, news: &mut News) -> io::Result<()> {
    let requests =
        messages.iter().filter(|message| Topic::Requests.route_of(&message.topic).is_some());
    news.requests.extend(requests.map(|message| message.payload.to_vec()));
    client.acknowledge(messages)
}
