//! Classical soundness of a workflow net: every run can still finish, finishes with nothing left
//! over, and no transition is dead.
//!
//! Lead a transition from the sink back to the source. The workflow is sound exactly when that net
//! is live and every ending is clean; without guards, exactly when it is live and bounded (van der
//! Aalst), which the rank theorem decides for a free-choice net in polynomial time. A guard can
//! make a net drain an unbounded place before it ends, so with guards boundedness says nothing.

use crate::algebra::Int;
use crate::analysis::knowledge::{
    Evidence, Facts, Finding, Findings, Knowledge, Lift, Method, Problem, Property, SubProblem,
    Topic, Verdict,
};
use crate::analysis::structure::workflow::flaw_after;
use crate::analysis::structure::{Flaw, Workflow};
use crate::net::{Claim, Condition, Linear, Net, PlaceId, TransitionId};
use std::sync::Arc;

pub fn derive(net: &Net, workflow: &Workflow) -> Option<SubProblem> {
    let mut builder = net.to_builder();
    let back = builder.transition();
    builder.input(back, workflow.sink, 1);
    builder.output(back, workflow.source, 1);
    let at_most = |places: Vec<PlaceId>, most: i32| {
        Condition::AtMost(Linear::new(
            places.into_iter().map(|place| (place, Int::ONE)).collect(),
            most.into(),
        ))
    };
    let ends_cleanly = Condition::Or(vec![
        at_most(vec![workflow.sink], 0),
        at_most(net.places().collect(), 1),
    ]);
    Some(SubProblem {
        problem: Problem {
            net: Arc::new(builder.build().ok()?),
            finals: Some(Vec::new()),
            claims: vec![Claim::Always(ends_cleanly)],
            ..Problem::default()
        },
        topics: vec![
            Topic::Net(Property::Live),
            Topic::Reachability,
            Topic::StuckTrace,
            Topic::ShortTraces,
        ],
        lift: Box::new(ShortCircuit {
            workflow: workflow.clone(),
            back,
        }),
    })
}

/// Reports a verdict on soundness together with its flaw.
pub fn report(workflow: &Workflow, verdict: Verdict, flaw: Option<Flaw>, found: &mut Findings) {
    found.push(Finding::Workflow(Workflow {
        flaw,
        ..workflow.clone()
    }));
    found.push(Finding::Restated(Property::Sound.into(), verdict));
}

struct ShortCircuit {
    workflow: Workflow,
    back: TransitionId,
}

impl Lift for ShortCircuit {
    fn lift(&self, closed: &Facts, is_final: bool, original: &Knowledge, found: &mut Findings) {
        let net = original.net;
        let live = &closed[Property::Live];
        let clean = &closed.claims[0];
        let bounded = closed[Property::Bounded]
            .value()
            .filter(|_| !net.has_guards());
        if live.holds() && (clean.holds() || bounded == Some(true)) {
            let method = live
                .method()
                .filter(|&method| method == Method::RankTheorem);
            return found.settle(
                Property::Sound,
                true,
                method.unwrap_or(Method::ShortCircuit),
                Evidence::None,
            );
        }
        // A flaw waits for the end, when its trace is there and short.
        let is_unsound = live.fails() || clean.fails() || bounded == Some(false);
        if !is_final || !is_unsound || original[Property::Sound].fails() {
            return;
        }
        let mut verdict = Verdict::Fails(Method::ShortCircuit, Evidence::None);
        let mut flaw = clean.fails().then_some(Flaw::TokensLeft);
        if let Some(round) = clean
            .trace()
            .and_then(|trace| self.first_unclean_round(net, trace))
        {
            verdict = Verdict::Fails(Method::Trace, Evidence::Trace(round.into()));
        } else if let Some(trace) = closed.transitions[self.back]
            .live
            .trace()
            .filter(|_| clean.holds())
        {
            // Every round before the last has ended cleanly, so the last one starts from the
            // initial marking.
            let round = trace
                .rsplit(|&id| id == self.back)
                .next()
                .unwrap_or_default();
            verdict = Verdict::Fails(Method::ShortCircuit, Evidence::Trace(round.into()));
            flaw = flaw_after(net, &self.workflow, round);
        }
        report(&self.workflow, verdict, flaw, found);
    }
}

impl ShortCircuit {
    /// The first round of a trace that marks the sink and leaves other tokens. Those before it have
    /// ended cleanly, so it starts from the initial marking.
    fn first_unclean_round<'a>(
        &self,
        net: &Net,
        trace: &'a [TransitionId],
    ) -> Option<&'a [TransitionId]> {
        let mut rounds = trace.split(|&id| id == self.back);
        rounds.find(|round| flaw_after(net, &self.workflow, round) == Some(Flaw::TokensLeft))
    }
}
