//! A learner that reads other features from the samples of its type.

use edn_opt::{Criterion, Distribution, Family, Learner, OwnModel, Solver, Source, Spec, Supply};
use edn_sim::Simulation;

use crate::support::{
    assert_estimates, assert_near, learner, poisson_mean, rate_from, solve, spec,
};

const HORIZON: f64 = 5.0;

/// A learner at `l` whose only feature is this `size` in the samples of `b`. Those of `a` tell it nothing.
fn with_own_model(size: f64) -> Learner {
    let mut model = OwnModel::new(Family::Gaussian);
    model.noise_variance = 4.0;
    model.features.insert("b".into(), Distribution::empirical(&[[size], [-size]]).unwrap());
    let mut own = learner("l", &[1.0]).with_name("own");
    own.own_model = Some(model);
    own
}

/// The sources `a` and `b`, whose samples have two features, behind a link that carries 2.
fn two_sources() -> Spec {
    let mut spec = spec(&[("a", "hub", 1e3), ("b", "hub", 1e3), ("hub", "l", 2.0)], HORIZON);
    for node in ["a", "b"] {
        let rows = Distribution::empirical(&[[1.0, 0.5], [1.0, -0.5]]).unwrap();
        spec = spec.source(Source::new(node, "y", Supply::Drawn(rows, 10.0)).with_name(node));
    }
    spec
}

#[test]
fn its_utility_is_that_of_its_own_features_and_noise_in_a_plan_and_in_a_simulation() {
    let mut spec = two_sources().learner(with_own_model(3.0));
    spec.max_utilization = 0.5;
    let problem = spec.build().unwrap();
    let plan = Solver::new().solve(&problem).unwrap();
    assert_near(rate_from(&plan, "b"), 1.0, 0.01);

    let mean_count = HORIZON * rate_from(&plan, "b");
    let expected = poisson_mean(mean_count, |count| (count * 9.0 / 4.0).ln_1p());
    assert_estimates(plan.utility, expected);
    assert_estimates(Simulation::new().runs(400).run(&problem, &plan).unwrap().utility, expected);
}

#[test]
fn under_multicast_the_link_pays_once_for_a_row_that_serves_two_models() {
    let rates = |multicast: bool| {
        let learners = [learner("l", &[1.0, 1.0]), with_own_model(1.0)];
        let robust = learners.map(|it| it.with_criterion(Criterion::Robust));
        let mut spec = robust.into_iter().fold(two_sources(), Spec::learner);
        spec.multicast = multicast;
        Vec::from_iter(solve(spec).learners.iter().map(|learner| learner.rate))
    };
    assert_near(rates(false).iter().sum(), 2.0, 0.01);
    let shared = rates(true);
    assert!(shared[0] > 1.98 && shared[1] > 1.0, "{shared:?}");
}

#[test]
fn a_model_that_does_not_suit_its_learner_or_its_sources_is_refused() {
    let error = |learner: Learner| two_sources().learner(learner).build().unwrap_err().to_string();
    let mut too_wide = learner("l", &[1.0, 1.0]);
    too_wide.own_model = with_own_model(1.0).own_model;
    assert!(error(too_wide).contains("covers 2 features, and its model has 1"));

    let mut stray = with_own_model(1.0);
    let features = &mut stray.own_model.as_mut().unwrap().features;
    features.insert("c".into(), features["b"].clone());
    assert!(error(stray).contains("no source `c`"));
}
