//! The answers by definition, from the whole reachability graph of a tiny net.

use super::naive::{Naive, spelled_out};
use crate::algebra::Int;
use crate::analysis::{
    Amount, Doubt, Estimate, Evidence, Facts, Problem, Property, Reason, Verdict,
};
use crate::net::Slack;
use crate::net::{
    Blocked, Claim, Fair, Fairness, Firings, Formula, Id, Marking, Net, PlaceId, TransitionId,
    weight_of,
};
use std::cell::Cell;
use std::collections::{HashMap, HashSet};

const MOST_MARKINGS: usize = 150;

pub struct Audit {
    /// The verdicts and bounds that were given.
    pub given: usize,
    /// The verdicts that the graph settles, and that were not given.
    pub missed: usize,
}

pub struct Truth<'a> {
    pub net: &'a Net,
    pub markings: Vec<Marking>,
    pub edges: Vec<Vec<(TransitionId, usize)>>,
    pub is_whole: bool,
}

impl<'a> Truth<'a> {
    pub fn of(net: &'a Net) -> Self {
        let mut markings = vec![net.initial().clone()];
        let mut edges = Vec::new();
        let mut numbers = HashMap::from([(net.initial().clone(), 0)]);
        while edges.len() < markings.len().min(MOST_MARKINGS) {
            let from = markings[edges.len()].clone();
            let follow = |id| {
                let mut next = from.clone();
                net.fire(&mut next, id).ok()?;
                Some((
                    id,
                    *numbers
                        .entry(next.clone())
                        .or_insert_with(|| (markings.push(next), markings.len() - 1).1),
                ))
            };
            edges.push(net.transitions().filter_map(follow).collect());
        }
        Truth {
            net,
            is_whole: edges.len() == markings.len(),
            markings,
            edges,
        }
    }

    fn after(&self, start: usize, avoided: Option<TransitionId>) -> HashSet<usize> {
        let mut seen = HashSet::from([start]);
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            pending.extend(
                self.edges[node]
                    .iter()
                    .filter(|edge| Some(edge.0) != avoided && seen.insert(edge.1))
                    .map(|edge| edge.1),
            );
        }
        seen
    }

    /// Whether every reachable marking can reach one that passes the test.
    fn always_can(&self, test: impl Fn(usize) -> bool) -> Option<bool> {
        let mut can: Vec<bool> = (0..self.markings.len()).map(test).collect();
        self.is_whole.then(|| {
            while let Some(node) = (0..can.len())
                .rev()
                .find(|&node| !can[node] && self.edges[node].iter().any(|edge| can[edge.1]))
            {
                can[node] = true;
            }
            !can.contains(&false)
        })
    }

    pub fn never(&self, test: impl Fn(&Marking) -> bool) -> Option<bool> {
        if self.markings.iter().any(test) {
            Some(false)
        } else {
            self.is_whole.then_some(true)
        }
    }

    pub fn is_live(&self, id: TransitionId) -> Option<bool> {
        self.always_can(|node| self.net.is_enabled(&self.markings[node], id))
    }

    fn outruns(&self, running: TransitionId, waiting: TransitionId) -> bool {
        let closes = |node: usize| {
            self.edges[node]
                .iter()
                .any(|edge| edge.0 == running && self.after(edge.1, Some(waiting)).contains(&node))
        };
        running != waiting && (0..self.edges.len()).any(closes)
    }

    pub fn blocks_alone(&self, marking: &Marking, place: PlaceId) -> bool {
        let is_own = |reason| matches!(reason, Blocked::Lacks(own, _) | Blocked::Inhibited(own, _) if own == place);
        self.net.transitions().any(|id| {
            !self.net.is_enabled(marking, id)
                && self.net.blockers(marking, id).all(is_own)
                && self.net.outranked_by(marking, id).is_none()
        })
    }

    /// The greatest lead, with any that is past `cap` counted as `cap + 1`.
    fn lead(&self, leader: &Firings, follower: &Firings, cap: i64) -> i64 {
        let gain = |id| leader.gain_on(follower, id).to_i64().unwrap();
        let mut leads = vec![None; self.markings.len()];
        let mut pending = vec![(0, 0)];
        while let Some((node, lead)) = pending.pop() {
            if lead > cap {
                return cap + 1;
            } else if leads[node] < Some(lead) {
                leads[node] = Some(lead);
                pending.extend(
                    self.edges
                        .get(node)
                        .into_iter()
                        .flatten()
                        .map(|&(id, next)| (next, lead + gain(id))),
                );
            }
        }
        leads.into_iter().flatten().max().unwrap()
    }

    /// Whether the formula holds of every fair run.
    pub fn meets(&self, formula: &Formula, fairness: &Fairness) -> Option<bool> {
        let naive = Naive {
            truth: self,
            fairness,
        };
        self.is_whole.then(|| naive.holds(&spelled_out(formula)))
    }

    /// Panics on a wrong verdict or false evidence.
    pub fn audit(&self, problem: &Problem, facts: &Facts, context: &str) -> Audit {
        let net = self.net;
        let given = Cell::new(
            facts
                .places
                .iter()
                .filter(|place| place.bound.is_some())
                .count(),
        );
        let missed = Cell::new(0);
        let agree = |what: &str, verdict: &Verdict, truth: Option<bool>| {
            given.update(|count| count + usize::from(!verdict.is_open()));
            missed.update(|count| {
                count + usize::from(verdict.is_open() && self.is_whole && truth.is_some())
            });
            assert_ne!(
                *verdict,
                Verdict::Unknown(Reason::Contradiction),
                "{context}"
            );
            assert!(
                verdict.is_open() || truth.is_none() || verdict.value() == truth,
                "{context}: {what} is {truth:?}, not {verdict:?}"
            );
            assert!(
                verdict
                    .trace()
                    .is_none_or(|trace| net.replay(trace).is_ok()),
                "{context}: the trace of {what} cannot fire"
            );
        };
        let unreachable =
            |what: &str, verdict: &Verdict, when: bool, test: &dyn Fn(&Marking) -> bool| {
                agree(what, verdict, self.never(test).map(|never| never == when));
                assert!(
                    verdict
                        .trace()
                        .is_none_or(|trace| test(&net.replay(trace).unwrap())),
                    "{context}: the trace of {what} shows nothing"
                );
            };
        let is_dead = |marking: &Marking| net.transitions().all(|id| !net.is_enabled(marking, id));
        let ends = problem.ends();
        let is_ending = |marking: &Marking| ends.includes(marking);
        unreachable(
            "deadlock_free",
            &facts[Property::DeadlockFree],
            true,
            &is_dead,
        );
        unreachable(
            "never_stuck",
            &facts[Property::NeverStuck],
            true,
            &|marking| is_dead(marking) && !is_ending(marking),
        );
        unreachable("safe", &facts[Property::Safe], true, &|marking| {
            marking.iter().any(|&tokens| tokens > 1)
        });
        for (ending, verdict) in ends.exact.iter().zip(&facts.endings) {
            let is_free = |place| ends.is_final(place) && weight_of(ending, place) == 0;
            let matches = |marking: &Marking| {
                net.places()
                    .all(|place| is_free(place) || marking[place] == weight_of(ending, place))
            };
            unreachable("an ending", verdict, false, &matches);
        }
        if !ends.exact.is_empty() {
            let truth = self.always_can(|node| is_ending(&self.markings[node]));
            agree("can_always_end", &facts[Property::CanAlwaysEnd], truth);
        }
        let whole = |answer: &dyn Fn() -> bool| self.is_whole.then(answer);
        let fires = |id| self.never(|marking| net.is_enabled(marking, id)) == Some(false);
        agree("bounded", &facts[Property::Bounded], whole(&|| true));
        agree(
            "quasi_live",
            &facts[Property::QuasiLive],
            whole(&|| net.transitions().all(fires)),
        );
        agree(
            "live",
            &facts[Property::Live],
            whole(&|| net.transitions().all(|id| self.is_live(id) == Some(true))),
        );
        agree(
            "reversible",
            &facts[Property::Reversible],
            self.always_can(|node| node == 0),
        );
        if !facts[Property::HasHomeState].is_open() {
            let deepest = || {
                (0..self.edges.len())
                    .min_by_key(|&node| self.after(node, None).len())
                    .unwrap()
            };
            agree(
                "has_home_state",
                &facts[Property::HasHomeState],
                self.is_whole
                    .then(deepest)
                    .and_then(|home| self.always_can(|node| node == home)),
            );
        }
        if !facts[Property::BFair].is_open() {
            agree(
                "b_fair",
                &facts[Property::BFair],
                whole(&|| {
                    net.transitions()
                        .all(|a| net.transitions().all(|b| !self.outruns(a, b)))
                }),
            );
        }
        assert!(
            !(facts[Property::StructurallyLive].fails()
                && whole(&|| net.transitions().all(|id| self.is_live(id) == Some(true)))
                    == Some(true)),
            "{context}"
        );
        if let Some(workflow) = &facts.workflow {
            let is_end = |marking: &Marking| {
                net.places()
                    .all(|place| marking[place] == u64::from(place == workflow.sink))
            };
            let is_clean = self.never(|marking| marking[workflow.sink] > 0 && !is_end(marking));
            let is_sound = || {
                is_clean == Some(true)
                    && self.always_can(|node| is_end(&self.markings[node])) == Some(true)
                    && net.transitions().all(fires)
            };
            agree(
                "sound",
                &facts[Property::Sound],
                if is_clean == Some(false) {
                    is_clean
                } else {
                    whole(&is_sound)
                },
            );
        }
        for (id, transition) in facts.transitions.entries() {
            unreachable(
                &format!("{id:?} dead"),
                &transition.dead,
                true,
                &|marking| net.is_enabled(marking, id),
            );
            agree(&format!("{id:?} live"), &transition.live, self.is_live(id));
            let end = transition
                .live
                .trace()
                .filter(|_| self.is_whole)
                .map(|trace| net.replay(trace).unwrap());
            let later = end.map(|end| {
                self.after(
                    self.markings
                        .iter()
                        .position(|marking| *marking == end)
                        .unwrap(),
                    None,
                )
            });
            assert!(
                later
                    .iter()
                    .flatten()
                    .all(|&node| !net.is_enabled(&self.markings[node], id)),
                "{context}: {id:?} is not lost"
            );
        }
        for (id, place) in facts.places.entries() {
            unreachable(
                &format!("{id:?} implicit"),
                &place.implicit,
                true,
                &|marking| self.blocks_alone(marking, id),
            );
            agree(&format!("{id:?} bounded"), &place.bounded, whole(&|| true));
            let most = self
                .markings
                .iter()
                .map(|marking| marking[id])
                .max()
                .unwrap();
            assert!(
                place
                    .at_most
                    .as_ref()
                    .is_none_or(|bound| *bound >= most.into())
                    && (!self.is_whole || place.at_least <= most),
                "{context}: {id:?}"
            );
            if let Some(Evidence::Pump { prefix, cycle }) = place.bounded.evidence() {
                let rounds = |times| {
                    net.replay(&[&prefix[..], &cycle.repeat(times)].concat())
                        .unwrap()[id]
                };
                assert!(rounds(9) > rounds(8), "{context}: the pump of {id:?}");
            }
        }
        for (index, (claim, verdict)) in problem.claims.iter().zip(&facts.claims).enumerate() {
            let what = format!("{claim:?}");
            // Each place has the tokens for both, and after both it is within its capacity.
            let has_both = |marking: &Marking, a, b| {
                net.places().all(|place| {
                    let taken = weight_of(net.pre(a), place) + weight_of(net.pre(b), place);
                    let given = weight_of(net.post(a), place) + weight_of(net.post(b), place);
                    let left = marking[place].checked_sub(taken);
                    left.is_some_and(|left| left + given <= net.capacity(place).unwrap_or(u64::MAX))
                })
            };
            match *claim {
                Claim::Always(ref condition) => unreachable(&what, verdict, true, &|marking| {
                    !condition.holds(net, marking)
                }),
                Claim::Reachable(ref condition) => unreachable(&what, verdict, false, &|marking| {
                    condition.holds(net, marking)
                }),
                Claim::Mutex(ref places) => unreachable(&what, verdict, true, &|marking| {
                    net.places()
                        .filter(|place| places.contains(place) && marking[*place] > 0)
                        .count()
                        > 1
                }),
                Claim::NeverConcurrent(ref ids) => unreachable(&what, verdict, true, &|marking| {
                    ids[0] != ids[1]
                        && has_both(marking, ids[0], ids[1])
                        && ids.iter().all(|&id| net.is_enabled(marking, id))
                }),
                Claim::Fair(a, b) => agree(
                    &what,
                    verdict,
                    whole(&|| !self.outruns(a, b) && !self.outruns(b, a)),
                ),
                Claim::Lead(ref a, ref b, ref most) | Claim::Distance(ref a, ref b, ref most) => {
                    // No path without a cycle gains more, and what is past it breaks the claim.
                    let cap = (2 * self.markings.len() as i64).max(most.to_i64().unwrap());
                    let back = if let Claim::Distance(..) = claim {
                        self.lead(b, a, cap)
                    } else {
                        0
                    };
                    let ahead = self.lead(a, b, cap);
                    let seen = Int::from(ahead + back);
                    agree(
                        &what,
                        verdict,
                        if seen > *most {
                            Some(false)
                        } else {
                            whole(&|| true)
                        },
                    );
                    let is_right = match facts.values.get(&index) {
                        Some(Estimate::Between(least, most)) => {
                            most.as_ref().is_none_or(|most| seen <= *most)
                                && (!self.is_whole || *least <= seen)
                        }
                        Some(Estimate::Unbounded) => !self.is_whole || ahead.max(back) > cap,
                        None => true,
                    };
                    assert!(
                        is_right,
                        "{context}: {what} is {seen}, not {:?}",
                        facts.values[&index]
                    );
                }
                Claim::Temporal(ref formula, ref fairness) => {
                    agree(&what, verdict, self.meets(formula, fairness));
                    given.update(|count| count + usize::from(facts.doubts.contains_key(&index)));
                    if let Some(Doubt::HoldsIfFair(Fair::Weakly)) = facts.doubts.get(&index) {
                        let own = |id| fairness.iter().copied().find(|&(own, _)| own == id);
                        let all = net
                            .transitions()
                            .map(|id| own(id).unwrap_or((id, Fair::Weakly)))
                            .collect();
                        assert_ne!(self.meets(formula, &all), Some(false), "{context}: {what}");
                    }
                }
                _ => {}
            }
        }
        for congruence in facts.congruences.iter().flat_map(|found| &found.list) {
            let keeps = |marking: &Marking| {
                congruence
                    .missed_by(|place| marking[place].into())
                    .is_none()
            };
            assert!(self.markings.iter().all(keeps), "{context}: {congruence:?}");
        }
        if let Some(count) = facts.markings.as_ref().filter(|_| self.is_whole) {
            assert_eq!(
                *count,
                Amount::Finite(self.markings.len().into()),
                "{context}"
            );
        }
        for cut in facts.cuts.iter().flat_map(|cuts| &cuts.places) {
            let truth_with = |larger: &Net| {
                let truth = Truth::of(larger);
                truth.never(|marking| truth.blocks_alone(marking, PlaceId::new(net.place_count())))
            };
            assert_ne!(
                truth_with(&Slack::added_to(net, [&cut.place]).unwrap()),
                Some(false),
                "{context}: {cut:?}"
            );
        }
        Audit {
            given: given.get(),
            missed: missed.get(),
        }
    }
}
