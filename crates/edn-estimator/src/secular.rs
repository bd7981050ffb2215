/// How far the largest eigenvalue of a diagonal matrix falls when `weight·yyᵀ` is taken from it.
///
/// `gaps` are the diagonal's distances under its largest entry, in rising order from zero. A
/// negative weight makes the fall negative. The fall `δ` solves the secular equation
/// `δ·(1 + weight·Σₖ₌₁ yₖ²/(gapₖ − δ)) = weight·y₀²`, in which it keeps its relative precision.
pub(crate) fn fall_of_largest(gaps: &[f64], y: &[f64], weight: f64) -> f64 {
    let direct = weight * y[0] * y[0];
    // Eigenvalues interlace, so the fall stops at the second one.
    let mut far = match gaps.get(1) {
        None => return direct,
        Some(second) if weight >= 0.0 => direct.min(second * (1.0 - 4.0 * f64::EPSILON)),
        Some(_) => weight * crate::dot(y, y),
    };
    let (mut near, mut fall, mut last_step) = (0.0, far, f64::INFINITY);
    while (far - near).abs() > 1e-14 * far.abs() && fall.abs() > 1e-30 * gaps[gaps.len() - 1] {
        let (mut sum, mut slope) = (1.0, 0.0);
        for (gap, y) in gaps.iter().zip(y).skip(1) {
            let inverse = (gap - fall).recip();
            sum += weight * y * y * inverse;
            slope += weight * y * y * inverse * inverse;
        }
        let excess = fall * sum - direct;
        *(if excess * weight > 0.0 { &mut far } else { &mut near }) = fall;
        // Newton's step, unless it leaves the bracket or stops shrinking, as it does beside a pole.
        let step = excess / (sum + fall * slope);
        if excess.abs() <= 1e-14 * direct.abs() {
            return fall;
        }
        let inside = (fall - step - near) * (fall - step - far) < 0.0;
        let next = if inside && step.abs() < 0.7 * last_step {
            fall - step
        } else {
            f64::midpoint(near, far)
        };
        if next == fall {
            break;
        }
        (last_step, fall) = ((next - fall).abs(), next);
    }
    fall
}

#[cfg(test)]
mod tests {
    use edn_design::Matrix;
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_matches_an_eigendecomposition_with_ties_and_zeros() {
        let mut rng = crate::sampling::rng(0);
        for size in (1..7).cycle().take(3000) {
            let mut sparse =
                |scale: f64| if rng.random_bool(0.25) { 0.0 } else { scale * rng.random::<f64>() };
            let mut gaps: Vec<f64> =
                (0..size).map(|k| if k == 0 { 0.0 } else { sparse(2.0) }).collect();
            gaps.sort_by(f64::total_cmp);
            let y: Vec<f64> = (0..size).map(|_| sparse(1.0)).collect();
            let weight = sparse(4.0) - sparse(4.0);
            let changed = Matrix::from_fn(size, size, |i, j| {
                -gaps[i] * f64::from(i == j) - weight * y[i] * y[j]
            });
            let expected = -changed.symmetric_eigen().unwrap().0[0];
            assert!(
                (fall_of_largest(&gaps, &y, weight) - expected).abs() < 1e-12,
                "{gaps:?} {y:?} {weight}"
            );
        }
    }
}
