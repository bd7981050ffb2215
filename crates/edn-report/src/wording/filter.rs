//! What is said about a run of the row filter.

use edn_data::Tally;

use super::numbers::count;

/// Warnings of the rows whose node or level the log lacks.
pub fn unknown_rows(tally: &Tally) -> Vec<String> {
    let kinds = [
        (
            tally.unknown_stations,
            "came from a node that the log lacks; plan again from a log that has it",
        ),
        (tally.unknown_levels, "had a level that the log lacks, and got the highest score"),
    ];
    let met = kinds.into_iter().filter(|&(rows, _)| rows > 0);
    met.map(|(rows, what)| format!("{} {what}", count(rows, "row"))).collect()
}
