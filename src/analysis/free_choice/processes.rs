//! Deterministically synchronised sequential processes, or DSSP (STC section 6.2).
//!
//! Each transition belongs to one process, a strongly connected state machine with one token. The
//! other places are buffers. Only one process takes from a buffer, and no buffer decides a choice.
//! The processes are sought among the minimal P-semiflows at hand, with a fixed effort.

use super::composition::is_state_machine;
use crate::algebra::Budget;
use crate::analysis::structure::Vector;
use crate::net::{Id, IdVec, Net, PlaceId, TransitionId, weight_of};

/// The transitions that the search for processes that fit together may look at.
const EFFORT: usize = 2_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Processes {
    /// The places of each process. There are at least two.
    pub states: Vec<Vec<PlaceId>>,
    pub buffers: Vec<PlaceId>,
}

pub fn recognise(net: &Net, semiflows: &[Vector<PlaceId>], budget: &Budget) -> Option<Processes> {
    let has_one_token = |flow: &&Vector<PlaceId>| {
        flow.iter()
            .map(|&(place, _)| net.initial()[place])
            .filter(|&n| n > 0)
            .eq([1])
    };
    let supports = semiflows
        .iter()
        .filter(has_one_token)
        .map(|flow| flow.iter().map(|&(place, _)| place).collect::<Vec<_>>());
    let (steps, states): (Vec<_>, Vec<_>) = supports
        .take_while(|_| !budget.is_spent())
        .filter_map(|states| Some((steps(net, &states)?, states)))
        .unzip();
    let mut states: Vec<_> = exact_cover(net.transition_count(), &steps)?
        .into_iter()
        .map(|at| states[at].clone())
        .collect();
    states.sort_unstable();
    let mut is_state = IdVec::filled(false, net.place_count());
    for &place in states.iter().flatten() {
        is_state[place] = true;
    }
    (states.len() > 1).then(|| Processes {
        states,
        buffers: net.places().filter(|&place| !is_state[place]).collect(),
    })
}

/// The transitions of these places, if they can be a process.
fn steps(net: &Net, states: &[PlaceId]) -> Option<Vec<TransitionId>> {
    let is_free = |&state: &PlaceId| {
        net.consumers(state)
            .windows(2)
            .all(|pair| net.pre(pair[0].transition) == net.pre(pair[1].transition))
    };
    if !states.iter().all(is_free) || !is_state_machine(net, states) {
        return None;
    }
    let mut steps: Vec<_> = states
        .iter()
        .flat_map(|&state| net.consumers(state))
        .map(|arc| (arc.transition, true))
        .collect();
    steps.sort_unstable();
    let mut inputs: Vec<PlaceId> = steps
        .iter()
        .flat_map(|&(id, _)| net.pre(id))
        .map(|arc| arc.place)
        .collect();
    inputs.sort_unstable();
    inputs.dedup();
    let is_private = inputs
        .iter()
        .flat_map(|&input| net.consumers(input))
        .all(|arc| weight_of(&steps, arc.transition));
    (is_private && !steps.is_empty()).then(|| steps.into_iter().map(|(id, _)| id).collect())
}

/// The indices of sets, which are sorted, that hold each transition once, by backtracking.
fn exact_cover(count: usize, sets: &[Vec<TransitionId>]) -> Option<Vec<usize>> {
    let mut holders: IdVec<TransitionId, Vec<usize>> = IdVec::filled(Vec::new(), count);
    for (index, set) in sets.iter().enumerate() {
        for &id in set.iter() {
            holders[id].push(index);
        }
    }
    if holders.iter().any(Vec::is_empty) {
        return None;
    }
    // Small processes first, since a circuit through several of them may look like one too.
    for holders in holders.iter_mut() {
        holders.sort_by_key(|&index| sets[index].len());
    }
    let mut taken = IdVec::filled(false, count);
    let mut chosen = Vec::<(usize, usize)>::new();
    let mut option = 0;
    let mut first_open = 0;
    let mut effort = EFFORT + 4 * count;
    loop {
        let Some(skipped) = taken.iter().skip(first_open).position(|taken| !taken) else {
            return Some(chosen.into_iter().map(|(process, _)| process).collect());
        };
        first_open += skipped;
        if let Some(&set) = holders[TransitionId::new(first_open)].get(option) {
            (option, effort) = (option + 1, effort.checked_sub(skipped + sets[set].len())?);
            if sets[set].iter().all(|&id| !taken[id]) {
                for &id in sets[set].iter() {
                    taken[id] = true;
                }
                chosen.push((set, std::mem::take(&mut option)));
            }
        } else {
            let (set, next) = chosen.pop()?;
            for &id in sets[set].iter() {
                taken[id] = false;
            }
            (first_open, option) = (sets[set][0].index(), next);
        }
    }
}
