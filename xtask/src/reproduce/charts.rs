//! The figures, as SVG. Bars and whiskers are the mean and standard deviation over the seeds.

use kuva::plot::{BarPlot, LinePlot, LineStyle};
use kuva::render::layout::Layout;
use kuva::render::plots::Plot;

use super::config::{Sweeps, Table};
use super::runs::{ALGORITHMS, Figure, Point, Record, SWEEPS, mean_and_deviation};

/// Okabe and Ito's colours, which stay apart for colour-blind readers. Newton is left out of the
/// charts, where it would lie on top of Frank–Wolfe.
const COLOURS: [&str; 5] = ["#0072b2", "#009e73", "#56b4e9", "#d55e00", "#e69f00"];

const ERROR: &str = "Estimation error per learner";

fn series() -> impl Iterator<Item = ((&'static str, &'static str), &'static str)> {
    ALGORITHMS.into_iter().zip(COLOURS)
}

pub(super) fn figure_1(table: &Table, records: &[Record]) -> [(String, String); 2] {
    let points = Point::rows(table, records);
    let bars = |title: &str, axis: &str, values: &dyn Fn(&Point, &str) -> Vec<f64>| {
        let (mut plot, mut deviations) = (BarPlot::new(), Vec::new());
        for point in &points {
            let bars = Vec::from_iter(
                series()
                    .map(|((name, _), colour)| (mean_and_deviation(&values(point, name)), colour)),
            );
            deviations.extend(bars.iter().map(|((_, deviation), _)| *deviation));
            plot = plot
                .with_group(&point.label, bars.iter().map(|&((mean, _), colour)| (mean, colour)));
        }
        let plots = vec![Plot::Bar(
            plot.with_error(deviations)
                .with_legend(series().map(|((_, label), _)| label).collect()),
        )];
        let layout = Layout::auto_from_plots(&plots)
            .with_title(title)
            .with_y_label(axis)
            .with_width(1200.0)
            .with_height(420.0);
        kuva::render_to_svg(plots, layout)
    };
    let relative = |point: &Point, name: &str| {
        let [ours, fw] = [name, "fw"].map(|name| point.values(name, |record| record.utility));
        ours.iter().zip(fw).map(|(ours, fw)| ours / fw).collect()
    };
    [
        (
            "fig1a.svg".into(),
            bars("Fig. 1(a): utility", "Share of Frank–Wolfe's utility", &relative),
        ),
        (
            "fig1b.svg".into(),
            bars("Fig. 1(b): error, true model at the prior's mean", ERROR, &|point, name| {
                point.values(name, |record| record.error)
            }),
        ),
    ]
}

pub(super) fn figure_2(sweeps: &Sweeps, records: &[Record]) -> Vec<(String, String)> {
    let figures: [(&str, Figure); 2] =
        [("Utility", |record| record.utility), (ERROR, |record| record.error)];
    let axes =
        SWEEPS.into_iter().zip(["Source rates multiplied by", "Links into learners divided by"]);
    let panels = axes.flat_map(|axis| figures.map(|figure| (axis, figure))).zip('a'..);
    let panel = |(((sweep, x_label), (y_label, figure)), letter)| {
        let line = |(i, ((name, label), colour)): (usize, ((&str, &str), &str))| {
            let at = |&factor: &f64| {
                mean_and_deviation(&Point::of_sweep(sweep, factor, records).values(name, figure))
            };
            let (means, deviations): (Vec<f64>, Vec<f64>) = sweeps.factors.iter().map(at).unzip();
            // Each series is set a little aside, so that whiskers do not hide one another.
            let places = sweeps.factors.iter().map(|factor| factor + 0.025 * (i as f64 - 2.0));
            let style = [
                LineStyle::Solid,
                LineStyle::Dashed,
                LineStyle::Dotted,
                LineStyle::DashDot,
                LineStyle::Solid,
            ][i]
                .clone();
            let plot = LinePlot::new()
                .with_data(places.zip(means))
                .with_y_err(deviations)
                .with_color(colour);
            Plot::Line(plot.with_line_style(style).with_legend(label))
        };
        let plots = Vec::from_iter(series().enumerate().map(line));
        // kuva's own range leaves the whiskers out.
        let points = Vec::from_iter(
            sweeps.factors.iter().map(|&factor| Point::of_sweep(sweep, factor, records)),
        );
        let spreads = points.iter().flat_map(|point| {
            series().map(|((name, _), _)| mean_and_deviation(&point.values(name, figure)))
        });
        let (low, high) =
            range(spreads.flat_map(|(mean, deviation)| [mean - deviation, mean + deviation]));
        let (first, last) = range(sweeps.factors.iter().copied());
        let layout = Layout::auto_from_plots(&plots)
            .with_title(format!("Fig. 2({letter})"))
            .with_x_label(x_label)
            .with_y_label(y_label);
        let layout = layout
            .with_x_axis_min(first)
            .with_x_axis_max(last)
            .with_y_axis_min(low)
            .with_y_axis_max(high);
        (
            format!("fig2{letter}.svg"),
            kuva::render_to_svg(
                plots,
                layout.with_x_tick_step(1.0).with_width(640.0).with_height(400.0),
            ),
        )
    };
    panels.map(panel).collect()
}

/// From the least to the greatest, with a margin.
fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
    let margin = 0.06 * (high - low).max(1e-9);
    (low - margin, high + margin)
}
