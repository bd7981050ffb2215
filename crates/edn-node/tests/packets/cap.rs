//! The cap in bytes holds over every span, and is used.

use edn_data::SamplerSettings;
use edn_node::{Framing, Packet, Route, Throttle, unpack};
use rand::{RngExt, SeedableRng};

use crate::station::{HOUR, Rng, Station, later_readings};

const HOURS: usize = 6000;

/// The hour and the cost of each of a route's packets.
pub(crate) fn costs(route: &Route, packets: &[(usize, Packet)]) -> Vec<(f64, f64)> {
    let framing = route.terms.framing.unwrap();
    let own = packets.iter().filter(|(_, packet)| packet.route == route.number);
    own.inspect(|(_, packet)| assert!(packet.bytes.len() <= framing.payload()))
        .map(|(hour, packet)| (*hour as f64, (packet.bytes.len() + framing.overhead()) as f64))
        .collect()
}

/// The most by which the cost of any span is over a `rate`.
pub(crate) fn burst(costs: &[(f64, f64)], rate: f64) -> f64 {
    let over = |first: usize, last: usize| {
        costs[first..=last].iter().map(|(_, cost)| cost).sum::<f64>()
            - rate * (costs[last].0 - costs[first].0)
    };
    let mut most = 0.0_f64;
    // The worst span that ends with a packet is that packet alone, or the worst before it with that packet added.
    let mut first = 0;
    for (last, &(_, alone)) in costs.iter().enumerate() {
        first = if over(first, last) > alone { first } else { last };
        most = most.max(over(first, last));
    }
    most
}

/// Each route's burst in full packets, and its load as a share of its planned bytes.
fn bursts_and_loads(station: &Station, rows: &[Vec<String>], seed: u64) -> Vec<(f64, f64)> {
    let packets = station.send(rows, seed, &[]);
    let of_route = |route: &Route| {
        let (framing, costs) = (route.terms.framing.unwrap(), costs(route, &packets));
        let rate = route.rate * route.terms.size.unwrap();
        let load = costs.iter().map(|(_, cost)| cost).sum::<f64>() / (rate * rows.len() as f64);
        (burst(&costs, rate) / (framing.payload() + framing.overhead()) as f64, load)
    };
    station.routes.iter().map(of_route).collect()
}

fn any_station(rng: &mut Rng) -> Station {
    let (payload, overhead) =
        [(51, 13), (222, 13), (340, 0), (1200, 230)][rng.random_range(..4_usize)];
    let wait = rng.random_bool(0.4).then(|| rng.random_range(1.0..200.0) * HOUR);
    let rate = rng.random_range(0.05..0.25);
    let rates = [("lab", rate), ("lab", rate * rng.random_range(0.2..1.0)), ("desk", 0.05)];
    Station::new(
        Framing::new(payload, overhead).unwrap().with_wait(wait),
        &rates[..rng.random_range(1..=3)],
    )
}

#[test]
fn steady_rows_fill_each_route_and_stay_within_two_packets_whatever_size_was_planned() {
    for seed in 0..24 {
        let mut rng = Rng::seed_from_u64(seed);
        let mut station = any_station(&mut rng);
        // Under a wait most bytes are overhead, and too large a size buys more rows than the station has.
        let has_wait = station.routes[0].terms.framing.unwrap().wait_seconds().is_some();
        let error = rng.random_range(0.6..if has_wait { 1.0 } else { 1.5 });
        station
            .routes
            .iter_mut()
            .for_each(|route| route.terms.size = route.terms.size.map(|size| error * size));
        for (burst, load) in bursts_and_loads(&station, &later_readings(HOURS, seed), seed) {
            assert!(burst < 2.0 && load > 0.95, "seed {seed}: {burst}, {load}");
        }
    }
}

#[test]
fn rows_that_turn_dear_and_come_in_bunches_stay_within_the_stated_burst() {
    for seed in 0..24 {
        let mut rng = Rng::seed_from_u64(seed);
        let (station, all_hours) = (any_station(&mut rng), later_readings(HOURS, seed));
        // The logger holds its readings back for a while, and stamps them all with the hour at which it writes them.
        let mut rows = all_hours.clone();
        let mut written_at = vec![0; HOURS];
        for stretch in Vec::from_iter(0..HOURS).chunks(rng.random_range(20..400)) {
            let (is_bunched, length) = (rng.random_bool(0.3), rng.random_range(0..3) * 8);
            for &hour in stretch {
                written_at[hour] = if is_bunched { stretch[stretch.len() - 1] } else { hour };
                rows[hour][0].clone_from(&all_hours[written_at[hour]][0]);
                rows[hour][3] = String::from_iter((0..length).map(|_| rng.random_range('a'..='z')));
            }
        }
        let packets = Vec::from_iter(
            station.send(&rows, seed, &[]).into_iter().map(|(row, it)| (written_at[row], it)),
        );
        for route in &station.routes {
            let (framing, costs) = (route.terms.framing.unwrap(), costs(route, &packets));
            let own = packets.iter().filter(|(_, packet)| packet.route == route.number);
            let dearest_row = own
                .zip(&costs)
                .map(|((_, packet), (_, cost))| cost / packet.rows as f64)
                .fold(0.0, f64::max);
            let stated = 2.0 * (framing.payload() + framing.overhead()) as f64
                + SamplerSettings::default().burst as f64 * dearest_row;
            let burst = burst(&costs, route.rate * route.terms.size.unwrap());
            assert!(burst <= stated, "seed {seed}: {burst} of {stated}");
        }
    }
}

#[test]
fn the_measured_size_buys_the_planned_rows_with_a_wait_and_without() {
    for wait in [2.0, 7.5, 10.0, 25.0, 100.0, 5000.0].map(Some).into_iter().chain([None]) {
        let framing = Framing::MQTT.with_wait(wait.map(|hours| hours * HOUR));
        let packets =
            Station::new(framing, &[("lab", 0.2)]).send(&later_readings(2 * HOURS, 1), 0, &[]);
        let rows: usize = packets.iter().map(|(_, packet)| packet.rows).sum();
        // Where only a few rows come in a wait, the plan counts on fewer than fit.
        let most = if wait.is_some_and(|hours| hours < 25.0) { 1.5 } else { 1.02 };
        assert!(
            (0.98..most).contains(&(rows as f64 / (0.2 * 2.0 * HOURS as f64))),
            "{wait:?}: {rows}"
        );
    }
}

#[test]
fn a_stated_size_that_is_too_large_buys_no_more_rows_than_were_planned() {
    let mut station = Station::by_radio();
    (station.routes[0].terms.size, station.routes[0].terms.spends_savings) = (Some(40.0), false);
    let rows: usize =
        station.send(&later_readings(HOURS, 1), 0, &[]).iter().map(|(_, packet)| packet.rows).sum();
    assert!(rows.abs_diff(HOURS / 10) <= 1, "{rows}");
}

#[test]
fn no_row_waits_in_its_packet_past_the_wait() {
    let station = Station::new(Framing::MQTT.with_wait(Some(30.0 * HOUR)), &[("lab", 0.2)]);
    let rows = later_readings(2000, 1);
    let mut ages = Vec::new();
    for (hour, packet) in station.send(&rows, 0, &[]) {
        for (row, _) in unpack(&station.routes[0], &packet.bytes).unwrap().rows {
            ages.push(hour - rows.iter().position(|cells| cells[0] == row.cell(0)).unwrap());
        }
    }
    assert_eq!(ages.iter().max(), Some(&30));
}

#[test]
fn a_throttle_spaces_a_backlog_and_forgives_a_clock_that_is_set_back() {
    let (mut throttle, mut rng) = (Throttle::default(), Rng::seed_from_u64(0));
    let (mut left, mut seconds) = (Vec::new(), 60.0);
    // Its packets are ready in the first hour of every two.
    for now in (0..100_000).filter(|now| now / 3600 % 2 == 0).map(f64::from) {
        if throttle.admits(1, seconds, now) {
            left.push((now, seconds));
            seconds = rng.random_range(20.0..60.0);
        }
    }
    assert!((60.0..=90.0).contains(&burst(&left, 1.0)));
    assert!(left.iter().map(|(_, seconds)| seconds).sum::<f64>() > 14.0 * 3600.0);
    assert!(!throttle.admits(1, 60.0, 5.0) && throttle.admits(1, 60.0, 65.0));
}
