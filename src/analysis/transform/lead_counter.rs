//! A synchronic lead is a bound on a place that counts it (BMP; STC section 4.1).

use crate::algebra::Limit;
use crate::analysis::knowledge::{
    Evidence, Facts, Findings, Knowledge, Lift, Problem, Question, Reason, SubProblem, Topic,
    Verdict,
};
use crate::net::Claim;
use std::sync::Arc;

/// The arcs of all the copies of the net.
const MOST_ARCS: usize = 4_000_000;

/// One sub-problem for each claim on a lead.
pub fn derive(known: &Knowledge, found: &mut Findings) {
    let mut room = MOST_ARCS / (1 + known.net.arc_count() + known.net.place_count()) + 1;
    for (index, claim) in known.problem.claims.iter().enumerate() {
        let Claim::Lead(leader, follower, most) = claim else {
            continue;
        };
        let counted = (room > 0).then(|| known.net.with_lead_counter(leader, follower, most));
        let Some(Some((net, claim))) = counted else {
            let limit = if room > 0 {
                Limit::Overflow
            } else {
                Limit::Size(
                    "past the limit of 4,000,000 arcs in the copies of the net that count leads",
                )
            };
            found.answer(
                Question::Claim(index),
                Verdict::Unknown(Reason::Limit(limit)),
            );
            continue;
        };
        room -= 1;
        found.sub_problems.push(SubProblem {
            problem: Problem {
                net: Arc::new(net),
                claims: vec![claim],
                ..Problem::default()
            },
            topics: vec![Topic::Reachability, Topic::ShortTraces],
            lift: Box::new(LeadCounter { claim: index }),
        });
    }
}

struct LeadCounter {
    claim: usize,
}

impl Lift for LeadCounter {
    /// Waits for the end, when the trace is short.
    fn lift(&self, counted: &Facts, is_final: bool, _: &Knowledge, found: &mut Findings) {
        let verdict = match &counted.claims[0] {
            verdict if !is_final || verdict.is_open() => return,
            // The proof speaks of the counter, which the user's net does not have.
            Verdict::Holds(method, Evidence::Refutation(_) | Evidence::Invariant(_)) => {
                Verdict::Holds(*method, Evidence::None)
            }
            verdict => verdict.clone(),
        };
        found.answer(Question::Claim(self.claim), verdict);
    }
}
