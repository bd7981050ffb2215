//! The figures, as SVG. Bars and whiskers are the mean and standard deviation over the seeds.

use kuva::plot::{BarPlot, LinePlot, LineStyle};
use kuva::render::layout::Layout;
use kuva::render::plots::Plot;

use super::config::{Sweeps, Table};
use super::records::{Method, Metric, Point, Record, Summary, Sweep, UTILITY};

/// How one method is drawn.
struct Series {
    method: Method,
    label: &'static str,
    colour: &'static str,
    line: LineStyle,
}

impl Series {
    const fn new(
        method: Method,
        label: &'static str,
        colour: &'static str,
        line: LineStyle,
    ) -> Self {
        Self { method, label, colour, line }
    }
}

/// The colours are Okabe and Ito's, which stay apart for colour-blind readers. Newton is left out,
/// since it would lie on top of Frank–Wolfe.
static SERIES: [Series; 5] = [
    Series::new(Method::FrankWolfe, "FW", "#0072b2", LineStyle::Solid),
    Series::new(Method::Pga, "PGA", "#009e73", LineStyle::Dashed),
    Series::new(Method::PgaConstant, "PGA, step 0.01", "#56b4e9", LineStyle::Dotted),
    Series::new(Method::MaxSum, "MaxSum", "#d55e00", LineStyle::DashDot),
    Series::new(Method::MaxAlpha, "MaxAlpha", "#e69f00", LineStyle::Solid),
];

/// The sideways shift from one line to the next, so that whiskers do not hide one another.
const DODGE: f64 = 0.025;

/// The room at each end of an axis, as a share of the range of the data.
const AXIS_MARGIN: f64 = 0.06;

/// The range given to data that do not vary, so that their axis has a length.
const MIN_RANGE: f64 = 1e-9;

const ERROR: Metric = |record| record.error;
const ERROR_LABEL: &str = "Estimation error per learner";

#[derive(Debug)]
pub(super) struct Chart {
    pub(super) file_name: String,
    pub(super) svg: String,
}

pub(super) fn figure_1(table: &Table, records: &[Record]) -> [Chart; 2] {
    let points = Point::of_each_row(table, records);
    let utility = bar_chart(
        "Fig. 1(a): utility",
        "Share of Frank–Wolfe's utility",
        &points,
        share_of_frank_wolfe,
    );
    let error = bar_chart(
        "Fig. 1(b): error, true model at the prior's mean",
        ERROR_LABEL,
        &points,
        |point, method| point.summary(method, ERROR),
    );
    [
        Chart { file_name: "fig1a.svg".into(), svg: utility },
        Chart { file_name: "fig1b.svg".into(), svg: error },
    ]
}

/// A method's utility over Frank–Wolfe's on the same problem.
fn share_of_frank_wolfe(point: &Point, method: Method) -> Summary {
    let utilities = point.values(method, UTILITY);
    let references = point.values(Method::FrankWolfe, UTILITY);
    let pairs = utilities.iter().zip(references);
    let shares: Vec<f64> = pairs.map(|(utility, reference)| utility / reference).collect();
    Summary::of(&shares)
}

/// A group of bars for each point, with a bar for each series.
fn bar_chart(
    title: &str,
    y_label: &str,
    points: &[Point],
    summarise: impl Fn(&Point, Method) -> Summary,
) -> String {
    let mut plot = BarPlot::new();
    let mut deviations = Vec::new();
    for point in points {
        let mut bars = Vec::new();
        for series in &SERIES {
            let summary = summarise(point, series.method);
            bars.push((summary.mean, series.colour));
            deviations.push(summary.deviation);
        }
        plot = plot.with_group(&point.label, bars);
    }
    let legend = SERIES.iter().map(|series| series.label).collect();
    let plots = vec![Plot::Bar(plot.with_error(deviations).with_legend(legend))];
    let layout = Layout::auto_from_plots(&plots)
        .with_title(title)
        .with_y_label(y_label)
        .with_width(1200.0)
        .with_height(420.0);
    kuva::render_to_svg(plots, layout)
}

pub(super) fn figure_2(sweeps: &Sweeps, records: &[Record]) -> [Chart; 4] {
    let panels = [
        Panel { letter: 'a', sweep: Sweep::Rate, metric: UTILITY, y_label: "Utility" },
        Panel { letter: 'b', sweep: Sweep::Rate, metric: ERROR, y_label: ERROR_LABEL },
        Panel { letter: 'c', sweep: Sweep::Capacity, metric: UTILITY, y_label: "Utility" },
        Panel { letter: 'd', sweep: Sweep::Capacity, metric: ERROR, y_label: ERROR_LABEL },
    ];
    panels.map(|panel| panel.draw(&sweeps.factors, records))
}

/// One metric against the factors of one sweep, with a line for each series.
struct Panel {
    letter: char,
    sweep: Sweep,
    metric: Metric,
    y_label: &'static str,
}

impl Panel {
    fn draw(&self, factors: &[f64], records: &[Record]) -> Chart {
        let points: Vec<Point> =
            factors.iter().map(|&factor| Point::of_sweep(self.sweep, factor, records)).collect();
        let middle = (SERIES.len() - 1) as f64 / 2.0;
        let mut plots = Vec::new();
        let mut whisker_ends = Vec::new();
        for (index, series) in SERIES.iter().enumerate() {
            let summaries: Vec<Summary> =
                points.iter().map(|point| point.summary(series.method, self.metric)).collect();
            for Summary { mean, deviation } in &summaries {
                whisker_ends.extend([mean - deviation, mean + deviation]);
            }
            let shift = DODGE * (index as f64 - middle);
            plots.push(line(series, factors.iter().map(|factor| factor + shift), &summaries));
        }
        let layout = self.layout(&plots, factors, &whisker_ends);
        Chart {
            file_name: format!("fig2{}.svg", self.letter),
            svg: kuva::render_to_svg(plots, layout),
        }
    }

    fn layout(&self, plots: &[Plot], factors: &[f64], whisker_ends: &[f64]) -> Layout {
        let x_label = match self.sweep {
            Sweep::Rate => "Source rates multiplied by",
            Sweep::Capacity => "Links into learners divided by",
        };
        // kuva's own range leaves the whiskers out.
        let (x_min, x_max) = axis_range(factors);
        let (y_min, y_max) = axis_range(whisker_ends);
        Layout::auto_from_plots(plots)
            .with_title(format!("Fig. 2({})", self.letter))
            .with_x_label(x_label)
            .with_y_label(self.y_label)
            .with_x_axis_min(x_min)
            .with_x_axis_max(x_max)
            .with_y_axis_min(y_min)
            .with_y_axis_max(y_max)
            .with_x_tick_step(1.0)
            .with_width(640.0)
            .with_height(400.0)
    }
}

fn line(series: &Series, xs: impl Iterator<Item = f64>, summaries: &[Summary]) -> Plot {
    let means = summaries.iter().map(|summary| summary.mean);
    let deviations = summaries.iter().map(|summary| summary.deviation);
    let plot = LinePlot::new()
        .with_data(xs.zip(means))
        .with_y_err(deviations)
        .with_color(series.colour)
        .with_line_style(series.line.clone())
        .with_legend(series.label);
    Plot::Line(plot)
}

/// From the least value to the greatest, with a margin.
fn axis_range(values: &[f64]) -> (f64, f64) {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let margin = AXIS_MARGIN * (high - low).max(MIN_RANGE);
    (low - margin, high + margin)
}
