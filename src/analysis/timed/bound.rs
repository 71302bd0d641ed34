//! An upper bound on the throughput of any timed net (Campos, Chiola and Silva).
//!
//! By Little's law, a transition with throughput `x` and mean delay `s` has `s·x` firings in
//! progress on average, which hold their inputs. The mean marking solves the state equation, so
//! `m0 + C·σ ≥ Pre·s·x` for some `σ ≥ 0`. The bound is the greatest `x` that meets this and keeps
//! the flows in balance, by the exact simplex. The dual solution is the P-semiflow whose tokens are
//! all busy: the bottleneck. Where routes leave the visit ratios open, it ranges over all of them.

use super::flows::{Constraint, Flows, Terms, flow, rational, shares};
use crate::algebra::{Budget, Int, Stop, Variable, coefficient};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Id, IdVec, Net, Node, PlaceId, Route, Timing, TransitionId, UNIT};
use num_rational::BigRational;
use num_traits::{Signed, Zero};

/// For so many parts of a bottleneck, the gain of one more is worked out.
const MOST_WHAT_IFS: usize = 8;

#[derive(Clone, Debug)]
pub struct Bound {
    /// Firings per unit of time, in the long run. `None` if nothing limits them.
    pub each: IdVec<TransitionId, Option<BigRational>>,
    /// Whether every run attains them.
    pub is_exact: bool,
    pub bottleneck: Option<Bottleneck>,
}

#[derive(Clone, Debug)]
pub struct Bottleneck {
    /// The transitions that use the scarcest supply. The limits are on the sum of their
    /// throughputs.
    pub users: Vec<TransitionId>,
    pub limit: Limit,
    pub with_one_more: Vec<(Supply, Limit)>,
}

#[derive(Clone, Debug)]
pub struct Limit {
    pub rate: BigRational,
    /// What is always in use at that rate, the most important first.
    pub supplies: Vec<Supply>,
    /// The places of the semiflow, and the transitions that hold its tokens for some time.
    pub nodes: Vec<Node>,
}

/// What a firing needs for as long as it lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    Tokens(PlaceId),
    /// Below its capacity.
    Room(PlaceId),
    Servers(TransitionId),
}

struct Program<'a> {
    net: &'a Net,
    flows: Flows,
    durations: IdVec<TransitionId, BigRational>,
    /// Each with its amount.
    supplies: Vec<(Supply, u64, Constraint)>,
}

/// `is_marked_graph` says that the net has a cycle time.
pub fn of(
    net: &Net,
    timing: &Timing,
    is_marked_graph: bool,
    budget: &Budget,
) -> Result<Bound, Stop> {
    let mut program = Program::new(net, timing, budget)?;
    let mut greatest = |id| {
        Ok(program
            .flows
            .maximise(flow(id), budget)?
            .map(|(rate, _)| rate))
    };
    let each: IdVec<_, _> = net
        .transitions()
        .map(&mut greatest)
        .collect::<Result<_, Stop>>()?;
    Ok(Bound {
        is_exact: !each.contains(&None) && (is_marked_graph || never_waits(net, timing)),
        bottleneck: program.bottleneck(&each, budget)?,
        each,
    })
}

impl Supply {
    pub fn node(self) -> Node {
        match self {
            Supply::Tokens(place) | Supply::Room(place) => place.into(),
            Supply::Servers(id) => id.into(),
        }
    }

    fn users(self, net: &Net) -> Vec<TransitionId> {
        let arcs = match self {
            Supply::Tokens(place) => net.consumers(place),
            Supply::Room(place) => net.producers(place),
            Supply::Servers(id) => return vec![id],
        };
        arcs.iter().map(|arc| arc.transition).collect()
    }
}

impl<'a> Program<'a> {
    fn new(net: &'a Net, timing: &Timing, budget: &Budget) -> Result<Self, Stop> {
        let mut flows = Flows::new(net, timing, |_| 0, budget)?;
        let durations = durations(net, timing);
        let ended = |id: TransitionId| (net.transition_count() + id.index()) as Variable;
        let mut supplies = Vec::new();
        for place in net.places() {
            budget.check()?;
            let filled = net
                .producers(place)
                .iter()
                .map(|arc| (arc.transition, rational(arc.weight)));
            let drained = net
                .consumers(place)
                .iter()
                .map(|arc| (arc.transition, -rational(arc.weight)));
            let changes: Vec<_> = filled.chain(drained.clone()).collect();
            let held = drained.map(|(id, change)| (flow(id), change * &durations[id]));
            let lying: Terms = changes
                .iter()
                .map(|(id, change)| (ended(*id), change.clone()))
                .chain(held)
                .collect();
            let tokens = net.initial()[place];
            supplies.push((Supply::Tokens(place), tokens, flows.require(lying, tokens)));
            if let Some(room) = net.capacity(place).map(|capacity| capacity - tokens) {
                flows.require(
                    changes
                        .iter()
                        .map(|(id, change)| (flow(*id), -change))
                        .collect(),
                    0,
                );
                let taken = |(id, change): &(TransitionId, BigRational)| {
                    [
                        (ended(*id), -change),
                        (flow(*id), -change * &durations[*id]),
                    ]
                };
                supplies.push((
                    Supply::Room(place),
                    room,
                    flows.require(changes.iter().flat_map(taken).collect(), room),
                ));
            }
        }
        for id in net.transitions() {
            if let Some(servers) = timing.servers_of(net, id) {
                supplies.push((
                    Supply::Servers(id),
                    servers,
                    flows.require(vec![(flow(id), -&durations[id])], servers),
                ));
            }
        }
        Ok(Program {
            net,
            flows,
            durations,
            supplies,
        })
    }

    /// What limits all firings together, told by the transitions that use its scarcest part.
    fn bottleneck(
        &mut self,
        each: &IdVec<TransitionId, Option<BigRational>>,
        budget: &Budget,
    ) -> Result<Option<Bottleneck>, Stop> {
        let runs = |&id: &TransitionId| each[id].as_ref().is_some_and(Signed::is_positive);
        let all = self.sum(self.net.transitions().filter(runs));
        let Some(scarcest) = self.limit(all, budget)?.map(|limit| limit.supplies[0]) else {
            return Ok(None);
        };
        let users: Vec<_> = scarcest.users(self.net).into_iter().filter(runs).collect();
        let pace = self.sum(users.iter().copied());
        let Some(limit) = self.limit(pace, budget)? else {
            return Ok(None);
        };
        let mut with_one_more = Vec::new();
        for &supply in limit.supplies.iter().take(MOST_WHAT_IFS) {
            self.set_extra(supply, 1);
            with_one_more.extend(self.limit(pace, budget)?.map(|limit| (supply, limit)));
            self.set_extra(supply, 0);
        }
        Ok(Some(Bottleneck {
            users,
            limit,
            with_one_more,
        }))
    }

    fn sum(&mut self, transitions: impl Iterator<Item = TransitionId>) -> Variable {
        self.flows
            .0
            .define(&Vec::from_iter(transitions.map(|id| (flow(id), Int::ONE))))
    }

    fn set_extra(&mut self, supply: Supply, extra: u64) {
        for (_, amount, constraint) in self.supplies.iter().filter(|(own, ..)| *own == supply) {
            self.flows.set_constant(constraint, amount + extra);
        }
    }

    /// `None` unless the greatest value is positive and finite.
    fn limit(&mut self, objective: Variable, budget: &Budget) -> Result<Option<Limit>, Stop> {
        let Some((rate, proof)) = self
            .flows
            .maximise(objective, budget)?
            .filter(|(rate, _)| !rate.is_zero())
        else {
            return Ok(None);
        };
        let share = |(supply, amount, constraint): &(Supply, u64, Constraint)| {
            Some((
                *supply,
                coefficient(&proof, constraint.variable)?
                    * &(&constraint.scale * &Int::from(*amount)),
            ))
        };
        let mut shares: Vec<(Supply, Int)> = self.supplies.iter().filter_map(share).collect();
        let holders = shares.iter().flat_map(|(supply, _)| supply.users(self.net));
        let holders = holders
            .filter(|&id| !self.durations[id].is_zero())
            .map(Node::from);
        let mut nodes: Vec<Node> = shares
            .iter()
            .map(|(supply, _)| supply.node())
            .chain(holders)
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        shares.retain(|(_, share)| share.is_positive());
        // Arrivals from outside are the demand, and come after what the net itself lacks.
        let is_outside =
            |supply| matches!(supply, Supply::Servers(id) if self.net.pre(id).is_empty());
        shares.sort_by_key(|(supply, share)| (is_outside(*supply), -share));
        let supplies = shares.into_iter().map(|(supply, _)| supply).collect();
        Ok(Some(Limit {
            rate,
            supplies,
            nodes,
        }))
    }
}

/// The mean time of a firing, or less. One that has won a race is shorter than its mean delay.
fn durations(net: &Net, timing: &Timing) -> IdVec<TransitionId, BigRational> {
    let mut durations: IdVec<_, _> = net
        .transitions()
        .map(|id| timing.delay(id).mean())
        .collect();
    for route in timing
        .routes
        .values()
        .filter(|route| matches!(route, Route::Race(_)))
    {
        let shares = shares(timing, route);
        for id in route.served() {
            durations[id] = match &shares {
                Some(shares) => &durations[id] * &shares[&id],
                None => rational(timing.delay(id).shortest()) / rational(UNIT),
            };
        }
    }
    durations
}

/// Whether each token goes its own way through one strongly connected state machine, by known
/// shares.
fn never_waits(net: &Net, timing: &Timing) -> bool {
    let passes_one = |id| matches!((net.pre(id), net.post(id)), ([input], [output]) if input.weight == 1 && output.weight == 1);
    let serves_all = |place| {
        let shares = timing
            .routes
            .get(&place)
            .and_then(|route| shares(timing, route));
        shares.map_or(1, |shares| shares.len()) == net.consumers(place).len()
    };
    let next = |place: usize, nth: usize| {
        let id = net.consumers(PlaceId::new(place)).get(nth)?.transition;
        Some(Some(net.post(id)[0].place.index()))
    };
    !net.has_guards()
        && timing.servers.is_empty()
        && net.transitions().all(passes_one)
        && net.places().all(serves_all)
        && strong_components(net.place_count(), next).1 == 1
}
