//! Matching a heading by name.

/// Letter case does not tell headings apart.
pub(crate) fn is_same_heading(one: &str, other: &str) -> bool {
    one.chars().flat_map(char::to_lowercase).eq(other.chars().flat_map(char::to_lowercase))
}

/// The place of a heading. An exact match wins over one in another letter case.
pub(crate) fn find_heading(headings: &[String], heading: &str) -> Option<usize> {
    let exact = headings.iter().position(|other| other == heading);
    exact.or_else(|| headings.iter().position(|other| is_same_heading(other, heading)))
}
