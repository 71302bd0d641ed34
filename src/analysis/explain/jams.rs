//! The different causes for which a net gets stuck, each with its trace and its point of no return.
//! Every search here has a fixed effort, so a large net gets the cause of its one known trace.

use super::waits::Standstill;
use crate::algebra::{Budget, Stop};
use crate::analysis::engines::{Outcome, Status};
use crate::analysis::firing::{Explorer, relaxation, samples};
use crate::analysis::knowledge::{
    Cause, Finding, Findings, Jam, Knowledge, MOST_JAMS, NoReturn, Options, Problem, Property,
};
use crate::analysis::structure::classes::closed_parts;
use crate::analysis::transform::later_deadlocks;
use crate::net::{IdVec, Marking, Net, TransitionId, weight_of};

/// The traces whose ends are looked at, and how long each may be.
const MOST_TRACES: usize = 64;
const LONGEST_TRACE: usize = 10_000;
/// The work of one search.
const EFFORT: usize = 15_000_000;
/// The same where that has not sufficed for all markings. Only small corners are then explored.
const EFFORT_AMONG_MANY: usize = 1_000_000;

/// The causes of the traces that are known, without a search. [`find`] keeps them, so that a
/// warning stays where it first appeared.
pub fn find_first(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let traces = match known[Property::NeverStuck].trace() {
        _ if !known.jams.is_empty() => Vec::new(),
        Some(first) => vec![first.to_vec()],
        None if known.has_all_losses() => losses(known),
        None => Vec::new(),
    };
    report(known, traces, |_, _| None, budget, found)
}

pub fn find(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let mut traces: Vec<_> = known.jams.iter().map(|jam| jam.trace.clone()).collect();
    let mut effort = EFFORT;
    let mut has_all = true;
    match known[Property::NeverStuck].trace() {
        Some(first) => {
            traces.push(first.to_vec());
            if more_deadlocks(known, &mut traces, &budget.with_allowance(EFFORT)).is_err() {
                effort = EFFORT_AMONG_MANY;
            }
            has_all = effort == EFFORT && traces.len() < MOST_TRACES;
        }
        None if known[Property::DeadlockFree].fails() => {}
        None => traces.extend(losses(known)),
    }
    traces.dedup();
    let turning_point = |trace: &[TransitionId], start: &Start| {
        (trace.len() <= LONGEST_TRACE).then(|| no_return(known, trace, start, effort, budget))?
    };
    report(known, traces, turning_point, budget, found)?;
    if let Some(Finding::Jams(jams)) = found.list.last().filter(|_| !has_all) {
        found
            .sub_problems
            .extend(later_deadlocks::derive(known, jams));
    }
    Ok(Status::Done)
}

/// The causes for which the marking at the end of a trace is stuck.
pub fn jams_after(problem: &Problem, trace: &[TransitionId], budget: &Budget) -> Option<Vec<Jam>> {
    let known = Knowledge::new(problem, Options::default(), 0, budget);
    let mut found = Findings::default();
    report(
        &known,
        vec![trace.to_vec()],
        |_, _| None,
        budget,
        &mut found,
    )
    .ok()?;
    match found.list.pop()? {
        Finding::Jams(jams) => Some(jams),
        _ => None,
    }
}

fn report(
    known: &Knowledge,
    traces: Vec<Vec<TransitionId>>,
    no_return: impl Fn(&[TransitionId], &Start) -> Option<NoReturn>,
    budget: &Budget,
    found: &mut Findings,
) -> Outcome {
    let net = known.net;
    let own = || budget.with_allowance(EFFORT);
    if traces.is_empty() {
        return Ok(Status::Done);
    }
    let mut recurs = IdVec::filled(false, net.transition_count());
    for id in closed_parts(net)
        .into_iter()
        .flat_map(|part| part.transitions)
    {
        recurs[id] = true;
    }
    let for_waits = own();
    let mut jams: Vec<Jam> = Vec::new();
    for trace in traces {
        let marking = net.end_of(&trace);
        let start = Start::of(known, &trace, &recurs);
        let standstill = Standstill {
            net,
            marking: &marking,
            rest: &start.rest,
            lost: &lost_in(known, &marking, &own()),
        };
        let circles = match standstill.circles(&for_waits) {
            Err(Stop::Paused) if jams.is_empty() => Vec::new(),
            Err(Stop::Paused) => break,
            circles => circles?,
        };
        let mut causes: Vec<_> = circles
            .into_iter()
            .map(|circle| (Cause::CircularWait, circle))
            .collect();
        // One jam is enough for each kind that is no circular wait.
        let is_clean = causes.is_empty() && standstill.is_clean_exit();
        let rank = if is_clean {
            Cause::CleanExit
        } else {
            Cause::Other
        }
        .rank();
        if causes.is_empty() && jams.iter().all(|jam| jam.cause.rank() != rank) {
            let (cause, waits) = standstill.other_cause();
            causes.push((if is_clean { Cause::CleanExit } else { cause }, waits));
        }
        // Where several circles close in one marking, a step may be to blame for only one of them.
        let has_one_cause = causes.len() == 1;
        for (cause, waits) in causes {
            let mut jam = Jam {
                trace: trace.clone(),
                no_return: None,
                waits,
                cause,
            };
            let transitions = jam.transitions();
            let is_repeated = |earlier: &Jam| {
                earlier.cause == jam.cause
                    && earlier
                        .waits
                        .iter()
                        .all(|wait| transitions.contains(&wait.transition))
            };
            let graver = jams.partition_point(|earlier| earlier.cause.rank() <= jam.cause.rank());
            if graver < MOST_JAMS && !jams.iter().any(is_repeated) {
                let is_to_blame =
                    |it: &NoReturn| has_one_cause || takes_part(net, trace[it.step], &jam);
                jam.no_return = (!is_clean)
                    .then(|| no_return(&trace, &start))
                    .flatten()
                    .filter(is_to_blame);
                jams.insert(graver, jam);
                jams.truncate(MOST_JAMS);
            }
        }
    }
    found.push(Finding::Jams(jams));
    Ok(Status::Done)
}

/// Whether a firing takes what the transitions of a jam wait for, or gives them what they hold.
fn takes_part(net: &Net, step: TransitionId, jam: &Jam) -> bool {
    let mut inputs = jam.waits.iter().flat_map(|wait| net.pre(wait.transition));
    inputs.any(|arc| weight_of(net.effect(step), arc.place) != 0)
}

/// Adds shortest traces to the nearest dead markings that are no endings. Gives up early if none is
/// near.
fn more_deadlocks(
    known: &Knowledge,
    traces: &mut Vec<Vec<TransitionId>>,
    budget: &Budget,
) -> Result<(), Stop> {
    let net = known.net;
    let mut explorer = Explorer::new(
        net,
        net.initial(),
        known.places.iter().map(|place| place.at_least),
    );
    let mut has_met_one = false;
    while known.options.search
        && let Some(marking) = explorer.visit_next(budget)?
    {
        let is_stuck =
            explorer.game.enabled().is_empty() && !known.ends.includes(explorer.game.marking());
        if is_stuck && traces.len() < MOST_TRACES {
            traces.push(explorer.graph.path(0, marking).to_vec());
        }
        has_met_one |= is_stuck;
        if !has_met_one && budget.spent() > EFFORT / 4 {
            return Err(Stop::Paused);
        }
        explorer.expand();
    }
    Ok(())
}

/// The different traces after which a transition that should recur is lost.
fn losses(known: &Knowledge) -> Vec<Vec<TransitionId>> {
    let is_lost = |id: &TransitionId| !known.transitions[*id].dead.holds();
    let recurring = known[Property::Live]
        .fails()
        .then(|| closed_parts(known.net))
        .into_iter()
        .flatten();
    let lost = recurring.flat_map(|part| part.transitions).filter(is_lost);
    let traces = lost.filter_map(|id| known.transitions[id].live.trace());
    let mut traces: Vec<_> = traces
        .filter(|trace| trace.len() <= LONGEST_TRACE)
        .take(1000)
        .collect();
    traces.sort_by_key(|trace| (trace.len(), *trace));
    traces.dedup();
    traces
        .into_iter()
        .take(MOST_JAMS)
        .map(<[_]>::to_vec)
        .collect()
}

/// Transitions that can never fire after this marking.
fn lost_in(known: &Knowledge, marking: &Marking, budget: &Budget) -> IdVec<TransitionId, bool> {
    let net = known.net;
    let is_dead = net.transitions().all(|id| !net.is_enabled(marking, id));
    let mut lost = IdVec::filled(is_dead, net.transition_count());
    if !is_dead {
        for id in [
            relaxation::out_of_reach(net, marking),
            samples::absent_after(net, marking, usize::MAX, budget),
        ]
        .concat()
        {
            lost[id] = true;
        }
    }
    lost
}

/// Where a net stands once it has taken the steps that only set it up.
struct Start {
    rest: Marking,
    steps: usize,
}

impl Start {
    fn of(known: &Knowledge, trace: &[TransitionId], recurs: &IdVec<TransitionId, bool>) -> Start {
        let net = known.net;
        let steps = trace.iter().position(|&id| recurs[id]).unwrap_or(0);
        let mut rest = net.end_of(&trace[..steps]);
        // A part may be set up after another has begun.
        for &id in trace[steps..]
            .iter()
            .filter(|&&id| steps > 0 && !recurs[id])
        {
            for arc in net.post(id) {
                rest[arc.place] = rest[arc.place].saturating_add(arc.weight);
            }
        }
        Start { rest, steps }
    }
}

/// Gallops back from the end of the trace, where few markings are left, and then bisects: once
/// there is no way back, there is none after later steps either.
fn no_return(
    known: &Knowledge,
    trace: &[TransitionId],
    start: &Start,
    effort: usize,
    budget: &Budget,
) -> Option<NoReturn> {
    let can_return = |steps: usize| {
        let marking = known.net.end_of(&trace[..steps]);
        can_return(known, &marking, &start.rest, &budget.with_allowance(effort))
    };
    let mut later = trace.len();
    if !known.options.search || can_return(later) != Some(false) {
        return None;
    }
    let mut stride = 1;
    let (mut earlier, mut before) = loop {
        // If there was no way back even at the start, no step is to blame.
        if later <= start.steps {
            return None;
        }
        let steps = later.saturating_sub(stride).max(start.steps);
        match can_return(steps) {
            Some(false) => later = steps,
            answer => break (steps, answer),
        }
        stride *= 2;
    };
    while later - earlier > 1 {
        let middle = earlier.midpoint(later);
        match can_return(middle) {
            Some(false) => later = middle,
            answer => (earlier, before) = (middle, answer),
        }
    }
    Some(NoReturn {
        step: earlier,
        is_first: before == Some(true),
    })
}

/// Whether some firings lead to the marking at rest, or to an ending. `None` if the search is cut
/// short.
fn can_return(known: &Knowledge, from: &Marking, rest: &Marking, budget: &Budget) -> Option<bool> {
    let net = known.net;
    // What a place that only counts has counted does not matter.
    let mut counters = net.sinks();
    counters.retain(|&place| known.places[place].bounded.fails());
    let is_back = |marking: &Marking| {
        net.places()
            .all(|place| marking[place] == rest[place] || counters.binary_search(&place).is_ok())
    };
    let mut explorer = Explorer::new(net, from, from.iter().copied());
    while let Some(number) = explorer.visit_next(budget).ok()? {
        let marking = explorer.game.marking();
        let is_ending = explorer.game.enabled().is_empty() && known.ends.includes(marking);
        if is_ending || number > 0 && is_back(marking) {
            return Some(true);
        }
        explorer.expand();
        if from == rest
            && explorer
                .graph
                .edges(number)
                .iter()
                .any(|edge| edge.marking() == 0)
        {
            return Some(true);
        }
    }
    Some(false)
}
