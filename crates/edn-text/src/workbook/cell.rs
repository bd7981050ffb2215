//! The text of a workbook's cell.

use std::borrow::Cow;

use calamine::{Data, ExcelDateTime};

const MILLISECONDS_PER_DAY: f64 = 86_400_000.0;

/// A number's text reads back as exactly that number, whatever the cell's format shows.
pub(super) fn text(value: &Data) -> Cow<'_, str> {
    match value {
        Data::String(text) | Data::DurationIso(text) => text.into(),
        Data::DateTimeIso(text) => text.strip_suffix("T00:00:00").unwrap_or(text).into(),
        Data::DateTime(moment) => iso_8601(moment).into(),
        Data::Bool(true) => "TRUE".into(),
        Data::Bool(false) => "FALSE".into(),
        other => other.to_string().into(),
    }
}

/// Excel counts days, so a value below 1 is a time with no date. Midnight is left out of a date.
fn iso_8601(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if moment.is_duration() {
        let seconds = (days.abs() * MILLISECONDS_PER_DAY).round() / 1000.0;
        let sign = if days < 0.0 { "-" } else { "" };
        return format!("{sign}PT{seconds}S");
    }
    let (year, month, day, hour, minute, second, millisecond) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let mut time = format!("{hour:02}:{minute:02}:{second:02}");
    if millisecond > 0 {
        time += &format!(".{millisecond:03}");
    }
    if (0.0..1.0).contains(&days) {
        time
    } else if time == "00:00:00" {
        date
    } else {
        format!("{date}T{time}")
    }
}
