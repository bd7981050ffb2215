//! Several candidate rows side by side.
//!
//! A row is too short for the processor's vector units, and a triangle's rows are shorter still. So candidates are
//! weighed a batch at a time, with each in a lane of its own. Every lane does the same sums in the same order, so the
//! results do not depend on the machine.

use super::triangle::Triangle;

/// The candidates in a batch.
pub(super) const LANES: usize = 4;

/// One number of each candidate.
pub(super) type Lanes = [f64; LANES];

/// `sums += factor·values`.
#[inline(always)]
fn add_scaled(sums: &mut Lanes, factor: f64, values: &Lanes) {
    *sums = std::array::from_fn(|lane| sums[lane] + factor * values[lane]);
}

/// `aᵀx` for each `x` in a batch. Where lengths differ, the shorter one counts.
#[inline(always)]
pub(super) fn dot(a: &[f64], batch: &[Lanes]) -> Lanes {
    let mut sums = [0.0; LANES];
    for (&factor, values) in a.iter().zip(batch) {
        add_scaled(&mut sums, factor, values);
    }
    sums
}

/// Writes `WᵀWx` for each `x` in a batch, where `W` is the top of a triangle, with a row for each entry of `x`.
/// Returns `|Wx|²`.
#[inline(always)]
pub(super) fn solve(whitener: &Triangle, batch: &[Lanes], solutions: &mut [Lanes]) -> Lanes {
    let mut squares = [0.0; LANES];
    solutions.fill([0.0; LANES]);
    for row in (0..batch.len()).map(|i| whitener.row(i)) {
        let whitened = dot(row, batch);
        squares = std::array::from_fn(|lane| squares[lane] + whitened[lane] * whitened[lane]);
        for (sums, &factor) in solutions.iter_mut().zip(row) {
            add_scaled(sums, factor, &whitened);
        }
    }
    squares
}

/// `xᵀSx` for each `x` in a batch, where `S` is the top of a symmetric matrix.
#[inline(always)]
pub(super) fn quadratic_form(symmetric: &Triangle, batch: &[Lanes]) -> Lanes {
    let mut sums = [0.0; LANES];
    for (i, own) in batch.iter().enumerate() {
        let row = symmetric.row(i);
        let below = dot(&row[..i], batch);
        sums = std::array::from_fn(|lane| {
            sums[lane] + own[lane] * (2.0 * below[lane] + row[i] * own[lane])
        });
    }
    sums
}

/// Does some `work` with the widest vector units that the machine has. What it calls has to be inlined.
#[inline(always)]
pub(super) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector;

    proptest::proptest! {
        #[test]
        fn each_lane_has_the_sums_of_its_own_row(
            entries in proptest::collection::vec(-9..9_i32, 15),
            batch in proptest::collection::vec(proptest::array::uniform4(-9..9_i32), 4),
        ) {
            let (mut triangle, mut entries) = (Triangle::zeros(5), entries.into_iter());
            (0..5).for_each(|i| triangle.row_mut(i).fill_with(|| entries.next().unwrap().into()));
            let batch = Vec::from_iter(batch.iter().map(|lanes| lanes.map(f64::from)));
            let mut solutions = [[0.0; LANES]; 4];
            let (squares, forms) = (solve(&triangle, &batch, &mut solutions), quadratic_form(&triangle, &batch));
            for lane in 0..LANES {
                let x = Vec::from_iter(batch.iter().map(|lanes| lanes[lane]));
                let whitened = Vec::from_iter(triangle.times(&x).take(4));
                assert_eq!(squares[lane], vector::dot(&whitened, &whitened));
                assert_eq!(solutions.map(|lanes| lanes[lane]), triangle.transposed_times(&whitened)[..4]);
                assert_eq!(forms[lane], vector::dot(&x, &triangle.symmetric_times(&x)));
            }
        }
    }
}
