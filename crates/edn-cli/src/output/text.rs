//! Numbers and tables for people to read.

use edn_opt::Estimate;
use unicode_width::UnicodeWidthStr;

/// About four significant digits.
pub(crate) fn number(value: f64) -> String {
    rounded(value, 4)
}

fn rounded(value: f64, digits: i32) -> String {
    let magnitude = value.abs().log10().floor() as i32;
    match magnitude {
        _ if value == 0.0 => "0".into(),
        -5..=5 => format!("{value:.*}", (digits - 1 - magnitude).max(0) as usize),
        _ => format!("{value:.*e}", (digits - 1) as usize),
    }
}

/// A mean with its standard error, to the digits that the error leaves meaningful.
pub(crate) fn estimate(Estimate { mean, stderr, .. }: Estimate) -> String {
    if stderr <= 1e-9 * mean.abs() {
        return number(mean);
    }
    let digits = (mean.abs().log10().floor() - stderr.log10().floor()).clamp(-1.0, 5.0) as i32;
    format!("{} ± {}", rounded(mean, digits + 2), rounded(stderr, 2))
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// The share of the optimum that a gap leaves, rounded down so that it never claims too much.
pub(crate) fn certified(gap: f64) -> String {
    let decimals = (-gap.log10()).floor().clamp(2.0, 8.0) - 1.0;
    let scale = 10_f64.powf(decimals);
    format!("{:.*}%", decimals as usize, ((1.0 - gap).max(0.0) * 100.0 * scale).floor() / scale)
}

/// `1 link`, `2 links`.
pub(crate) fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A table for the terminal or the report. A heading that starts with `>` marks a column of
/// numbers, which is set to the right.
#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) headings: Vec<(&'static str, bool)>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new<const N: usize>(
        headings: [&'static str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        let headings = headings
            .map(|heading| (heading.trim_start_matches('>'), heading.starts_with('>')))
            .into();
        Self { headings, rows: rows.into_iter().map(Vec::from).collect() }
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let headings = Vec::from_iter(self.headings.iter().map(|(heading, _)| heading.to_string()));
        let rows = || [&headings].into_iter().chain(&self.rows);
        let widths = Vec::from_iter(
            (0..headings.len()).map(|i| rows().map(|row| row[i].width()).max().unwrap_or(0)),
        );
        for row in rows() {
            let cell = |(i, cell): (usize, &String)| {
                let padding = " ".repeat(widths[i] - cell.width());
                if self.headings[i].1 {
                    format!("  {padding}{cell}")
                } else {
                    format!("  {cell}{padding}")
                }
            };
            writeln!(f, "{}", String::from_iter(row.iter().enumerate().map(cell)).trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_certified_share_is_never_rounded_up() {
        for (gap, shown) in [
            (9.9e-4, "99.90%"),
            (4.2e-4, "99.95%"),
            (1.01e-3, "99.8%"),
            (0.371, "62.9%"),
            (1e-12, "99.9999999%"),
        ] {
            assert_eq!(certified(gap), shown);
        }
    }
}
