/// The end of a message about an unknown `name`: the nearest of `known`, or else the first few.
///
/// ```
/// assert_eq!(edn_text::suggest("horizn", ["format", "horizon"]), "did you mean `horizon`?");
/// assert_eq!(edn_text::suggest("z", ["up", "down"]), "expected one of `up`, `down`");
/// ```
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 12;
    // Edit distance is quadratic in the length, and the start of a name tells enough.
    let fold = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let (name, known) = (fold(name), Vec::from_iter(known));
    let likeness = |other: &str| {
        let other = fold(other);
        let part =
            name.len().min(other.len()) > 3 && (other.contains(&name) || name.contains(&other));
        strsim::normalized_damerau_levenshtein(&name, &other).max(if part { 0.6 } else { 0.0 })
    };
    let nearest = known.iter().rev().map(|k| (likeness(k), k)).max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        None => "none is defined".into(),
        Some((likeness, nearest)) if likeness >= 0.5 => format!("did you mean `{nearest}`?"),
        Some(_) => {
            let more = if known.len() > LISTED { ", …" } else { "" };
            format!("expected one of `{}`{more}", known[..known.len().min(LISTED)].join("`, `"))
        }
    }
}
