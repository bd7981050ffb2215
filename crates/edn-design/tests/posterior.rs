//! The posterior against the textbook formulas, with explicit inverses.

use edn_design::{Criterion, Error, Matrix, Posterior, Precision, Prior};
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn updates_match_generalised_least_squares() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for (d, observations) in [(1, 3), (3, 0), (5, 2), (8, 40), (33, 20)] {
        let mut draw =
            |rows, columns| Mat::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0));
        let (spread, mean) = (draw(d, d), draw(d, 1));
        let covariance = &spread * spread.transpose() + Mat::<f64>::identity(d, d);
        let rows: Vec<&[f64]> = (0..d).map(|j| covariance.col_as_slice(j)).collect();
        let mut posterior =
            Posterior::new(Prior::full(&rows).unwrap().with_mean(mean.col_as_slice(0)).unwrap());
        let mut precision = covariance.partial_piv_lu().inverse();
        let mut information = &precision * &mean;
        for _ in 0..observations {
            let (x, label, noise) = (draw(d, 1), draw(1, 1)[(0, 0)], 1.1 + draw(1, 1)[(0, 0)]);
            posterior.observe(x.col_as_slice(0), label, noise).unwrap();
            precision += &x * x.transpose() / noise;
            information += &x * (label / noise);
        }

        let expected = precision.partial_piv_lu().inverse();
        let (estimate, found) = (&expected * &information, posterior.covariance());
        for i in 0..d {
            assert_close(posterior.mean()[i], estimate[(i, 0)]);
            (0..d).for_each(|j| assert_close(found[i][j], expected[(i, j)]));
        }
        assert_close(posterior.log_det(), expected.determinant().ln());
        let fall = |size: fn(&Mat<f64>) -> f64| size(&covariance) - size(&expected);
        assert_close(posterior.gain(Criterion::D), fall(|m| m.determinant().ln()));
        assert_close(posterior.gain(Criterion::A), fall(|m| m.diagonal().column_vector().sum()));
        assert_close(posterior.gain(Criterion::E), fall(|m| m.singular_values().unwrap()[0]));

        let x = draw(d, 1);
        let variance = (x.transpose() * &expected * &x)[(0, 0)];
        assert_close(posterior.prediction_error(x.col_as_slice(0), 0.3).unwrap(), 0.3 + variance);
        let next_stage = Posterior::new(posterior.to_prior());
        let gain =
            ((&precision + &x * x.transpose() / 0.3).determinant() / precision.determinant()).ln();
        assert_close(next_stage.marginal_gain(x.col_as_slice(0), 0.3).unwrap(), gain);
    }
}

#[test]
fn strong_observations_leave_the_other_directions_alone() {
    // Parallel rows: the determinant is 1 + Σ|z|², though the sum of products rounds the 1 away.
    let rows = Matrix::from_rows(&[[3e9, 4e9, 0.0], [6e9, 8e9, 0.0]]).unwrap();
    assert_close(Precision::from_rows(&rows).log_det(), 125e18_f64.ln());
}

#[test]
fn bad_input_is_refused() {
    assert_eq!(Prior::diagonal(&[1.0, 0.0]), Err(Error::Variance { value: 0.0 }));
    assert_eq!(Prior::diagonal(&[]), Err(Error::Dimension { found: 0 }));
    assert_eq!(Prior::full(&[[1.0, 2.0], [2.0, 1.0]]), Err(Error::NotPositiveDefinite));
    assert_eq!(
        Prior::full(&[[1.0, 0.5], [0.0, 1.0]]),
        Err(Error::NotSymmetric { row: 0, column: 1 })
    );
    let mut posterior = Posterior::new(Prior::diagonal(&[1.0]).unwrap());
    assert_eq!(
        posterior.observe(&[1.0, 2.0], 0.0, 1.0),
        Err(Error::Length { expected: 1, found: 2 })
    );
    assert!(posterior.observe(&[1.0], f64::NAN, 1.0).is_err());
    assert_eq!(posterior.log_det_gain(), 0.0);
}
