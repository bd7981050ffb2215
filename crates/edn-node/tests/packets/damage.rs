//! Packets that are shuffled, repeated, cut or changed never give a wrong row, and no bytes upset the decoder.

use std::collections::BTreeMap;

use edn_node::{Collector, PacketWriter, Refusal, Route, Row, payloads_in, unpack};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::station::{Rng, Station, later_readings};

/// `EDN_FUZZ_ROUNDS` asks for more.
const FUZZ_ROUNDS: usize = 100_000;

fn damaged(packet: &[u8], rng: &mut Rng) -> Vec<u8> {
    let (mut bytes, place) = (packet.to_vec(), rng.random_range(..packet.len()));
    match rng.random_range(0..5) {
        0 => bytes[place] ^= 1 << rng.random_range(0..8),
        1 => bytes.truncate(place),
        2 => bytes.insert(place, rng.random()),
        3 => drop(bytes.remove(place)),
        _ => bytes[place..]
            .iter_mut()
            .take(12)
            .for_each(|byte| *byte = if *byte == 0 { 0xff } else { 0 }),
    }
    bytes
}

#[test]
fn each_row_that_gets_through_comes_once_and_the_rest_are_missed() {
    let station = Station::new(
        edn_node::Framing::new(51, 13).unwrap(),
        &[("lab", 0.2), ("lab", 0.1), ("desk", 0.1)],
    );
    for seed in 0..8 {
        let (mut rng, readings) = (Rng::seed_from_u64(seed), later_readings(2000, seed));
        let by_time = BTreeMap::from_iter(readings.iter().map(|cells| (cells[0].as_str(), cells)));
        let (mut post, mut whole) = (Vec::new(), BTreeMap::<u32, Vec<bool>>::new());
        for (_, packet) in station.send(&readings, seed, &[]) {
            let copies = rng.random_range(0..4);
            post.extend((0..copies).map(|_| packet.bytes.clone()));
            post.extend((0..20).map(|_| damaged(&packet.bytes, &mut rng)));
            whole.entry(packet.route).or_default().extend(vec![copies > 0; packet.rows]);
        }
        post.shuffle(&mut rng);

        // The collector is lost now and then, and a new one is told what the old ones have delivered.
        let (mut collector, mut events, mut times) =
            (Collector::new(station.routes.clone()), Vec::new(), Vec::new());
        for packet in &post {
            if rng.random_ratio(1, 50) {
                collector = Collector::new(station.routes.clone());
                events.iter().for_each(|event| collector.remember(event));
            }
            let Ok(delivery) = collector.take(packet, None) else { continue };
            for (row, _) in &delivery.rows {
                assert!(row.cells().eq(by_time[row.cell(0)]), "{row:?}");
                times.push(row.cell(0).to_owned());
            }
            events.extend(collector.take_events());
        }
        times.sort();
        assert!(times.windows(2).all(|pair| pair[0] != pair[1]));
        assert_eq!(times.len(), whole.values().flatten().filter(|&&came| came).count());
        for (&route, came) in &whole {
            let missed =
                (0..came.iter().rposition(|&came| came).unwrap()).filter(|&number| !came[number]);
            assert!(
                collector
                    .standing(route)
                    .gaps
                    .into_iter()
                    .flat_map(|gap| gap.numbers)
                    .eq(missed.map(|number| number as u64))
            );
        }
    }
}

#[test]
fn a_packet_of_another_key_or_route_is_foreign_and_new_rows_under_old_numbers_are_kept() {
    let station = Station::by_radio();
    let [first, restored] =
        [1, 2].map(|seed| station.send(&later_readings(200, seed), 0, &[]).remove(0).1.bytes);
    let mut stranger = station.routes[0].clone();
    stranger.key += 1;
    assert_eq!(Collector::new(vec![stranger]).take(&first, None).err(), Some(Refusal::Foreign));

    let mut collector = Collector::new(station.routes);
    assert_eq!(collector.take(&first, Some(65)).err(), Some(Refusal::Foreign));
    for packet in [&first, &restored] {
        assert_eq!(collector.take(packet, Some(1)).unwrap().id.numbers.start, 0);
        assert_eq!(collector.take(packet, None).err(), Some(Refusal::Copy));
    }
}

#[test]
fn a_weight_that_no_fit_could_use_makes_no_row() {
    let route = &Station::by_radio().routes[0];
    let row = Row::new(route.book.headings(), &later_readings(1, 0)[0]);
    for (rows, is_usable) in
        [(0.3, true), (0.0, true), (-2.0, false), (f64::INFINITY, false), (f64::NAN, false)]
    {
        let mut writer = PacketWriter::new(&route.book, 0);
        assert!(writer.add(&row, rows, 51));
        assert_eq!(unpack(route, &writer.seal(route)).is_some(), is_usable, "{rows}");
    }
}

/// The packet with the checksum that a neighbour who knows the key would give it.
fn resealed(mut packet: Vec<u8>, route: &Route) -> Vec<u8> {
    packet.truncate(packet.len().saturating_sub(4));
    let checksum = crc32fast::hash(&packet) ^ route.key;
    [packet, checksum.to_be_bytes().into()].concat()
}

#[test]
fn the_decoder_survives_any_bytes_behind_a_right_checksum() {
    let station = Station::by_radio();
    let (route, mut rng) = (&station.routes[0], Rng::seed_from_u64(0));
    let mut readings = later_readings(3000, 0);
    for cells in readings.iter_mut().step_by(3) {
        cells[0] = cells[0].replace("00Z", "01+01:00");
        (cells[2], cells[3], cells[4]) = (format!("{}5", cells[2]), "é".into(), String::new());
    }
    // Whatever decodes joins the corpus, so that the search goes deeper.
    let mut corpus =
        Vec::from_iter(station.send(&readings, 0, &[]).into_iter().map(|(_, packet)| packet.bytes));
    let rounds = std::env::var("EDN_FUZZ_ROUNDS").map_or(FUZZ_ROUNDS, |text| text.parse().unwrap());
    let mut decoded = 0;
    for _ in 0..rounds {
        let place = rng.random_range(..corpus.len());
        let packet = resealed(damaged(&corpus[place], &mut rng), route);
        payloads_in(&String::from_utf8_lossy(&packet));
        if let Some(contents) = unpack(route, &packet) {
            assert!(
                contents.rows.iter().all(|(row, rows)| row.headings().len() >= 6 && *rows > 0.0)
            );
            corpus[place] = packet;
            decoded += 1;
        }
    }
    assert!((rounds / 100..rounds).contains(&decoded), "{decoded}");
}
