//! The frame of the page, and the small pieces that fill it.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::wording::numbers::number;
use crate::wording::table::Table;

/// Forbids scripts and all loading, even if a name were to get past the escaping.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

pub(crate) const CHART_STYLE: &str = include_str!("chart/style.css");

pub(crate) fn page(title: &str, body: Markup) -> String {
    let title = sanitised(html! { (title) });
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(CONTENT_SECURITY_POLICY);
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) (PreEscaped(CHART_STYLE)) }
            }
            body { main { h1 { (title) } (sanitised(body)) } }
        }
    };
    page.into_string() + "\n"
}

/// Deals with the two things that maud lets through: control characters, most of which HTML
/// and SVG forbid, and apostrophes. Its own markup has neither, so only text is changed.
pub(crate) fn sanitised(markup: Markup) -> Markup {
    let is_forbidden =
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    PreEscaped(markup.into_string().replace(is_forbidden, " ").replace('\'', "&#39;"))
}

/// A message, with what it puts between backticks set as code.
pub(crate) fn with_code(message: &str) -> Markup {
    html! {
        @for (index, part) in message.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

pub(crate) fn warnings<'a>(messages: impl IntoIterator<Item = &'a str>) -> Markup {
    html! {
        @for message in messages { p.warning { "Note: " (with_code(message)) "." } }
    }
}

pub(crate) fn table(table: &Table) -> Markup {
    let columns = table.columns();
    html! {
        div.scroll { table {
            thead { tr {
                @for column in columns { th class=[column.is_numeric.then_some("n")] { (column.heading) } }
            } }
            tbody {
                @for row in table.rows() { tr {
                    @for (cell, column) in row.iter().zip(columns) {
                        td class=[column.is_numeric.then_some("n")] { (cell) }
                    }
                } }
            }
        } }
    }
}

/// A table that opens on a click, or nothing if it has no rows.
pub(crate) fn folded_table(summary: &str, contents: &Table) -> Markup {
    html! {
        @if !contents.is_empty() {
            details { summary { (summary) } (table(contents)) }
        }
    }
}

/// Labelled bars, in proportion to the longest. The class gives them their colour.
pub(crate) fn bars(values: &[(&str, f64)], class: &str) -> Markup {
    let longest = values.iter().map(|&(_, value)| value).fold(f64::MIN_POSITIVE, f64::max);
    html! {
        div.bars.(class) {
            @for &(label, value) in values {
                span { (label) }
                span { i style=(format!("width:{:.1}%", 100.0 * value.max(0.0) / longest)) {} }
                span.n { (number(value)) }
            }
        }
    }
}

/// One entry of a figure's key: a swatch of the class's colour, and what it stands for.
pub(crate) fn key_entry(class: &str, meaning: &str) -> Markup {
    html! { span { i class=(class) {} (meaning) } }
}

/// A length or coordinate in a drawing. A tenth of a pixel is as fine as anyone sees.
pub(crate) fn pixels(value: f64) -> String {
    format!("{value:.1}")
}
