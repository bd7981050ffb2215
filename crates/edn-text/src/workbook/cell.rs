//! The text of a workbook's cell.

use std::borrow::Cow;

use calamine::{Data, ExcelDateTime};

const HOURS_PER_DAY: f64 = 24.0;

/// A number's text reads back as exactly that number, whatever the cell's format shows.
pub(super) fn text(value: &Data) -> Cow<'_, str> {
    match value {
        Data::String(text) => text.into(),
        Data::DurationIso(text) => time_or_days(text).map_or(text.into(), Cow::from),
        Data::DateTime(length) if length.is_duration() => length.as_f64().to_string().into(),
        Data::DateTimeIso(text) => text.strip_suffix("T00:00:00").unwrap_or(text).into(),
        Data::DateTime(moment) => iso_8601(moment).into(),
        Data::Bool(true) => "TRUE".into(),
        Data::Bool(false) => "FALSE".into(),
        other => other.to_string().into(),
    }
}

/// An `.ods` writes `PT08H30M00S` for a time of day, and likewise for a duration. One of a day or more
/// is a number of days, as every duration is in an `.xlsx`.
fn time_or_days(iso: &str) -> Option<String> {
    let (hours, rest) = iso.strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    let [h, m, s] = [hours, minutes, seconds].map(|part| part.parse::<f64>().ok());
    let days = (h? + (m? + s? / 60.0) / 60.0) / HOURS_PER_DAY;
    Some(if days < 1.0 { format!("{hours}:{minutes}:{seconds}") } else { days.to_string() })
}

/// Excel counts days, so a value below 1 is a time with no date. Midnight is left out of a date.
fn iso_8601(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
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
