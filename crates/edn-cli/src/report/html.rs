//! Small pieces of HTML. Each takes plain text, and escapes it.

use crate::output::text::{Table, number};

pub(super) fn escape(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// A message, with what it puts between backticks set as code.
pub(super) fn with_code(text: &str) -> String {
    let part = |(i, part)| {
        if i % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part) }
    };
    text.split('`').enumerate().map(part).collect()
}

pub(super) fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escape(text))
}

pub(super) fn table(table: &Table) -> String {
    let row = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
        let cell = |(cell, &(_, numeric))| {
            format!("<{tag}{}>{}</{tag}>", if numeric { " class=\"n\"" } else { "" }, escape(cell))
        };
        format!("<tr>{}</tr>\n", String::from_iter(cells.zip(&table.headings).map(cell)))
    };
    let head = row("th", &mut table.headings.iter().map(|&(heading, _)| heading));
    let body = String::from_iter(
        table.rows.iter().map(|cells| row("td", &mut cells.iter().map(String::as_str))),
    );
    format!(
        "<div class=\"scroll\"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>\n"
    )
}

/// A table that opens on a click; nothing if it has no rows.
pub(super) fn folded(summary: &str, rows: &Table) -> String {
    if rows.rows.is_empty() {
        String::new()
    } else {
        format!("<details><summary>{}</summary>{}</details>\n", escape(summary), table(rows))
    }
}

/// Labelled bars, in proportion to the longest.
pub(super) fn bars(values: &[(&str, f64)], class: &str) -> String {
    let longest = values.iter().map(|&(_, value)| value).fold(f64::MIN_POSITIVE, f64::max);
    let bar = |&(label, value): &(&str, f64)| {
        let width = 100.0 * value.max(0.0) / longest;
        format!(
            "<span>{}</span><span><i style=\"width:{width:.1}%\"></i></span><span class=\"n\">{}</span>",
            escape(label),
            number(value)
        )
    };
    format!("<div class=\"bars {class}\">{}</div>\n", String::from_iter(values.iter().map(bar)))
}
