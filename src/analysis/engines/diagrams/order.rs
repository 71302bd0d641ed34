//! Orders of the places for a decision diagram. Places that one transition or one small flow ties
//! together should be near each other. Each start is improved by FORCE (Aloul, Markov and
//! Sakallah), which moves every place to the mean centre of its ties.

use crate::algebra::Budget;
use crate::analysis::knowledge::Knowledge;
use crate::net::{Id, PlaceId, TransitionId};

const ROUNDS: usize = 60;

/// A few orders from the top level down, the likeliest first.
pub fn candidates(
    known: &Knowledge,
    active: &[TransitionId],
    budget: &Budget,
) -> Vec<Vec<PlaceId>> {
    let net = known.net;
    let touched = |&id: &TransitionId| {
        net.pre(id)
            .iter()
            .chain(net.post(id))
            .chain(net.inhibitors(id))
            .map(|arc| arc.place.index())
            .collect()
    };
    let transitions = tidy(active.iter().map(touched).collect());
    let semiflows = known
        .p_semiflows
        .iter()
        .flat_map(|list| &list.vectors)
        .map(|vector| vector.iter().map(|&(node, _)| node.index()).collect());
    let flows = known
        .shape()
        .p_kernel
        .iter()
        .flat_map(|kernel| &kernel.basis)
        .map(|vector| vector.iter().map(|&(node, _)| node as usize).collect());
    let invariants = tidy(
        if known.p_semiflows.as_ref().is_some_and(|list| list.complete) {
            semiflows.collect()
        } else {
            flows.collect()
        },
    );
    let written: Vec<usize> = (0..net.place_count()).collect();
    let orders = [
        force(written.clone(), &transitions, budget),
        grouped(&written, &invariants, &transitions, budget),
        force(greedy(written.len(), &transitions), &transitions, budget),
        written,
    ];
    let mut both_ways = Vec::new();
    for mut order in orders {
        // Saturation does best when transitions start low.
        let positions = positions(&order);
        let sum = |end: fn(usize, usize) -> usize| {
            transitions
                .iter()
                .filter_map(|tie| tie.iter().map(|&at| positions[at]).reduce(end))
                .sum::<usize>()
        };
        if sum(usize::min) + sum(usize::max) < transitions.len() * order.len() {
            order.reverse();
        }
        both_ways.push(order);
    }
    let reversed: Vec<Vec<usize>> = both_ways
        .iter()
        .take(2)
        .map(|order| order.iter().rev().copied().collect())
        .collect();
    let mut seen = rustc_hash::FxHashSet::default();
    let distinct = both_ways
        .into_iter()
        .chain(reversed)
        .filter(|order| seen.insert(order.clone()));
    distinct
        .map(|order| order.into_iter().map(PlaceId::new).collect())
        .collect()
}

fn tidy(mut ties: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    for tie in &mut ties {
        tie.sort_unstable();
        tie.dedup();
    }
    ties.retain(|tie| tie.len() > 1);
    ties.sort_unstable();
    ties.dedup();
    ties
}

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    for (position, &place) in order.iter().enumerate() {
        positions[place] = position;
    }
    positions
}

fn spans(order: &[usize], ties: &[Vec<usize>]) -> f64 {
    let positions = positions(order);
    let span = |tie: &Vec<usize>| {
        tie.iter().map(|&at| positions[at]).max().unwrap_or(0)
            - tie.iter().map(|&at| positions[at]).min().unwrap_or(0)
    };
    ties.iter().map(span).sum::<usize>() as f64
}

fn force(mut order: Vec<usize>, ties: &[Vec<usize>], budget: &Budget) -> Vec<usize> {
    let mut best = (spans(&order, ties), order.clone());
    let work = 60 * order.len() + 10 * ties.iter().map(Vec::len).sum::<usize>();
    for _ in (0..ROUNDS).take_while(|_| budget.spend(work).is_ok()) {
        let positions = positions(&order);
        let mut pulls: Vec<(f64, f64)> = positions
            .iter()
            .map(|&position| (1e-6 * position as f64, 1e-6))
            .collect();
        for tie in ties {
            let centre = tie.iter().map(|&at| positions[at] as f64).sum::<f64>() / tie.len() as f64;
            for &at in tie.iter() {
                pulls[at] = (pulls[at].0 + centre, pulls[at].1 + 1.0);
            }
        }
        let before = order.clone();
        order.sort_by(|&a, &b| (pulls[a].0 / pulls[a].1).total_cmp(&(pulls[b].0 / pulls[b].1)));
        let span = spans(&order, ties);
        if span < best.0 {
            best = (span, order.clone());
        } else if order == before {
            break;
        }
    }
    best.1
}

/// Keeps the places of each small invariant together, and orders those groups.
fn grouped(
    written: &[usize],
    invariants: &[Vec<usize>],
    ties: &[Vec<usize>],
    budget: &Budget,
) -> Vec<usize> {
    let mut by_size: Vec<&Vec<usize>> = invariants.iter().collect();
    by_size.sort_by_key(|invariant| invariant.len());
    let mut leader: Vec<Option<usize>> = vec![None; written.len()];
    for invariant in by_size {
        let free: Vec<usize> = invariant
            .iter()
            .copied()
            .filter(|&at| leader[at].is_none())
            .collect();
        for &at in free.iter() {
            leader[at] = Some(free[0]);
        }
    }
    let leader: Vec<usize> = written.iter().map(|&at| leader[at].unwrap_or(at)).collect();
    let mut leaders: Vec<usize> = written
        .iter()
        .copied()
        .filter(|&at| leader[at] == at)
        .collect();
    let group = |at: usize| leaders.partition_point(|&other| other < leader[at]);
    let groups: Vec<usize> = written.iter().map(|&at| group(at)).collect();
    let between = tidy(
        ties.iter()
            .map(|tie| tie.iter().map(|&at| groups[at]).collect())
            .collect(),
    );
    let starts = [
        (0..leaders.len()).collect(),
        greedy(leaders.len(), &between),
    ]
    .map(|start| force(start, &between, budget));
    leaders = starts
        .into_iter()
        .min_by(|a, b| spans(a, &between).total_cmp(&spans(b, &between)))
        .unwrap_or_default();
    let rank = positions(&leaders);
    let mut order = force(written.to_vec(), ties, budget);
    order.sort_by_key(|&at| rank[groups[at]]);
    order
}

/// Takes the place that completes the most ties next, so that few are open at any level.
fn greedy(count: usize, ties: &[Vec<usize>]) -> Vec<usize> {
    let mut ties_of = vec![Vec::new(); count];
    for (index, tie) in ties.iter().enumerate() {
        for &at in tie.iter() {
            ties_of[at].push(index);
        }
    }
    let mut pull = vec![0.0; count];
    let mut taken = vec![false; count];
    let mut last_pulled = vec![0; count];
    let mut order = Vec::new();
    let mut queue: std::collections::BinaryHeap<(u64, std::cmp::Reverse<usize>)> =
        (0..count).map(|at| (0, std::cmp::Reverse(at))).collect();
    while let Some((_, std::cmp::Reverse(place))) = queue.pop() {
        if std::mem::replace(&mut taken[place], true) {
            continue;
        }
        order.push(place);
        let mut pulled = Vec::new();
        let small = ties_of[place]
            .iter()
            .map(|&index| &ties[index])
            .filter(|tie| tie.len() <= 32);
        for tie in small {
            for &other in tie.iter().filter(|&&other| !taken[other]) {
                pull[other] += 1.0 / (tie.len() - 1) as f64;
                if std::mem::replace(&mut last_pulled[other], order.len()) != order.len() {
                    pulled.push(other);
                }
            }
        }
        for other in pulled {
            let share = pull[other] / ties_of[other].len() as f64;
            queue.push(((1e9 * share) as u64, std::cmp::Reverse(other)));
        }
    }
    order
}
