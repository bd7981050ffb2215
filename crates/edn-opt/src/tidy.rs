//! From a flow to routes fit to deploy: few, short, and free of dust.
//!
//! An interior-point answer is spread thinly over every path that is as good as another.

use edn_estimator::Sampling;

use crate::oracle::{Effort, Flow, Objective, Path};
use crate::plan::Piece;
use crate::utility::affordable;
use crate::{Error, Problem, Search, dot, total};

/// A rate can be dust if it is under this share of its learner's.
const DUST: f64 = 1e-3;

impl Search<'_> {
    /// Routes that deliver the rates of the flow so far, to within a small part of the gap.
    pub(crate) fn tidy(&self, hurried: bool) -> Result<Vec<Piece>, Error> {
        let (problem, mut flow) = (self.problem, self.flow().clone());
        let sampling = Sampling::latin_hypercube(affordable(self.estimators, 0.01, 16..=128))
            .batches(2)
            .seed(self.seed());
        let gradient = self.utility(self.rates(), &sampling)?.gradient;
        let allowance = 0.2 * self.gap.min(DUST) / (1 + self.looks).pow(2) as f64;

        let mut wanted = self.rates();
        for (rates, gradient) in wanted.iter_mut().zip(&gradient) {
            sweep(rates, gradient, allowance);
        }
        for (take, rate) in problem.takes.iter().zip(&mut flow.takes) {
            *rate = if wanted[take.learner][take.channel] > 0.0 { *rate } else { 0.0 };
        }
        self.oracle.fit(&mut flow);

        let mut pieces = if hurried {
            cut(problem, self.oracle.pool(), &flow)
        } else {
            self.reroute(flow, &wanted, allowance)?
        };
        for pieces in pieces.chunk_by_mut(|a, b| a.learner == b.learner) {
            let slope =
                |piece: &Piece| gradient[piece.learner][problem.streams[piece.stream].channel];
            let (mut rates, slopes): (Vec<f64>, Vec<f64>) =
                pieces.iter().map(|piece| (piece.rate, slope(piece))).unzip();
            sweep(&mut rates, &slopes, allowance);
            pieces.iter_mut().zip(rates).for_each(|(piece, rate)| piece.rate = rate);
        }
        pieces.retain(|piece| piece.rate > 0.0);
        top_up(problem, &mut pieces, wanted);
        Ok(pieces)
    }

    /// The same rates over the fewest links, at no higher cost. If that programme fails or falls
    /// short, the flow stays as it is.
    fn reroute(
        &self,
        flow: Flow,
        wanted: &[Vec<f64>],
        allowance: f64,
    ) -> Result<Vec<Piece>, Error> {
        let problem = self.problem;
        let used = self.oracle.pool().iter().zip(&flow.paths).filter(|(_, rate)| **rate > 0.0);
        let longest = used.map(|(path, _)| path.links.len()).max().unwrap_or(0);
        let enough = |(found, wanted): (&Vec<f64>, &Vec<f64>)| {
            found.iter().sum::<f64>() >= (1.0 - allowance.max(1e-6)) * wanted.iter().sum::<f64>()
        };
        // A high toll gives a sharp answer, but may find a long detour not worth its rate.
        for toll in [0.2, 0.005] {
            let objective = Objective {
                toll: toll / (1 + longest) as f64,
                caps: Some(wanted.to_vec()),
                budget: problem.spec.has_costs().then(|| flow.spent(problem)),
                ..Objective::uniform(problem, 1.0)
            };
            // On a copy, so that the search keeps the working set that it has built.
            let mut oracle = self.oracle.clone();
            oracle.keep(&flow);
            let rerouted = match oracle.maximize(&objective, Effort::to_within(1e-7).in_rounds(3)) {
                Err(Error::Numerical { .. }) => continue,
                other => other?.flow,
            };
            if rerouted.rates(problem).iter().zip(wanted).all(enough) {
                return Ok(cut(problem, oracle.pool(), &rerouted));
            }
        }
        Ok(cut(problem, self.oracle.pool(), &flow))
    }
}

/// Pours each pair's takes into its paths, one after the other, so that few takes are split.
fn cut(problem: &Problem, pool: &[Path], flow: &Flow) -> Vec<Piece> {
    let mut paths = vec![Vec::new(); problem.router.pairs.len()];
    for (path, &rate) in pool.iter().zip(&flow.paths).filter(|(_, rate)| **rate > 0.0) {
        paths[path.pair].push((&path.links[..], rate));
    }
    for (paths, pair) in paths.iter_mut().zip(&problem.router.pairs) {
        paths.extend((pair.from == pair.to).then_some((&[][..], f64::INFINITY)));
        paths.sort_by(|a, b| a.1.total_cmp(&b.1));
    }
    let mut takes: Vec<_> =
        problem.takes.iter().zip(&flow.takes).filter(|(_, rate)| **rate > 0.0).collect();
    takes.sort_by_key(|(take, _)| (take.learner, take.stream));

    let mut pieces = Vec::new();
    for (take, &rate) in takes {
        let mut left = rate;
        while left > 0.0
            && let Some((links, room)) = paths[take.pair].last_mut()
        {
            let rate = left.min(*room);
            pieces.push(Piece {
                learner: take.learner,
                stream: take.stream,
                links: links.to_vec(),
                rate,
            });
            (left, *room) = (left - rate, *room - rate);
            paths[take.pair].pop_if(|(_, room)| *room <= 0.0);
        }
    }
    pieces
}

/// Zeroes one learner's tiny rates, the least valuable first, until `allowance` of its value is gone.
fn sweep(rates: &mut [f64], slopes: &[f64], allowance: f64) {
    let (tiny, mut left) = (DUST * rates.iter().sum::<f64>(), allowance * dot(rates, slopes));
    let mut dust: Vec<_> = rates
        .iter_mut()
        .zip(slopes)
        .filter(|(rate, _)| **rate < tiny)
        .map(|(rate, slope)| (*rate * slope, rate))
        .collect();
    dust.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (value, rate) in dust {
        left -= value;
        *rate = if left >= 0.0 { 0.0 } else { *rate };
    }
}

/// Gives each channel back what it lost as dust, along its other routes where they have room.
fn top_up(problem: &Problem, pieces: &mut [Piece], mut short: Vec<Vec<f64>>) {
    let mut links: Vec<f64> =
        problem.spec.network.links().map(|link| problem.limit(link)).collect();
    let mut streams: Vec<f64> = problem.streams.iter().map(|stream| stream.rate).collect();
    let spent = total(pieces.iter().map(|piece| piece.rate * problem.streams[piece.stream].cost));
    let mut budget = problem.spec.budget.map_or(f64::INFINITY, |budget| budget - spent);
    for raising in [false, true] {
        for piece in pieces.iter_mut() {
            let stream = &problem.streams[piece.stream];
            let short = &mut short[piece.learner][stream.channel];
            let mut amount = piece.rate;
            if raising {
                let room = piece
                    .links
                    .iter()
                    .map(|link| links[link.index()])
                    .fold(streams[piece.stream], f64::min);
                amount = short
                    .min(room)
                    .min(if stream.cost > 0.0 { budget / stream.cost } else { room })
                    .max(0.0);
                piece.rate += amount;
                budget -= amount * stream.cost;
            }
            *short -= amount;
            streams[piece.stream] -= amount;
            piece.links.iter().for_each(|link| links[link.index()] -= amount);
        }
    }
}
