//! Families and singular priors, against closed forms and plain sums.

use edn_design::{Error, Family, Matrix, Posterior, Prior};

fn one_feature(family: Family, variance: f64, labels: &[f64]) -> Result<Posterior, Error> {
    let ones = Matrix::from_fn(labels.len(), 1, |_, _| 1.0);
    Posterior::laplace(
        Prior::diagonal(&[variance])?,
        family,
        &ones,
        labels,
        &vec![1.0; labels.len()],
    )
}

#[test]
fn under_a_flat_prior_the_fit_is_the_classical_one() {
    let logistic = one_feature(Family::Logistic, 1e12, &[1.0, 0.0, 0.0, 0.0]).unwrap();
    assert!((logistic.mean()[0] + 3_f64.ln()).abs() < 1e-6);
    assert!((logistic.covariance()[0][0] - 1.0 / (4.0 * 0.25 * 0.75)).abs() < 1e-6);

    let poisson = one_feature(Family::Poisson, 1e12, &[3e6, 0.0, 6e6]).unwrap();
    assert!((poisson.mean()[0] - 3e6_f64.ln()).abs() < 1e-6);
    assert!((poisson.covariance()[0][0] * 9e6 - 1.0).abs() < 1e-5);
}

#[test]
fn labels_all_alike_stop_where_the_prior_balances_them() {
    let mode = one_feature(Family::Logistic, 100.0, &[1.0; 5]).unwrap().mean()[0];
    assert!((mode / 100.0 - 5.0 / (1.0 + mode.exp())).abs() < 1e-7);
}

#[test]
fn a_gaussian_fit_is_the_exact_posterior_and_goes_on_as_it_does() {
    let prior = Prior::full(&[[2.0, 0.5], [0.5, 1.0]]).unwrap().with_mean(&[1.0, -1.0]).unwrap();
    let rows = Matrix::from_rows(&[[1.0, 2.0], [0.5, -1.0]]).unwrap();
    let mut fitted =
        Posterior::laplace(prior.clone(), Family::Gaussian, &rows, &[3.0, 0.2], &[2.0, 4.0])
            .unwrap();
    let mut exact = Posterior::new(prior);
    exact.observe(&rows[0], 3.0, 0.5).unwrap();
    exact.observe(&rows[1], 0.2, 0.25).unwrap();
    for posterior in [&mut fitted, &mut exact] {
        posterior.observe(&[0.3, 0.3], 1.0, 1.0).unwrap();
    }
    assert!(fitted.mean().iter().zip(exact.mean()).all(|(a, b)| (a - b).abs() < 1e-9));
    assert!((fitted.log_det() - exact.log_det()).abs() < 1e-12);
}

#[test]
fn a_label_out_of_range_is_refused() {
    assert!(matches!(one_feature(Family::Logistic, 1.0, &[2.0]), Err(Error::Label { .. })));
    assert!(matches!(one_feature(Family::Poisson, 1.0, &[-1.0]), Err(Error::Label { .. })));
}

#[test]
fn the_mean_information_matches_a_fine_sum() {
    for (mean, deviation) in [(0.0, 0.01), (1.5, 0.99), (-3.0, 1.01), (8.0, 30.0)] {
        let term = |step: i32| {
            let t = f64::from(step) * 1e-3;
            1e-3 * (-t * t / 2.0).exp() * Family::Logistic.information(mean + deviation * t)
        };
        let expected = (-9000..=9000).map(term).sum::<f64>() / std::f64::consts::TAU.sqrt();
        let found = Family::Logistic.mean_information(mean, deviation * deviation);
        assert!((found / expected - 1.0).abs() < 1e-9, "{found} is not {expected}");
    }
}

#[test]
fn a_singular_prior_learns_only_where_it_has_variance() {
    // The coefficients are (1, 2000, 0) times one standard normal number.
    let prior = Prior::full(&[[1.0, 2e3, 0.0], [2e3, 4e6, 0.0], [0.0; 3]]).unwrap();
    assert_eq!(prior.rank(), 1);
    for scale in 1..20 {
        let covariance = [[1.0, 3.0], [3.0, 9.0]].map(|row| row.map(|x| x * f64::from(scale)));
        assert_eq!(Prior::full(&covariance).unwrap().rank(), 1, "at the scale {scale}");
    }
    let posterior = Posterior::new(prior);
    let gain = |features: [f64; 3]| posterior.marginal_gain(&features, 1.0).unwrap();
    assert!((gain([1.0, 1e-3, 7.0]) - 10_f64.ln()).abs() < 1e-12);
    assert!(gain([2.0, -1e-3, 7.0]) < 1e-20);
    for indefinite in [[[1.0, 1.01], [1.01, 1.0]], [[0.0, 1.0], [1.0, 1.0]], [[0.0; 2]; 2]] {
        assert_eq!(Prior::full(&indefinite), Err(Error::NotPositiveDefinite));
    }
}
