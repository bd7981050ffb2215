//! The rows of a log that a sampler would send. They are further apart than its others, and more unusual.

use std::collections::BTreeMap;

use edn_data::{Driver, Filter, Log, Quota, SamplerSettings, Sent};
use edn_text::{Frame, Input, Step};

use crate::error::Error;

/// So many picks are enough to learn from, in all and for each quota.
const ENOUGH_PICKS: usize = 2000;
const ENOUGH_FOR_A_QUOTA: usize = 48;

/// With fewer than so many, the sampler runs again under other seeds, up to so many times.
const TOO_FEW_PICKS: usize = 400;
const MAX_SEEDS: u64 = 8;

/// A quota's rate is raised until the log gives it so many picks, since it takes several to show their distances.
const LEAST_PICKS: f64 = 4.0;

/// The picks of one quota, in the order in which they were sent.
#[derive(Debug)]
pub(super) struct Series {
    /// Its station's place in the log.
    pub(super) station: usize,
    /// The place of each row in the table, and the number of rows that it stands for.
    pub(super) picks: Vec<(usize, f64)>,
}

/// What routes at these `rates` would send of the `table` that a `log` was fitted to. Each rate comes with the place
/// of its station.
pub(super) fn pick(log: &Log, table: &Frame, rates: &[(usize, f64)]) -> Result<Vec<Series>, Error> {
    let filter = filter_for(log, rates)?;
    let most = enough_for_each(rates.len());
    let mut all = Vec::<Series>::new();
    for seed in 0..MAX_SEEDS {
        all.extend(run_sampler(&filter, table, seed, most)?);
        if all.iter().map(|series| series.picks.len()).sum::<usize>() >= TOO_FEW_PICKS {
            break;
        }
    }
    Ok(all)
}

/// The picks that are enough for each of so many `routes`.
fn enough_for_each(routes: usize) -> usize {
    (ENOUGH_PICKS / routes.max(1)).max(ENOUGH_FOR_A_QUOTA)
}

/// A filter with a quota for each route.
fn filter_for(log: &Log, rates: &[(usize, f64)]) -> Result<Filter, Error> {
    let mut rates_left = Vec::from_iter(log.stations().iter().map(|station| station.rate));
    let mut quotas = Vec::new();
    let mut counts = vec![0; rates_left.len()];
    for &(place, rate) in rates {
        let place = log.original_of(place);
        let station = &log.stations()[place];
        let rate =
            rate.max(LEAST_PICKS * station.rate / station.rows as f64).min(rates_left[place]);
        rates_left[place] -= rate;
        counts[place] += 1;
        quotas.push(
            Quota::new(&station.name, &counts[place].to_string(), rate).for_scarce_bytes(true),
        );
    }
    Ok(Filter::new(log, &quotas)?)
}

/// The first picks of each quota, up to the `most`.
fn run_sampler(
    filter: &Filter,
    table: &Frame,
    seed: u64,
    most: usize,
) -> Result<Vec<Series>, Error> {
    let unreadable = |fault: edn_text::Fault| Error::Invalid(fault.to_string());
    let input = Input::table("the log", table.clone());
    let mut records = filter.shape().records(vec![input]).in_order_of_time();
    let Some(header) = records.header().map_err(unreadable)? else { return Ok(Vec::new()) };
    let mut settings = SamplerSettings::default();
    settings.seed = seed;
    let mut driver = Driver::new(filter.start_on((&records, &header), None, seed)?, settings)?;

    let mut picks = BTreeMap::<(usize, usize), Vec<(usize, f64)>>::new();
    let mut has_ended = false;
    while !has_ended {
        match records.step().map_err(unreadable)? {
            // The log has warned of any row that cannot be read.
            Step::Record(row) => drop(driver.push(&row, || row.record().place_in_table())),
            Step::End => {
                driver.flush();
                has_ended = true;
            }
            _ => {}
        }
        let is_chosen = |sent: &Sent<_>| sent.rows > 0.0 && sent.alarms.is_empty();
        for sent in driver.take_sent().into_iter().filter(is_chosen) {
            let own = picks.entry((sent.station, sent.quota)).or_default();
            own.extend(sent.row.filter(|_| own.len() < most).map(|place| (place, sent.rows)));
        }
    }
    Ok(picks.into_iter().map(|((station, _), picks)| Series { station, picks }).collect())
}

/// What the same routes would send if they took their rows at regular steps.
pub(super) fn every_kth(
    log: &Log,
    table: &Frame,
    rates: &[(usize, f64)],
) -> Result<Vec<Series>, Error> {
    let whole = Vec::from_iter(log.stations().iter().map(|station| station.rate).enumerate());
    let all_rows = run_sampler(&filter_for(log, &whole)?, table, 0, usize::MAX)?;
    let most = enough_for_each(rates.len());
    let series = |&(station, rate): &(usize, f64)| {
        let rows =
            &all_rows.iter().find(|series| series.station == log.original_of(station))?.picks;
        let step =
            (log.stations()[station].rate / rate).min(rows.len() as f64 / LEAST_PICKS).max(1.0);
        let picks =
            (0..most).map_while(|pick| Some((rows.get((pick as f64 * step) as usize)?.0, 1.0)));
        Some(Series { station, picks: picks.collect() })
    };
    Ok(rates.iter().filter_map(series).collect())
}
