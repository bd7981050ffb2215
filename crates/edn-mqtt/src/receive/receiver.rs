//! From the broker to the inbox.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mqttbytes::v4::Publish;

use super::inbox::{Inbox, Post, Receipt};
use super::set_aside::SetAside;
use crate::client::{Client, RETRY, refusal};
use crate::error::Error;
use crate::node::{ALL_TOPICS, Node, RECEIVER, route_of};

const SET_ASIDE: &str = "some packets are not of this folder's plan, so they are set aside in it; if a station has a newer plan, \
    give this node its new folder and start `edn receive` again, which then takes them";

/// Appends the rows for the learners of the node in a `folder` to a `file`, once each. It ends once `stop`
/// is set, or nothing has come for the time `idle`. It waits out a broker that is down.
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
    let node = Node::read(folder)?;
    let mut inbox = Inbox::open(folder, &node, file, warn)?;
    let set_aside = SetAside::in_folder(folder);
    let mut has_set_aside = try_again(&set_aside, &mut inbox)?;
    if has_set_aside {
        warn(SET_ASIDE);
    }
    if node.password.is_none() {
        warn(
            "this folder is from an earlier edn, and with it Mosquitto 2.0.12 to 2.0.22 drops the rows that \
             come while no receiver runs; upgrade edn on every host, and run `edn deploy` again",
        );
    }
    let port = node.local_port;
    let (mut connection, mut has_connected, mut last_warning) = (None, false, None);
    let mut last_message = Instant::now();
    while !stop.load(Ordering::Relaxed) {
        let attempt = connection.map_or_else(|| subscribe(&node), Ok);
        let refused = attempt.as_ref().err().and_then(|error| refusal(&node, error));
        connection = attempt.ok();
        has_connected |= connection.is_some();
        if let Some(client) = &mut connection
            && let Ok(messages) = client.messages()
        {
            last_warning = None;
            if take(&messages, &mut inbox, &set_aside)?
                && !std::mem::replace(&mut has_set_aside, true)
            {
                warn(SET_ASIDE);
            }
            // If this fails, so does the next read, and the broker sends them again.
            let _ = client.acknowledge(&messages);
            if !messages.is_empty() {
                last_message = Instant::now();
                continue;
            }
        } else {
            connection = None;
            let warning =
                refused.unwrap_or(format!("no broker answers on port {port}; waiting for one"));
            if last_warning.as_ref() != Some(&warning) {
                warn(last_warning.insert(warning));
            }
            std::thread::sleep(RETRY);
        }
        match idle.filter(|&idle| last_message.elapsed() >= idle) {
            Some(_) if !has_connected => return Err(Error::NoBroker { port }),
            Some(_) => break,
            None => {}
        }
    }
    Ok(inbox.into_receipt())
}

fn subscribe(node: &Node) -> std::io::Result<Client> {
    let is_lasting = true;
    let mut client = Client::connect(node, RECEIVER, is_lasting)?;
    // The broker's own rules keep it to the routes that end here.
    client.subscribe(ALL_TOPICS)?;
    Ok(client)
}

/// Puts the new rows among some messages on disk, and says whether it has had to set any packet aside.
fn take(messages: &[Publish], inbox: &mut Inbox, set_aside: &SetAside) -> Result<bool, Error> {
    let posts =
        Vec::from_iter(messages.iter().map(|it| Post::Message(route_of(&it.topic), &it.payload)));
    let foreign = inbox.take(&posts)?.into_iter().map(|place| &messages[place]);
    let packets = foreign.filter(|message| edn_node::looks_like_a_packet(&message.payload));
    let packets =
        Vec::from_iter(packets.filter_map(|it| Some((route_of(&it.topic)?, it.payload.to_vec()))));
    if !packets.is_empty() {
        set_aside.add(&packets)?;
    }
    Ok(!packets.is_empty())
}

/// Takes the packets that were set aside, and says whether any has to stay so.
fn try_again(set_aside: &SetAside, inbox: &mut Inbox) -> Result<bool, Error> {
    const BATCH: usize = 200;
    let mut left = Vec::new();
    for packets in set_aside.packets()?.chunks(BATCH) {
        let posts = Vec::from_iter(
            packets.iter().map(|(route, packet)| Post::Message(Some(*route), packet)),
        );
        left.extend(inbox.take_again(&posts)?.into_iter().map(|place| packets[place].clone()));
    }
    set_aside.keep_only(&left).map(|()| !left.is_empty())
}
