//! The stations that files are named after.

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use edn_data::Log;

/// The station of files whose names are only dates.
const UNNAMED_STATION: &str = "logger";

/// What parts a date's numbers from each other, and from the rest of a name.
const MARKS: [char; 5] = ['-', '_', '.', ' ', 'T'];

const YEARS: Range<u32> = 1990..2100;

/// A file's name, without its folder, its extension and any `.gz` after that.
pub(crate) fn stem(path: &Path) -> String {
    let is_packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let unpacked = if is_packed { path.with_extension("") } else { path.into() };
    unpacked.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// A file's stem if that is a known station, or else the stem without its date if that is one.
pub(crate) fn known_station(path: &Path, is_known: impl Fn(&str) -> bool) -> Option<String> {
    let stem = stem(path);
    if is_known(&stem) { Some(stem) } else { undated(&stem).filter(|name| is_known(name)) }
}

/// Whether some of these files differ in name only by a date, as one logger's daily files do.
pub(crate) fn shared_undated_names(paths: &[PathBuf]) -> bool {
    let mut seen = HashSet::new();
    paths.iter().filter_map(|path| undated(&stem(path))).any(|name| !seen.insert(name))
}

/// Whether the stations of a log that differ in name only by a date have reported one after the other. Two
/// downloads may overlap a little.
pub(crate) fn namesakes_take_turns(log: &Log) -> bool {
    let stations = log.stations().iter().enumerate();
    let mut spans = Vec::from_iter(
        stations.filter_map(|(place, it)| Some((undated(&it.name)?, log.span_of(place)?))),
    );
    spans.sort_by(|(name, span), (other, later)| name.cmp(other).then(span.0.total_cmp(&later.0)));
    let follows =
        |(start, end): (f64, f64), (next_start, _): (f64, f64)| next_start > start.midpoint(end);
    spans.len() > 1
        && spans.windows(2).all(|pair| pair[0].0 != pair[1].0 || follows(pair[0].1, pair[1].1))
}

/// A name without its date and any time after that, if it has one: `roof` for `roof_2025-03-01`.
pub(crate) fn undated(name: &str) -> Option<String> {
    let date = runs_of_numbers(name).into_iter().find_map(|run| find_date(name, &run))?;
    let is_mark = |c: char| c != 'T' && MARKS.contains(&c);
    let parts = [
        name[..date.start].trim_end_matches(is_mark),
        name[date.end..].trim_start_matches(is_mark),
    ];
    let rest = Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("_");
    Some(if rest.is_empty() { UNNAMED_STATION.into() } else { rest })
}

/// The places of a name's numbers, in runs that have one mark between each two.
fn runs_of_numbers(name: &str) -> Vec<Vec<Range<usize>>> {
    let mut runs = Vec::<Vec<Range<usize>>>::new();
    for (place, _) in name.match_indices(|c: char| c.is_ascii_digit()) {
        let last = runs.last_mut().and_then(|run| Some((run.last()?.end, run)));
        match last {
            Some((end, run)) if end == place => {
                run.last_mut().into_iter().for_each(|it| it.end += 1)
            }
            Some((end, run)) if end + 1 == place && name[end..].starts_with(MARKS) => {
                run.push(place..place + 1)
            }
            _ => runs.push(Vec::from_iter(std::iter::once(place..place + 1))),
        }
    }
    runs
}

/// The place of the date in one run: from its year, or else from a day and a month before that, to the run's end.
fn find_date(name: &str, run: &[Range<usize>]) -> Option<Range<usize>> {
    let digits = |place: usize| run.get(place).map_or("", |number| &name[number.clone()]);
    let is_year = |text: &str| text.len() == 4 && text.parse().is_ok_and(|it| YEARS.contains(&it));
    let is_within = |text: &str, most: u32| {
        text.len() <= 2 && text.parse().is_ok_and(|it| (1..=most).contains(&it))
    };
    let starts_date = |&place: &usize| {
        let (own, next) = (digits(place), digits(place + 1));
        let is_packed =
            own.len() >= 6 && own.len() % 2 == 0 && is_year(&own[..4]) && is_within(&own[4..6], 12);
        let is_day_first = is_within(own, 31) && is_within(next, 31) && is_year(digits(place + 2));
        let goes_on_as_a_date =
            is_within(digits(place + 3), 12) && is_within(digits(place + 4), 31);
        is_packed || (is_year(own) && is_within(next, 12)) || (is_day_first && !goes_on_as_a_date)
    };
    Some(run[(0..run.len()).find(starts_date)?].start..run.last()?.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_taken_out_and_a_stations_own_number_stays() {
        for (name, station) in [
            ("2025-03-01", Some(UNNAMED_STATION)),
            ("roof_20250301", Some("roof")),
            ("20250301T1200 roof", Some("roof")),
            ("s1_2025-03", Some("s1")),
            ("site 2.1_2025-03-01_raw", Some("site 2.1_raw")),
            ("T7-01.03.2025", Some("T7")),
            ("probe-2025", None),
            ("10234567", None),
            ("LOG00012", None),
        ] {
            assert_eq!(undated(name).as_deref(), station, "{name}");
        }
    }
}
