//! The files of one node's Mosquitto.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha512};

use super::hosts::loopback;
use super::manifest::{Link, Manifest, Site};
use crate::client::MAX_MQTT_BYTES;
use crate::node::{RECEIVER, Route, Topic, sender};

pub(super) const STORE_FILE: &str = "mosquitto.db";

/// Each save writes a broker's whole store. One that is killed loses what it has taken since, and that is asked for.
const SAVE_SECONDS: u32 = 3600;

/// A bridge that cannot connect tries again after a second, and then at random and ever longer times, up to this.
const LONGEST_RETRY_SECONDS: u32 = 900;

/// The most that a broker holds for one link, or for its receiver. It drops what comes after. The count only has to be out
/// of the way: 0 should mean no limit, but keeps Mosquitto 2.0.16 from delivering anything.
const QUEUE_BYTES: usize = 256 << 20;
const QUEUE_MESSAGES: usize = QUEUE_BYTES;

/// The messages that may be under way unacknowledged. A receiver waits for its disk once for so many.
const WINDOW: usize = 500;

/// Mosquitto takes no salt of another length.
const SALT_BYTES: usize = 12;

/// The settings that hold for every listener.
const ACCESS: &str = "
# A link is known by its key, and a program on this machine by the password in node.json.
allow_anonymous false
psk_file links.psk
password_file local.passwd
acl_file broker.acl
";

/// What each kind of user may do with the topics of its own routes.
const OF_RECEIVERS: &[(&str, Topic)] = &[("read", Topic::Rows), ("write", Topic::Requests)];
const OF_LINKS: &[(&str, Topic)] = &[("write", Topic::Rows), ("read", Topic::Requests)];
const OF_SENDERS: &[(&str, Topic)] =
    &[("write", Topic::Rows), ("read", Topic::Requests), ("readwrite", Topic::Echo)];

/// The files in which each listener once had its own rules.
pub(super) const FORMER_FILES: [&str; 2] = ["local.acl", "links.acl"];

/// The name and the text of each file that configures a node's broker.
///
/// The broker has one list of rights, by user. With a list for each listener, Mosquitto 2.0.12 to 2.0.22 drops
/// the rows for a receiver that is away. So local programs need a password, or they could call themselves a link.
pub(super) fn files(manifest: &Manifest, site: &Site) -> [(&'static str, String); 4] {
    let rights =
        |user: &str, accesses: &[(&str, Topic)], wanted: &dyn Fn(&Route) -> bool| -> String {
            let mut text = format!("user {user}\n");
            for route in manifest.routes.iter().filter(|route| wanted(route)) {
                text.extend(
                    accesses.iter().map(|(access, topic)| {
                        format!("topic {access} {}\n", topic.of(route.number))
                    }),
                );
            }
            text
        };
    let mut acl = rights(RECEIVER, OF_RECEIVERS, &|route| route.ends_at(&site.node));
    let mut passwords = password_entry(RECEIVER, site);
    let starts_here = manifest.routes.iter().filter(|route| route.origin == site.node);
    for label_type in BTreeSet::from_iter(starts_here.map(|route| route.label_type)) {
        let is_own = |route: &Route| route.origin == site.node && route.label_type == label_type;
        acl += &rights(&sender(label_type), OF_SENDERS, &is_own);
        passwords += &password_entry(&sender(label_type), site);
    }
    let (mut keys, mut bridges) = (String::new(), String::new());
    let is_own = |(_, link): &(usize, &Link)| [&link.ends.0, &link.ends.1].contains(&&site.node);
    for (number, link) in manifest.links.iter().enumerate().filter(is_own) {
        let crosses = |route: &Route| route.links.contains(&link.ends);
        let crossing = Vec::from_iter(manifest.routes.iter().filter(|route| crosses(route)));
        let (identity, (tail, head)) = (format!("link-{number}"), &link.ends);
        match manifest.site(head) {
            _ if crossing.is_empty() => {}
            _ if *head == site.node => {
                keys += &format!("{identity}:{}\n", link.key);
                acl += &rights(&identity, OF_LINKS, &crosses);
            }
            Some(neighbour) if *tail == site.node => {
                bridges +=
                    &bridge(&identity, link, neighbour, &crossing, manifest.keepalive_seconds())
            }
            _ => {}
        }
    }
    let listener = if keys.is_empty() { String::new() } else { link_listener(site) };
    let configuration = common(site) + &listener + ACCESS + &bridges;
    [
        ("broker.acl", acl),
        ("local.passwd", passwords),
        ("links.psk", keys),
        ("mosquitto.conf", configuration),
    ]
}

/// A line of the file of passwords, in the form that all of Mosquitto 2 reads. A password is a long random
/// number, so one round of hashing is enough, and the salt need only differ from user to user.
fn password_entry(user: &str, site: &Site) -> String {
    let salt = &Sha512::digest(user)[..SALT_BYTES];
    let hash = Sha512::new().chain_update(&site.password).chain_update(salt).finalize();
    format!("{user}:$6${}${}\n", BASE64_STANDARD.encode(salt), BASE64_STANDARD.encode(hash))
}

fn common(site: &Site) -> String {
    format!(
        "# Written by `edn deploy`. It holds keys. Start it in this folder: mosquitto -c mosquitto.conf
# Only a broker that root starts heeds this. As another user, it could not read these files.
user root
pid_file broker.pid
persistence true
persistence_file {STORE_FILE}
autosave_interval {SAVE_SECONDS}
max_queued_messages {QUEUE_MESSAGES}
max_queued_bytes {QUEUE_BYTES}
max_inflight_messages {WINDOW}
max_packet_size {MAX_MQTT_BYTES}
set_tcp_nodelay true

# For `edn send` and `edn receive` on this machine.
listener {} 127.0.0.1
use_username_as_clientid true
",
        site.local_port()
    )
}

fn link_listener(site: &Site) -> String {
    let address = loopback(&site.host).map_or(String::new(), |address| format!(" {address}"));
    format!(
        "
# For the neighbours. Each link has its own key, and may publish only its own routes' rows, and read their requests.
listener {}{address}
psk_hint edn
use_identity_as_username true
use_username_as_clientid true
",
        site.port
    )
}

fn bridge(
    identity: &str,
    link: &Link,
    neighbour: &Site,
    routes: &[&Route],
    keepalive_seconds: u16,
) -> String {
    let both_ways = |route: &&Route| {
        format!(
            "topic {} out 1\ntopic {} in 1\n",
            Topic::Rows.of(route.number),
            Topic::Requests.of(route.number)
        )
    };
    let topics = String::from_iter(routes.iter().map(both_ways));
    let host =
        loopback(&neighbour.host).map_or(neighbour.host.clone(), |address| address.to_string());
    format!(
        "
connection {identity}
address {host}:{}
bridge_identity {identity}
bridge_psk {}
bridge_tls_version tlsv1.2
remote_clientid {identity}
local_clientid out-{identity}
cleansession false
notifications false
bridge_attempt_unsubscribe false
keepalive_interval {keepalive_seconds}
restart_timeout 1 {LONGEST_RETRY_SECONDS}
{topics}",
        neighbour.port, link.key
    )
}

/// A broker's first store, in Mosquitto's format 6. It holds only the receiver's session.
///
/// A broker drops a message that nobody has subscribed to, and no setting makes a subscription. Without
/// this, the rows that came before the first `edn receive` would be lost.
pub(super) fn first_store(site: &Site) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x00\xb5\x00mosquitto db";
    const FORMAT: u32 = 6;
    const CLIENT_CHUNK: u32 = 6;
    const SUBSCRIPTION_CHUNK: u32 = 5;
    const AT_LEAST_ONCE: u8 = 1;

    let length = |text: &str| (text.len() as u16).to_be_bytes();
    let chunk = |kind: u32, fields: &[&[u8]]| {
        let body = fields.concat();
        [&kind.to_be_bytes()[..], &(body.len() as u32).to_be_bytes(), &body].concat()
    };
    let (no_deadline, for_ever, last_id) = ([0; 8], [0xff; 4], [0; 2]);
    let (client_length, user_length) = (length(RECEIVER), length(RECEIVER));
    let (port, name) = (site.local_port().to_be_bytes(), RECEIVER.as_bytes());
    let (no_checksum, no_identifier, no_options) = ([0; 4], [0; 4], 0);
    // The fixed fields of each chunk are padded, as C lays them out.
    let client = chunk(
        CLIENT_CHUNK,
        &[
            &no_deadline,
            &for_ever,
            &last_id,
            &client_length,
            &port,
            &user_length,
            &[0; 4],
            name,
            name,
        ],
    );
    let topics = Topic::Rows.all();
    let lengths = [length(RECEIVER), length(&topics)].concat();
    let subscription = chunk(
        SUBSCRIPTION_CHUNK,
        &[&no_identifier, &lengths, &[AT_LEAST_ONCE, no_options], &[0; 2], name, topics.as_bytes()],
    );
    [MAGIC, &no_checksum, &FORMAT.to_be_bytes(), &client, &subscription].concat()
}
