//! A plan as one self-contained HTML page, which has no script and loads nothing.
//!
//! A [`Report`] shows the certificate, a map of the network, what each learner gets and the links
//! worth upgrading. It takes a comparison, a simulation and [`Section`]s of your own. Every name
//! and sentence is escaped.
//!
//! ```
//! use edn_opt::{Learner, Network, Prior, Solver, Source, Spec};
//! use edn_report::{LineChart, Report, Section};
//!
//! let mut network = Network::new();
//! network.add_link("field", "R&D", 4.0)?;
//! let problem = Spec::new(network, 10.0)
//!     .experiment("probe", &[1.0])
//!     .label_type("yield", 0.5)
//!     .source(Source::new("field", "yield", 9.0))
//!     .learner(Learner::new("R&D", "yield", Prior::diagonal(&[1.0])?))
//!     .build()?;
//! let plan = Solver::new().solve(&problem)?;
//!
//! let rainfall = LineChart::new("Week", "Millimetres").series("rain", [(1.0, 12.0), (2.0, 31.0)]);
//! let html = Report::new("Plan for the spring trial", &problem, &plan)
//!     .section(Section::new("The weather").paragraph("It was wet.").chart(&rainfall))
//!     .html()?;
//! assert!(html.contains("field → R&amp;D"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`wording`] has the page's numbers, sentences and tables as plain text.

mod budget;
mod chart;
mod contender;
mod course_page;
mod error;
mod html;
mod map;
mod plan_sections;
mod report;
mod section;
mod trial_sections;
pub mod wording;

pub use budget::budget_chart;
pub use chart::LineChart;
pub use contender::Contender;
pub use course_page::course_page;
pub use error::Error;
pub use report::Report;
pub use section::Section;
