//! Engines that hand the scheduler a derived net.

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Stop};
use crate::analysis::knowledge::{
    Evidence, Findings, Knowledge, Method, Premise, Property, Question, Verdict,
};
use crate::analysis::structure::workflow::flaw_after;
use crate::analysis::structure::{Flaw, dead};
use crate::analysis::transform::endings;
use crate::analysis::transform::{complement, doubts, lead_counter, reduction, short_circuit};
use rustc_hash::FxHashSet;

pub fn reduce(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    found.sub_problems.extend(reduction::derive(known, budget)?);
    Ok(Status::Done)
}

/// Waits while no guard has a known bound.
pub fn complement_places(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    let Some(plain) = complement::derive(known) else {
        return Ok(Status::Idle);
    };
    found.sub_problems.push(plain);
    Ok(Status::Done)
}

pub fn reach_endings(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    found.sub_problems.push(endings::derive(known));
    Ok(Status::Done)
}

pub fn count_leads(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    lead_counter::derive(known, found);
    Ok(Status::Done)
}

/// Probes each claim once it is decided.
#[derive(Default)]
pub struct Doubts {
    probed: FxHashSet<usize>,
}

impl Engine<'_> for Doubts {
    fn advance(&mut self, known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
        let is_new = |&index: &usize| {
            !known.claims[index].is_open()
                && doubts::may_arise(&known.problem.claims[index])
                && self.probed.insert(index)
        };
        let decided: Vec<usize> = (0..known.claims.len()).filter(is_new).collect();
        found.sub_problems.extend(doubts::derive(known, &decided));
        Ok(Status::Idle)
    }
}

/// A flaw that the net's own verdicts show is named at once. Otherwise the short circuit decides.
#[derive(Default)]
pub struct Soundness {
    has_derived: bool,
}

impl Engine<'_> for Soundness {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let Some(workflow) = &known.workflow else {
            return Ok(Status::Done);
        };
        // An explored graph is about to say which transitions are dead.
        if known.graph().is_some()
            && known
                .net
                .transitions()
                .any(|id| known.wants(Question::Dead(id)))
        {
            return Err(Stop::Paused);
        }
        evident_flaw(known, budget, found)?;
        if found.list.is_empty() && !std::mem::replace(&mut self.has_derived, true) {
            found
                .sub_problems
                .extend(short_circuit::derive(known.net, workflow));
        }
        Ok(Status::Idle)
    }
}

/// A deadlock that is no proper ending, or else a dead transition.
pub fn evident_flaw(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let Some(workflow) = &known.workflow else {
        return Ok(Status::Done);
    };
    let stuck = [Property::NeverStuck, Property::DeadlockFree]
        .into_iter()
        .find_map(|property| {
            let trace = known[property].trace()?;
            Some((trace, flaw_after(net, workflow, trace)?))
        });
    if let Some((trace, flaw)) = stuck {
        let verdict = Verdict::Fails(Method::Trace, Evidence::Trace(trace.into()));
        short_circuit::report(workflow, verdict, Some(flaw), found);
    } else if known[Property::Sound].is_open() && known[Property::QuasiLive].fails() {
        let roots = dead::roots(net, &known.dead());
        if let Some(root) = net.transitions().find(|&id| roots[id] == Some(id)) {
            let verdict = Verdict::Fails(
                Method::Consequence(Premise::DeadTransition),
                Evidence::Transitions(vec![root]),
            );
            short_circuit::report(workflow, verdict, Some(Flaw::DeadTransition(root)), found);
        }
    }
    Ok(Status::Done)
}
