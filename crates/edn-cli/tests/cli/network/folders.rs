//! What `edn deploy` writes and refuses, and what needs no broker.

use std::os::unix::fs::PermissionsExt;

use super::rig::{CHAIN, Rig, readings, wait_until};
use crate::assert_says;

#[test]
fn a_name_is_only_ever_a_name_and_keys_are_their_owners_alone() {
    let name = r"../$(touch hit)'+/#\nlistener 1";
    let rig = Rig::of_problem(&CHAIN.replace("relay", name));
    assert_eq!(rig.nodes().len(), 3);
    for node in rig.nodes() {
        let folder = rig.path(node["folder"].as_str().unwrap());
        assert_eq!(folder.parent().unwrap(), rig.path("net"));
        for file in folder.read_dir().unwrap().map(|file| file.unwrap().path()) {
            assert_eq!(file.metadata().unwrap().permissions().mode() & 0o077, 0, "{file:?}");
        }
        assert!(!std::fs::read_to_string(folder.join("mosquitto.conf")).unwrap().contains("touch"));
    }
    assert!(!rig.folder.read("net/network.sh").contains("$(touch"));
}

#[test]
fn hosts_are_read_and_no_listener_off_the_loopback_address_is_anonymous_or_plain() {
    let mut rig = Rig::of_problem(CHAIN);
    let keys = rig.recorded("links");
    rig.folder.write("hosts", "roof roof.example\nrelay relay.example\n");
    let (_, error) = rig.folder.expect(2, "deploy problem.toml plan.json net --hosts hosts");
    assert_says(&error, &["hosts", "`lab`", "no host"]);
    rig.folder.write(
        "hosts",
        "node,host,port\nroof,roof.example,\nrelay,relay.example,\nlab,lab.example,8883\n",
    );
    rig.deploy("--hosts hosts");
    assert_eq!(rig.recorded("links"), keys);
    assert_says(&rig.folder.read("net/relay/mosquitto.conf"), &["address lab.example:8883"]);
    let configuration = rig.folder.read("net/lab/mosquitto.conf");
    let listeners = Vec::from_iter(configuration.split("\nlistener ").skip(1));
    assert_eq!(listeners.len(), 2);
    assert!(listeners[0].starts_with("8884 127.0.0.1\n"));
    assert_says(listeners[1], &["8883\n", "allow_anonymous false", "psk_file"]);
}

#[test]
fn the_wrong_folder_or_file_is_refused_and_left_alone() {
    let rig = Rig::of_problem(CHAIN);
    for (command, says) in [
        ("deploy problem.toml plan.json .", "no deployment"),
        ("send net log.csv", "not a node's folder"),
        ("send net/lab log.csv", "no rows from `lab`"),
        ("receive net/roof -o got.csv", "no rows to `roof`"),
        ("receive net/lab -o log.csv", "not written by"),
    ] {
        assert_says(&rig.folder.expect(2, command).1, &[says]);
    }
    assert_eq!(rig.folder.read("log.csv"), readings(0..100));
    assert_says(&rig.folder.expect(1, "receive net/lab -o got.csv --idle 0").1, &["no broker"]);
}

#[test]
fn a_full_queue_stops_the_reading() {
    let rig = Rig::of_problem(CHAIN);
    rig.folder.write("rows.csv", readings(100..100_000));
    let sender = rig.start("send net/roof rows.csv --queue 0");
    wait_until(|| !rig.rows("net/roof/queue-0.txt").is_empty());
    assert_says(&rig.folder.expect(2, "send net/roof rows.csv").1, &["in use"]);
    sender.stop();
    // It has read one piece of 256 KiB, which is under a quarter of the file.
    assert!(rig.rows("net/roof/queue-0.txt").len() < 10_000);
}

#[test]
fn a_line_that_a_logger_has_not_ended_waits_for_the_next_run() {
    let rig = Rig::of_problem(&CHAIN.replace("0.3", "9"));
    let queued = || std::fs::read_to_string(rig.path("net/roof/queue-0.txt")).unwrap_or_default();
    for (end, rows) in [("roof,110,1,8", 10), ("roof,110,1,88.5\n", 11)] {
        rig.folder.write("rows.csv", readings(100..110) + end);
        let sender = rig.start("send net/roof rows.csv --more");
        wait_until(|| queued().lines().count() >= rows);
        sender.stop();
        assert_eq!(queued().lines().count(), rows);
    }
    assert_says(&queued(), &["88.5"]);
}
