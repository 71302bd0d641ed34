//! The least marking that makes a structurally implicit place implicit (STC theorems 23 and 25).
//!
//! The program looks for weights `y` on the other places that fall at least as fast as the place
//! does, and an offset `μ`; then `y·m0 + μ` tokens suffice. Token counts are whole, so the optimum
//! is rounded down. The test is sufficient only: fewer tokens may do as well.

use super::{Engine, Outcome, Status};
use crate::algebra;
use crate::algebra::{Budget, Int, Program, Row, Stop, Variable};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, PlaceDetail, Question, Topic, Verdict,
};
use crate::net::{Claim, Id, IdVec, Net, PlaceArc, PlaceId, TransitionArc, weight_of};
use rustc_hash::{FxHashMap, FxHashSet};

/// Diagnostics speak only of empty twins, so the programs wait until details are asked for.
#[derive(Default)]
pub struct LeastMarkings {
    next: usize,
}

impl Engine<'_> for LeastMarkings {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        let mut is_guard: IdVec<PlaceId, bool> = net
            .places()
            .map(|place| net.capacity(place).is_some())
            .collect();
        for &PlaceArc { place, .. } in net.transitions().flat_map(|id| net.inhibitors(id)) {
            is_guard[place] = true;
        }
        let is_detailed = known.has_asked(Topic::Details);
        if !is_detailed && self.next == 0 {
            report_empty_twins(net, &is_guard, found);
        }
        for place in net.places().filter(|_| is_detailed).skip(self.next) {
            if may_be_implicit(net, place) && !is_guard[place] {
                report_least_marking(known, place, budget, found)?;
            }
            self.next += 1;
        }
        Ok(Status::Done)
    }
}

/// Places without tokens that have the same arcs always hold the same tokens.
fn report_empty_twins(net: &Net, is_guard: &IdVec<PlaceId, bool>, found: &mut Findings) {
    let mut originals = FxHashMap::default();
    for place in net.places().filter(|&place| net.initial()[place] == 0) {
        let arcs = (net.producers(place), net.consumers(place));
        let original = *originals.entry(arcs).or_insert(place);
        for [one, other] in [[place, original], [original, place]] {
            if one != other && !is_guard[one] {
                found.settle(
                    Question::Implicit(one),
                    true,
                    Method::LinearAlgebra,
                    Evidence::None,
                );
                found.push(Finding::Place(one, PlaceDetail::ImpliedBy(vec![other])));
            }
        }
    }
}

/// With this many initial tokens or more, the place is implicit. `None` if the test shows nothing.
pub fn least_implicit_marking(net: &Net, place: PlaceId, budget: &Budget) -> Option<Int> {
    match program(net, place, Firings::OneAtATime)
        .solve(budget)
        .ok()?
    {
        algebra::Outcome::Optimal(point) => Some(point.cost.div_floor(&point.denominator)),
        _ => None,
    }
}

fn report_least_marking(
    known: &Knowledge,
    place: PlaceId,
    budget: &Budget,
    found: &mut Findings,
) -> Result<(), Stop> {
    let net = known.net;
    budget.spend(60 * net.arc_count())?;
    let (tokens, others) = match program(net, place, Firings::OneAtATime).solve(budget)? {
        algebra::Outcome::Infeasible => return Ok(()),
        algebra::Outcome::Unbounded => (Int::ZERO, Vec::new()),
        algebra::Outcome::Optimal(point) => {
            let variables = point
                .numerators
                .iter()
                .map(|&(variable, _)| variable as usize);
            let others = variables
                .filter(|&variable| variable < net.place_count())
                .map(PlaceId::new);
            (
                point.cost.div_floor(&point.denominator).max(Int::ZERO),
                others.collect(),
            )
        }
    };
    if tokens <= net.initial()[place].into() {
        let verdict = Verdict::Holds(Method::LinearAlgebra, Evidence::None);
        let says_more = known.places[place].implicit.method() == Some(Method::Exploration);
        let finding = if says_more {
            Finding::Restated
        } else {
            Finding::Verdict
        };
        found.push(finding(Question::Implicit(place), verdict));
    }
    found.push(Finding::Place(place, PlaceDetail::ImpliedBy(others)));
    found.push(Finding::Place(place, PlaceDetail::ImplicitFrom(tokens)));
    Ok(())
}

/// Marks the implicit places that the net can do without.
///
/// Delays and a `mutex` of transitions see firings that overlap, and a self-loop can restrict those
/// while it never blocks a single firing (STC remark 27).
#[derive(Default)]
pub struct Redundancy {
    tested: FxHashSet<PlaceId>,
}

impl Engine<'_> for Redundancy {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        let sees_overlap = !known.problem.timing.is_empty()
            || known
                .problem
                .claims
                .iter()
                .any(|claim| matches!(claim, Claim::NeverConcurrent(_)));
        for place in net
            .places()
            .filter(|&place| known.places[place].implicit.holds())
        {
            if !self.tested.contains(&place)
                && (!sees_overlap || is_concurrently_implicit(net, place, budget)?)
            {
                found.push(Finding::Place(place, PlaceDetail::Redundant));
            }
            self.tested.insert(place);
        }
        Ok(Status::Idle)
    }
}

/// For a place that is implicit. Sufficient only.
fn is_concurrently_implicit(net: &Net, place: PlaceId, budget: &Budget) -> Result<bool, Stop> {
    // Consumers that give nothing back and have no guard could as well fire in turn.
    let only_takes = |&TransitionArc { transition: id, .. }: &TransitionArc| {
        weight_of(net.post(id), place) == 0 && net.guards_of([id]).is_empty()
    };
    if net.consumers(place).iter().all(only_takes) {
        return Ok(true);
    }
    Ok(
        match program(net, place, Firings::Overlapping).solve(budget)? {
            algebra::Outcome::Optimal(point) => {
                point.cost.div_floor(&point.denominator) <= net.initial()[place].into()
            }
            outcome => outcome == algebra::Outcome::Unbounded,
        },
    )
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Firings {
    OneAtATime,
    /// Each of several firings at once would count on the offset, so that may not be positive.
    Overlapping,
}

/// Whatever lowers the place must lower another one too.
fn may_be_implicit(net: &Net, place: PlaceId) -> bool {
    let lowers_another = |id| {
        net.effect(id)
            .iter()
            .any(|entry| entry.place != place && entry.weight < 0)
    };
    net.changes(place)
        .iter()
        .all(|arc| arc.weight > 0 || lowers_another(arc.transition))
}

/// The variables are `y`, and then `μ` as a difference of two.
fn program(net: &Net, place: PlaceId, firings: Firings) -> Program {
    let offset = [
        (net.place_count() as Variable, Int::ONE),
        (net.place_count() as Variable + 1, Int::MINUS_ONE),
    ];
    let offset = &offset[usize::from(firings == Firings::Overlapping)..];
    let over_others = |entries: &mut dyn Iterator<Item = (PlaceId, Int)>| -> Row {
        entries
            .filter(|(other, weight)| *other != place && !weight.is_zero())
            .map(|(other, value)| (other.index() as Variable, value))
            .collect()
    };
    let falls = net.transitions().map(|id| {
        let row = over_others(
            &mut net
                .effect(id)
                .iter()
                .map(|arc| (arc.place, -Int::from(arc.weight))),
        );
        (row, -Int::from(weight_of(net.effect(id), place)))
    });
    let suffices = net.consumers(place).iter().map(
        |&TransitionArc {
             transition: id,
             weight,
         }| {
            let row =
                over_others(&mut net.pre(id).iter().map(|arc| (arc.place, arc.weight.into())));
            ([row, offset.to_vec()].concat(), weight.into())
        },
    );
    let cost = over_others(
        &mut net
            .initial()
            .entries()
            .map(|(other, &tokens)| (other, tokens.into())),
    );
    Program {
        width: net.place_count() + 2,
        cost: [cost, offset.to_vec()].concat(),
        constraints: falls.chain(suffices).collect(),
    }
}
