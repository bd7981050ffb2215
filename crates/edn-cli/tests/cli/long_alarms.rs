//! Alarms, dead probes and further models, where a table has one reading to a row.

use std::ops::Range;

use crate::Folder;

const PROBLEM: &str = r#"horizon = 100
network.links = [{ from = "store", to = "lab", capacity = 0.6 }]
[[learners]]
node = "lab"
type = "power"
[[types]]
name = "power"
[types.log]
file = "log.csv"
model = "power ~ temp"
station = "store"
time = "time"
time_format = "unix"
unit = "hour"
long = { name = "name", value = "value" }
incomplete = "send"
"#;

/// `temp` and `power` every ten minutes, while the meter is alive. The `door` reports only when it moves: it opens and
/// shuts between two of those, once in a hundred.
fn readings(steps: Range<usize>, meter_dies_at: usize) -> String {
    let mut text = String::from("time,name,value\n");
    for step in steps {
        let (time, temp) = (1_893_456_000 + 600 * step, step * 7 % 11);
        text += &format!("{time},temp,{temp}\n");
        if step < meter_dies_at {
            text += &format!("{time},power,{}\n", 2 * temp + step % 3);
        }
        if step % 100 == 50 {
            text += &format!("{},door,1\n{},door,0\n", time + 60, time + 120);
        }
    }
    text
}

/// The key by which lines are sorted.
type Order<'a> = &'a dyn Fn(&str) -> (usize, String);

fn planned(keys: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("problem.toml", [PROBLEM, keys].concat());
    folder.write("log.csv", readings(0..300, usize::MAX));
    assert_eq!(folder.expect(0, "solve problem.toml -o plan.json").1.matches("lacked").count(), 0);
    folder
}

#[test]
fn each_opening_is_heard_and_so_is_the_station_while_the_stream_goes_on() {
    for join in ["", "join = 'last'\n"] {
        let folder = planned(&format!("{join}alarm = 'door'"));
        folder.write("rows.csv", readings(300..900, 600));
        folder.expect(0, "filter problem.toml plan.json rows.csv --state state.json -o sent.csv");
        let sent = folder.read("sent.csv");
        let alarms = sent.lines().skip(1).filter(|line| line.contains(",door,"));
        let times = alarms.map(|line| line.split(',').next().unwrap().parse().unwrap());
        let openings = (350..900).step_by(100).map(|step| 1_893_456_060 + 600 * step);
        assert_eq!(Vec::<usize>::from_iter(times), Vec::from_iter(openings), "{join}");
        // The link carries 60 rows in these 100 hours. Without its meter, a row is no sign of life under `last`.
        let expected = if join.is_empty() { 60 } else { 30 };
        assert!((expected - 2..=61).contains(&(sent.lines().count() - 1)), "{join}{sent}");
    }
}

#[test]
fn readings_that_come_name_by_name_or_late_still_meet_in_their_rows() {
    let text = readings(300..900, usize::MAX);
    let lines = Vec::from_iter(text.lines().skip(1));
    let time_of = |line: &str| line[..10].parse::<usize>().unwrap() - 1_893_456_000;
    let name_of = |line: &str| line[11..15].to_owned();
    let orders: [Order; 3] = [
        &|line| (0, name_of(line)),
        // In batches, of which the first is short.
        &|line| ((time_of(line) / 600 + 98) / 100, name_of(line)),
        &|line| (time_of(line) + if line.contains("power") { 7000 } else { 0 }, String::new()),
    ];
    for (keys, order) in ["", "alarm = 'door'"].into_iter().flat_map(|it| orders.map(|by| (it, by)))
    {
        let (folder, mut lines) = (planned(keys), lines.clone());
        lines.sort_by_key(|line| order(line));
        folder.write("rows.csv", format!("time,name,value\n{}\n", lines.join("\n")));
        let tally = folder.json("filter problem.toml plan.json rows.csv -o sent.csv");
        let extra_rows = if keys.is_empty() { 0 } else { 12 };
        assert_eq!([&tally["rows"], &tally["incomplete"]], [600 + extra_rows, extra_rows]);
        assert!(tally["sent"].as_u64().unwrap().abs_diff(60) <= 1, "{tally}");
    }
}

#[test]
fn a_new_plan_that_reads_another_name_takes_over_the_readings_that_wait() {
    let folder = planned("");
    let send = |rows: String| {
        folder.write("rows.csv", rows);
        folder.expect(0, "solve problem.toml -o plan.json");
        folder.expect(0, "deploy problem.toml plan.json net");
        folder.expect(0, "send net/store rows.csv --more --packets air.txt");
    };
    send(readings(300..420, 419));
    folder.write("problem.toml", [PROBLEM, "alarm = 'door'"].concat());
    send(readings(300..600, 419));
    folder.expect(0, "receive net/lab --packets air.txt -o got.csv");
    assert_eq!(folder.read("got.csv").matches(",door,lab/power").count(), 2);
}
