//! Proofs that are firing sequences.

use super::{Checker, Fault, Status, UNFIT, is_only_token, require};
use crate::algebra::Int;
use crate::certificate::{Proof, Statement};
use crate::net::{
    Claim, Goal, IdVec, Lasso, Marking, Net, NoRun, PlaceArc, Temporal, TransitionId,
};
use std::cell::LazyCell;

const UNFIRABLE: Fault = "its trace cannot be fired";
const ONCE_ONLY: Fault = "its cycle cannot repeat";

impl Checker<'_> {
    /// The status of each entry with a run. Each list is fired once, however many entries share it.
    pub(super) fn runs(&self, statements: &[Statement]) -> Result<Vec<Status>, (usize, Fault)> {
        let entries = &self.certificate.entries;
        let place = |(at, entry): (usize, &crate::certificate::Entry)| {
            if let Proof::Run { list, steps } = entry.proof {
                Some((list, steps, at))
            } else {
                None
            }
        };
        let mut stops: Vec<(usize, usize, usize)> =
            entries.iter().enumerate().filter_map(place).collect();
        stops.sort_unstable();
        let mut statuses = vec![Status::Unchecked; entries.len()];
        for sharing in stops.chunk_by(|a, b| a.0 == b.0) {
            let list = self
                .list(sharing[0].0)
                .map_err(|fault| (sharing[0].2, fault))?;
            let mut marking = self.net.initial().clone();
            let mut done = 0;
            for here in sharing.chunk_by(|a, b| a.1 == b.1) {
                let (_, steps, first) = here[0];
                let fires = list.get(done..steps).is_some_and(|more| {
                    more.iter()
                        .all(|&id| self.net.fire(&mut marking, id).is_ok())
                });
                require(fires, UNFIRABLE).map_err(|fault| (first, fault))?;
                done = steps;
                let lost = LazyCell::new(|| lost_after(self.net, &marking));
                for &(.., at) in here {
                    statuses[at] = self
                        .ending(
                            &statements[at],
                            entries[at].holds,
                            &list[..steps],
                            &marking,
                            &|| &lost,
                        )
                        .map_err(|fault| (at, fault))?;
                }
            }
        }
        Ok(statuses)
    }

    fn ending<'a>(
        &self,
        statement: &Statement,
        holds: bool,
        run: &[TransitionId],
        marking: &Marking,
        lost: &dyn Fn() -> &'a IdVec<TransitionId, bool>,
    ) -> Result<Status, Fault> {
        const NOTHING: Fault = "its trace ends in a marking that does not show it";
        if matches!(statement, Statement::Property(key) if key == "never_stuck") {
            require(
                Goal::stuck(self.net, &self.ends).is_reached(marking),
                NOTHING,
            )?;
        }
        if let Some((goal, reaching_proves)) = self.goal(statement) {
            return require(
                holds == reaching_proves && goal.is_reached(marking),
                NOTHING,
            )
            .map(|()| Status::Checked);
        }
        if let Some(status) = self.temporal(statement, holds, run, &[])? {
            return Ok(status);
        }
        require(!holds, UNFIT)?;
        let is_deadlock = || !lost().contains(&false);
        let is_shown = match statement {
            Statement::Assertion(index) => {
                let Claim::Lead(leader, follower, most) = &self.claims[*index] else {
                    return Err(UNFIT);
                };
                let lead: Int = run.iter().map(|&id| leader.gain_on(follower, id)).sum();
                return require(*most < lead, NOTHING).map(|()| Status::Checked);
            }
            // If the arcs alone do not show that the transition is lost, the verdict rests on a
            // search and stays unchecked.
            Statement::Live(id) => lost()[*id],
            Statement::Property(key) if key == "live" => lost().contains(&true),
            Statement::Property(key) if key == "can_always_end" => {
                is_deadlock() && !self.ends.includes(marking)
            }
            Statement::Property(key) if key == "reversible" => {
                is_deadlock() && marking != self.net.initial()
            }
            Statement::Property(key) if key == "sound" => {
                let Ok([_, sink]) = self.net.one_case() else {
                    return Ok(Status::Unchecked);
                };
                require(!is_only_token(marking, sink), NOTHING)?;
                is_deadlock() || marking[sink] > 0
            }
            _ => return Err(UNFIT),
        };
        Ok(if is_shown {
            Status::Checked
        } else {
            Status::Unchecked
        })
    }

    pub(super) fn pump(
        &self,
        statement: &Statement,
        holds: bool,
        prefix: &[TransitionId],
        cycle: &[TransitionId],
    ) -> Result<Status, Fault> {
        let net = self.net;
        require(!cycle.is_empty(), ONCE_ONLY)?;
        if let Some(status) = self.temporal(statement, holds, prefix, cycle)? {
            return Ok(status);
        }
        let run = self.lasso(prefix, cycle)?;
        let is_shown = match statement {
            Statement::Bounded(place) => run.grows(*place),
            Statement::Property(key) if key == "bounded" => {
                net.places().any(|place| run.grows(place))
            }
            Statement::Property(key) if key == "b_fair" => {
                net.transitions().any(|id| !cycle.contains(&id))
            }
            Statement::Assertion(index) => {
                matches!(&self.claims[*index], Claim::Fair(a, b) if cycle.contains(a) != cycle.contains(b))
            }
            _ => return Err(UNFIT),
        };
        require(!holds && is_shown, "its cycle does not show that").map(|()| Status::Checked)
    }

    /// `None` unless the statement is a temporal assertion. One run must show that a formula of LTL
    /// fails. One of CTL may also speak of other runs, and then stays unchecked.
    fn temporal(
        &self,
        statement: &Statement,
        holds: bool,
        prefix: &[TransitionId],
        cycle: &[TransitionId],
    ) -> Result<Option<Status>, Fault> {
        let Statement::Assertion(index) = statement else {
            return Ok(None);
        };
        let Claim::Temporal(formula, fairness) = &self.claims[*index] else {
            return Ok(None);
        };
        require(!holds || formula.is_branching(), UNFIT)?;
        let run = self.lasso(prefix, cycle)?;
        require(run.is_fair(fairness), "its cycle is not fair")?;
        let claimed = Temporal::of(self.net, formula);
        let (stated, other) = if holds {
            (claimed.clone(), claimed.negated())
        } else {
            (claimed.negated(), claimed)
        };
        let is_shown = run.shows(&stated);
        require(
            is_shown || formula.is_branching() && !run.shows(&other),
            "its run does not show that",
        )?;
        Ok(Some(if is_shown {
            Status::Checked
        } else {
            Status::Unchecked
        }))
    }

    fn lasso<'r>(
        &'r self,
        prefix: &'r [TransitionId],
        cycle: &'r [TransitionId],
    ) -> Result<Lasso<'r>, Fault> {
        Lasso::new(self.net, prefix, cycle).map_err(|fault| match fault {
            NoRun::Blocked => UNFIRABLE,
            NoRun::CannotRepeat => ONCE_ONLY,
        })
    }
}

/// The transitions that need more of a place than it has, which nothing that may still fire adds
/// to.
fn lost_after(net: &Net, marking: &Marking) -> IdVec<TransitionId, bool> {
    let mut lost = IdVec::filled(true, net.transition_count());
    let mut may_grow = IdVec::filled(false, net.place_count());
    let mut pending: Vec<TransitionId> = net.transitions().collect();
    if pending.iter().all(|&id| !net.is_enabled(marking, id)) {
        return lost;
    }
    while let Some(id) = pending.pop() {
        if lost[id]
            && net
                .pre(id)
                .iter()
                .all(|&PlaceArc { place, weight }| may_grow[place] || marking[place] >= weight)
        {
            lost[id] = false;
            for &PlaceArc { place, .. } in net.effect(id).iter().filter(|change| {
                change.weight > 0 && !std::mem::replace(&mut may_grow[change.place], true)
            }) {
                pending.extend(net.consumers(place).iter().map(|arc| arc.transition));
            }
        }
    }
    lost
}
