//! A sender's connection to the broker on its machine, which may be down.

use std::io;
use std::time::Instant;

use mqttbytes::v4::Publish;

use crate::client::{Client, RETRY, refusal};
use crate::node::{Node, Topic, sender};

/// A payload, and the number of its route.
pub(super) type Parcel = (u32, Vec<u8>);

/// What has happened since a sender last listened.
#[derive(Debug, Default)]
pub(super) struct News {
    pub(super) has_connected: bool,
    pub(super) requests: Vec<Parcel>,
}

pub(super) struct Broker<'a> {
    node: Node,
    user: String,
    /// The latest of the sender's routes, if its folder has topics for requests.
    newest_route: Option<u32>,
    client: Option<Client>,
    /// When it last failed, if it has not worked since.
    failed_at: Option<Instant>,
    news: News,
    warn: &'a dyn Fn(&str),
}

impl<'a> Broker<'a> {
    pub(super) fn new(node: Node, label_type: usize, warn: &'a dyn Fn(&str)) -> Self {
        let own = node.routes_from_here(label_type).filter(|route| route.secret.is_some());
        let newest_route = own.map(|route| route.number).max();
        Self {
            node,
            user: sender(label_type),
            newest_route,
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
    pub(super) fn publish(&mut self, parcels: &[Parcel]) -> bool {
        let messages =
            parcels.iter().map(|(route, payload)| (Topic::Rows.of(*route), &payload[..]));
        if let Some(Err(error)) = self.client.as_mut().map(|client| client.publish(messages)) {
            self.fail(&error);
        }
        self.client.is_some()
    }

    /// A broker that runs an earlier plan would acknowledge a new route's packets, and drop them. So it has to show
    /// first, by an echo, that it knows the newest route.
    fn connect(&mut self) -> io::Result<Client> {
        // Requests wait in a lasting session for the next run.
        let is_lasting = self.newest_route.is_some();
        let mut client = Client::connect(&self.node, &self.user, is_lasting)?;
        let Some(route) = self.newest_route else { return Ok(client) };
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
    let request = |message: &Publish| {
        Some((Topic::Requests.route_of(&message.topic)?, message.payload.to_vec()))
    };
    news.requests.extend(messages.iter().filter_map(request));
    client.acknowledge(messages)
}
