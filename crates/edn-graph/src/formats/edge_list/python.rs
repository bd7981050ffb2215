//! The dictionaries that networkx writes after each link: `a b {'capacity': 5, 'weight': 2}`.

use super::grid::DELIMITERS;
use crate::formats::record::Record;

/// If every link ends in a dictionary: the text without them, and each line's dictionary.
pub(super) fn detach_dictionaries(text: &str) -> Option<(String, Vec<&str>)> {
    let mut links = String::new();
    let mut dictionaries = Vec::new();
    for line in text.lines().map(str::trim) {
        let is_link = !line.is_empty() && !line.starts_with('#');
        let (link, dictionary) = if is_link { split_line(line)? } else { (line, "") };
        links.push_str(link);
        links.push('\n');
        dictionaries.push(dictionary);
    }
    Some((links, dictionaries))
}

/// The delimiter, which stands just before each dictionary.
pub(super) fn delimiter(text: &str) -> Option<char> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    let (link, _) = lines.find_map(split_line)?;
    // `a, b, {}` has a space there too, after its real delimiter.
    let is_last = |&mark: &char| link.ends_with(mark) || link.trim_end().ends_with(mark);
    DELIMITERS.into_iter().find(is_last)
}

/// What stands before a line's dictionary, and what stands between its braces.
fn split_line(line: &str) -> Option<(&str, &str)> {
    let line = line.strip_suffix('}')?;
    let opens_dictionary = |&brace: &usize| {
        let inside = &line[brace + 1..];
        inside.is_empty() || inside.starts_with(['\'', '"'])
    };
    let brace = line.match_indices('{').map(|(offset, _)| offset).find(opens_dictionary)?;
    Some((&line[..brace], &line[brace + 1..]))
}

/// Adds a dictionary's entries to `record`, and leaves those of nested values alone.
pub(super) fn add_entries(dictionary: &str, record: &mut Record) {
    for entry in split_outside_values(dictionary, ',') {
        if let [key, value] = split_outside_values(entry, ':')[..] {
            record.set(unwrap(key), unwrap(value));
        }
    }
}

/// Splits at each `mark` that is in no string and no brackets.
fn split_outside_values(text: &str, mark: char) -> Vec<&str> {
    let mut depth = 0_usize;
    let mut quote = None;
    let mut is_escaped = false;
    let is_divider = |character: char| {
        match (quote, character) {
            _ if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) if open == character => quote = None,
            (None, '\'' | '"') => quote = Some(character),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            (None, _) => return depth == 0 && character == mark,
            _ => {}
        }
        false
    };
    text.split(is_divider).collect()
}

/// A value without its quotes, and without NumPy's wrapping, as in `np.float64(5.0)`.
fn unwrap(value: &str) -> &str {
    let value = value.trim();
    let wrapped =
        value.strip_prefix("np.").and_then(|call| call.strip_suffix(')')?.split_once('('));
    wrapped.map_or(value, |(_, inner)| inner).trim_matches(['\'', '"'])
}
