//! What is said of a plan whose log has alarms.

use edn_io::AlarmLoad;
use edn_report::wording::count;

/// Alarms that take more of a station's rate than this cost its model much, and the cap starts to hold them back.
const HEAVY_SHARE: f64 = 0.25;

/// An alarm's packet is worth a word once it costs so many rows.
const DEAR_SLOTS: f64 = 2.0;

/// Warnings of the stations whose alarms would take over a quarter of their rates, or could not be sent at all.
pub fn alarm_warnings(loads: &[AlarmLoad]) -> Vec<String> {
    let and_others = |stations: usize| match stations - 1 {
        0 => String::new(),
        more => format!(", and likewise at {}", count(more, "other station")),
    };
    let shares = loads.iter().filter_map(|load| Some((load, load.share?)));
    let heavy = Vec::from_iter(shares.filter(|&(_, share)| share > HEAVY_SHARE));
    let heaviest = heavy.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(load, share)| {
        let packets = match load.slots {
            DEAR_SLOTS.. => format!(", since each needs a packet that costs as much as {:.0} rows", load.slots),
            _ => String::new(),
        };
        format!(
            "the log's alarms would take {:.0}% of the rate of `{}`{packets}{}; the models then suffer, and the cap \
             may hold alarms back, so widen the links, or choose a rarer condition",
            100.0 * share,
            load.station,
            and_others(heavy.len())
        )
    });
    let unheard = Vec::from_iter(loads.iter().filter(|load| load.share.is_none()));
    let first_unheard = unheard.first().map(|load| {
        format!(
            "the plan sends nothing from `{}`, so its alarms reach nobody{}; see that it has a link to a learner",
            load.station,
            and_others(unheard.len())
        )
    });
    heaviest.into_iter().chain(first_unheard).collect()
}
