//! Rows as lines of packets, with no broker.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use super::rig::{CHAIN, Rig, readings, wait_until};
use crate::release::assert_same_rows;
use crate::{Folder, assert_says};

/// The chain, with its capacities in bytes and a radio's packets.
pub(super) fn by_radio(bytes_a_second: f64) -> String {
    let in_bytes = |share: f64| format!("\"{} B/s\" }}", share * bytes_a_second);
    let links = CHAIN.replace("0.3 }", &in_bytes(0.75)).replace("0.1 }", &in_bytes(0.25));
    format!("network.packet = {{ payload = 51, overhead = 13 }}{links}")
}

/// The bytes of each packet that has been sent.
fn lengths(rig: &Rig) -> Vec<usize> {
    rig.folder.read("packets.txt").lines().map(|line| line.len() / 2).collect()
}

/// The lab's rows without the columns that they have gained, sorted.
pub(super) fn cells(rig: &Rig, columns: usize) -> Vec<String> {
    let own = |row: &String| Vec::from_iter(row.split(',').take(columns)).join(",");
    rig.received("lab").iter().map(own).collect()
}

#[test]
fn the_airports_go_from_log_to_model_on_one_packet_a_day() {
    let folder = Folder::copy_of("configs/weather");
    folder.write("problem.toml", folder.read("radio.toml"));
    let (summary, warnings) = folder.expect(0, "solve problem.toml");
    assert_says(&summary, &["Bytes a row", "EWR      lab/humidity", "23.7 hours"]);
    assert_eq!(warnings, "");
    let rig = Rig::in_folder(folder);
    for airport in ["EWR", "JFK", "LGA"] {
        rig.carry(&format!("{airport} rows.csv"));
    }
    // The rows run for 153 days.
    let lengths = lengths(&rig);
    let days = lengths.iter().map(|length| length + 13).sum::<usize>() as f64 / (3.0 * 64.0);
    assert!(lengths.iter().all(|&length| length <= 51) && (150.0..155.0).contains(&days), "{days}");
    let (all, got) = (rig.rows("rows.csv"), cells(&rig, 6));
    assert!(got.len() > 3 * 153 * 6 && got.iter().all(|row| all.contains(row)), "{}", got.len());

    let fit =
        |rows: &str| rig.folder.json(&format!("fit problem.toml {rows}"))["learners"][0].take();
    let (own, of_all) = (fit("lab.csv"), fit("rows.csv"));
    for feature in ["(Intercept)", "temp", "dewp", "visib", "temp:dewp"] {
        let [own, best, error] =
            [&own["coefficients"], &of_all["coefficients"], &of_all["standard_errors"]]
                .map(|it| it[feature].as_f64().unwrap());
        assert!((own - best).abs() < error, "{feature}: {own}, {best}");
    }
}

#[test]
fn a_budget_is_in_bytes_and_every_kth_row_is_packed_too() {
    let folder = Folder::copy_of("configs/weather");
    let budget = "budget radio.toml rows.csv --repeats 10";
    assert_says(&folder.expect(0, budget).0, &["B/day on", "times fewer bytes"]);
    for rung in folder.json(budget)["learners"][0]["rungs"].as_array().unwrap() {
        let [capacity, own, kth] =
            ["capacity", "rows", "rows_kth"].map(|key| rung[key].as_f64().unwrap());
        // Three links carry that for 153 days. Every k-th row needs no weight, and its time takes a bit.
        let [own_size, kth_size] = [own, kth].map(|rows| 3.0 * 153.0 * capacity / rows);
        assert!(5.0 < kth_size && kth_size < own_size && own_size < 10.0, "{rung}");
    }
}

#[test]
fn every_carriers_lines_are_read_and_all_else_is_counted() {
    let (rig, stranger) = (Rig::of_problem(&by_radio(1.0)), Rig::of_problem(&by_radio(1.0)));
    let [own, foreign] = [&rig, &stranger].map(|rig| {
        rig.folder.write("rows.csv", readings(100..2100));
        rig.folder.expect(0, "send net/roof rows.csv --packets -").0
    });
    let line = |(place, hex): (usize, &str)| {
        let base64 = BASE64_STANDARD.encode(hex::decode(hex).unwrap());
        match place % 7 {
            0 => hex.to_uppercase() + "\r",
            1 => base64,
            2 => json!({ "uplink_message": { "f_port": 1, "frm_payload": base64 } }).to_string(),
            3 => format!(
                "v3/farm@ttn/devices/roof/up {}",
                json!({ "uplink_message": { "frm_payload": base64 } })
            ),
            4 => json!({ "deviceInfo": {}, "fCnt": place, "data": base64 }).to_string(),
            5 => json!({ "imei": "300234010753370", "momsn": place, "data": hex }).to_string(),
            _ => format!("{hex}\n\n{hex}"),
        }
    };
    let mut lines = Vec::from_iter(own.lines().enumerate().map(line));
    let first = own.lines().next().unwrap();
    lines.extend(
        [
            foreign.lines().next().unwrap(),
            &first[..first.len() - 2],
            "{\"join_accept\": {}}",
            "{",
            "é",
        ]
        .map(String::from),
    );
    lines.extend(["7".repeat(7 << 20), first.into()]);
    lines.reverse();
    rig.folder.write("uplinks.txt", lines.join("\n"));
    let receipt = rig.folder.json("receive net/lab --packets uplinks.txt -o lab.csv");
    let counts = ["duplicates", "not_rows", "too_large"].map(|key| receipt[key].clone());
    assert_eq!(counts, [own.lines().count() / 7 + 1, 5, 1]);

    stranger.folder.write("packets.txt", &foreign);
    stranger.folder.json("receive net/lab --packets packets.txt -o lab.csv");
    assert!(own.lines().count() >= 14 && rig.received("lab") == stranger.received("lab"));
    assert_eq!(
        receipt["stations"]["roof"],
        json!({ "rows": rig.rows("lab.csv").len(), "missing": 0 })
    );
}

#[test]
fn a_tree_and_split_routes_give_each_learner_the_filters_rows_and_weights() {
    let learners = r#"{ node = "lab", type = "y" }, { name = "second", node = "lab", type = "y" }, { node = "relay", type = "y" }"#;
    let problem = CHAIN
        .replace(r#"{ node = "lab", type = "y" }"#, learners)
        .replace("unit = ", "stands_for = true, unit = ");
    for rules in ["", "network.multicast = true", "network.packet = { payload = 24, overhead = 0 }"]
    {
        let rig = Rig::of_problem(&format!("{rules}{problem}"));
        rig.folder.write("rows.csv", readings(100..2100));
        assert!(rig.recorded("routes").len() >= 2);
        rig.carry("roof rows.csv");
        rig.folder.json("receive net/relay --packets packets.txt -o relay.csv");
        let mut at_lab =
            [rig.filtered("rows.csv", "lab/y"), rig.filtered("rows.csv", "second")].concat();
        at_lab.sort();
        assert!(at_lab.len() > 100 && rig.received("lab") == at_lab, "{rules}");
        assert_eq!(rig.received("relay"), rig.filtered("rows.csv", "relay/y"), "{rules}");
    }
}

#[test]
fn a_link_with_room_carries_every_row_though_they_cost_more_than_the_logs() {
    let rig = Rig::of_problem(&by_radio(1000.0));
    let row = |time: usize| format!("roof,{time},{}.{time},007.{time}\n", time % 7);
    rig.folder.write("rows.csv", readings(0..0) + &String::from_iter((100..600).map(row)));
    rig.carry("roof rows.csv");
    assert_eq!(cells(&rig, 4), rig.rows("rows.csv"));
}

#[test]
fn columns_travel_unless_fewer_are_listed_and_what_costs_rows_or_bytes_is_warned_of() {
    let with_notes = |rows: String, note: &str| {
        rows.replace("\n", &format!(",{note}\n")).replacen(note, "note", 1)
    };
    let mut rig = Rig::of_problem(&by_radio(1000.0));
    let too_long = format!("roof,120,1,1,{}\n", "a".repeat(60));
    rig.folder.write("rows.csv", with_notes(readings(100..120), "07") + &too_long);
    let (_, warnings) = rig.folder.expect(0, "send net/roof rows.csv --packets packets.txt");
    assert_says(
        &warnings,
        &["no column `note`", "does not fit in a packet of 51", "dropped 1 row"],
    );
    rig.folder.json("receive net/lab --packets packets.txt -o lab.csv");
    assert_eq!(cells(&rig, 5), rig.rows("rows.csv")[..20]);

    let unlike =
        |(place, line): (usize, &str)| format!("{line},{}\n", format!("{place:x>3}").repeat(20));
    let log = String::from_iter(readings(0..100).lines().enumerate().map(unlike));
    rig.folder.write("log.csv", log.replacen(&"xx0".repeat(20), "note", 1));
    assert_says(
        &rig.folder.expect(2, "solve problem.toml").1,
        &["problem.toml:1", "needs a packet of", "`send`"],
    );
    rig.folder.replace("problem.toml", "unit = ", r#"send = ["x"], unit = "#);
    assert_says(&rig.folder.expect(2, "solve problem.toml").1, &["needs the column `y`"]);
    rig.folder.replace("problem.toml", r#"["x"]"#, r#"["x", "Y"]"#);
    rig.deploy("");
    rig.folder
        .write("later.csv", with_notes(readings(200..201), "07") + &too_long.replace("120", "201"));
    assert_eq!(rig.carry("roof later.csv")["added"], 2);
    assert_eq!(cells(&rig, 5)[20..], ["roof,200,4,6,", "roof,201,1,1,"]);
}

#[test]
fn a_time_under_another_heading_takes_the_logs_and_ids_with_decimal_commas_stay_apart() {
    let rig = Rig::of_problem(&by_radio(1000.0));
    let row = |(time, id): (usize, &str)| format!("roof;{time};1,50;2,5;{id}\n");
    let rows = String::from_iter((100..).zip(["3,1", "3,10", "03,1"]).map(row));
    rig.folder.write("rows.csv", format!("site;ts;x;y;id\n{rows}"));
    rig.carry("roof rows.csv --time ts");
    assert!(rig.folder.read("lab.csv").starts_with("site,time,x,y,id,learner"));
    assert_eq!(
        cells(&rig, 5),
        ["roof,100,1.5,2.5,3.1", "roof,101,1.5,2.5,3.10", "roof,102,1.5,2.5,03.1"]
    );
}

#[test]
fn rows_that_cost_more_than_the_logs_are_sent_less_often_and_that_is_said() {
    let rig = Rig::of_problem(&by_radio(1.0));
    rig.folder.write("rows.csv", readings(100..3100));
    assert!(
        !rig.folder.expect(0, "send net/roof rows.csv --packets packets.txt").1.contains("warning")
    );
    let row = |time: usize| format!("roof,{time},{}.{time},{}.{time}\n", time % 7, time % 3);
    rig.folder.write("rows.csv", readings(0..0) + &String::from_iter((3100..6100).map(row)));
    let (_, warnings) = rig.folder.expect(0, "send net/roof rows.csv --packets packets.txt");
    assert_says(&warnings, &["bytes each, where the plan allows"]);
    let bytes: usize = lengths(&rig).iter().map(|length| length + 13).sum();
    assert!((5700..6000 + 4 * 64).contains(&bytes), "{bytes}");
}

#[test]
fn a_packet_that_cannot_be_used_is_refused_with_its_cure() {
    let folder = Folder::empty();
    folder.write("log.csv", readings(0..100));
    for (packet, says) in [
        ("51", "expected { payload"),
        ("{ payload = 11, overhead = 13 }", "from 24 to"),
        ("{ payload = 51.5 }", "whole number"),
        ("{ overhead = -1 }", "whole number"),
        ("{ paylod = 51 }", "`payload`"),
        ("{ wait = 6 }", "6 hours"),
        ("{ wait = \"0 s\" }", "above zero"),
    ] {
        folder.write("problem.toml", format!("network.packet = {packet}{CHAIN}"));
        assert_says(&folder.expect(2, "solve problem.toml").1, &["problem.toml:1", says]);
    }
}

#[test]
fn a_wait_cures_a_slow_packet_and_the_plan_counts_on_no_more_rows_than_fit() {
    let own_packet = |packet: &str| {
        by_radio(1.0) + &format!("[[sources]]\nnode = \"roof\"\ntype = \"y\"\npacket = {packet}")
    };
    let mut rig = Rig::of_problem(&own_packet("{ payload = 1200, overhead = 230 }"));
    assert_says(
        &rig.folder.expect(0, "solve problem.toml").1,
        &["longer than the horizon", "`wait`", "`payload`"],
    );

    assert_says(&rig.folder.expect(0, "solve problem.toml").0, &["lab/y via relay"]);

    rig.folder.write("problem.toml", own_packet("{ wait = \"1 minute\" }"));
    assert_eq!(rig.folder.expect(0, "solve problem.toml").1, "");
    rig.deploy("");
    assert_eq!(rig.folder.expect(0, "evaluate problem.toml plan.json").1, "");
    rig.folder.write("rows.csv", readings(100..20_100));
    let rows = rig.carry("roof rows.csv")["added"].as_f64().unwrap();
    let planned: f64 = rig
        .recorded("routes")
        .iter()
        .filter(|it| it["is_retired"] == false)
        .map(|it| it["rate"].as_f64().unwrap())
        .sum();
    assert!(rows >= 0.97 * planned * 20_000.0, "{rows} of {planned}");
    let bytes: usize = lengths(&rig).iter().map(|length| length + 13).sum();
    assert!((18_000..20_000 + 4 * 64).contains(&bytes), "{bytes}");
}

#[test]
fn an_open_packet_outlasts_its_run_and_its_plan_and_keeps_its_weights() {
    let mut rig =
        Rig::of_problem(&format!("network.packet = {{ payload = 1200, overhead = 230 }}{CHAIN}"));
    rig.folder.write("rows.csv", readings(100..400));
    let waiting = rig.filtered("rows.csv --state state.json", "lab/y");
    let sent = rig.folder.json("send net/roof rows.csv --more --packets packets.txt");
    assert_eq!([&sent["packets"], &sent["in_open_packets"]], [0, waiting.len()]);

    rig.folder.replace("problem.toml", "0.3", "0.1");
    rig.folder.replace("problem.toml", "1200", "30");
    rig.deploy("");
    rig.folder.write("later.csv", readings(400..900));
    rig.carry("roof later.csv");
    assert_eq!(rig.received("lab"), [waiting, rig.filtered("later.csv", "lab/y")].concat());

    assert!(lengths(&rig).iter().all(|&length| length <= 30));

    rig.folder.write("last.csv", readings(900..999));
    assert_says(&rig.folder.expect(2, "send net/roof last.csv --burst 3").1, &["--afresh"]);
    assert_eq!(rig.carry("roof last.csv --burst 3 --afresh")["stations"]["roof"]["missing"], 0);
}

#[test]
fn real_time_holds_a_backlog_back_also_from_one_run_to_the_next() {
    // A route earns a packet in over an hour.
    let rig = Rig::of_problem(&by_radio(0.01).replace("\"0.0025 B/s\"", "0"));
    rig.folder.write("rows.csv", readings(100..50_000));
    for _ in 0..2 {
        let commits =
            || rig.path("net/roof/sensor-0.json").metadata().and_then(|it| it.modified()).ok();
        let before = commits();
        let mut sender = rig.start("send net/roof - --real-time --packets packets.txt");
        let rows =
            if before.is_none() { rig.folder.read("rows.csv") } else { readings(50_000..99_000) };
        sender.0.stdin.as_mut().unwrap().write_all(rows.as_bytes()).unwrap();
        wait_until(|| commits() != before && rig.has_queued() && !lengths(&rig).is_empty());
        sender.stop();
        assert_eq!(lengths(&rig).len(), 1);
    }
    rig.folder.write("none.csv", readings(0..0));
    rig.carry("roof none.csv --more");
    assert!(lengths(&rig).len() > 4);
}

#[test]
fn a_released_folder_goes_on_with_its_sampler_its_bookmark_and_its_file() {
    let rig = Rig::released();
    let later = rig.folder.read("third.csv");
    rig.folder
        .write("logger.csv", rig.folder.read("logger.csv") + later.split_once('\n').unwrap().1);
    rig.folder.write("lab.csv", rig.folder.read("received.csv"));
    let (_, warnings) =
        rig.folder.expect(0, "send net/roof logger.csv --type y --packets packets.txt");
    // Its queue has 13 messages of JSON, which only a broker can take.
    assert_says(&warnings, &["Passed over 106 rows", "the queue holds 13 rows"]);
    // Its packets still arrive once it has been deployed again.
    rig.folder.json("deploy problem.toml problem.json net");
    let receipt = rig.folder.json("receive net/lab --packets packets.txt -o lab.csv");
    assert_eq!(receipt["stations"]["roof"]["rows"], 38 - 13);
    let mut expected = rig.received("received-in-the-end");
    expected.drain(12..12 + 13);
    assert_same_rows(&rig.received("lab").join("\n"), &expected.join("\n"));
}

#[test]
fn a_released_station_is_heard_by_a_released_learner_of_a_later_plan() {
    let rig = Rig::released();
    // In that plan the route is retired, and its learner has gone.
    rig.folder.replace("net/lab/node.json", "\"is_retired\": false", "\"is_retired\": true");
    rig.folder.replace("net/lab/filter-0.json", "lab/y", "lab/later");
    let added = rig.carry("roof third.csv --type y")["added"].as_u64().unwrap();
    let calm = Rig::released();
    calm.carry("roof third.csv --type y");
    assert!(added > 5);
    assert_same_rows(&rig.received("lab").join("\n"), &calm.received("lab").join("\n"));
}
