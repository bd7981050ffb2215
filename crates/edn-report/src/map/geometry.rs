//! Points and upright rectangles. As in SVG, `y` grows downwards.

pub(super) type Point = [f64; 2];

/// Stands in for a length of zero that would be divided by.
pub(super) const LEAST_LENGTH: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Rectangle {
    pub(super) min: Point,
    pub(super) max: Point,
}

impl Rectangle {
    pub(super) fn new([x, y]: Point, width: f64, height: f64) -> Self {
        Self { min: [x, y], max: [x + width, y + height] }
    }

    /// The least rectangle that holds all the points.
    pub(super) fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let mut bounds = Self { min: [f64::INFINITY; 2], max: [f64::NEG_INFINITY; 2] };
        for [x, y] in points {
            bounds.min = [bounds.min[0].min(x), bounds.min[1].min(y)];
            bounds.max = [bounds.max[0].max(x), bounds.max[1].max(y)];
        }
        bounds
    }

    pub(super) fn width(self) -> f64 {
        self.max[0] - self.min[0]
    }

    pub(super) fn height(self) -> f64 {
        self.max[1] - self.min[1]
    }

    pub(super) fn centre(self) -> Point {
        [0, 1].map(|axis| self.min[axis].midpoint(self.max[axis]))
    }

    pub(super) fn contains(self, other: Self) -> bool {
        (0..2).all(|axis| self.min[axis] <= other.min[axis] && other.max[axis] <= self.max[axis])
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        (0..2).all(|axis| self.min[axis] < other.max[axis] && other.min[axis] < self.max[axis])
    }
}
