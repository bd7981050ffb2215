//! Numbers in either convention for the decimal mark.

/// What the text of one cell says, before the rest of its table is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// One value, and the decimal mark that it shows the table to use.
    Certain { value: f64, mark: Option<char> },
    /// Like `1,234`: `decimal` if `mark` is the decimal mark, a thousand times that if not.
    Either { decimal: f64, mark: char },
}

pub(crate) fn read(text: &str) -> Option<Reading> {
    const SPACERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let text = text.replace('−', "-");
    let finite = |text: &str| text.parse::<f64>().ok().filter(|value| value.is_finite());
    for (mark, other) in [('.', ','), (',', '.')] {
        let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
        let groups: Vec<&str> = whole.split(|c| c == other || SPACERS.contains(&c)).collect();
        if groups.len() > 1 && !in_thousands(&groups) {
            continue;
        }
        if let [head, tail] = groups[..]
            && !text.contains(mark)
            && text.contains(other)
        {
            let decimal = finite(&format!("{head}.{tail}"))?;
            return Some(Reading::Either { decimal, mark: other });
        }
        if !text.contains(mark) {
            match finite(&groups.concat()) {
                Some(value) => return Some(Reading::Certain { value, mark: None }),
                None => continue,
            }
        }
        if let Some(value) = finite(&format!("{}.{fraction}", groups.concat())) {
            return Some(if in_thousands(&[whole, fraction]) {
                Reading::Either { decimal: value, mark }
            } else {
                Reading::Certain { value, mark: Some(mark) }
            });
        }
    }
    None
}

/// Whether the digits are grouped as thousands are: one to three, then threes.
fn in_thousands(groups: &[&str]) -> bool {
    let digits = |group: &str| group.bytes().all(|b| b.is_ascii_digit());
    let head = groups[0].strip_prefix(['-', '+']).unwrap_or(groups[0]);
    (1..=3).contains(&head.len())
        && digits(head)
        && !head.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && digits(group))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_conventions_are_read() {
        for (text, value, mark) in [
            ("12", 12.0, None),
            ("1e3", 1e3, None),
            ("−0,125", -0.125, Some(',')),
            ("1,5E-03", 1.5e-3, Some(',')),
            ("1234.567", 1234.567, Some('.')),
            ("1,234.5", 1234.5, Some('.')),
            ("1.234,5", 1234.5, Some(',')),
            ("1\u{a0}234,5", 1234.5, Some(',')),
            ("1,234,567", 1_234_567.0, None),
            ("1.234.567", 1_234_567.0, None),
        ] {
            assert_eq!(read(text), Some(Reading::Certain { value, mark }), "{text}");
        }
        assert_eq!(read("1,234"), Some(Reading::Either { decimal: 1.234, mark: ',' }));
        assert_eq!(read("-1.234"), Some(Reading::Either { decimal: -1.234, mark: '.' }));
        for text in ["", "NaN", "inf", "1e999", "1,2,3", "1 2", "5%", "."] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
