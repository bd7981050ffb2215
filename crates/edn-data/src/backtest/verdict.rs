//! What the arms' excesses say of a plan: whether it wins, and how many random rows it is worth.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::excess::{Excesses, amount_at};
use super::later::MAX_CURVE_ROWS;
use super::outcome::{Excess, Verdict, Worth};
use crate::error::Error;
use crate::vector::{mean, standard_error};

/// The chance that one of two equally good arms is called the better.
const RISK: f64 = 0.05;

/// Excesses under this differ only by rounding.
const ROUNDING: f64 = 1e-12;

/// An arm that gets this share of the offered rows has no choice to make.
const NEARLY_ALL: f64 = 0.9;

/// A doubling of their rate that adds under this share of rows shows that random rows have run out.
const LEAST_GROWTH: f64 = 0.01;

/// Judges a `plan` against a `rival` that had the same repeats, each with so many `offered` rows.
///
/// One unlucky repeat can be most of an arm's mean, and would hide any difference in its standard
/// error. So Student's test is of the logarithms of the repeats' ratios, and the means must agree with it.
pub(super) fn verdict(plan: &Excesses, rival: &Excesses, offered: f64) -> Verdict {
    let pairs = plan.by_repeat.iter().zip(&rival.by_repeat);
    let gains =
        Vec::from_iter(pairs.map(|(own, other)| ((other + ROUNDING) / (own + ROUNDING)).ln()));
    let distribution =
        StudentsT::new(0.0, 1.0, (gains.len() - 1) as f64).expect("two repeats or more");
    let margin = distribution.inverse_cdf(1.0 - RISK / 2.0) * standard_error(&gains);
    let gain = mean(gains.into_iter());
    let has_lower_mean = plan.summary().mean < rival.summary().mean;
    if plan.rows.min(rival.rows) >= NEARLY_ALL * offered {
        Verdict::TooClose
    } else if gain > margin && has_lower_mean {
        Verdict::Wins
    } else if gain < -margin && !has_lower_mean {
        Verdict::Loses
    } else {
        Verdict::TooClose
    }
}

/// How many random rows have the excess of a `plan`. `random` is theirs at the baseline's rates, and
/// `random_at` measures it at any multiple of those. The rates are doubled or halved until it is passed.
pub(super) fn worth(
    plan: Excess,
    random: Excess,
    random_at: impl Fn(f64) -> Result<Excess, Error>,
) -> Result<Worth, Error> {
    let (mut above, mut under, mut multiple) = (random, random, 1.0);
    while under.mean > plan.mean {
        if 2.0 * under.rows > MAX_CURVE_ROWS {
            return Ok(Worth::MoreThan(under.rows));
        }
        multiple *= 2.0;
        (above, under) = (under, random_at(multiple)?);
        if under.mean > plan.mean && under.rows <= (1.0 + LEAST_GROWTH) * above.rows {
            return Ok(Worth::MoreThan(under.rows));
        }
    }
    while above.mean <= plan.mean {
        if above.rows < 1.0 {
            return Ok(Worth::FewerThan(above.rows));
        }
        multiple /= 2.0;
        (under, above) = (above, random_at(multiple)?);
    }
    Ok(Worth::About(amount_at(plan.mean, (above.rows, above.mean), (under.rows, under.mean))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worth_is_exact_on_a_curve_that_falls_as_the_inverse_of_the_rows() {
        // Random rows come 20 at a time, and run out at 160.
        let random_at = |multiple: f64| {
            let rows = f64::min(20.0 * multiple, 160.0);
            Excess { mean: 0.01 + 6.0 / rows, stderr: 0.0, rows }
        };
        let worth_of = |mean: f64| {
            let plan = Excess { mean, stderr: 0.0, rows: 20.0 };
            worth(plan, random_at(1.0), |multiple| Ok(random_at(multiple))).unwrap()
        };
        for rows in [3.0, 30.0, 100.0] {
            let found = worth_of(0.01 + 6.0 / rows);
            assert!(matches!(found, Worth::About(it) if (it - rows).abs() < 1e-9), "{found:?}");
        }
        assert_eq!(worth_of(0.02), Worth::MoreThan(160.0));
        assert_eq!(worth_of(100.0), Worth::FewerThan(0.625));
    }

    #[test]
    fn one_wild_repeat_neither_hides_a_win_nor_makes_one() {
        let arm = |by_repeat: &[f64]| Excesses { rows: 10.0, by_repeat: by_repeat.to_vec() };
        let plan = arm(&[1.0; 8]);
        for (rival, expected) in [
            ([9.0, 8.0, 11.0, 12.0, 9.0, 10.0, 7.0, 1e4], Verdict::Wins),
            ([0.9, 0.8, 1.1, 1.2, 0.9, 1.0, 0.7, 1e4], Verdict::TooClose),
            ([0.1, 0.2, 0.1, 0.3, 0.1, 0.2, 0.1, 0.2], Verdict::Loses),
            ([1.0; 8], Verdict::TooClose),
        ] {
            assert_eq!(verdict(&plan, &arm(&rival), 100.0), expected, "{rival:?}");
            assert_eq!(verdict(&plan, &arm(&rival), 10.0), Verdict::TooClose);
        }
    }
}
