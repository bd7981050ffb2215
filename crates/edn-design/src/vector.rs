//! Arithmetic on slices, for the edn crates. It is no part of the public interface.
//!
//! Sums run in a fixed order, so that results do not depend on the machine. Where lengths differ, the
//! shorter one counts.

/// The partial sums of a dot product. So many keep the processor's adders busy.
const PARTIAL_SUMS: usize = 4;

/// A difference is sparse if under this share of its entries are not zero.
const SPARSE_SHARE: f64 = 0.1;

/// `aᵀb`.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<PARTIAL_SUMS>();
    let (b, b_rest) = b[..length].as_chunks::<PARTIAL_SUMS>();
    let mut sums = [0.0; PARTIAL_SUMS];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let rest = total(a_rest.iter().zip(b_rest).map(|(a, b)| a * b));
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// `vᵀv`.
#[inline]
pub fn squared_norm(values: &[f64]) -> f64 {
    dot(values, values)
}

/// `sums += factor·values`.
#[inline]
pub fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// The sum, which unlike `Iterator::sum` is not `-0.0` when empty.
#[inline]
pub fn total(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |sum, value| sum + value)
}

/// Whether `row` differs from `base` in few of its entries, as one with the levels of a factor does. If so, `differences` gets those places, each
/// with `row − base` there.
#[inline]
pub fn sparse_difference(row: &[f64], base: &[f64], differences: &mut Vec<(usize, f64)>) -> bool {
    let most = (SPARSE_SHARE * row.len() as f64) as usize;
    let all = row.iter().zip(base).map(|(entry, base)| entry - base).enumerate();
    differences.clear();
    differences.extend(all.filter(|&(_, difference)| difference != 0.0).take(most));
    differences.len() < most
}
