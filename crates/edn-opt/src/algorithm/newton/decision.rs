//! What follows a step, as a pure function of the evidence.
//!
//! These rules decide only how long the search takes. The certificate holds whatever they do.

use crate::status::Status;

/// The search has settled once a step gains under this share of the goal.
pub(super) const SETTLED: f64 = 0.1;

/// Noise is what holds the search back once fresh samples show this multiple of the gap in sample.
const NOISE_DOMINATES: f64 = 2.0;

/// More samples aim at this share of the goal, which leaves room for the certificate's margin.
const AIM: f64 = 0.8;

/// To narrow a tangent's slack by some factor takes that to this power in samples. It would be 2 for
/// independent samples, and Sobol points do better.
const TANGENT_POWER: f64 = 1.5;

// Less growth is not worth a new estimate, and more would trust a noisy forecast too far.
const LEAST_GROWTH: f64 = 2.0;
const MOST_GROWTH: f64 = 16.0;

/// The goal is out of reach if it needs this multiple of the samples that the search can afford. That
/// forecast is trusted once the search is within the same multiple of those samples.
const OUT_OF_REACH: f64 = 30.0;

/// What is known after a step. Gaps and gains are multiples of the goal. The costly parts are measured
/// only when a [`Move`] asks for them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Evidence {
    /// Whether a certificate can show the goal, as it can where the utility is concave.
    pub(super) is_provable: bool,
    /// What the step gained, to first order.
    pub(super) gain: f64,
    /// Whether steps on these samples lead no further.
    pub(super) is_stuck: bool,
    /// The gap on the search's own samples. Without a proof, it is what noise costs a stationary point.
    pub(super) in_sample: f64,
    /// The tangent's gap that the last fresh samples led one to expect, with as many as there are now.
    pub(super) expected: f64,
    /// Whether the samples have grown by all that the last forecast asked for.
    pub(super) has_enough_samples: bool,
    /// The multiple of its samples that the search can afford.
    pub(super) room: f64,
    /// The cost of a parabola's programme, over that of an estimate.
    pub(super) parabola_cost: f64,
    /// Whether a certificate has failed before, with all the samples that the search can afford.
    pub(super) has_failed_with_all: bool,
    /// The tangent's gap on fresh samples.
    pub(super) fresh: Option<f64>,
    /// The parabola's gap on those, which is infinite if there is none.
    pub(super) by_parabola: Option<f64>,
    /// The gap that a certificate has just shown.
    pub(super) certified: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Move {
    Step,
    /// Multiply the samples, and step.
    Grow(f64),
    /// Measure [`Evidence::fresh`], and decide again.
    Look,
    /// Measure [`Evidence::by_parabola`], and decide again.
    TryParabola,
    /// Make a certificate, and decide again.
    Certify,
    Stop(Status),
}

impl Evidence {
    pub(super) fn decide(&self) -> Move {
        match self.certified {
            Some(_) if !self.is_provable => Move::Stop(Status::Stationary),
            Some(gap) => self.after_a_certificate(gap),
            None if self.is_provable => self.towards_a_proof(),
            None if !self.is_stuck => Move::Step,
            None if self.in_sample.max(self.gain) > 1.0 && self.room > 1.0 => self.grow(),
            None => Move::Certify,
        }
    }

    fn towards_a_proof(&self) -> Move {
        if self.has_enough_samples && self.gain <= SETTLED {
            return Move::Certify;
        }
        let steps_explain = |gap: f64| gap > 1.0 && gap < NOISE_DOMINATES * self.in_sample;
        if !self.is_stuck
            && self.in_sample > 1.0
            && steps_explain(self.expected.max(self.in_sample))
        {
            return Move::Step;
        }
        let Some(fresh) = self.fresh else { return Move::Look };
        // While a step still gains more than the goal, the next one sharpens the rates for little.
        let is_still_moving = fresh <= 1.0 && self.gain > 1.0;
        if (steps_explain(fresh) || is_still_moving) && !self.is_stuck {
            Move::Step
        } else if fresh.min(self.by_parabola.unwrap_or(fresh)) <= 1.0 {
            Move::Certify
        } else if self.is_worth_a_parabola(fresh) {
            Move::TryParabola
        } else if self.room <= 1.0 || self.is_out_of_reach() || steps_explain(fresh) {
            // In the last case the step's prices may be at fault, which a certificate's programme mends.
            Move::Certify
        } else {
            self.grow()
        }
    }

    fn after_a_certificate(&self, gap: f64) -> Move {
        let is_hopeless = self.is_out_of_reach() && gap > OUT_OF_REACH;
        if gap <= 1.0 {
            Move::Stop(Status::Converged)
        } else if is_hopeless || self.has_failed_with_all {
            Move::Stop(Status::Stalled)
        } else {
            self.grow()
        }
    }

    /// The multiple of the samples at which a certificate would show the goal. A parabola's slack falls
    /// as the samples grow.
    pub(super) fn growth_needed(&self) -> f64 {
        if !self.is_provable {
            return self.in_sample.max(self.gain) / AIM;
        }
        let by_tangent = self.fresh.map_or(0.0, |gap| (gap / AIM).powf(TANGENT_POWER));
        let forecast = self.by_parabola.map_or(by_tangent, |gap| by_tangent.min(gap / AIM));
        self.certified
            .map_or(forecast, |gap| (gap / AIM).max(forecast.min((gap / AIM).powf(TANGENT_POWER))))
    }

    /// Whether the samples that a tangent needs cost more than a parabola, and one could change the move.
    fn is_worth_a_parabola(&self, fresh: f64) -> bool {
        let must_grow_anyway = fresh > MOST_GROWTH && self.room > OUT_OF_REACH;
        self.by_parabola.is_none() && self.growth_needed() > self.parabola_cost && !must_grow_anyway
    }

    fn is_out_of_reach(&self) -> bool {
        self.room <= OUT_OF_REACH && self.growth_needed() > OUT_OF_REACH * self.room
    }

    fn grow(&self) -> Move {
        match self.growth_needed().clamp(LEAST_GROWTH, MOST_GROWTH).min(self.room) {
            growth if growth > 1.0 => Move::Grow(growth),
            _ => Move::Step,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Move::{Certify, Grow, Look, Step, Stop, TryParabola};
    use super::*;

    /// A search that has nearly fitted its first samples.
    const NEAR: Evidence = Evidence {
        is_provable: true,
        gain: 0.5,
        is_stuck: false,
        in_sample: 0.8,
        expected: 40.0,
        has_enough_samples: false,
        room: 1000.0,
        parabola_cost: 10.0,
        has_failed_with_all: false,
        fresh: None,
        by_parabola: None,
        certified: None,
    };
    const NOISY: Evidence = Evidence { fresh: Some(7.0), by_parabola: Some(2.8), ..NEAR };
    const UNPROVABLE: Evidence = Evidence { is_provable: false, is_stuck: true, ..NEAR };

    #[test]
    fn each_kind_of_evidence_has_its_move() {
        let table = [
            ("far off", Evidence { in_sample: 50.0, ..NEAR }, Step),
            ("far off, and stuck", Evidence { in_sample: 50.0, is_stuck: true, ..NEAR }, Look),
            ("near", NEAR, Look),
            ("above the known noise", Evidence { in_sample: 3.0, expected: 4.0, ..NEAR }, Step),
            ("under the known noise", Evidence { in_sample: 3.0, expected: 9.0, ..NEAR }, Look),
            ("fresh samples agree", Evidence { in_sample: 3.0, fresh: Some(4.0), ..NEAR }, Step),
            ("still moving", Evidence { gain: 3.0, fresh: Some(0.9), ..NEAR }, Step),
            ("the tangent will do", Evidence { fresh: Some(0.9), ..NEAR }, Certify),
            (
                "samples are cheap",
                Evidence { fresh: Some(2.1), ..NEAR },
                Grow((2.1 / AIM).powf(TANGENT_POWER)),
            ),
            ("samples are dear", Evidence { fresh: Some(7.0), ..NEAR }, TryParabola),
            ("far too noisy", Evidence { fresh: Some(30.0), ..NEAR }, Grow(MOST_GROWTH)),
            ("the parabola will do", Evidence { by_parabola: Some(0.9), ..NOISY }, Certify),
            ("the parabola needs fewer", NOISY, Grow(2.8 / AIM)),
            (
                "no parabola",
                Evidence { by_parabola: Some(f64::INFINITY), ..NOISY },
                Grow(MOST_GROWTH),
            ),
            ("little room", Evidence { room: 1.5, ..NOISY }, Grow(1.5)),
            ("no room", Evidence { room: 1.0, ..NOISY }, Certify),
            ("stuck on prices", Evidence { in_sample: 6.0, is_stuck: true, ..NOISY }, Certify),
            (
                "grown, and settled",
                Evidence { has_enough_samples: true, gain: 0.01, ..NEAR },
                Certify,
            ),
            ("proved", Evidence { certified: Some(1.0), ..NEAR }, Stop(Status::Converged)),
            ("just missed", Evidence { certified: Some(1.1), ..NEAR }, Grow(LEAST_GROWTH)),
            ("missed with all", Evidence { certified: Some(1.1), room: 1.0, ..NEAR }, Step),
            (
                "missed with all again",
                Evidence { certified: Some(1.1), has_failed_with_all: true, ..NEAR },
                Stop(Status::Stalled),
            ),
            (
                "hopeless",
                Evidence { certified: Some(1e4), room: 9.0, ..NEAR },
                Stop(Status::Stalled),
            ),
            ("no proof, and moving", Evidence { is_stuck: false, ..UNPROVABLE }, Step),
            ("no proof, and noisy", Evidence { in_sample: 2.8, ..UNPROVABLE }, Grow(2.8 / AIM)),
            ("no proof, and quiet", UNPROVABLE, Certify),
            ("no proof", Evidence { certified: Some(9.0), ..UNPROVABLE }, Stop(Status::Stationary)),
        ];
        for (case, evidence, expected) in table {
            assert_eq!(evidence.decide(), expected, "{case}");
        }
    }
}
