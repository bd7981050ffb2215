//! Every chosen row arrives once or is reported lost, whatever goes wrong, and within the caps.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use edn_data::SamplerSettings;
use edn_node::{Checkpoint, Framing, Gap, Loss, Route, Secret, Sensor};
use rand::{RngExt, SeedableRng};

use crate::cap::burst;
use crate::field::{Field, Learner, Mishaps, Trace};
use crate::station::{HOUR, Rng, Station, later_readings};

const HOURS: usize = 3000;

/// A slot takes 10 hours at most, and a repeat lengthens one by those of its 12 rows.
const LONGEST_SLOT: f64 = 13.0 * 10.0 * HOUR;

/// It holds every packet, or about the last 12 of all routes together.
const LARGE_JOURNAL: u64 = 1 << 20;
const SMALL_JOURNAL: u64 = 2700;

/// The lab's rows are split between two routes, and a tree serves three more learners.
fn station() -> Station {
    Station::new(
        Framing::new(51, 13).unwrap(),
        &[("lab", 0.15), ("lab", 0.08), ("desk attic shed", 0.1)],
    )
}

fn any_bad_network(rng: &mut Rng) -> Mishaps {
    Mishaps {
        loss: rng.random_range(0.02..0.3),
        repeats: rng.random_range(0.0..0.3),
        longest_delay: [0, 3, 100][rng.random_range(..3_usize)],
        crashes: 0.005,
        ..Mishaps::default()
    }
}

/// What became of the rows that were chosen for the learners who still live.
#[derive(Debug, Default, PartialEq)]
struct Outcome {
    arrived: usize,
    in_lost_gaps: usize,
    lost_by_restore: usize,
}

/// Checks that no row came twice, and that each which did not come has been reported.
fn account_for_rows(field: &Field, mishaps: &Mishaps) -> Outcome {
    let mut outcome = Outcome::default();
    let is_alive = |name: &str| mishaps.death.is_none_or(|(dead, _)| dead != name);
    for (name, learner) in field.learners.iter().filter(|(name, _)| is_alive(name)) {
        let arrived = BTreeSet::from_iter(learner.rows.iter().map(|row| row.id));
        assert_eq!(arrived.len(), learner.rows.len(), "{name}");
        outcome.arrived += arrived.len();
        for route in learner.routes.iter().map(|route| route.number) {
            let standing = learner.collector.standing(route);
            assert!(standing.gaps.iter().all(|gap| gap.is_lost), "{name}: {standing:?}");
            assert!(
                mishaps.restore.is_some() || standing.restores.is_empty(),
                "{name}: {standing:?}"
            );
            let told = Vec::from_iter(
                learner.losses.iter().filter(|(own, _)| *own == route).map(|(_, loss)| loss),
            );
            for row in
                field.chosen.iter().filter(|row| row.id.0 == route && !arrived.contains(&row.id))
            {
                if standing
                    .gaps
                    .iter()
                    .any(|gap| gap.numbers.contains(&row.id.2) && is_in_time(row, gap))
                {
                    assert!(told.iter().any(
                        |loss| matches!(loss, Loss::Gap(gap) if gap.numbers.contains(&row.id.2))
                    ));
                    outcome.in_lost_gaps += 1;
                } else {
                    let is_explained = |hours| is_lost_by_restore(row, hours, field, learner);
                    assert!(
                        mishaps.restore.as_ref().is_some_and(is_explained),
                        "{name} lacks {row:?} under {mishaps:?}: {standing:?}"
                    );
                    outcome.lost_by_restore += 1;
                }
            }
        }
    }
    outcome
}

/// The rows of one slot leave in any order, so times are right only to a slot.
fn is_in_order(earlier: Option<&String>, later: Option<&String>) -> bool {
    let seconds = |time: &String| time.parse::<jiff::Timestamp>().unwrap().as_second() as f64;
    earlier
        .zip(later)
        .is_none_or(|(earlier, later)| seconds(earlier) - seconds(later) < LONGEST_SLOT)
}

fn is_in_time(row: &Trace, gap: &Gap) -> bool {
    is_in_order(gap.after.as_ref(), Some(&row.time))
        && is_in_order(Some(&row.time), gap.before.as_ref())
}

/// Whether a restore, which undid these `hours`, has put a row beyond any journal, and its time has been reported.
fn is_lost_by_restore(row: &Trace, hours: &Range<usize>, field: &Field, learner: &Learner) -> bool {
    let (route, _, number) = row.id;
    let was_abandoned = row.hour < hours.end;
    let shares_its_number =
        |other: &Trace| (other.id.0, other.id.2) == (route, number) && other.id != row.id;
    let was_hidden_until_dropped =
        field.journal_bytes < LARGE_JOURNAL && field.chosen.iter().any(shares_its_number);

    // A row that was waiting in the backup leaves long after its own time.
    let row = match !was_abandoned && row.time <= field.time_at(hours.start) {
        true => &Trace { time: field.time_at(hours.end), ..row.clone() },
        false => row,
    };
    let standing = learner.collector.standing(route);
    let is_reported = standing
        .restores
        .iter()
        .any(|restore| is_in_order(restore.after.as_ref(), Some(&row.time)))
        || standing.gaps.iter().any(|gap| is_in_time(row, gap));
    // Neither end can know of a row, if the station forgot it before any word of it got through.
    let has_left_no_trace =
        was_abandoned && learner.heard.range((route, row.hour)..(route, hours.end)).count() == 0;
    (was_abandoned || was_hidden_until_dropped) && (is_reported || has_left_no_trace)
}

/// The hour and the cost of each packet that has left by a route, repeats and all.
fn costs(field: &Field, route: &Route) -> Vec<(f64, f64)> {
    let overhead = route.terms.framing.unwrap().overhead();
    let own = field.sent.iter().filter(|(_, packet)| packet.route == route.number);
    own.map(|(hour, packet)| (*hour as f64, (packet.bytes.len() + overhead) as f64)).collect()
}

/// A link carries the packets of its routes and no others, so it keeps its cap if each of those does. A restored
/// station has forgotten what it has spent, so its cap starts again.
fn assert_caps(field: &Field, station: &Station, mishaps: &Mishaps) {
    let restored_at = mishaps.restore.as_ref().map_or(0.0, |hours| hours.end as f64);
    for route in &station.routes {
        let (size, framing) = (route.terms.size.unwrap(), route.terms.framing.unwrap());
        // Each new packet of a burst lets one go again.
        let of_new_packets = 2.0 * (framing.payload() + framing.overhead()) as f64
            + SamplerSettings::default().burst as f64 * size;
        let allowed = 2.0 * of_new_packets;
        let costs = costs(field, route);
        let (earlier, later) =
            costs.split_at(costs.partition_point(|&(hour, _)| hour < restored_at));
        let burst = burst(earlier, route.rate * size).max(burst(later, route.rate * size));
        assert!(burst <= allowed, "route {}: {burst} of {allowed}", route.number);
    }
}

#[test]
fn a_sound_network_repeats_nothing_and_signals_change_no_row() {
    let station = station();
    let field = Field::run(
        &station,
        HOURS,
        Mishaps { crashes: 0.01, ..Mishaps::default() },
        LARGE_JOURNAL,
        0,
    );
    let alone = station.send(&later_readings(HOURS, 0), 0, &[]);
    assert!(field.sent.iter().map(|(_, it)| &it.bytes).eq(alone.iter().map(|(_, it)| &it.bytes)));
    assert!(field.learners.values().all(|learner| learner.losses.is_empty()));
}

#[test]
fn loss_repeats_delay_and_crashes_cost_no_row() {
    let (station, mut all_repeats) = (station(), 0);
    for seed in 0..12 {
        let mishaps = any_bad_network(&mut Rng::seed_from_u64(seed));
        let field = Field::run(&station, HOURS, mishaps.clone(), LARGE_JOURNAL, seed);
        let arrived = field.chosen.iter().map(|row| field.route(row.id.0).learners.len()).sum();
        assert_eq!(
            account_for_rows(&field, &mishaps),
            Outcome { arrived, ..Outcome::default() },
            "{seed}"
        );
        assert!(field.learners.values().all(|it| it.losses.is_empty()), "{seed}");
        assert_caps(&field, &station, &mishaps);
        all_repeats += field.sent.iter().filter(|(_, packet)| packet.is_repeat).count();
    }
    assert!(all_repeats > 0);
}

#[test]
fn with_a_full_journal_a_restore_and_a_dead_learner_too_what_does_not_come_is_reported() {
    let (station, mut in_lost_gaps, mut lost_by_restore) = (station(), 0, 0);
    for seed in 0..40 {
        let mut rng = Rng::seed_from_u64(seed);
        let mut any_hours = |longest: usize| {
            let start = rng.random_range(100..HOURS - longest);
            start..start + rng.random_range(50..longest)
        };
        let (outage, restore) = (any_hours(700), Some(any_hours(900)));
        let death = Some(("shed", rng.random_range(..HOURS)));
        let mishaps = Mishaps { outage, restore, death, ..any_bad_network(&mut rng) };
        let journal_bytes = [LARGE_JOURNAL, SMALL_JOURNAL][seed as usize % 2];
        let field = Field::run(&station, HOURS, mishaps.clone(), journal_bytes, seed);
        let outcome = account_for_rows(&field, &mishaps);
        assert_caps(&field, &station, &mishaps);
        in_lost_gaps += outcome.in_lost_gaps;
        lost_by_restore += outcome.lost_by_restore;
    }
    assert!(in_lost_gaps > 0 && lost_by_restore > 0);
}

#[test]
fn a_restore_shows_though_no_number_is_missing_and_the_journal_has_moved_on() {
    let mut station = Station::new(Framing::new(51, 13).unwrap(), &[("lab", 1.0)]);
    // Each row leaves at once. In the outage, the restored station sends just as many as it had since its backup.
    station.routes[0].terms = Default::default();
    let room_for_one_packet = 200;
    let mishaps = Mishaps { restore: Some(100..200), outage: 200..300, ..Mishaps::default() };
    let field = Field::run(&station, 400, mishaps, room_for_one_packet, 0);
    let standing = field.learners["lab"].collector.standing(1);
    assert_eq!((standing.rows, standing.gaps.len(), standing.restores.len()), (300, 0, 1));
}

#[test]
fn a_long_gap_is_sent_again_about_once_though_requests_cross_its_repeats() {
    let station = Station::new(Framing::new(51, 13).unwrap(), &[("lab", 0.2)]);
    let mishaps = Mishaps { outage: 0..1000, longest_delay: 3, ..Mishaps::default() };
    let field = Field::run(&station, HOURS, mishaps, LARGE_JOURNAL, 0);
    let lost =
        Vec::from_iter(field.sent.iter().filter(|(hour, _)| *hour < 1000).map(|(_, it)| &it.bytes));
    let repeats =
        field.sent.iter().filter(|(_, it)| it.is_repeat && lost.contains(&&it.bytes)).count();
    // Only the last is not known to have just gone.
    assert!(
        lost.len() > 10 && (lost.len()..=lost.len() + 1).contains(&repeats),
        "{repeats} of {}",
        lost.len()
    );
}

#[test]
fn a_dead_learner_changes_nothing_for_the_others() {
    let station = station();
    let arrivals = |death| {
        let field =
            Field::run(&station, HOURS, Mishaps { death, ..Mishaps::default() }, SMALL_JOURNAL, 0);
        let of = |rows: &[Trace]| Vec::from_iter(rows.iter().map(|row| (row.id, row.hour)));
        BTreeMap::from_iter(
            field.learners.iter().map(|(name, learner)| (name.clone(), of(&learner.rows))),
        )
    };
    let (mut all_alive, mut one_dead) = (arrivals(None), arrivals(Some(("shed", 500))));
    assert!(one_dead.remove("shed").unwrap().len() < all_alive.remove("shed").unwrap().len() / 4);
    assert_eq!(one_dead, all_alive);
}

#[test]
fn where_links_have_room_a_repeat_costs_no_new_row_and_stays_within_that_room() {
    const ROOM: f64 = 1.5;
    let mut station = Station::new(Framing::new(51, 13).unwrap(), &[("lab", 1.0)]);
    let terms = &mut station.routes[0].terms;
    (terms.size, terms.spends_savings) = (terms.size.map(|size| ROOM * size), false);
    terms.spare_slots = Some(1.0 - 1.0 / ROOM);
    let capacity = terms.size.unwrap();
    for seed in 0..4 {
        let mishaps =
            Mishaps { outage: 200..900, ..any_bad_network(&mut Rng::seed_from_u64(seed)) };
        let field = Field::run(&station, HOURS, mishaps.clone(), LARGE_JOURNAL, seed);
        assert_eq!(
            account_for_rows(&field, &mishaps),
            Outcome { arrived: HOURS, ..Outcome::default() }
        );
        let mut bytes = 0.0;
        for (hour, cost) in costs(&field, &station.routes[0]) {
            bytes += cost;
            assert!(bytes <= capacity * hour + 3.0 * 64.0, "{seed}: {bytes} by hour {hour}");
        }
    }
}

#[test]
fn a_request_is_heeded_only_if_a_learner_has_signed_it() {
    let station = station();
    let mut packets = station.send(&later_readings(600, 0), 0, &[]).into_iter();
    let (_, second) = packets.by_ref().filter(|(_, packet)| packet.route == 1).nth(1).unwrap();
    let request_by = |secret| {
        let mut routes = station.routes.clone();
        routes[0].secret = secret;
        let mut collector = edn_node::Collector::new(routes);
        collector.take(&second.bytes, None).unwrap();
        collector.take_requests().pop().map(|request| request.bytes)
    };
    let requests =
        [station.routes[0].secret, Some(Secret::new([9; 32]))].map(|it| request_by(it).unwrap());
    let mut sensor =
        Sensor::new(&station.filter, "roof", station.routes.clone(), Checkpoint::default());
    assert_eq!(requests.map(|request| sensor.hear(&request)), [true, false]);
    assert_eq!(request_by(None), None);
}
