//! Nodes take up a new plan one at a time, and the rows of earlier plans still arrive.

use std::collections::BTreeMap;

use super::rig::{CHAIN, Rig, readings, roomy_line, wait_until};
use crate::assert_says;

const RECEIVE: &str = "receive net/lab -o lab.csv";

/// Gives the lab's learner another name, so that its rows go by a new route.
fn rename_learner(rig: &mut Rig, name: &str) {
    let problem = roomy_line().replace("{ node = ", &format!("{{ name = \"{name}\", node = "));
    rig.folder.write("problem.toml", problem);
    rig.deploy("");
}

/// Copies the files that `edn deploy` has written for a node, from one copy of the deployment to another.
fn copy_plan(rig: &Rig, node: &str, from: &str, to: &str) {
    let script = format!(
        "cd {from}/{node} && cp book-* filter-* *.acl *.conf ../../{to}/{node}/ 2>/dev/null; cp node.json ../../{to}/{node}/"
    );
    rig.shell(&script);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn nodes_take_up_a_new_plan_in_any_order_while_rows_flow() {
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let nodes = ["lab", "relay", "roof"];
    let in_order = |order: [usize; 3]| {
        let mut rig = Rig::of_problem(&roomy_line());
        rig.copy("net", "old");
        rename_learner(&mut rig, "second");
        rig.copy("net", "new");
        nodes.iter().for_each(|node| copy_plan(&rig, node, "old", "net"));
        let mut brokers = BTreeMap::from(nodes.map(|node| (node, rig.broker(node))));
        let receiver = rig.start(RECEIVE);
        let send_up_to = |end: usize| {
            rig.folder.write("rows.csv", readings(100..end));
            rig.folder.expect(0, "send net/roof rows.csv --more");
        };
        send_up_to(200);
        for (node, end) in order.map(|place| nodes[place]).into_iter().zip([300, 400, 500]) {
            copy_plan(&rig, node, "new", "net");
            brokers.remove(node).unwrap().stop();
            brokers.insert(node, rig.broker(node));
            send_up_to(end);
        }
        let _sender = rig.start("send net/roof -");
        wait_until(|| rig.rows("lab.csv").len() >= 400);
        receiver.stop();
        rig.assert_has(100..500);
    };
    std::thread::scope(|scope| orders.map(|order| scope.spawn(move || in_order(order))).map(drop));
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn rows_wait_at_a_station_whose_broker_has_not_taken_up_their_route() {
    let mut rig = Rig::of_problem(&roomy_line());
    let stale = rig.broker("roof");
    rename_learner(&mut rig, "second");
    rig.folder.write("rows.csv", readings(100..200));
    let mut sender = rig.start("send net/roof rows.csv");
    wait_until(|| rig.has_queued());
    stale.stop();
    let _brokers = rig.brokers();
    assert!(sender.0.wait().unwrap().success());
    rig.receive("lab", 100);
    rig.assert_has(100..200);
    assert!(!rig.folder.read("net/roof/sensor-0.jsonl").contains("is_repeat"));
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn packets_of_a_plan_that_the_receiver_lacks_are_kept_until_it_has_that() {
    let mut rig = Rig::of_problem(CHAIN);
    rig.copy("net", "old");
    rig.folder.replace("problem.toml", "0.3", "0.5");
    rig.deploy("");
    rig.copy("net", "new");
    copy_plan(&rig, "lab", "old", "net");
    let (_brokers, receiver) = (rig.brokers(), rig.start(RECEIVE));
    rig.folder.write("rows.csv", readings(100..1100));
    rig.folder.expect(0, "send net/roof rows.csv");
    wait_until(|| rig.status("lab").0["problems"].to_string().contains("set-aside.txt"));
    assert_eq!(rig.rows("lab.csv").len(), 0);

    copy_plan(&rig, "lab", "new", "net");
    let expected = rig.filtered("rows.csv", "lab/y");
    wait_until(|| rig.rows("lab.csv").len() >= expected.len());
    receiver.stop();
    assert_eq!(rig.received("lab"), expected);
    assert!(!rig.path("net/lab/set-aside.txt").exists());
}

#[test]
fn so_are_a_radios() {
    let mut rig = Rig::of_problem(&roomy_line());
    rig.copy("net", "old");
    rename_learner(&mut rig, "second");
    rig.copy("net", "new");
    copy_plan(&rig, "lab", "old", "net");
    rig.folder.write("rows.csv", readings(100..200));
    assert_eq!(rig.carry("roof rows.csv")["added"], 0);
    copy_plan(&rig, "lab", "new", "net");
    rig.folder.expect(0, &format!("{RECEIVE} --packets /dev/null"));
    rig.assert_has(100..200);
}

#[test]
fn rows_of_an_earlier_learner_and_model_arrive_and_stop_no_fit() {
    let mut rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(100..150));
    rig.carry("roof rows.csv");
    rig.folder.write("rows.csv", readings(100..200));
    rig.folder.expect(0, "send net/roof rows.csv --packets packets.txt");

    let with_z = |seconds| {
        let rows = readings(seconds);
        String::from_iter(
            rows.lines().zip(0..).map(|(line, place)| format!("{line},{}\n", place % 5)),
        )
        .replacen("y,0", "y,z", 1)
    };
    rename_learner(&mut rig, "second");
    rename_learner(&mut rig, "third");
    rig.folder.write("log.csv", with_z(0..100));
    rig.folder.replace("problem.toml", "y ~ x", "y ~ x + z");
    rig.deploy("");
    rig.folder.write("later.csv", with_z(200..230));
    rig.folder.expect(0, "send net/roof later.csv --packets packets.txt");
    let (_, warnings) = rig.folder.expect(0, &format!("{RECEIVE} --packets packets.txt"));
    assert_says(&warnings, &["had no column `z`", "lab.csv.earlier-1"]);
    rig.assert_has(150..230);
    assert_eq!(rig.rows("lab.csv.earlier-1").len(), 50);
    let (summary, warnings) = rig.folder.expect(0, "fit problem.toml lab.csv");
    assert_says(
        &(summary + &warnings),
        &["third, from 30 rows", "no longer has the learner `lab/y`", "(50)"],
    );
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_released_senders_messages_arrive_after_the_model_has_gained_a_column() {
    let rig = Rig::released();
    let queued = rig.folder.read("net/roof/queue-0.txt").lines().count();
    let add_z = |(line, place): (&str, usize)| {
        format!("{line},{}\n", if place == 0 { "z".into() } else { (place % 5).to_string() })
    };
    rig.folder.write(
        "log.csv",
        String::from_iter(rig.folder.read("log.csv").lines().zip(0..).map(add_z)),
    );
    rig.folder.replace("problem.toml", "y ~ x", "y ~ z + x");
    rig.folder.expect(0, "solve problem.toml -o plan.json");
    rig.folder.expect(0, "deploy problem.toml plan.json net");
    let _brokers = rig.brokers();
    rig.folder
        .write("none.csv", rig.folder.read("log.csv").lines().next().unwrap().to_owned() + "\n");
    rig.folder.expect(0, "send net/roof none.csv --type y --more");
    assert_eq!(rig.receive("lab", queued)["stations"]["roof"]["rows"], queued);
}

#[test]
fn earlier_plans_are_kept_until_they_are_forgotten_and_what_that_drops_is_said() {
    let mut rig = Rig::of_problem(&format!(
        "network.packet = {{ payload = 1200, overhead = 230 }}{}",
        roomy_line()
    ));
    rig.folder.write("rows.csv", readings(100..200));
    assert_eq!(
        rig.folder.json("send net/roof rows.csv --more --packets packets.txt")["in_open_packets"],
        100
    );
    rig.folder.write("log.csv", readings(0..90));
    for name in ["second", "third", "fourth"] {
        rename_learner(&mut rig, name);
    }
    let books = |rig: &Rig| {
        rig.path("net/lab")
            .read_dir()
            .unwrap()
            .filter(|it| it.as_ref().unwrap().file_name().to_string_lossy().starts_with("book-"))
            .count()
    };
    assert_eq!((rig.recorded("routes").len(), books(&rig)), (4, 2));
    rig.deploy("--forget");
    assert_eq!((rig.recorded("routes").len(), books(&rig)), (1, 1));
    assert_eq!(rig.recorded("routes")[0]["number"], 4);
    let (_, warnings) = rig.folder.expect(0, "send net/roof rows.csv --packets packets.txt");
    assert_says(&warnings, &["dropped 1 packet", "forgotten"]);
}

#[test]
fn a_station_that_a_new_plan_leaves_out_still_sends_what_it_had() {
    let two_stations = |roof: &str, shed: &str| {
        let links = format!(
            r#"[{{ from = "roof", to = "lab", capacity = {roof} }}, {{ from = "shed", to = "lab", capacity = {shed} }}]"#
        );
        format!(
            "horizon = 99\nnetwork.packet = {{ payload = 1200, overhead = 230 }}\nnetwork.links = {links}\n{}",
            &CHAIN[CHAIN.find("learners").unwrap()..]
        )
    };
    let folder = crate::Folder::empty();
    folder.write("log.csv", readings(0..100) + &readings(0..100).replace("roof", "shed"));
    folder.write("problem.toml", two_stations("3", "3"));
    let mut rig = Rig::in_folder(folder);
    rig.folder.write("rows.csv", readings(100..200));
    assert_eq!(rig.carry("roof rows.csv --more")["added"], 0);
    rig.folder.write("problem.toml", two_stations("0", "3"));
    rig.deploy("");
    rig.folder.write("rows.csv", readings(100..300));
    let (_, warnings) = rig.folder.expect(0, "send net/roof rows.csv --more --packets packets.txt");
    assert_says(&warnings, &["only earlier plans had `roof`", "none are read"]);
    rig.folder.expect(0, &format!("{RECEIVE} --packets packets.txt"));
    rig.assert_has(100..200);
    assert_eq!(rig.status("lab").0["stations"]["roof"]["is_in_plan"], false);
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn a_released_folder_sends_no_heartbeat_and_asks_for_no_gap() {
    let rig = Rig::released();
    let (_brokers, receiver) = (rig.brokers(), rig.start(RECEIVE));
    wait_until(|| rig.folder.read("net/lab/broker.log").contains(" as edn-receive "));
    let third = rig.folder.read("third.csv");
    rig.folder.write(
        "part.csv",
        String::from_iter(third.split_inclusive('\n').take(third.lines().count() / 2)),
    );
    rig.folder.expect(0, "send net/roof part.csv --type y --more --packets /dev/null");
    rig.folder.expect(0, "send net/roof third.csv --type y");
    wait_until(|| rig.status("lab").0["stations"]["roof"]["gaps"][0]["is_asked_for"] == false);
    receiver.stop();
    let record = rig.folder.read("net/lab/received.jsonl");
    assert!(
        record.contains("packet") && !record.contains("heartbeat") && !record.contains("request")
    );
}

#[test]
fn half_a_row_of_a_long_table_outlasts_its_plan() {
    let mut rig = Rig::of_problem(&roomy_line());
    let first_half = "site,time,name,value\nroof,100,x,1\nroof,100,y,2\nroof,101,x,3\n";
    rig.folder.write("rows.csv", first_half);
    rig.carry("roof rows.csv --long name,value --more");
    rename_learner(&mut rig, "second");
    rig.folder.write("rows.csv", format!("{first_half}roof,101,y,4\n"));
    rig.carry("roof rows.csv --long name,value");
    rig.assert_has(100..102);
}

#[test]
fn a_journal_offers_no_packet_that_its_learners_can_no_longer_read() {
    let mut rig = Rig::of_problem(&roomy_line());
    rig.folder.write("rows.csv", readings(100..200));
    rig.carry("roof rows.csv");
    rig.folder.write("log.csv", readings(0..90));
    let again = "send net/roof --again 1:0 --packets again.txt";
    for (options, code) in [("", 0), ("--forget", 1)] {
        rig.deploy(options);
        rig.folder.expect(code, again);
    }
}

#[test]
#[ignore = "left out: it needs Mosquitto, and `.ci/run` runs it"]
fn rows_that_died_with_a_relay_come_by_the_way_that_a_new_plan_takes_round_it() {
    let mut rig = Rig::of_problem(&roomy_line());
    let roof = rig.broker("roof");
    rig.folder.write("rows.csv", readings(100..200));
    rig.folder.expect(0, "send net/roof rows.csv --more");
    roof.stop();

    rig.folder.replace(
        "problem.toml",
        r#"{ from = "relay", to = "lab", "#,
        r#"{ from = "roof", to = "lab", "#,
    );
    rig.deploy("");
    let _brokers = ["lab", "roof"].map(|node| rig.broker(node));
    let (receiver, _sender) = (rig.start(RECEIVE), rig.start("send net/roof -"));
    wait_until(|| rig.rows("lab.csv").len() >= 100);
    receiver.stop();
    rig.assert_has(100..200);
}
