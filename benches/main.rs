//! Criterion benchmarks: `cargo bench`, or `cargo bench -- gradient/20x100` for some of them.

use std::cell::LazyCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{BatchSize, Criterion, SamplingMode, Throughput};
use edn_benches::{
    GradientWork, PacketWork, busy_network, load_table, on_threads, paper_programme, path_oracle,
    problem, random_csv, random_gains, simulate_crossings,
};
use edn_design::{Matrix, Precision};
use edn_node::Framing;
use edn_opt::Solver;
use edn_opt::algorithm::FrankWolfe;

fn gradient(criterion: &mut Criterion) {
    for channels in [20, 100, 500] {
        for features in [10, 100] {
            for mean_count in [0.1, 10.0, 1000.0] {
                gradient_case(criterion, channels, features, mean_count);
            }
        }
    }
}

/// The paper's 100 samples on one thread. Its formula is timed for one channel of one sample, so
/// compare the throughputs, which count channels × samples.
fn gradient_case(criterion: &mut Criterion, channels: usize, features: usize, mean_count: f64) {
    let work = GradientWork::new(channels, features, mean_count, 100);
    // The clock runs inside the pool, so that starting its thread is not timed.
    let time_edn = |repeats: u64| {
        on_threads(1, || {
            let start = Instant::now();
            for _ in 0..repeats {
                black_box(work.edn(1));
            }
            start.elapsed()
        })
    };
    let name = format!("gradient/{channels}x{features}/mean {mean_count}");
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::Elements(work.paper_repeats() as u64));
    group.bench_function("edn", |bencher| bencher.iter_custom(time_edn));
    group.bench_function("bare faer", |bencher| bencher.iter(|| work.bare_faer()));
    group.throughput(Throughput::Elements(1));
    group.bench_function("paper", |bencher| bencher.iter(|| work.paper_formula()));
}

fn update(criterion: &mut Criterion) {
    for features in [10, 100, 500] {
        // Any dense matrix will do. This one is a fixed scramble of the integers from −8 to 8.
        let rows = Matrix::from_fn(features, features, |i, j| {
            ((i * i + 3 * j * j + i * j) % 17) as f64 - 8.0
        });
        let mut precision = Precision::from_rows(&rows);
        let mut group = criterion.benchmark_group(format!("update/{features}"));
        group.bench_function("rank one", |bencher| {
            bencher.iter(|| precision.update(black_box(&rows[1])))
        });
        group.bench_function("refactorise", |bencher| bencher.iter(|| Precision::from_rows(&rows)));
    }
}

fn oracle(criterion: &mut Criterion) {
    for topology in ["abilene", "geant", "grid:6,6"] {
        let problem = problem(topology, |_| {});
        let gains = random_gains(&problem, 0);
        let time_one_call = |_| path_oracle(&problem, &gains).1;
        let mut group = criterion.benchmark_group(format!("oracle/{topology}"));
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("paths", |bencher| {
            bencher.iter_custom(|repeats| (0..repeats).map(time_one_call).sum())
        });
        group.bench_function("paper", |bencher| bencher.iter(|| paper_programme(&problem, &gains)));
    }
}

fn solve(criterion: &mut Criterion) {
    for topology in ["abilene", "er"] {
        let problem = problem(topology, |_| {});
        let mut group = criterion.benchmark_group(format!("solve/{topology}"));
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
    let run = || simulate_crossings(&problem, &plan);
    let mut group = criterion.benchmark_group("simulate");
    group.sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::Elements(run()));
    group.bench_function("er", |bencher| bencher.iter(run));
}

/// A million rows of 20 columns, from bytes in memory to a matrix.
fn table(criterion: &mut Criterion) {
    let text = LazyCell::new(|| random_csv(1_000_000, 20));
    let mut group = criterion.benchmark_group("table");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("1000000x20", |bencher| {
        bencher.iter_batched(|| text.as_bytes().to_vec(), load_table, BatchSize::PerIteration)
    });
}

/// The throughput is in rows.
fn packets(criterion: &mut Criterion) {
    let work = PacketWork::of_weather();
    for framing in [Framing::new(51, 13).unwrap(), Framing::MQTT] {
        let packets = work.pack(framing);
        let mut group = criterion.benchmark_group(format!("packets/{}", framing.payload()));
        group.throughput(Throughput::Elements(work.rows() as u64));
        group.bench_function("pack", |bencher| bencher.iter(|| work.pack(framing)));
        group.bench_function("unpack", |bencher| bencher.iter(|| work.unpack(&packets)));
    }
}

fn main() {
    // There are some seventy cases, so each gets less time than criterion's default.
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    for benchmark in [gradient, update, oracle, solve, simulate, table, packets] {
        benchmark(&mut criterion);
    }
    criterion.final_summary();
}
