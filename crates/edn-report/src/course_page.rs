//! The page on an adaptation.

use edn_opt::{Course, Moment};

use crate::chart::LineChart;
use crate::html;
use crate::section::Section;
use crate::wording::course::{course_summary, recoveries};

/// The second chart leaves out shares under this, so that the last percent can be seen.
const LEAST_SHARE: f64 = 0.9;

/// One HTML page with the utility of each round beside the optimum, and the rounds that each
/// recovery took.
pub fn course_page(title: &str, course: &Course) -> String {
    let over_rounds = |value: fn(&Moment) -> f64| {
        course.rounds.iter().map(move |moment| (moment.round as f64, value(moment)))
    };
    let utilities = LineChart::new("Round", "Utility")
        .series("the rates sent", over_rounds(|moment| moment.utility))
        .series("the optimum", over_rounds(|moment| moment.optimum));
    let shares = LineChart::new("Round", "Percent of the optimum, cut off at 90")
        .series("the rates sent", over_rounds(|moment| 100.0 * moment.share().max(LEAST_SHARE)));
    let section = Section::new("Round by round")
        .paragraph(&course_summary(course))
        .chart(&utilities)
        .chart(&shares)
        .table(&recoveries(course));
    html::page(title, section.render())
}
