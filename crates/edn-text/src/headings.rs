//! Matching headings by name. Every reader of a table goes by these rules.
//!
//! Letter case does not tell headings apart, but an exact match wins over one in another case.

use std::borrow::Cow;
use std::collections::HashMap;

/// Whether two headings differ at most in letter case.
#[inline]
pub fn is_same_heading(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other)
        || (!(one.is_ascii() && other.is_ascii()) && folded(one).eq(folded(other)))
}

/// The places of the columns that a `name` could mean. If there are several, the header is ambiguous.
pub fn columns_named<'a>(
    headings: &'a [String],
    name: &'a str,
) -> impl Iterator<Item = usize> + 'a {
    let has_exact = headings.iter().any(|heading| heading == name);
    let matches = move |heading: &str| {
        if has_exact { heading == name } else { is_same_heading(heading, name) }
    };
    (0..headings.len()).filter(move |&place| matches(&headings[place]))
}

/// The first of those places.
pub fn find_heading(headings: &[String], name: &str) -> Option<usize> {
    columns_named(headings, name).next()
}

/// The place among `headings` of each of these `names`. No column is given to two names, so a name that
/// repeats finds the next column of its kind.
///
/// ```
/// let [names, headings] = [["t", "T", "rain"], ["T", "Rain", "wind"]].map(|it| it.map(String::from));
/// assert_eq!(edn_text::match_headings(&names, &headings), [None, Some(0), Some(1)]);
/// ```
pub fn match_headings(names: &[String], headings: &[String]) -> Vec<Option<usize>> {
    let mut places = vec![None; names.len()];
    let mut is_taken = vec![false; headings.len()];
    let spellings: [fn(&str) -> Cow<str>; 2] = [|text| text.into(), |text| folded(text).collect()];
    for spelling in spellings {
        // The first free column of each spelling, and for each column the next of its kind.
        let mut first = HashMap::with_capacity(headings.len());
        let mut next = vec![None; headings.len()];
        for column in (0..headings.len()).rev().filter(|&column| !is_taken[column]) {
            next[column] = first.insert(spelling(&headings[column]), Some(column)).flatten();
        }
        for (name, place) in names.iter().zip(&mut places).filter(|(_, place)| place.is_none()) {
            if let Some(free) = first.get_mut(&spelling(name))
                && let Some(column) = *free
            {
                (*place, *free, is_taken[column]) = (Some(column), next[column], true);
            }
        }
        if places.iter().all(Option::is_some) {
            break;
        }
    }
    places
}

fn folded(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase)
}
