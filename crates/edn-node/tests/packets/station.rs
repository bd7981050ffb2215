//! An invented weather station, and what the tests do with it.

use std::ops::Range;

use edn_data::{AlarmPrice, Condition, Filter, Formula, Log, LogLayout, Quota, SamplerSettings};
use edn_node::{Checkpoint, Framing, Packet, Route, Secret, Sensor, Survey, Terms, Trial};
use edn_text::{Frame, Input, Step};
use rand::{RngExt, SeedableRng};
pub(crate) use rand_xoshiro::Xoshiro256PlusPlus as Rng;

pub(crate) const HEADINGS: [&str; 6] = ["when", "site", "temp", "sky", "probe", "damp"];
pub(crate) const HOUR: f64 = 3600.0;
const LOG_HOURS: usize = 1000;

/// A row for each of these hours of 2030. The temperatures lie on steps of 0.18.
pub(crate) fn readings(hours: Range<usize>, seed: u64) -> Vec<Vec<String>> {
    let mut rng = Rng::seed_from_u64(seed);
    let reading = |hour: usize| {
        let when = jiff::civil::date(2030, 1, 1).at(0, 0, 0, 0)
            + jiff::SignedDuration::from_hours(hour as i64);
        let tenths = (100.0 * (hour as f64 / 300.0).sin()) as i32 + rng.random_range(-20..20);
        let temp = f64::from(3200 + 18 * tenths) / 100.0;
        let sky = ["clear", "clear", "grey", "rain"][rng.random_range(..4_usize)];
        let probe = ["1.1", "1.2"][hour % 2];
        let damp = 90.0 - temp + rng.random_range(-9.0..9.0);
        vec![
            format!("{when}Z"),
            "roof".into(),
            format!("{temp:.2}"),
            sky.into(),
            probe.into(),
            format!("{damp:.1}"),
        ]
    };
    hours.map(reading).collect()
}

/// The hours after the log's.
pub(crate) fn later_readings(hours: usize, seed: u64) -> Vec<Vec<String>> {
    readings(LOG_HOURS..LOG_HOURS + hours, seed)
}

pub(crate) struct Station {
    pub(crate) filter: Filter,
    pub(crate) trial: Trial,
    pub(crate) routes: Vec<Route>,
}

impl Station {
    /// With a route for each of these learners and rates. A tree's learners are parted by spaces. Its rows are planned at their measured size.
    pub(crate) fn new(framing: Framing, rates: &[(&str, f64)]) -> Self {
        Self::with_alarms(framing, rates, &[])
    }

    /// The same, with the conditions of some alarms.
    pub(crate) fn with_alarms(framing: Framing, rates: &[(&str, f64)], alarms: &[&str]) -> Self {
        let table = Frame::from_rows(&HEADINGS, readings(0..LOG_HOURS, 0)).unwrap();
        let layout = LogLayout::new(Formula::parse("damp ~ temp").unwrap(), "site");
        let mut log = Log::fit(&table, &layout.time("when", None).unit(HOUR)).unwrap();
        log.set_alarms(&table, alarms.iter().map(|it| Condition::parse(it).unwrap()).collect())
            .unwrap();
        let trial = Survey::new(&log, &table)
            .trial(&log, &Vec::from_iter(rates.iter().map(|&(_, rate)| (0, rate))))
            .unwrap();
        let size = trial.stations[0].size(framing, rates[0].1 / HOUR);
        let mut terms = Terms::default();
        terms.framing = Some(framing);
        terms.size = Some(size);
        terms.spends_savings = true;
        let price = if alarms.is_empty() { AlarmPrice::default() } else { terms.alarm_price(size) };
        let quota = |&(learners, rate): &(&str, f64)| {
            let mut names = learners.split(' ');
            let first = Quota::new("roof", names.next().unwrap(), rate);
            names.fold(first, Quota::copied_to).for_scarce_bytes(true).with_alarm_price(price)
        };
        let filter = Filter::new(&log, &Vec::from_iter(rates.iter().map(quota))).unwrap();
        let route = |(&(learners, rate), number): (&(&str, f64), u32)| {
            let mut route = Route::new(number, 0x0123_4567 * number, &trial.book, "roof");
            let names = Vec::from_iter(learners.split(' '));
            let (_, weightings) = filter.quota_to("roof", &names).unwrap();
            route.learners = names.into_iter().map(String::from).zip(weightings).collect();
            (route.secret, route.time_columns) =
                (Some(Secret::new([number as u8; 32])), vec!["when".into()]);
            (route.rate, route.terms) = (rate, terms);
            route
        };
        Self { routes: rates.iter().zip(1..).map(route).collect(), filter, trial }
    }

    /// With a tenth of its rows going to one learner, by LoRaWAN's smallest packets.
    pub(crate) fn by_radio() -> Self {
        Self::new(Framing::new(51, 13).unwrap(), &[("lab", 0.1)])
    }

    /// Each packet of these `rows`, with the place of the row after which it was ready. Before each of the `crashes`,
    /// the sensor is lost, and a new one is made from the text of its checkpoint.
    pub(crate) fn send(
        &self,
        rows: &[Vec<String>],
        seed: u64,
        crashes: &[usize],
    ) -> Vec<(usize, Packet)> {
        let table = Frame::from_rows(&HEADINGS, rows.to_vec()).unwrap();
        let mut records = self.filter.shape().records(vec![Input::table("rows", table)]);
        let header = records.header().unwrap().unwrap();
        let columns = records.columns_under(&header);
        let mut settings = SamplerSettings::default();
        settings.seed = seed;
        let start = |checkpoint: Checkpoint| {
            let mut sensor = Sensor::new(&self.filter, "roof", self.routes.clone(), checkpoint);
            sensor
                .start(self.filter.start(&columns, Some("roof"), seed).unwrap(), settings)
                .unwrap();
            sensor
        };
        let (mut sensor, mut packets) = (start(Checkpoint::default()), Vec::new());
        for place in 0..rows.len() {
            if crashes.contains(&place) {
                let text = serde_json::to_string(&sensor.checkpoint()).unwrap();
                sensor = start(serde_json::from_str(&text).unwrap());
            }
            let Step::Record(record) = records.step().unwrap() else {
                panic!("row {place} is none")
            };
            assert!(sensor.push(&record).unwrap());
            if place + 1 == rows.len() {
                sensor.finish();
            }
            packets.extend(sensor.take_packets().into_iter().map(|packet| (place, packet)));
        }
        packets
    }
}
