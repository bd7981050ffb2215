//! Warnings about columns that were probably not meant as features.

use std::collections::{BTreeSet, HashMap, HashSet};

use edn_design::Matrix;
use edn_opt::LabelType;
use edn_text::Frame;
use edn_text::LabelKind;
use unicode_normalization::UnicodeNormalization;

use super::field::Field;
use super::layout;
use super::table::TableFile;
use crate::error::Error;

/// Headings of run numbers and ids, in lower case and without their punctuation.
const COUNTER_HEADINGS: &[&str] = &[
    "id",
    "idx",
    "index",
    "no",
    "nr",
    "obs",
    "order",
    "row",
    "rowid",
    "run",
    "runid",
    "runno",
    "runnumber",
    "runorder",
    "sample",
    "sampleid",
    "serial",
    "std",
    "stdorder",
    "trial",
];

/// Headings of responses, likewise.
const RESPONSE_HEADINGS: &[&str] =
    &["label", "outcome", "output", "response", "result", "target", "y", "yield"];

/// A first column that counts this many rows in order is more likely a run number than a setting.
const MIN_COUNTED_IN_FIRST_COLUMN: usize = 5;

/// Elsewhere, or in any order, it takes more rows: a real setting often has the levels 1 to 10.
const MIN_COUNTED_ANYWHERE: usize = 12;

const CURE: &str = "list the features in `columns`";

/// These columns, less the ones that cannot be features: those of dates, and empty ones.
pub(super) fn without_unusable(file: &TableFile, columns: Vec<usize>) -> Result<Vec<usize>, Error> {
    let mut usable = Vec::new();
    for column in columns {
        let name = file.column_name(column);
        if file.frame().is_blank(column) {
            file.warn(format!("the column {name} is empty, so it is no feature; {CURE}"));
        } else if layout::is_timestamps(file.frame(), column) {
            file.warn(format!(
                "the column {name} holds dates or times, so it is no feature; {CURE}"
            ));
        } else {
            usable.push(column);
        }
    }
    if usable.is_empty() {
        return Err(file.error("no column holds features"));
    }
    Ok(usable)
}

/// Warns of what may be wrong in taking every column of a table as a feature.
pub(super) fn warn_of_unchosen_features(file: &TableFile, types: &[LabelType]) {
    if file.selection.is_some() || file.frame().headings().is_none() {
        return;
    }
    let frame = file.frame();
    for &column in &file.layout.data {
        let is_used = !frame.is_blank(column) && !layout::is_timestamps(frame, column);
        if is_used && let Some(likeness) = likeness(file, column, types) {
            let name = file.column_name(column);
            file.warn(format!("the feature {name} looks like {likeness}; {CURE}"));
        }
    }
}

/// Warns of the columns of a source's table that the type's features leave unused.
pub(super) fn warn_of_spare_columns(file: &TableFile, used: &[usize]) {
    let spare = file.layout.data.iter().filter(|column| !used.contains(column));
    let names: Vec<String> = spare.map(|&column| file.column_name(column)).collect();
    if file.selection.is_none() && !names.is_empty() {
        let names = names.join(", ");
        file.warn(format!("passed over {names}, which the type's first table lacks; {CURE}"));
    }
}

/// The column that was taken for names, if nothing heads it so and its values repeat.
pub(super) fn factor_in_place_of_names(file: &TableFile) -> Option<usize> {
    let column = file.layout.names?;
    let is_headed = !file.heading(column).is_empty();
    let could_be_factor = is_headed && file.frame().label_kind() != Some(LabelKind::Headed);
    (could_be_factor && distinct_cells(file, column) < file.height()).then_some(column)
}

/// A distribution's rows may share names, so such a column is a factor only where it is chosen.
pub(super) fn warn_of_factor_taken_for_names(file: &TableFile) {
    if file.selection.is_none()
        && let Some(column) = factor_in_place_of_names(file)
    {
        let name = file.column_name(column);
        file.warn(format!("the column {name} is read as names; if it is a factor, {CURE}"));
    }
}

/// Warns of levels that differ only in letter case, spacing, a full stop or Unicode form.
pub(super) fn warn_of_similar_levels(file: &TableFile, columns: &[usize]) {
    for &column in columns {
        let warning =
            layout::is_factor(file.frame(), column).then(|| similar_levels(file.frame(), column));
        warning.into_iter().flatten().for_each(|warning| file.warn(warning));
    }
}

/// That warning for one column of names. Two spellings of one number are alike too.
pub(super) fn similar_levels(frame: &Frame, column: usize) -> Option<String> {
    let mut levels = BTreeSet::new();
    levels.extend(layout::cells(frame, column));
    let mut by_plain_form = HashMap::new();
    let (one, other) = levels.into_iter().find_map(|level| {
        by_plain_form.insert(plain_form(level), level).map(|other| (other, level))
    })?;
    let name = match frame.headings().map_or("", |headings| &headings[column]) {
        "" => frame.place(column).to_string(),
        heading => format!("`{heading}`"),
    };
    Some(format!(
        "`{one}` and `{other}` are two levels of {name}; if they are one, spell them alike"
    ))
}

pub(super) fn warn_of_centring_without_intercept(key: Field, rows: &Matrix) {
    let is_intercept = |j: usize| rows.rows().all(|row| row[j] == rows[0][j] && row[j] != 0.0);
    if !(0..rows.width()).any(is_intercept) {
        let message = "`standardize` centres features that have no intercept, which changes the \
                       model; add a column of ones, or use `model`";
        key.warn(message.into());
    }
}

/// What a column looks like, if not like a feature.
fn likeness(file: &TableFile, column: usize, types: &[LabelType]) -> Option<&'static str> {
    let heading = file.heading(column).to_lowercase();
    let letters: String = heading.chars().filter(|c| c.is_alphanumeric()).collect();
    let names_a_type = types.iter().any(|label_type| label_type.name.to_lowercase() == heading);
    let ends_in_id = heading.rsplit(|c: char| !c.is_alphanumeric()).next() == Some("id")
        || ["ID", "Id"].iter().any(|suffix| is_camel_case_with(file.heading(column), suffix));

    if names_a_type || RESPONSE_HEADINGS.contains(&letters.as_str()) {
        Some("a response")
    } else if ends_in_id || is_mostly_distinct_text(file, column) {
        Some("an id")
    } else if COUNTER_HEADINGS.contains(&letters.as_str()) || counts_the_rows(file, column) {
        Some("a run number")
    } else {
        None
    }
}

fn plain_form(level: &str) -> String {
    if let Some(number) = level.parse::<f64>().ok().filter(|_| level.len() <= f64::DIGITS as usize)
    {
        return number.to_string();
    }
    let letters = level.trim_end_matches('.').nfkc().filter(|c| !c.is_whitespace());
    letters.flat_map(char::to_lowercase).collect()
}

fn is_camel_case_with(heading: &str, suffix: &str) -> bool {
    heading.strip_suffix(suffix).is_some_and(|stem| stem.ends_with(char::is_lowercase))
}

/// Whether a factor has levels for most of the rows, one by one.
fn is_mostly_distinct_text(file: &TableFile, column: usize) -> bool {
    layout::is_factor(file.frame(), column) && 4 * distinct_cells(file, column) > 3 * file.height()
}

fn distinct_cells(file: &TableFile, column: usize) -> usize {
    layout::cells(file.frame(), column).collect::<HashSet<_>>().len()
}

/// Whether a column numbers the rows from 0 or from 1.
fn counts_the_rows(file: &TableFile, column: usize) -> bool {
    let cells = layout::cells(file.frame(), column);
    let Some(mut counts) = cells.map(|cell| cell.parse().ok()).collect::<Option<Vec<usize>>>()
    else {
        return false;
    };
    let leads_in_order = file.layout.data[0] == column && counts.is_sorted();
    let enough = if leads_in_order { MIN_COUNTED_IN_FIRST_COLUMN } else { MIN_COUNTED_ANYWHERE };
    counts.sort_unstable();
    counts.len() >= enough && counts[0] <= 1 && counts.windows(2).all(|pair| pair[1] - pair[0] == 1)
}
