//! An alarm's packet leaves at once, with its mark, and within the cap in bytes.

use edn_data::SamplerSettings;
use edn_node::{Framing, PacketWriter, Route, Row, Throttle, unpack};
use rand::{RngExt, SeedableRng};

use crate::cap::{burst, costs};
use crate::station::{HOUR, Rng, Station, later_readings};

const HOURS: usize = 6000;
const CONDITIONS: [&str; 2] = ["damp > 200", "sky == 'hail'"];

fn by_radio() -> Station {
    Station::with_alarms(Framing::new(51, 13).unwrap(), &[("lab", 0.1)], &CONDITIONS)
}

/// Later readings, with hail in some hours.
fn with_hail(seed: u64, mut is_hailing: impl FnMut(usize) -> bool) -> Vec<Vec<String>> {
    let mut rows = later_readings(HOURS, seed);
    (0..HOURS).filter(|&hour| is_hailing(hour)).for_each(|hour| rows[hour][3] = "hail".into());
    rows
}

#[test]
fn an_alarm_ends_its_packet_in_its_own_hour_also_after_a_crash() {
    let (station, rows) = (by_radio(), with_hail(0, |hour| hour % 500 >= 495));
    let first_hours = Vec::from_iter((495..HOURS).step_by(500));
    let packets = station.send(&rows, 0, &[]);
    let mut marked = Vec::new();
    for (hour, packet) in &packets {
        let contents = unpack(&station.routes[0], &packet.bytes).unwrap();
        for (row, weight) in contents.rows.iter().filter(|(row, _)| !row.alarms().is_empty()) {
            assert_eq!((row.alarms(), *weight), (&[1][..], 1.0));
            assert!(row.cells().eq(&rows[*hour]) && packet.has_alarm);
            marked.push(*hour);
        }
    }
    assert_eq!(marked, first_hours);
    // A sensor that starts again while it hails knows that it has said so.
    let crashes = Vec::from_iter(first_hours.iter().flat_map(|&hour| [hour, hour + 1]));
    assert_eq!(station.send(&rows, 0, &crashes), packets);
}

#[test]
fn however_often_it_hails_a_route_keeps_its_cap_and_the_model_gets_rows() {
    let mut rationed = 0;
    for seed in 0..24 {
        let mut rng = Rng::seed_from_u64(seed);
        let (payload, overhead) = [(51, 13), (222, 13), (340, 0), (1200, 230)][seed as usize % 4];
        let rate = rng.random_range(0.05..0.25);
        let rates =
            &[("lab", rate), ("lab", rate / 2.0), ("desk", 0.05)][..rng.random_range(1..=3)];
        let framing = Framing::new(payload, overhead).unwrap();
        let station = Station::with_alarms(framing, rates, &CONDITIONS);
        let (chance, spell) = (rng.random_range(0.0..0.5), rng.random_range(50..HOURS));
        let rows = with_hail(seed, |hour| hour / spell % 2 == 0 && rng.random_bool(chance));
        let packets = station.send(&rows, seed, &[]);

        for route in &station.routes {
            let size = route.terms.size.unwrap();
            let stated =
                2.0 * (payload + overhead) as f64 + SamplerSettings::default().burst as f64 * size;
            let burst = burst(&costs(route, &packets), route.rate * size);
            assert!(burst <= stated, "seed {seed}: {burst} of {stated}");
        }

        // Alarms take no more slots than the model does, but for what each quota can lend, and twice that of leeway.
        let marks = |route: &Route| {
            let contents = packets.iter().filter_map(|(_, packet)| unpack(route, &packet.bytes));
            Vec::from_iter(contents.flat_map(|it| it.rows).map(|(row, _)| row.alarms().len()))
        };
        let marks = Vec::from_iter(station.routes.iter().flat_map(marks));
        let alarms = marks.iter().sum::<usize>() as f64;
        let terms = station.routes[0].terms;
        let size = terms.size.unwrap();
        let overdraft = SamplerSettings::default().burst as f64 + payload as f64 / size;
        let quotas = if rates.len() == 3 { 2.0 } else { 1.0 };
        let owed = alarms * terms.alarm_price(size).slots() - 3.0 * overdraft * quotas;
        assert!(marks.len() as f64 - alarms >= owed, "seed {seed}: {alarms} of {}", marks.len());
        rationed += usize::from(owed > 100.0);
    }
    assert!(rationed > 0, "no case had alarms enough");
}

#[test]
fn marks_and_a_weight_of_zero_are_read_as_they_were_written() {
    let route = &by_radio().routes[0];
    let row = Row::new(route.book.headings(), &later_readings(1, 0)[0]);
    let rows = [(vec![0, 1], 0.0), (vec![], 0.0), (vec![], 8.0), (vec![1], 1.0)]
        .map(|(alarms, weight)| (row.clone().with_alarms(alarms), weight));
    let mut writer = PacketWriter::new(&route.book, 0);
    assert!(rows.iter().all(|(row, weight)| writer.add(row, *weight, 222)));
    let packet = writer.seal(route);
    assert_eq!(unpack(route, &packet).unwrap().rows, rows);

    let mut without_alarms = route.clone();
    without_alarms.book = Station::by_radio().routes[0].book.clone();
    assert!(unpack(&without_alarms, &packet).is_none());
}

#[test]
fn a_throttle_lets_an_alarm_go_early_and_later_packets_make_up_for_it() {
    let mut throttle = Throttle::default();
    assert!(throttle.admits(1, HOUR, 0.0) && !throttle.admits(1, HOUR, 1.0));
    assert!(throttle.admits_with_lead(1, HOUR, 1.0, 1.5 * HOUR));
    assert!(!throttle.admits_with_lead(1, HOUR, 2.0, 1.5 * HOUR));
    assert!(
        !throttle.admits(1, HOUR, 2.0 * HOUR - 1.0) && throttle.admits(1, HOUR, 2.0 * HOUR + 1.0)
    );
}
