//! The programme over the working set, with a variable for each take and each path.

use std::collections::BTreeMap;

use edn_estimator::{Matrix, derive_seed};

use super::bottlenecks::bottlenecks;
use super::columns::{Columns, Path};
use super::programme::{Programme, Variable};
use super::{Bowl, Flow, Objective, Prices};
use crate::solver::Limits;
use crate::{Error, Problem};

/// The takes of one channel that have variables.
struct Feed {
    learner: usize,
    channel: usize,
    takes: Vec<(Variable, f64)>,
    size: f64,
}

/// The best flow on the working set, and the prices that say what else would pay.
pub(super) fn solve(
    problem: &Problem,
    columns: &Columns,
    objective: &Objective,
    tolerance: f64,
    limits: &Limits,
) -> Result<(Flow, Prices), Error> {
    let pairs = &problem.router.pairs;
    let width = |path: &Path| {
        path.links.iter().map(|&link| problem.limit(link)).fold(f64::INFINITY, f64::min)
    };
    let mut room: Vec<f64> =
        pairs.iter().map(|pair| if pair.from == pair.to { f64::INFINITY } else { 0.0 }).collect();
    columns.paths().for_each(|path| room[columns.pool[path].pair] += width(&columns.pool[path]));
    // Under a toll, a little noise in the charges makes the optimum a vertex, which has few routes.
    let noise = |kind, index: usize| {
        0.1 * objective.toll * (derive_seed(kind, index as u64) as f64 / u64::MAX as f64)
    };

    let peaks =
        Vec::from_iter((0..problem.receivers.len()).map(|learner| objective.peaks(learner)));

    let mut programme = Programme::default();
    let mut prices = Prices::zero(problem, objective);
    let (mut takes, mut feeds) = (Vec::new(), Vec::<Feed>::new());
    let (mut supply, mut sizes) = (vec![0.0; pairs.len()], vec![0.0; pairs.len()]);
    let mut balances = vec![Vec::new(); pairs.len()];
    let mut by_stream = BTreeMap::<usize, (Vec<_>, f64)>::new();
    for index in columns.takes() {
        let take = problem.takes[index];
        let (learner, channel, stream) =
            (take.learner, take.channel, &problem.streams[take.stream]);
        let peak = peaks[learner][channel];
        let size = stream.most(objective.budget).min(room[take.pair]).min(peak);
        let charge =
            objective.cost_price * stream.cost + 2.0 * noise(0, take.pair) + 0.4 * noise(1, index);
        let (gain, barred) = (
            objective.gains[learner][channel] - charge,
            prices.channels[learner][channel] == f64::NEG_INFINITY,
        );
        if size == 0.0 || barred || (gain <= 0.0 && objective.floors.is_empty()) {
            continue;
        }
        let variable = programme.rate(size, gain);
        takes.push((index, variable));
        balances[take.pair].push((variable, 1.0));
        supply[take.pair] += stream.rate;
        sizes[take.pair] += size;
        let (rivals, reach) = by_stream.entry(take.stream).or_default();
        rivals.push((variable, 1.0));
        *reach += room[take.pair];
        match feeds.last_mut().filter(|feed| (feed.learner, feed.channel) == (learner, channel)) {
            Some(feed) => {
                feed.takes.push((variable, 1.0));
                feed.size =
                    (feed.size + size).min(problem.receivers[learner].most[channel]).min(peak);
            }
            None => feeds.push(Feed { learner, channel, takes: vec![(variable, 1.0)], size }),
        }
    }

    let mut ids: Vec<usize> =
        columns.paths().filter(|&path| supply[columns.pool[path].pair] > 0.0).collect();
    ids.sort_by_key(|&path| columns.pool[path].pair);
    let paths: Vec<&Path> = ids.iter().map(|&path| &columns.pool[path]).collect();
    let carriers = ids.iter().zip(&paths).map(|(&id, path)| {
        let charge = objective.toll * path.links.len() as f64 + noise(2, id);
        let variable = programme.rate(width(path).min(sizes[path.pair]), -charge);
        balances[path.pair].push((variable, -1.0));
        variable
    });
    let carriers: Vec<Variable> = carriers.collect();
    for (balance, _) in balances
        .into_iter()
        .zip(&room)
        .filter(|(balance, room)| !balance.is_empty() && room.is_finite())
    {
        programme.balance(balance);
    }

    let link_rows = bottlenecks(problem, &paths, &supply).into_iter().map(|bottleneck| {
        let crossing = bottleneck.paths.iter().map(|&path| (carriers[path], 1.0));
        (programme.at_most(crossing, problem.limit(bottleneck.links[0])), bottleneck.links)
    });
    let link_rows: Vec<_> = link_rows.collect();
    by_stream.retain(|&stream, (_, reach)| *reach >= problem.streams[stream].rate);
    let stream_rows = by_stream
        .into_iter()
        .map(|(i, (rivals, _))| (i, programme.at_most(rivals, problem.streams[i].rate)));
    let stream_rows: Vec<_> = stream_rows.collect();
    let budget_row = objective.budget.filter(|&budget| budget > 0.0).map(|budget| {
        let cost = |&(take, variable): &(usize, _)| {
            (variable, problem.streams[problem.takes[take].stream].cost)
        };
        programme.at_most(takes.iter().map(cost), budget)
    });
    let cap_rows = objective
        .caps
        .iter()
        .flat_map(|caps| feeds.iter().map(|feed| (feed, caps[feed.learner][feed.channel])));
    let cap_rows: Vec<_> =
        cap_rows.map(|(feed, cap)| (feed, programme.at_most(feed.takes.clone(), cap))).collect();
    let floor_rows = objective.floors.iter().map(|(learners, floor)| {
        let received = feeds
            .iter()
            .filter(|feed| learners.contains(&feed.learner))
            .flat_map(|feed| &feed.takes);
        (
            learners.clone(),
            programme.at_most(received.map(|&(variable, _)| (variable, -1.0)), -floor),
        )
    });
    let floor_rows: Vec<_> = floor_rows.collect();
    for feeds in feeds.chunk_by(|a, b| a.learner == b.learner) {
        if let Some(bowl) = &objective.bowls[feeds[0].learner] {
            add_bowl(&mut programme, bowl, feeds);
        }
    }

    let solution = programme.solve(tolerance, limits)?;
    let mut flow =
        Flow { takes: vec![0.0; problem.takes.len()], paths: vec![0.0; columns.pool.len()] };
    takes.iter().for_each(|&(take, variable)| flow.takes[take] = solution.value(variable));
    ids.iter()
        .zip(carriers)
        .for_each(|(&path, variable)| flow.paths[path] = solution.value(variable));

    prices.scale = solution.scale;
    prices.budget = budget_row.map_or(0.0, |row| solution.price(row));
    prices.channels = flow
        .rates(problem)
        .iter()
        .enumerate()
        .map(|(learner, rates)| objective.slopes(learner, rates))
        .collect();
    stream_rows.iter().for_each(|&(stream, row)| prices.streams[stream] = solution.price(row));
    cap_rows.iter().for_each(|&(feed, row)| {
        prices.channels[feed.learner][feed.channel] -= solution.price(row)
    });
    for (row, links) in link_rows {
        links
            .iter()
            .for_each(|link| prices.links[link.index()] = solution.price(row) / links.len() as f64);
    }
    for (learners, row) in floor_rows {
        prices.channels[learners]
            .iter_mut()
            .flatten()
            .for_each(|price| *price += solution.price(row));
    }
    flow.fit(problem, &columns.pool);
    Ok((flow, prices))
}

/// Adds `−½λᵀHλ` for one learner: entry by entry or, if its rank is low, through `y = factor·λ`.
fn add_bowl(programme: &mut Programme, bowl: &Bowl, feeds: &[Feed]) {
    let rates: Vec<Variable> =
        feeds.iter().map(|feed| programme.sum(&feed.takes, feed.size)).collect();
    let places: Vec<usize> =
        feeds.iter().map(|feed| bowl.channels.partition_point(|&c| c < feed.channel)).collect();
    rates
        .iter()
        .zip(&places)
        .for_each(|(&rate, &place)| programme.curve(rate, rate, bowl.diagonal[place]));

    let columns =
        Matrix::from_fn(places.len(), bowl.factor.height(), |i, k| bowl.factor[k][places[i]]);
    if rates.len() <= 2 * bowl.factor.height() {
        let products = columns.times_transpose(&columns);
        for (i, &a) in rates.iter().enumerate() {
            rates[..=i]
                .iter()
                .zip(&products[i])
                .for_each(|(&b, &product)| programme.curve(a, b, product));
        }
        return;
    }
    for row in columns.transpose().rows() {
        let parts: Vec<_> = rates.iter().copied().zip(row.iter().copied()).collect();
        let size =
            parts.iter().map(|&(rate, f)| programme.size(rate) * f.abs()).fold(0.0, f64::max);
        if size > 0.0 {
            let along = programme.sum(&parts, size);
            programme.curve(along, along, 1.0);
        }
    }
}
