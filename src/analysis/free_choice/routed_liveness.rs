//! The live transitions of a free-choice net, bounded or not, through its single-input subnets (BG
//! 4.2).
//!
//! A transition is live exactly when it fires for ever under every fair routing (lemma 9). Its
//! total is the least that its inputs allow, so it is live exactly when it is so in each subnet
//! that keeps one input of every transition (lemma 10). In such a subnet tokens move independently,
//! and a place starves exactly when choices can lead every token out of the places upstream of it.
//!
//! Only the input on a path with the fewest tokens from an input of the marked graph component can
//! matter. So a single-input net without an empty circuit has one subnet, which takes at most
//! quadratic time. Other nets can have exponentially many.

use super::decomposition::{Decomposition, MarkedGraph, serial};
use crate::algebra::{Budget, Stop};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Id, IdVec, Net, PlaceArc, PlaceId, TransitionArc, TransitionId};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Of more subnets than this, only a sample is tried, which can refute but not prove.
const MOST_SUBNETS: u64 = 1 << 20;
const SAMPLE: u64 = 64;
/// Past this many inputs of a component, no paths are traced, and every place counts.
const MOST_TRACED: usize = 32;

#[derive(Clone, Debug)]
pub struct RoutedLiveness {
    pub live: IdVec<TransitionId, Option<bool>>,
    /// `None` past 64 bits.
    pub subnets: Option<u64>,
    pub checked: u64,
    pub starving: Option<Starving>,
}

/// If these places send their tokens these ways for long enough, those transitions never fire
/// again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Starving {
    pub choices: Vec<(PlaceId, TransitionId)>,
    pub starved: Vec<TransitionId>,
}

/// `effort` limits the arcs visited for all subnets but the first.
pub fn check(
    net: &Net,
    parts: &Decomposition,
    effort: usize,
    budget: &Budget,
) -> Result<RoutedLiveness, Stop> {
    let options = inputs_that_matter(net, parts, budget)?;
    let subnets = options.iter().try_fold(1_u64, |count, inputs| {
        count.checked_mul(inputs.len().max(1) as u64)
    });
    let affordable = ((effort / (1 + net.arc_count())) as u64).clamp(1, MOST_SUBNETS);
    let all = subnets.filter(|&count| count <= affordable);
    let mut found = RoutedLiveness {
        live: IdVec::filled(None, net.transition_count()),
        subnets,
        checked: 0,
        starving: None,
    };
    let mut random = fastrand::Rng::with_seed(0);
    while found.checked < all.unwrap_or(SAMPLE.min(affordable)) {
        let mut rest = found.checked as usize;
        let mut pick = |count: usize| match all {
            Some(_) => (rest % count, rest /= count).0,
            None => random.usize(..count),
        };
        let input = options
            .iter()
            .map(|inputs| inputs.get(pick(inputs.len().max(1))).copied())
            .collect();
        match SingleInput::new(net, input).starve(&mut found, budget) {
            Ok(()) => found.checked += 1,
            Err(stop) if found.checked == 0 => return Err(stop),
            Err(_) => break,
        }
    }
    if Some(found.checked) == all {
        for live in found.live.iter_mut() {
            *live = live.or(Some(true));
        }
    }
    Ok(found)
}

fn inputs_that_matter(
    net: &Net,
    parts: &Decomposition,
    budget: &Budget,
) -> Result<IdVec<TransitionId, Vec<PlaceId>>, Stop> {
    let is_empty = |place: PlaceId| net.initial()[place] == 0;
    let (circuit, _) = strong_components(net.transition_count(), |node, nth| {
        let &PlaceArc { place, .. } = net.post(TransitionId::new(node)).get(nth)?;
        Some(
            serial(net, place)
                .filter(|_| is_empty(place))
                .map(|(_, consumer)| consumer.index()),
        )
    });
    let mut options = IdVec::filled(Vec::new(), net.transition_count());
    for MarkedGraph {
        places,
        transitions,
        inputs,
        ..
    } in &parts.components
    {
        budget.check()?;
        // Empty circuits act as one more input, which never gets a token.
        let on_empty_circuits =
            places
                .iter()
                .filter(|&&place| is_empty(place))
                .filter_map(|&place| {
                    serial(net, place)
                        .filter(|(from, to)| circuit[from.index()] == circuit[to.index()])
                        .map(|(_, consumer)| (place, consumer))
                });
        let is_traced = inputs.len() <= MOST_TRACED;
        if is_traced {
            trace(net, &on_empty_circuits.collect::<Vec<_>>(), &mut options);
            for input in inputs.iter() {
                trace(net, std::slice::from_ref(input), &mut options);
            }
        }
        for &id in transitions {
            if options[id].is_empty() {
                options[id].extend(
                    net.pre(id)
                        .iter()
                        .take(if is_traced { 1 } else { usize::MAX })
                        .map(|arc| arc.place),
                );
            }
        }
    }
    Ok(options)
}

/// Notes, for each transition that these arcs lead to, the last place on the path with the fewest
/// tokens.
fn trace(
    net: &Net,
    starts: &[(PlaceId, TransitionId)],
    options: &mut IdVec<TransitionId, Vec<PlaceId>>,
) {
    // The flag sorts the starting arcs before other arcs into the same transition.
    let mut pending: BinaryHeap<_> = starts
        .iter()
        .map(|&(place, id)| Reverse((0_u128, false, id, place)))
        .collect();
    let mut reached = FxHashSet::default();
    while let Some(Reverse((tokens, _, id, place))) = pending.pop() {
        if !reached.insert(id) {
            continue;
        }
        if !options[id].contains(&place) {
            options[id].push(place);
        }
        let onward = net
            .post(id)
            .iter()
            .filter_map(|arc| Some((arc.place, serial(net, arc.place)?.1)));
        pending.extend(onward.map(|(place, to)| {
            Reverse((tokens + u128::from(net.initial()[place]), true, to, place))
        }));
    }
}

/// The net in which each transition needs only one of its inputs.
struct SingleInput<'a> {
    net: &'a Net,
    input: IdVec<TransitionId, Option<PlaceId>>,
    /// Places that are known to get tokens for ever, or not to.
    is_live: IdVec<PlaceId, Option<bool>>,
    /// The places of the set at hand that tokens cannot be led out of.
    holds: IdVec<PlaceId, bool>,
    /// For each taker from that set, how many such places it fills.
    fills: IdVec<TransitionId, usize>,
    /// The strong components, upstream ones with higher numbers, and the places on a circuit.
    level: Vec<u32>,
    on_circuit: IdVec<PlaceId, bool>,
}

impl<'a> SingleInput<'a> {
    fn new(net: &'a Net, input: IdVec<TransitionId, Option<PlaceId>>) -> Self {
        let places = net.place_count();
        let (level, count) = strong_components(places + net.transition_count(), |node, nth| {
            match node.checked_sub(places) {
                Some(id) => net
                    .post(TransitionId::new(id))
                    .get(nth)
                    .map(|arc| Some(arc.place.index())),
                None => {
                    let &TransitionArc { transition: id, .. } =
                        net.consumers(PlaceId::new(node)).get(nth)?;
                    Some((input[id] == Some(PlaceId::new(node))).then_some(places + id.index()))
                }
            }
        });
        let mut sizes = vec![0; count];
        for &level in level.iter() {
            sizes[level as usize] += 1;
        }
        let on_circuit = level[..places]
            .iter()
            .map(|&level| sizes[level as usize] > 1)
            .collect();
        let is_live = IdVec::filled(None, places);
        let holds = IdVec::filled(false, places);
        SingleInput {
            net,
            input,
            is_live,
            holds,
            fills: IdVec::filled(0, net.transition_count()),
            level,
            on_circuit,
        }
    }

    fn takers(&self, place: PlaceId) -> impl Iterator<Item = TransitionId> + '_ {
        self.net
            .consumers(place)
            .iter()
            .map(|arc| arc.transition)
            .filter(move |&id| self.input[id] == Some(place))
    }

    fn starve(mut self, found: &mut RoutedLiveness, budget: &Budget) -> Result<(), Stop> {
        let net = self.net;
        budget.spend(150 * net.arc_count())?;
        let entries = net.transitions().filter(|&id| net.pre(id).is_empty());
        let fed = self.downstream(
            entries
                .flat_map(|id| net.post(id))
                .map(|arc| arc.place)
                .collect(),
        );
        for &place in fed.iter() {
            self.is_live[place] = Some(true);
        }
        // A place starves if no place that keeps its tokens for ever leads to it. This settles most
        // places in one pass.
        let mut all: Vec<PlaceId> = net
            .places()
            .filter(|&place| self.is_live[place].is_none())
            .collect();
        let lasting = self.drain(&all).0;
        let warm: FxHashSet<PlaceId> = self.downstream(lasting).into_iter().collect();
        self.settle(
            &all.iter()
                .copied()
                .filter(|place| !warm.contains(place))
                .collect::<Vec<_>>(),
            found,
        );
        all.sort_by_key(|place| Reverse(self.level[place.index()]));
        for place in all {
            if self.is_live[place].is_none() && self.takers(place).next().is_some() {
                let upstream = self.upstream(place);
                budget.spend(200 * upstream.len())?;
                if !self.settle(&upstream, found) {
                    for place in self.downstream(vec![place]) {
                        self.is_live[place] = Some(true);
                    }
                }
            }
        }
        Ok(())
    }

    /// The places that these lead to, short of those known to be live.
    fn downstream(&self, starts: Vec<PlaceId>) -> Vec<PlaceId> {
        let next = |place| {
            self.takers(place)
                .flat_map(|id| self.net.post(id))
                .map(|arc| arc.place)
        };
        closure(starts, |place| {
            next(place).filter(|&next| self.is_live[next] != Some(true))
        })
    }

    fn upstream(&self, start: PlaceId) -> Vec<PlaceId> {
        closure(vec![start], |place| {
            self.net
                .producers(place)
                .iter()
                .filter_map(|arc| self.input[arc.transition])
        })
    }

    /// Records that a siphon starves, unless it holds a marked trap.
    fn settle(&mut self, siphon: &[PlaceId], found: &mut RoutedLiveness) -> bool {
        let (lasting, mut choices) = self.drain(siphon);
        if !lasting.is_empty() {
            return false;
        }
        let mut starved: Vec<TransitionId> = siphon
            .iter()
            .flat_map(|&place| self.takers(place))
            .collect();
        for &place in siphon.iter() {
            self.is_live[place] = Some(false);
        }
        for &id in starved.iter() {
            found.live[id] = Some(false);
        }
        if found.starving.is_none()
            && !choices.is_empty()
            && siphon.iter().any(|&place| self.net.initial()[place] > 0)
        {
            choices.sort_unstable();
            starved.sort_unstable();
            found.starving = Some(Starving { choices, starved });
        }
        true
    }

    /// The marked places of the largest trap in a set, and the choices that lead other tokens out
    /// of the set. A choice that cannot keep a token inside is left out.
    fn drain(&mut self, set: &[PlaceId]) -> (Vec<PlaceId>, Vec<(PlaceId, TransitionId)>) {
        let net = self.net;
        let mut exits = Vec::new();
        let mut choices = Vec::new();
        for &place in set.iter() {
            self.holds[place] = true;
        }
        for &place in set {
            let takers: Vec<_> = self.takers(place).collect();
            exits.extend(takers.is_empty().then_some((place, None)));
            for id in takers {
                self.fills[id] = net
                    .post(id)
                    .iter()
                    .filter(|arc| self.holds[arc.place])
                    .count();
                exits.extend((self.fills[id] == 0).then_some((place, Some(id))));
            }
        }
        while let Some((place, exit)) = exits.pop() {
            if !std::mem::replace(&mut self.holds[place], false) {
                continue;
            }
            choices.extend(
                exit.filter(|_| net.consumers(place).len() > 1)
                    .map(|id| (place, id)),
            );
            for &TransitionArc { transition: id, .. } in net.producers(place) {
                if self.fills[id] > 0 {
                    self.fills[id] -= 1;
                    exits.extend(
                        self.input[id]
                            .filter(|_| self.fills[id] == 0)
                            .map(|from| (from, Some(id))),
                    );
                }
            }
        }
        choices.retain(|&(place, _)| {
            self.on_circuit[place] || self.takers(place).any(|id| self.fills[id] > 0)
        });
        let lasting = set
            .iter()
            .copied()
            .filter(|&place| self.holds[place] && net.initial()[place] > 0)
            .collect();
        for &place in set {
            self.holds[place] = false;
            for arc in net.consumers(place).iter() {
                self.fills[arc.transition] = 0;
            }
        }
        (lasting, choices)
    }
}

fn closure<I: Iterator<Item = PlaceId>>(
    mut places: Vec<PlaceId>,
    next: impl Fn(PlaceId) -> I,
) -> Vec<PlaceId> {
    let mut seen: FxHashSet<PlaceId> = places.iter().copied().collect();
    let mut done: usize = 0;
    while let Some(&place) = places.get(done) {
        done += 1;
        places.extend(next(place).filter(|&other| seen.insert(other)));
    }
    places
}
