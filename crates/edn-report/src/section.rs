use maud::{Markup, PreEscaped, html};

use crate::chart::LineChart;
use crate::html;
use crate::wording::table::Table;

/// A headed part of a [`Report`](crate::Report). Its contents appear in the order of the calls.
#[derive(Debug, Clone)]
pub struct Section {
    heading: String,
    /// Markup that is escaped already.
    body: String,
}

impl Section {
    /// A section with nothing under its heading yet.
    pub fn new(heading: &str) -> Self {
        Self { heading: heading.into(), body: String::new() }
    }

    /// Adds a lesser heading.
    #[must_use]
    pub fn subheading(self, text: &str) -> Self {
        self.markup(html! { h3 { (text) } })
    }

    /// Adds a paragraph of plain text.
    #[must_use]
    pub fn paragraph(self, text: &str) -> Self {
        self.markup(html! { p { (text) } })
    }

    /// Adds a table.
    #[must_use]
    pub fn table(self, table: &Table) -> Self {
        self.markup(html::table(table))
    }

    /// Adds a chart.
    #[must_use]
    pub fn chart(self, chart: &LineChart) -> Self {
        self.markup(chart.figure())
    }

    pub(crate) fn markup(mut self, markup: Markup) -> Self {
        self.body += &markup.into_string();
        self
    }

    pub(crate) fn render(&self) -> Markup {
        html! { section { h2 { (self.heading) } (PreEscaped(&self.body)) } }
    }
}
