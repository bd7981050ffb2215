//! The oracle on generated paths, against the paper's programme on links × experiments × types.

use edn_benches::{paper_programme, path_oracle, problem, random_gains};
use edn_opt::Problem;

use crate::support::{assert_near, random_spec};

fn assert_agree(problem: &Problem, seed: u64) {
    let gains = random_gains(problem, seed);
    let expected = paper_programme(problem, &gains);
    assert_near(path_oracle(problem, &gains).0, expected, 1e-5 * (1.0 + expected));
}

#[test]
fn they_agree_on_random_dags_and_cyclic_graphs() {
    for topology in ["dag:4,4,0.5", "er:12,0.3", "grid:3,5"] {
        for seed in 0..30 {
            assert_agree(&random_spec(topology, seed).build().unwrap(), seed);
        }
    }
}

#[test]
fn they_agree_where_sources_and_learners_do_not_relay() {
    for (seed, topology) in
        (0..).zip(["abilene", "geant", "sw:5", "bt:2,4", "dag:4,5,0.6", "pa:30,50"])
    {
        assert_agree(
            &problem(topology, |scenario| (scenario.experiments, scenario.types) = (6, Some(2))),
            seed,
        );
    }
}
