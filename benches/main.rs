//! Criterion benchmarks: `cargo bench`, or `cargo bench -- gradient/20x100` for some of them.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};
use edn_benches::{
    GradientWork, busy_network, on_threads, paper_programme, path_oracle, problem, random_gains,
};
use edn_design::{Matrix, Precision};
use edn_opt::Solver;
use edn_opt::algorithm::FrankWolfe;
use edn_sim::Simulation;

/// The paper's 100 samples on one thread. Its formula is timed for one channel of one sample, so
/// compare the throughputs, which count channels × samples.
fn gradient(criterion: &mut Criterion) {
    for (channels, features) in
        [20, 100, 500].into_iter().flat_map(|channels| [(channels, 10), (channels, 100)])
    {
        for mean in [0.1, 10.0, 1000.0] {
            let work = GradientWork::new(channels, features, mean, 100);
            let mut group =
                criterion.benchmark_group(format!("gradient/{channels}x{features}/mean {mean}"));
            group
                .sampling_mode(SamplingMode::Flat)
                .throughput(Throughput::Elements(work.paper_repeats() as u64));
            group.bench_function("edn", |bencher| {
                bencher.iter_custom(|repeats| {
                    on_threads(1, || {
                        let start = Instant::now();
                        (0..repeats).for_each(|_| _ = black_box(work.edn(1)));
                        start.elapsed()
                    })
                });
            });
            group.bench_function("bare faer", |bencher| bencher.iter(|| work.bare_faer()));
            group
                .throughput(Throughput::Elements(1))
                .bench_function("paper", |bencher| bencher.iter(|| work.paper_formula()));
        }
    }
}

fn update(criterion: &mut Criterion) {
    for features in [10, 100, 500] {
        let rows = Matrix::from_fn(features, features, |i, j| {
            ((i * i + 3 * j * j + i * j) % 17) as f64 - 8.0
        });
        let (mut group, mut precision) =
            (criterion.benchmark_group(format!("update/{features}")), Precision::from_rows(&rows));
        group.bench_function("rank one", |bencher| {
            bencher.iter(|| precision.update(black_box(&rows[1])))
        });
        group.bench_function("refactorise", |bencher| bencher.iter(|| Precision::from_rows(&rows)));
    }
}

fn oracle(criterion: &mut Criterion) {
    for topology in ["abilene", "geant", "grid:6,6"] {
        let (problem, mut group) =
            (problem(topology, |_| {}), criterion.benchmark_group(format!("oracle/{topology}")));
        let gains = random_gains(&problem, 0);
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("paths", |bencher| {
            bencher
                .iter_custom(|repeats| (0..repeats).map(|_| path_oracle(&problem, &gains).1).sum())
        });
        group.bench_function("paper", |bencher| bencher.iter(|| paper_programme(&problem, &gains)));
    }
}

fn solve(criterion: &mut Criterion) {
    for topology in ["abilene", "er"] {
        let (problem, mut group) =
            (problem(topology, |_| {}), criterion.benchmark_group(format!("solve/{topology}")));
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("newton", |bencher| {
            bencher.iter(|| Solver::new().solve(&problem).unwrap())
        });
        group.bench_function("fw", |bencher| {
            bencher.iter(|| Solver::new().solve_with(&problem, &mut FrankWolfe::default()).unwrap())
        });
    }
}

/// The throughput is in link crossings, on one thread.
fn simulate(criterion: &mut Criterion) {
    let (problem, plan) = busy_network();
    let run =
        || on_threads(1, || Simulation::new().runs(2).run(&problem, &plan).unwrap().crossings);
    let mut group = criterion.benchmark_group("simulate");
    group
        .sampling_mode(SamplingMode::Flat)
        .throughput(Throughput::Elements(run()))
        .bench_function("er", |bencher| bencher.iter(run));
}

fn main() {
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion = criterion.measurement_time(Duration::from_secs(1)).configure_from_args();
    [gradient, update, oracle, solve, simulate]
        .iter()
        .for_each(|benchmark| benchmark(&mut criterion));
    criterion.final_summary();
}
