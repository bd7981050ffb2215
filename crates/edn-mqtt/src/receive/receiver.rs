//! From the broker to the inbox, and requests back.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mqttbytes::v4::Publish;

use super::inbox::{Inbox, Post, Receipt};
use super::service::serve;
use crate::client::{Client, RETRY, refusal};
use crate::error::Error;
use crate::node::{Node, RECEIVER, Topic};

/// Appends the rows for the learners of the node in a `folder` to a `file`, once each. It ends once `stop`
/// is set, or nothing has come for the time `idle`. It waits out a broker that is down, asks for the rows that are
/// missing, and takes up any new plan that is put in the folder.
///
/// # Errors
/// The folder is not that of a learner's node or is in use, the file is of another kind or cannot be
/// written, or the broker has not answered by the time that it is idle.
pub fn receive(
    folder: &Path,
    file: &Path,
    idle: Option<Duration>,
    stop: &AtomicBool,
    warn: &dyn Fn(&str),
) -> Result<Receipt, Error> {
    if Node::read(folder)?.password.is_none() {
        warn(
            "this folder is from an earlier edn, and with it Mosquitto 2.0.12 to 2.0.22 drops the rows that \
             come while no receiver runs; upgrade edn on every host, and run `edn deploy` again",
        );
    }
    let mut connection =
        Connection { client: None, has_connected: false, last_warning: None, warn };
    let mut last_message = Instant::now();
    serve(folder, file, warn, |inbox| {
        if stop.load(Ordering::Relaxed) {
            return Ok(ControlFlow::Break(()));
        }
        if connection.exchange(inbox)? {
            last_message = Instant::now();
            return Ok(ControlFlow::Continue(()));
        }
        match idle.filter(|&idle| last_message.elapsed() >= idle) {
            Some(_) if !connection.has_connected => {
                Err(Error::NoBroker { port: inbox.node().local_port })
            }
            Some(_) => Ok(ControlFlow::Break(())),
            None => Ok(ControlFlow::Continue(())),
        }
    })
}

/// A receiver's connection to its broker, which may be down.
struct Connection<'a> {
    client: Option<Client>,
    has_connected: bool,
    last_warning: Option<String>,
    warn: &'a dyn Fn(&str),
}

impl Connection<'_> {
    /// Puts the messages that have come in an `inbox`, sends its requests, and says whether there were any messages.
    fn exchange(&mut self, inbox: &mut Inbox) -> Result<bool, Error> {
        let (mut client, messages) = match self.listen(inbox.node()) {
            Ok(heard) => heard,
            Err(error) => {
                self.wait_for_broker(inbox.node(), &error);
                return Ok(false);
            }
        };
        (self.has_connected, self.last_warning) = (true, None);
        let posts =
            messages.iter().map(|it| Post::Message(Topic::Rows.route_of(&it.topic), &it.payload));
        inbox.take(&Vec::from_iter(posts))?;
        let requests = inbox.take_requests()?;
        let node = inbox.node();
        let requests = requests.iter().flat_map(|it| {
            ways_back(node, it.route).map(|way| (Topic::Requests.of(way), &it.bytes[..]))
        });
        // If this fails, the broker sends the messages again, and the collector asks again.
        self.client = client
            .acknowledge(&messages)
            .and_then(|()| client.publish(requests))
            .ok()
            .map(|()| client);
        Ok(!messages.is_empty())
    }

    fn listen(&mut self, node: &Node) -> io::Result<(Client, Vec<Publish>)> {
        let mut client = self.client.take().map_or_else(|| subscribe(node), Ok)?;
        client.messages().map(|messages| (client, messages))
    }

    fn wait_for_broker(&mut self, node: &Node, error: &io::Error) {
        let port = node.local_port;
        let warning = refusal(node, error)
            .unwrap_or(format!("no broker answers on port {port}; waiting for one"));
        if self.last_warning.as_ref() != Some(&warning) {
            (self.warn)(self.last_warning.insert(warning));
        }
        std::thread::sleep(RETRY);
    }
}

/// The routes by which a `node`'s requests for a `route` go. If that is retired, its own way may be gone, but its station may
/// not know the new one yet.
fn ways_back(node: &Node, route: u32) -> impl Iterator<Item = u32> {
    let own = node.routes.iter().find(|own| own.number == route);
    let successor =
        own.and_then(|own| own.successors(&node.routes).find(|other| other.ends_at(&node.name)));
    [route].into_iter().chain(successor.map(|other| other.number))
}

fn subscribe(node: &Node) -> io::Result<Client> {
    let is_lasting = true;
    let mut client = Client::connect(node, RECEIVER, is_lasting)?;
    client.subscribe(&Topic::Rows.all())?;
    Ok(client)
}
