//! Suggestions for misspelt names.

/// The most names that a message lists: about a line's worth.
const MAX_LISTED: usize = 12;

/// Edit distance is quadratic in the length, and this much of a name tells enough.
const MAX_COMPARED_CHARS: usize = 64;

/// A name is suggested if at most half of it has to be edited.
const MIN_SIMILARITY: f64 = 0.5;

/// The least similarity of a name to one that contains it, as `variance` is in `noise_variance`:
/// enough to be suggested, and less than that of a name with one slip in it.
const SUBSTRING_SIMILARITY: f64 = 0.6;

/// Shorter names turn up inside others by chance.
const MIN_SUBSTRING_BYTES: usize = 4;

/// The end of a message about an unknown `name`: the nearest of `known`, or else the first few.
///
/// ```
/// assert_eq!(edn_text::suggest("horizn", ["format", "horizon"]), "did you mean `horizon`?");
/// assert_eq!(edn_text::suggest("z", ["up", "down"]), "expected one of `up`, `down`");
/// ```
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let name = normalise(name);
    let known: Vec<&str> = known.into_iter().collect();
    let scored = known.iter().map(|other| (similarity(&name, &normalise(other)), other));
    // `max_by` keeps the last of equals, so the reversal gives a tie to the first.
    let nearest = scored.rev().max_by(|(a, _), (b, _)| a.total_cmp(b));
    match nearest {
        None => "none is defined".into(),
        Some((score, nearest)) if score >= MIN_SIMILARITY => format!("did you mean `{nearest}`?"),
        Some(_) => list(&known),
    }
}

fn normalise(name: &str) -> String {
    let start: String = name.chars().take(MAX_COMPARED_CHARS).collect();
    start.to_lowercase()
}

/// From 0 for names with nothing in common to 1 for equal ones.
fn similarity(a: &str, b: &str) -> f64 {
    let by_edits = strsim::normalized_damerau_levenshtein(a, b);
    let are_long_enough = a.len().min(b.len()) >= MIN_SUBSTRING_BYTES;
    if are_long_enough && (a.contains(b) || b.contains(a)) {
        by_edits.max(SUBSTRING_SIMILARITY)
    } else {
        by_edits
    }
}

fn list(known: &[&str]) -> String {
    let listed = &known[..known.len().min(MAX_LISTED)];
    let ellipsis = if listed.len() < known.len() { ", …" } else { "" };
    format!("expected one of `{}`{ellipsis}", listed.join("`, `"))
}
