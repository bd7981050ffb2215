//! A sensor that starts from its checkpoint goes on as if it had never stopped.

use edn_node::{Checkpoint, Collector, Framing, Sensor};
use edn_text::{Frame, Input, Step};

use crate::station::{HEADINGS, HOUR, Station, later_readings};

#[test]
fn a_crash_after_every_row_changes_no_packet() {
    let radio = Framing::new(51, 13).unwrap();
    for (seed, framing) in (0..).zip([radio, radio.with_wait(Some(20.0 * HOUR)), Framing::MQTT]) {
        let station = Station::new(framing, &[("lab", 0.2), ("lab", 0.1), ("desk", 0.15)]);
        let mut rows = later_readings(500, seed);
        for cells in rows.iter_mut().step_by(7) {
            (cells[0], cells[3]) = (cells[0].replace('Z', "+00:00"), "fog".into());
            cells[5] += "0";
        }
        let calm = station.send(&rows, seed, &[]);
        assert!(calm.len() >= 3);
        assert_eq!(station.send(&rows, seed, &Vec::from_iter(0..rows.len())), calm);
    }
}

#[test]
fn an_open_packet_of_an_earlier_plan_leaves_as_it_is_and_the_numbers_go_on() {
    let earlier = Station::new(Framing::MQTT, &[("lab", 0.1)]);
    let mut later = Station::new(Framing::MQTT, &[("lab", 0.5)]);
    later.routes[0].key += 1;
    let mut checkpoint = Checkpoint::default();
    let (mut collector, mut chosen) =
        (Collector::new([&earlier.routes[..], &later.routes].concat()), 0);
    for (station, is_last) in [(&earlier, false), (&later, true)] {
        let table = Frame::from_rows(&HEADINGS, later_readings(100, 0)).unwrap();
        let mut records = station.filter.shape().records(vec![Input::table("rows", table)]);
        let header = records.header().unwrap().unwrap();
        let mut sensor =
            Sensor::new(&station.filter, "roof", station.routes.clone(), checkpoint.afresh());
        sensor
            .start(
                station.filter.start_on((&records, &header), Some("roof"), 0).unwrap(),
                Default::default(),
            )
            .unwrap();
        while let Step::Record(record) = records.step().unwrap() {
            sensor.push(&record).unwrap();
        }
        if is_last {
            sensor.finish();
        }
        let packets = sensor.take_packets();
        assert_eq!(packets.len(), if is_last { 2 } else { 0 });
        packets.iter().for_each(|packet| assert!(collector.take(&packet.bytes, None).is_ok()));
        chosen += sensor.chosen_rows();
        checkpoint = sensor.checkpoint();
    }
    let standing = collector.standing(1);
    assert_eq!((standing.rows, standing.gaps), (chosen, Vec::new()));
}
