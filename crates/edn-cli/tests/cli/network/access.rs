//! Who may use a broker, and folders from before local programs had a password.

use std::process::Command;

use serde_json::Value;

use super::rig::{CHAIN, Rig, readings, wait_until};
use crate::assert_says;
use crate::release::assert_same_rows;

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn rows_wait_for_a_receiver_that_is_away_and_say_what_they_stand_for() {
    let rig = Rig::of_problem(&CHAIN.replace("unit = ", "stands_for = true, unit = "));
    let brokers = rig.brokers();
    rig.folder.expect(0, "receive net/lab -o lab.csv --idle 0.2");
    rig.folder.write("rows.csv", readings(100..1100));
    rig.folder.expect(0, "send net/roof rows.csv");
    rig.wait_until_held("lab", &brokers["lab"]);
    let expected = rig.filtered("rows.csv", "lab/y");
    rig.receive("lab", expected.len());
    assert_eq!(rig.received("lab"), expected);
    assert!(
        rig.folder.read("lab.csv").starts_with("site,time,x,y,stands_for,learner,weight,edn_id\n")
    );
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn no_local_program_can_use_a_links_name() {
    let rig = Rig::of_problem(CHAIN);
    let _broker = rig.broker("lab");
    let node: Value = serde_json::from_str(&rig.folder.read("net/lab/node.json")).unwrap();
    let password = node["contents"]["password"].as_str().unwrap();
    let (links, route) = (rig.recorded("links"), &rig.recorded("routes")[0]);
    let is_last_hop = |link: &Value| {
        link["ends"][1] == "lab" && route["links"].as_array().unwrap().contains(&link["ends"])
    };
    let link = links.iter().position(is_last_hop).unwrap();
    let is_let_in = |login: &str| {
        let (port, topic) = (rig.port("lab") + 1, &route["number"]);
        let options = format!("-h 127.0.0.1 -p {port} -i link-{link} -t edn/{topic} -m [] {login}");
        Command::new("mosquitto_pub")
            .args(options.split_whitespace())
            .output()
            .unwrap()
            .status
            .success()
    };
    assert!(!is_let_in(""));
    assert!(!is_let_in(&format!("-u link-{link}")));
    assert!(!is_let_in(&format!("-u link-{link} -P {password}")));
    assert!(!is_let_in(&format!("-u link-{link} -P {}", links[link]["key"].as_str().unwrap())));
    assert!(!is_let_in("-u edn-receive -P guess"));
    // With the password, it gets neither the link's session nor its right to publish.
    assert!(is_let_in(&format!("-u edn-receive -P {password}")));
    assert_eq!(rig.folder.json("receive net/lab -o lab.csv --idle 0.2")["not_rows"], 0);
    assert!(!rig.folder.read("net/lab/broker.log").contains(&format!(" as link-{link} ")));

    rig.folder.replace("net/lab/node.json", password, "guess");
    assert_says(&rig.folder.expect(1, "receive net/lab -o lab.csv --idle 0").1, &["password"]);
}

/// Sends a released folder's queue and its logger's new rows, and receives until the file has so many.
fn go_on(rig: &Rig, rows: usize) {
    let _brokers = rig.brokers();
    rig.folder.write("lab.csv", rig.folder.read("received.csv"));
    let receiver = rig.start("receive net/lab -o lab.csv");
    wait_until(|| rig.folder.read("net/lab/broker.log").contains(" as edn-receive "));
    let later = rig.folder.read("third.csv");
    rig.folder
        .write("logger.csv", rig.folder.read("logger.csv") + later.split_once('\n').unwrap().1);
    rig.folder.expect(0, "send net/roof logger.csv --type y");
    wait_until(|| rig.rows("lab.csv").len() >= rows);
    receiver.stop();
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_released_folder_goes_on_with_its_queue_and_its_bookmark() {
    let rig = Rig::released();
    let expected = rig.received("received-in-the-end");
    go_on(&rig, expected.len());
    assert_same_rows(&rig.received("lab").join("\n"), &expected.join("\n"));
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_released_folder_is_deployed_again_and_keeps_its_keys_and_its_rows() {
    let rig = Rig::released();
    let keys = rig.recorded("links");
    let under_way =
        rig.rows("received.csv").len() + rig.folder.read("net/roof/queue-0.txt").lines().count();
    let expected = rig.received("received-in-the-end");
    let deployment = rig.folder.json("deploy problem.toml problem.json net");
    assert_eq!(deployment["replaces_a_plan"], true);
    assert_eq!(rig.recorded("links"), keys);
    // The sampler starts afresh, so the later rows are others, and may be one fewer.
    go_on(&rig, expected.len() - 1);
    assert_eq!(rig.received("lab")[..under_way], expected[..under_way]);
}
