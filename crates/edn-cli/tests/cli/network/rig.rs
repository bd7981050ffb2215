//! A deployment on the loopback address, whose programs end with the test.

use std::collections::BTreeMap;
use std::fs::File;
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::Folder;
use crate::release::RELEASES;

const PORTS_EACH: u16 = 20;

/// A chain from `roof` over `relay` to `lab`, beside which a narrow link splits the route.
pub(super) const CHAIN: &str = r#"
horizon = 1000
network.links = [
  { from = "roof", to = "relay", capacity = 0.3 },
  { from = "relay", to = "lab", capacity = 0.3 },
  { from = "roof", to = "lab", capacity = 0.1 },
]
learners = [{ node = "lab", type = "y" }]
[[types]]
name = "y"
log = { file = "log.csv", model = "y ~ x", node = "site", time = "time", time_format = "number", unit = "second" }
"#;

/// One route from `roof` over `relay` to `lab`, with room for every row three times over.
pub(super) fn roomy_line() -> String {
    CHAIN.replace(r#"{ from = "roof", to = "lab", capacity = 0.1 },"#, "").replace("0.3", "3")
}

/// A row from `roof` each second.
pub(super) fn readings(seconds: std::ops::Range<usize>) -> String {
    let row = |time: usize| format!("roof,{time},{},{}\n", time % 7, time % 7 + time % 3);
    seconds.map(row).fold("site,time,x,y\n".to_owned(), |text, row| text + &row)
}

/// A program that is killed when it is dropped.
pub(super) struct Process(pub(super) Child);

impl Process {
    /// Asks it to end, and waits until it has done so in good order.
    pub(super) fn stop(mut self) {
        self.signal("TERM");
        assert!(self.0.wait().unwrap().success());
    }

    pub(super) fn signal(&self, name: &str) {
        Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]).status().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(super) struct Rig {
    pub(super) folder: Folder,
    deployment: Value,
}

impl Rig {
    pub(super) fn of_problem(problem: &str) -> Self {
        let folder = Folder::empty();
        folder.write("problem.toml", problem);
        folder.write("log.csv", readings(0..100));
        Self::in_folder(folder)
    }

    pub(super) fn in_folder(folder: Folder) -> Self {
        let mut rig = Self { folder, deployment: Value::Null };
        rig.deploy(&format!("--port {}", free_ports()));
        rig
    }

    /// The folder `net` that release 0.3 deployed, moved to ports that are free.
    pub(super) fn released() -> Self {
        const FIRST_PORT: u16 = 20_900;
        let (folder, first) = (Folder::copy_of(&format!("{RELEASES}/release-0.3")), free_ports());
        let mut nodes = Vec::new();
        for (name, offset) in [("lab", 0), ("relay", 2), ("roof", 4)] {
            nodes.push(
                json!({ "name": name, "folder": format!("net/{name}"), "port": first + offset }),
            );
        }
        let own_files =
            |name: &str| ["mosquitto.conf", "node.json"].map(|it| format!("net/{name}/{it}"));
        let files = ["lab", "relay", "roof"].into_iter().flat_map(own_files);
        for file in files.chain(["net/deployment.json".into()]) {
            let moved = |text: String, offset: u16| {
                [" ", ":"].iter().fold(text, |text, before| {
                    text.replace(
                        &format!("{before}{}", FIRST_PORT + offset),
                        &format!("{before}{}", first + offset),
                    )
                })
            };
            folder.write(&file, (0..6).fold(folder.read(&file), moved));
        }
        Self { folder, deployment: json!({ "nodes": nodes }) }
    }

    /// Solves the problem as it now is, and deploys that plan.
    pub(super) fn deploy(&mut self, options: &str) {
        self.folder.expect(0, "solve problem.toml -o plan.json");
        self.deployment = self.folder.json(&format!("deploy problem.toml plan.json net {options}"));
    }

    pub(super) fn nodes(&self) -> &[Value] {
        self.deployment["nodes"].as_array().unwrap()
    }

    fn node(&self, name: &str) -> &Value {
        self.nodes().iter().find(|node| node["name"] == name).unwrap()
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.0.path().join(name)
    }

    /// Runs a script, which has to succeed, in its folder.
    pub(super) fn shell(&self, script: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", script])
                .current_dir(self.path(""))
                .status()
                .unwrap()
                .success()
        );
    }

    /// Puts a copy of one of its folders in the place of another.
    pub(super) fn copy(&self, from: &str, to: &str) {
        self.shell(&format!("rm -rf {to} && cp -a {from} {to}"));
    }

    /// Where a node listens for its neighbours. The next port is for its own machine.
    pub(super) fn port(&self, node: &str) -> u16 {
        self.node(node)["port"].as_u64().unwrap() as u16
    }

    /// A list in the deployment's own record.
    pub(super) fn recorded(&self, list: &str) -> Vec<Value> {
        let record: Value = serde_json::from_str(&self.folder.read("net/deployment.json")).unwrap();
        record["contents"][list].as_array().unwrap().clone()
    }

    pub(super) fn broker(&self, node: &str) -> Process {
        let folder = self.path(self.node(node)["folder"].as_str().unwrap());
        let mut command = Command::new("mosquitto");
        command.args(["-c", "mosquitto.conf"]).current_dir(&folder);
        let log = File::create(folder.join("broker.log")).unwrap();
        let broker = Process(command.stderr(log).spawn().expect("Mosquitto is on the path"));
        wait_until(|| TcpStream::connect(("127.0.0.1", self.port(node) + 1)).is_ok());
        broker
    }

    pub(super) fn brokers(&self) -> BTreeMap<String, Process> {
        let names = self.nodes().iter().map(|node| node["name"].as_str().unwrap());
        names.map(|name| (name.to_owned(), self.broker(name))).collect()
    }

    pub(super) fn start(&self, args: &str) -> Process {
        Process(self.folder.command(args).arg("-q").stdin(Stdio::piped()).spawn().unwrap())
    }

    /// The rows of a file, if it is there.
    pub(super) fn rows(&self, name: &str) -> Vec<String> {
        let text = std::fs::read_to_string(self.path(name)).unwrap_or_default();
        text.lines().skip(1).map(String::from).collect()
    }

    /// Receives at a node until its file has so many rows, and no more come.
    pub(super) fn receive(&self, node: &str, rows: usize) -> Value {
        let command = format!("receive net/{node} -o {node}.csv");
        let has_them = || self.rows(&format!("{node}.csv")).len() >= rows;
        // A receiver that is asked to end at once may not yet be listening for the signal.
        if !has_them() {
            let receiver = self.start(&command);
            wait_until(has_them);
            receiver.stop();
        }
        self.folder.json(&format!("{command} --idle 0.2"))
    }

    /// Waits until a node's `broker` holds rows, which it shows by saving them.
    pub(super) fn wait_until_held(&self, node: &str, broker: &Process) {
        let holds_rows = |store: Vec<u8>| store.windows(6).any(|bytes| bytes == b"edn/1\x81");
        wait_until(|| {
            broker.signal("USR1");
            std::fs::read(self.path(&format!("net/{node}/mosquitto.db"))).is_ok_and(holds_rows)
        });
    }

    /// What `edn status` says of a node, and whether all is well.
    pub(super) fn status(&self, node_and_options: &str) -> (Value, bool) {
        let output =
            self.folder.command(&format!("status net/{node_and_options} --json")).output().unwrap();
        let status: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(output.status.code(), Some(i32::from(status["problems"] != json!([]))));
        (status, output.status.success())
    }

    /// Checks that the lab's file has a row of each of these seconds, once.
    #[track_caller]
    pub(super) fn assert_has(&self, seconds: impl IntoIterator<Item = usize>) {
        let time = |row: &String| row.split(',').nth(1).unwrap().parse::<usize>().unwrap();
        let mut times = Vec::from_iter(self.rows("lab.csv").iter().map(time));
        times.sort_unstable();
        assert_eq!(times, Vec::from_iter(seconds));
    }

    /// Whether the sender at `roof` has committed any packet that has not left.
    pub(super) fn has_queued(&self) -> bool {
        self.sender_state()
            .is_some_and(|state| state["list_bytes"] != state["state"]["departed_bytes"])
    }

    /// What that sender has last committed.
    pub(super) fn sender_state(&self) -> Option<Value> {
        let text = std::fs::read_to_string(self.path("net/roof/sensor-0.json")).ok()?;
        Some(serde_json::from_str::<Value>(&text).unwrap()["contents"].take())
    }

    /// Takes a station's rows to the lab as lines of packets, with no broker. Returns the lab's receipt.
    pub(super) fn carry(&self, station_and_rows: &str) -> Value {
        self.folder.expect(0, &format!("send net/{station_and_rows} --packets packets.txt"));
        self.folder.json("receive net/lab --packets packets.txt -o lab.csv")
    }

    /// The rows that `edn filter` gives a learner, sorted.
    pub(super) fn filtered(&self, args: &str, learner: &str) -> Vec<String> {
        let (sent, _) = self.folder.expect(0, &format!("filter problem.toml plan.json {args}"));
        sorted(sent.lines().filter(|row| row.contains(learner)))
    }

    /// A node's received rows without their ids, sorted.
    pub(super) fn received(&self, node: &str) -> Vec<String> {
        sorted(self.rows(&format!("{node}.csv")).iter().map(|row| row.rsplit_once(',').unwrap().0))
    }
}

fn sorted<'a>(rows: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut rows = Vec::from_iter(rows.map(String::from));
    rows.sort();
    rows
}

/// The first of a range of ports, below those that the system hands out, which no other test has.
fn free_ports() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(21_000);
    let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
    let mut firsts = std::iter::repeat_with(|| NEXT.fetch_add(PORTS_EACH, Ordering::Relaxed));
    firsts.find(|&first| (first..first + PORTS_EACH).all(is_free)).unwrap()
}

/// The limit only turns a hang into a failure.
#[track_caller]
pub(super) fn wait_until(mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < Duration::from_secs(40), "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}
