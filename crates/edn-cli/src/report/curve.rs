//! The learning curves of a simulation in stages, drawn as SVG.

use edn_sim::Checkpoint;

use crate::output::text::number;

pub(super) fn figure(curve: &[Checkpoint]) -> String {
    let (left, right, top, bottom) = (52.0, 392.0, 12.0, 190.0);
    let Some(last) = curve.last() else { return String::new() };
    let utilities =
        || curve.iter().flat_map(|point| [point.replanned.utility.mean, point.kept.utility.mean]);
    let (low, high) = (utilities().fold(f64::INFINITY, f64::min), utilities().fold(0.0, f64::max));
    let x = |time: f64| left + (right - left) * time / last.time;
    let y = |utility: f64| {
        bottom - (bottom - top) * (utility - low) / (high - low).max(f64::MIN_POSITIVE)
    };

    let mut parts = Vec::new();
    for level in [low, low.midpoint(high), high] {
        let (y, label) = (y(level), number(level));
        parts.push(format!("<path class=\"idle\" d=\"M{left} {y:.1}H{right}\"/><text x=\"24\" y=\"{:.1}\">{label}</text>", y + 4.0));
    }
    for stage in (1..=last.stage).step_by(last.stage.div_ceil(8)) {
        let at = |share: f64| x(last.time * (stage as f64 - share) / last.stage as f64);
        parts.push(format!("<path class=\"idle\" d=\"M{:.1} {top}V{bottom}\"/><text x=\"{:.1}\" y=\"208\">{stage}</text>", at(1.0), at(0.5)));
    }
    for (class, replanned) in [("loaded", true), ("bottleneck\" stroke-dasharray=\"5 5", false)] {
        let point = |point: &Checkpoint| {
            format!(
                "{:.1},{:.1} ",
                x(point.time),
                y(if replanned { point.replanned } else { point.kept }.utility.mean)
            )
        };
        parts.push(format!(
            "<polyline class=\"{class}\" stroke-width=\"2\" points=\"{}\"/>",
            String::from_iter(curve.iter().map(point))
        ));
    }
    format!(
        "<figure><svg class=\"curve\" viewBox=\"0 0 400 215\" role=\"img\" aria-label=\"Utility by stage\">{}</svg><figcaption>\
         <div class=\"key\"><span><i class=\"loaded\"></i>replanned</span><span><i class=\"bottleneck\"></i>first plan kept</span></div>\
         Utility, by stage.</figcaption></figure>\n",
        parts.concat(),
    )
}
