//! Sizes and capacities as they are sold, such as `24 B` and `5 MB/month`.
//!
//! Inside a problem that has them, a size is in bytes, and a capacity in bytes per unit of time.

use edn_data::seconds_in;
use edn_opt::{Network, Spec, Unit};

pub(crate) const BITS_PER_BYTE: f64 = 8.0;

/// What is said of a unit of time that is not known.
pub(crate) const TIME_UNITS: &str =
    "must be \"second\", \"minute\", \"hour\", \"day\", \"week\", \"month\" or \"year\"";

/// Each prefix as a symbol and as a word, and what it multiplies by.
const PREFIXES: [(&str, &str, u64); 9] = [
    ("", "", 1),
    ("k", "kilo", 1_000),
    ("M", "mega", 1_000_000),
    ("G", "giga", 1_000_000_000),
    ("T", "tera", 1_000_000_000_000),
    ("Ki", "kibi", 1 << 10),
    ("Mi", "mebi", 1 << 20),
    ("Gi", "gibi", 1 << 30),
    ("Ti", "tebi", 1 << 40),
];

/// An amount of data, or an amount in some time, as it was written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Quantity<'a> {
    number: f64,
    /// All that follows the number.
    unit: &'a str,
    /// The part of that which names the amount, such as `MB`.
    amount: &'a str,
    bytes_in_amount: f64,
    /// The time that it is for, if it names one.
    seconds: Option<f64>,
}

impl<'a> Quantity<'a> {
    /// The error says what to write instead.
    pub(crate) fn parse(text: &'a str) -> Result<Self, String> {
        let (number, unit) = split_number(text);
        let Some(number) =
            number.filter(|_| !unit.starts_with(|c: char| c == ',' || c.is_ascii_digit()))
        else {
            return Err(format!(
                "`{text}` must be a number and a unit, as `24 B` and `1.5 MB/month` are, with no comma or space in the number"
            ));
        };
        if unit.is_empty() {
            return Err(format!("`{text}` has no unit; add one, or write it without quotes"));
        }
        if number < 0.0 {
            return Err(format!("must be zero or more, and it is {text}"));
        }
        let (amount, period) = split_period(unit);
        let bytes_in_amount = bytes_in(amount).ok_or_else(|| unknown_amount(amount))?;
        let seconds = period.map(seconds_in_period).transpose()?;
        Ok(Self { number, unit, amount, bytes_in_amount, seconds })
    }

    /// As the size of a sample, in bytes.
    pub(crate) fn as_size(self) -> Result<f64, String> {
        let Self { number, amount, .. } = self;
        match self.seconds {
            None => Ok(number * self.bytes_in_amount),
            Some(_) => {
                Err(format!("is that of one sample, so it has no time; write `{number} {amount}`"))
            }
        }
    }

    /// As a capacity, in bytes per unit of time, where that has so many `unit_seconds`. With it comes the unit that
    /// it was written in.
    pub(crate) fn as_capacity(self, unit_seconds: f64) -> Result<(f64, Unit), String> {
        let Self { number, unit, .. } = self;
        let Some(seconds) = self.seconds else {
            return Err(format!(
                "needs the time that it is for, as in `{number} {unit}/month` or `{number} {unit}/s`"
            ));
        };
        let unit = Unit::new(unit, self.bytes_in_amount * (unit_seconds / seconds));
        match number * unit.scale {
            capacity if capacity < Network::UNLIMITED => Ok((capacity, unit)),
            _ => Err("is too large; for no limit, write `inf`".into()),
        }
    }

    /// A warning if it is in `Mb` or the like, where `MB` is the usual unit: in anything but a speed per second.
    pub(crate) fn doubt(self) -> Option<String> {
        let Self { number, unit, .. } = self;
        let prefix = self.amount.strip_suffix('b').filter(|_| self.seconds != Some(1.0))?;
        Some(format!(
            "`{number} {unit}` is read as bits, of which a byte has 8; write `{prefix}B` for bytes, or `{prefix}bit` to confirm it"
        ))
    }
}

/// The seconds in a problem's unit of time, if its capacities have units.
pub(crate) fn unit_seconds_of(spec: &Spec) -> Option<f64> {
    seconds_in(spec.time_unit.as_deref()?).filter(|_| !spec.capacity_unit.is_plain())
}

/// Whether a text says that there is no limit.
pub(crate) fn is_unlimited(text: &str) -> bool {
    ["inf", "unlimited"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether a plain number means the same in any unit, and so may stand among capacities that have one.
pub(crate) fn needs_no_unit(capacity: f64) -> bool {
    capacity == 0.0 || capacity == Network::UNLIMITED
}

/// The finite number that a text starts with, if any, and the rest of the text.
fn split_number(text: &str) -> (Option<f64>, &str) {
    let text = text.trim();
    let is_numeric = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    let end = text.find(|c| !is_numeric(c)).unwrap_or(text.len());
    // The letter may be the first of a word.
    let digits = text[..end].trim_end_matches(['e', 'E']);
    match digits.parse::<f64>() {
        Ok(number) if number.is_finite() => (Some(number), text[digits.len()..].trim_start()),
        _ => (None, text),
    }
}

/// The amount and the period of `MB/month`, `MB per month` or `kbps`.
fn split_period(unit: &str) -> (&str, Option<&str>) {
    if let Some((amount, period)) = unit.split_once('/').or_else(|| unit.split_once(" per ")) {
        return (amount.trim_end(), Some(period.trim_start()));
    }
    match unit.strip_suffix("ps") {
        Some(amount) if !amount.is_empty() => (amount, Some("s")),
        _ => (unit, None),
    }
}

/// The bytes in `MB`, `Mb`, `Mbit`, `megabytes` and their like.
fn bytes_in(amount: &str) -> Option<f64> {
    let in_word = |word: &str| match word.to_lowercase().as_str() {
        "byte" | "bytes" => Some(1.0),
        "bit" | "bits" => Some(BITS_PER_BYTE.recip()),
        _ => None,
    };
    let in_symbol = |symbol: &str| match symbol {
        "B" => Some(1.0),
        "b" => Some(BITS_PER_BYTE.recip()),
        word => in_word(word),
    };
    PREFIXES.iter().find_map(|&(symbol, word, multiple)| {
        let by_symbol = amount.strip_prefix(symbol).and_then(in_symbol);
        let bytes =
            by_symbol.or_else(|| amount.to_lowercase().strip_prefix(word).and_then(in_word))?;
        Some(multiple as f64 * bytes)
    })
}

fn unknown_amount(amount: &str) -> String {
    let cure = match amount {
        "KB" => "write `kB` for 1000 bytes, or `KiB` for 1024",
        "Kb" | "Kbit" => "a thousand is a small `k`, as in `kbit/s` and `kbps`",
        "row" | "rows" | "sample" | "samples" => {
            "to count samples, write a plain number, without quotes"
        }
        _ => {
            "write `B` or `bit`, alone or after `k`, `M`, `G`, `T`, `Ki`, `Mi`, `Gi` or `Ti`. \
             Capitals matter: `MB` is a megabyte, and `Mb` a megabit"
        }
    };
    format!("there is no unit `{amount}`; {cure}")
}

/// The seconds in `month`, or in `15 min`.
pub(crate) fn seconds_in_period(period: &str) -> Result<f64, String> {
    let (count, unit) = split_number(period);
    match (count.unwrap_or(1.0), seconds_in(unit)) {
        (count, Some(seconds)) if count > 0.0 => Ok(count * seconds),
        (_, Some(_)) => Err(format!("the time `{period}` must be above zero")),
        (_, None) => Err(format!("the unit of time `{unit}` {TIME_UNITS}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: f64 = 3600.0;

    fn capacity(text: &str) -> Result<f64, String> {
        Ok(Quantity::parse(text)?.as_capacity(HOUR)?.0)
    }

    #[test]
    fn capacities_come_out_in_bytes_an_hour() {
        for (text, expected) in [
            ("48 kB/day", 2000.0),
            ("48kB / d", 2000.0),
            ("48 Kilobytes per day", 2000.0),
            ("48 kb/day", 250.0),
            ("3 KiB/hour", 3072.0),
            ("1 Mibit/h", 131_072.0),
            ("9.6 kbps", 4_320_000.0),
            ("2 MBps", 7.2e9),
            ("1e3 B/min", 60_000.0),
            ("51 B/15 min", 204.0),
            ("1.68 GB/week", 1e7),
            // A month has 30.4375 days.
            ("7.305 MB/month", 10_000.0),
        ] {
            let found = capacity(text).unwrap();
            assert!((found / expected - 1.0).abs() < 1e-14, "{text}: {found}");
        }
    }

    #[test]
    fn what_is_no_capacity_is_refused_with_the_cure() {
        for (text, cure) in [
            ("5 mb/month", "`MB` is a megabyte"),
            ("5 KB/day", "`KiB` for 1024"),
            ("5 rows/hour", "plain number"),
            ("5 MB", "`5 MB/month`"),
            ("5 MB/m", "\"minute\""),
            ("5 MB/0 days", "above zero"),
            ("5", "without quotes"),
            ("1,5 MB/day", "no comma"),
            ("1 500 B/day", "no comma or space"),
            ("MB/day", "a number and a unit"),
            ("1e999 B/s", "a number and a unit"),
            ("-1 B/s", "zero or more"),
            ("1e28 TB/s", "write `inf`"),
        ] {
            let cause = capacity(text).unwrap_err();
            assert!(cause.contains(cure), "{text}: {cause}");
        }
    }

    #[test]
    fn a_small_b_is_doubted_except_in_a_speed() {
        let is_doubted = |text| Quantity::parse(text).unwrap().doubt().is_some();
        assert!(["5 Mb/month", "24 b"].into_iter().all(is_doubted));
        assert!(!["5 MB/month", "5 Mbit/month", "5 Mb/s", "5 Mbps"].into_iter().any(is_doubted));
    }
}
