//! Scrambled Sobol points, one coordinate at a time.
//!
//! A Latin hypercube covers each channel's counts evenly. These cover pairs and triples of channels
//! evenly too, and their interplay is most of the noise that the gradient has left.

use rand::RngExt;
use sobol_burley::NUM_DIMENSIONS;
use sobol_burley::parts::{owen_scramble_rev, sobol_rev};

use crate::random::{derive_seed, rng};

/// The sequence has 2¹⁶ points. Each further run of so many is scrambled afresh.
const INDEX_BITS: usize = 16;

/// Fills `uniforms` with one `coordinate` of the points from the one numbered `start`. That is a
/// multiple of a power of two which is at least their count.
///
/// Each number is uniform on `[0, 1)`, and independent of the same point's other coordinates.
pub(crate) fn fill(uniforms: &mut [f64], coordinate: usize, start: usize, seed: u64) {
    let seed = derive_seed(seed, (start >> INDEX_BITS) as u64);
    let mut own = rng(derive_seed(seed, coordinate as u64));
    let (scramble, shift, offset): (u32, u32, f64) = (own.random(), own.random(), own.random());

    // The crate's numbers have their bits reversed, and a point is linear in the bits of its index.
    let (round, dimension) =
        (coordinate / NUM_DIMENSIONS as usize, coordinate as u32 % NUM_DIMENSIONS);
    let point = |index: usize| sobol_rev((index as u32).reverse_bits(), dimension);
    let mut points = vec![point(start)];
    while points.len() < uniforms.len() {
        let direction = point(points.len());
        points.extend_from_within(..);
        let half = points.len() / 2;
        points[half..].iter_mut().for_each(|point| *point ^= direction);
    }
    if round > 0 {
        // The sequence's own coordinates have run out, and are used again in an unrelated order.
        let order: u32 = rng(derive_seed(!seed, round as u64)).random();
        let place =
            |index: usize| owen_scramble_rev((index as u32).reverse_bits(), order).reverse_bits();
        points =
            (0..points.len()).map(|index| points[place(index) as usize % points.len()]).collect();
    }
    for (uniform, &point) in uniforms.iter_mut().zip(&points) {
        let digits = owen_scramble_rev(point, scramble).reverse_bits() ^ shift;
        *uniform = (f64::from(digits) + offset) / (f64::from(u32::MAX) + 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The part, among so many equal ones, in which each of 1,024 points has this coordinate.
    fn parts(coordinate: usize, start: usize, count: f64) -> Vec<usize> {
        let mut uniforms = [0.0; 1024];
        fill(&mut uniforms, coordinate, start, 7);
        uniforms.iter().map(|uniform| (uniform * count) as usize).collect()
    }

    fn has_each_once(mut cells: Vec<usize>) -> bool {
        cells.sort_unstable();
        cells.into_iter().eq(0..1024)
    }

    #[test]
    fn every_coordinate_is_stratified_and_the_first_two_are_so_together() {
        for start in [0, 3 << 10, 5 << 16] {
            assert!([0, 9, 255, 700].into_iter().all(|at| has_each_once(parts(at, start, 1024.0))));
            let cells = parts(0, start, 32.0).into_iter().zip(parts(1, start, 32.0));
            assert!(has_each_once(cells.map(|(row, column)| 32 * row + column).collect()));
        }
    }
}
