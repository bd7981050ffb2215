//! Line charts, drawn as SVG: in a page, or side by side in a file.

mod axis;
mod legend;
mod line;
mod sheet;

pub use self::line::LineChart;
pub(crate) use self::sheet::sheet;
