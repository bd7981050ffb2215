//! What is said of a plan whose rows go in packets.

use std::borrow::Cow;

use edn_data::seconds_in;
use edn_io::{LoadedProblem, RouteCost};
use edn_opt::{Problem, Solver};
use edn_report::wording::{Table, count, duration};

use crate::failure::Failure;

/// A summary lists so many routes: those with the slowest packets.
const LISTED_ROUTES: usize = 10;

/// A warning says so if the bytes of a station's rows allow under this share of its planned rate.
const ENOUGH_RATE: f64 = 0.9;

/// A time is given in the longest of these units of which it has so many.
const TIME_UNITS: [&str; 5] = ["year", "day", "hour", "minute", "second"];
const LEAST_COUNT: f64 = 2.0;

/// The problem with the sizes that are measured under the default solver's plan, for plans that are to be compared.
///
/// # Errors
/// That solver fails.
pub fn with_settled_sizes(loaded: &LoadedProblem) -> Result<Cow<'_, Problem>, Failure> {
    if !loaded.problem.spec().sources.iter().any(|source| source.has_measured_size) {
        return Ok(Cow::Borrowed(&loaded.problem));
    }
    let plan = loaded.plan_by(|problem| Solver::new().solve(problem).map_err(Failure::from))?;
    Ok(loaded.problem.with_sizes_of(&plan)?)
}

/// What `edn solve` prints of the `costs` of a plan's routes. It is empty if there are none.
pub fn packet_summary(costs: &[RouteCost]) -> String {
    if costs.is_empty() {
        return String::new();
    }
    let mut listed = Vec::from_iter(costs);
    let mut rest = String::new();
    if listed.len() > LISTED_ROUTES {
        listed.sort_by(|a, b| b.interval.total_cmp(&a.interval));
        rest = format!(
            "The packets of {} come sooner.\n",
            count(listed.len() - LISTED_ROUTES, "other route")
        );
        listed.truncate(LISTED_ROUTES);
    }
    let row = |cost: &RouteCost| {
        let [size, rows] = [cost.size, cost.rows_in_packet].map(|it| format!("{it:.1}"));
        let via = if cost.via.is_empty() {
            String::new()
        } else {
            format!(" via {}", cost.via.join(", "))
        };
        [cost.station.clone(), cost.learners.join(", ") + &via, size, rows, interval(cost)]
    };
    let headings = ["Station", "To", ">Bytes a row", ">Rows a packet", ">A packet every"];
    let table = Table::new(headings, listed.into_iter().map(row));
    format!(
        "\nWhat a row costs, with its share of its packet, and how long a packet takes to fill:\n{table}{rest}"
    )
}

/// Warnings of routes whose packets would not fill in the `horizon`, or whose rows cost more than was planned.
pub fn packet_warnings(costs: &[RouteCost], horizon: f64) -> Vec<String> {
    let and_others = |routes: usize| match routes - 1 {
        0 => String::new(),
        more => format!(", and likewise for {}", count(more, "other route")),
    };
    let slow = Vec::from_iter(
        costs.iter().filter(|it| it.interval > horizon && !leaves_in_time(it, horizon)),
    );
    let slowest = slow.iter().max_by(|a, b| a.interval.total_cmp(&b.interval)).map(|cost| {
        format!(
            "a packet from `{}` to `{}` takes {} to fill, which is longer than the horizon{}; give the `packet` a `wait`, \
             such as \"1 day\", or a smaller `payload`",
            cost.station,
            cost.learners.join("`, `"),
            interval(cost),
            and_others(slow.len())
        )
    });
    let dear = Vec::from_iter(
        costs.iter().filter_map(|it| Some((it, it.rate_that_fits.filter(|&it| it < ENOUGH_RATE)?))),
    );
    let dearest = dear.iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(cost, share)| {
        format!(
            "a row from `{}` takes {:.1} bytes, which is more than was planned, so the cap lets only {:.0}% of its planned \
             rows through{}; solve again, and if a `size` is stated, first remove it",
            cost.station,
            cost.size,
            100.0 * share,
            and_others(dear.len())
        )
    });
    slowest.into_iter().chain(dearest).collect()
}

/// Whether a route's wait ends within the `horizon`.
fn leaves_in_time(cost: &RouteCost, horizon: f64) -> bool {
    cost.framing
        .wait_seconds()
        .zip(cost.unit_seconds)
        .is_some_and(|(wait, unit)| wait <= horizon * unit)
}

fn interval(cost: &RouteCost) -> String {
    let to_a_tenth = |time: f64| if time < 1.0 { time } else { (10.0 * time).round() / 10.0 };
    let Some(unit_seconds) = cost.unit_seconds else {
        return duration(to_a_tenth(cost.interval), None);
    };
    let seconds = cost.interval * unit_seconds;
    let mut counts =
        TIME_UNITS.into_iter().filter_map(|unit| Some((seconds / seconds_in(unit)?, unit)));
    let (time, unit) = counts.find(|&(time, _)| time >= LEAST_COUNT).unwrap_or((seconds, "second"));
    duration(to_a_tenth(time), Some(unit))
}
