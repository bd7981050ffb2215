//! Every instruction set and the general path, against the paper's formula on the same samples.

use edn_design::{Matrix, Prior};
use faer::{Mat, Side};
use pulp::Arch;
use rand::RngExt;

use crate::arrivals::Arrivals;
use crate::channel::Channel;
use crate::criterion::d::LogDeterminant;
use crate::estimate::Estimate;
use crate::evaluation::BatchSums;
use crate::index::ChannelId;
use crate::lanes::Lanes;
use crate::posterior::sampled::Sampled;
use crate::random::rng;
use crate::sample::Sample;
use crate::sampling::Sampling;
use crate::whitened::WhitenedChannels;

fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

/// The sums over one block by each instruction set, then by the general path; and its samples.
fn every_path(
    prior: &Prior,
    channels: &[Channel],
    rates: &[f64],
    sampling: Sampling,
) -> (Vec<BatchSums>, Vec<Sample>) {
    let mut channels = WhitenedChannels::new(prior, channels).unwrap();
    let criterion = LogDeterminant::new(&mut channels);
    let arrivals = Arrivals::new(rates, 1.0, sampling.last_summed_count());
    let block = sampling.blocks(&arrivals).next().unwrap();

    let mut paths = Vec::new();
    for arch in instruction_sets() {
        let mut sums = BatchSums::zero(rates.len());
        Lanes::new(&channels, &arrivals, arch).unwrap().add_block(&block, &mut sums);
        paths.push(sums);
    }

    let samples = Vec::from_iter(block.into_samples(&arrivals));
    let mut sums = BatchSums::zero(rates.len());
    for sample in &samples {
        Sampled::new(&criterion, &channels).add_sample(sample, &arrivals, &mut sums).unwrap();
    }
    paths.push(sums);
    (paths, samples)
}

fn counts(sample: &Sample, channels: usize) -> Vec<f64> {
    ChannelId::all(channels).map(|channel| sample.count(channel)).collect()
}

fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}

#[test]
fn the_gradient_is_the_papers_formula() {
    let mut rng = rng(0);
    for (channels, d, scale, samples) in [
        (1, 1, 3.0, 5),
        (5, 9, 0.3, 150),
        (7, 12, 8.0, 21),
        (14, 5, 2.0, 21),
        (6, 3, 90.0, 11),
        (24, 14, 0.1, 19),
    ] {
        let variances: Vec<f64> =
            (0..d).map(|_| 10_f64.powf(rng.random_range(-2.0..2.0))).collect();
        let features = Matrix::from_fn(channels, d, |_, _| rng.random_range(-1.0..2.0));
        let noise: Vec<f64> = (0..channels).map(|_| rng.random_range(0.5..1.0)).collect();
        let rates: Vec<f64> = (0..channels)
            .map(|c| if c % 4 == 3 { 0.0 } else { scale * rng.random::<f64>() })
            .collect();
        let last_term = (2.0 * rates.iter().copied().fold(0.0, f64::max)).ceil() as u64;

        let all: Vec<_> =
            features.rows().zip(&noise).map(|(x, &noise)| Channel::experiment(x, noise)).collect();
        let prior = Prior::diagonal(&variances).unwrap();
        let (paths, samples) =
            every_path(&prior, &all, &rates, Sampling::independent(samples).last_term(last_term));
        let samples = Vec::from_iter(samples.iter().map(|sample| counts(sample, channels)));

        let log_det = |counts: &[f64]| {
            let data = |i: usize, j: usize| {
                (0..channels)
                    .map(|c| counts[c] * features[c][i] * features[c][j] / noise[c])
                    .sum::<f64>()
            };
            let precision =
                Mat::from_fn(d, d, |i, j| f64::from(i == j) / variances[i] + data(i, j));
            precision
                .llt(Side::Lower)
                .unwrap()
                .L()
                .diagonal()
                .column_vector()
                .iter()
                .map(|l| 2.0 * l.ln())
                .sum::<f64>()
        };
        let gain =
            samples.iter().map(|sample| log_det(sample) - log_det(&vec![0.0; channels])).sum();
        paths.iter().for_each(|path| assert_close(path.gain, gain, 1e-8));
        for c in 0..channels {
            let (mut expected, mut probability) = (0.0, (-rates[c]).exp());
            for m in (0..=last_term).map(|m| m as f64) {
                for sample in &samples {
                    let with =
                        |count| log_det(&[&sample[..c], &[count], &sample[c + 1..]].concat());
                    expected += probability * (with(m + 1.0) - with(m));
                }
                probability *= rates[c] / (m + 1.0);
            }
            paths
                .iter()
                .for_each(|path| assert_close(path.increments.as_slice()[c], expected, 1e-8));
        }
    }
}

#[test]
fn many_idle_channels_have_the_slopes_that_each_sample_would_give_them() {
    const ACTIVE: usize = 5;
    const SAMPLES: usize = 1024;
    let mut rng = rng(0);
    let channels: Vec<Channel> = (0..300)
        .map(|_| Channel::experiment(&[(); 3].map(|()| rng.random_range(-1.0..1.0)), 1.0))
        .collect();
    let rates: Vec<f64> =
        (0..300).map(|channel| if channel < ACTIVE { 8.0 } else { 0.0 }).collect();
    let prior = Prior::diagonal(&[1.0; 3]).unwrap();
    let differences: Vec<f64> = (0..20)
        .map(|seed| {
            let sampling = Sampling::latin_hypercube(SAMPLES).seed(seed);
            let (paths, _) = every_path(&prior, &channels, &rates, sampling);
            let [by_means, by_samples] = [&paths[0], &paths[paths.len() - 1]]
                .map(|sums| sums.increments.as_slice()[ACTIVE..].iter().sum::<f64>());
            by_means / by_samples - 1.0
        })
        .collect();
    let difference = Estimate::weighted(differences.iter().map(|&difference| (difference, 1.0)));
    assert!(difference.stderr > 1e-9, "the two ways differ");
    assert!(
        difference.stderr < 1e-3 && difference.mean.abs() < 4.0 * difference.stderr,
        "{difference:?}"
    );
}

#[test]
fn faint_and_strong_channels_keep_their_digits() {
    // Orthogonal channels do not interact, so q is |z|² in every sample.
    for strength in [1e-14_f64, 1e9] {
        let channels = [[0.6, 0.8], [-0.8, 0.6]].map(|x| Channel::experiment(&x, strength.recip()));
        let prior = Prior::diagonal(&[1.0; 2]).unwrap();
        let (mut expected, mut probability) = (0.0, (-2_f64).exp());
        for m in (0..40).map(f64::from) {
            expected += probability * (strength / (1.0 + m * strength)).ln_1p();
            probability *= 2.0 / (m + 1.0);
        }
        let (paths, _) = every_path(&prior, &channels, &[2.0, 5.0], Sampling::latin_hypercube(37));
        paths
            .iter()
            .for_each(|path| assert_close(path.increments.as_slice()[0] / 37.0, expected, 1e-9));
    }
}
