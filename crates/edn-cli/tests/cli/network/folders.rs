//! What `edn deploy` writes and refuses, and what needs no broker.

use std::os::unix::fs::PermissionsExt;

use super::rig::{CHAIN, Rig, readings, wait_until};
use crate::{Folder, assert_says};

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
    wait_until(|| rig.has_queued());
    assert_says(&rig.folder.expect(2, "send net/roof rows.csv").1, &["in use"]);
    sender.stop();
    // It has read one piece of 256 KiB, which is under a quarter of the file.
    rig.folder.write("none.csv", readings(0..0));
    assert!((1..10_000).contains(&rig.carry("roof none.csv --more")["added"].as_u64().unwrap()));
}

#[test]
fn a_line_that_a_logger_has_not_ended_waits_for_the_next_run() {
    let rig = Rig::of_problem(&CHAIN.replace("0.3", "9"));
    for (end, rows) in [("roof,110,1,8", 10), ("roof,110,1,88.5\n", 11)] {
        rig.folder.write("rows.csv", readings(100..110) + end);
        assert_eq!(rig.carry("roof rows.csv --more")["stations"]["roof"]["rows"], rows);
    }
    assert_says(&rig.folder.read("lab.csv"), &["88.5"]);
}

#[test]
fn a_stations_folder_is_no_larger_among_many_stations() {
    let folder_bytes = |stations: usize| {
        let link =
            |station: usize| format!(r#"{{ from = "s{station}", to = "lab", capacity = 0.1 }},"#);
        let rows = (0..stations).map(|it| readings(0..50).replace("roof", &format!("s{it}")));
        let folder = Folder::empty();
        folder.write("log.csv", String::from_iter(rows));
        let links = format!("network.links = [{}]", String::from_iter((0..stations).map(link)));
        folder.write(
            "problem.toml",
            format!("horizon = 9\n{links}\n{}", &CHAIN[CHAIN.find("learners").unwrap()..]),
        );
        let rig = Rig::in_folder(folder);
        let files = rig.path("net/s1").read_dir().unwrap();
        files.map(|file| file.unwrap().metadata().unwrap().len()).sum::<u64>()
    };
    let (among_few, among_many) = (folder_bytes(2), folder_bytes(60));
    // Each further station's entry would take over 200 bytes. Only the digits of some numbers differ.
    assert!(among_few > 1000 && among_many < among_few + 500, "{among_few}, {among_many}");
}

#[test]
fn deploy_states_what_an_idle_link_costs_and_warns_where_the_plan_leaves_less() {
    let metered =
        CHAIN.replace("0.3 }", "\"100 kB/day\" }").replace("0.1 }", "0 }").replace("1000", "1e6");
    let mut rig = Rig::of_problem(&metered);
    let deploy = "deploy problem.toml plan.json net";
    // 48 keepalives of 256 bytes, and 6 heartbeats of 350.
    let (summary, warnings) = rig.folder.expect(0, deploy);
    assert_says(&summary, &["roof → relay        14388"]);
    assert_says(&warnings, &["take 14.4% of", "`max_utilization` to 0.85"]);
    assert_says(
        &rig.folder.read("net/roof/mosquitto.conf"),
        &["keepalive_interval 1800\n", "restart_timeout 1 900\n"],
    );

    rig.folder.write("problem.toml", format!("network.max_utilization = 0.85{metered}"));
    rig.deploy("");
    assert_eq!(rig.folder.expect(0, deploy).1, "");
    rig.deploy("--keepalive 600");
    assert_says(&rig.folder.expect(0, deploy).1, &["take 39.0% of"]);
    assert_says(&rig.folder.read("net/roof/mosquitto.conf"), &["keepalive_interval 600\n"]);
}

#[test]
#[ignore = "left out: it needs systemd, and `.ci/run` runs it"]
#[cfg(target_os = "linux")]
fn systemd_finds_no_fault_in_the_units_whatever_a_type_is_called() {
    let rig = Rig::of_problem(&CHAIN.replace("\"y\"", r#""100% $y \"é\"\nExecStart=hit""#));
    for (node, units) in [("roof", 3), ("relay", 1), ("lab", 2)] {
        let files =
            rig.path(&format!("net/{node}")).read_dir().unwrap().map(|file| file.unwrap().path());
        let files =
            Vec::from_iter(files.filter(|file| {
                file.extension().is_some_and(|it| it == "service" || it == "timer")
            }));
        assert_eq!(files.len(), units);
        let output = std::process::Command::new("systemd-analyze")
            .arg("verify")
            .args(&files)
            .output()
            .unwrap();
        let complaints = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !complaints.contains("edn-"), "{complaints}");
    }
}
