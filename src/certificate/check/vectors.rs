//! Proofs that are one vector or one set of places.

use super::refutation::touches;
use super::{Checker, Fault, Status, UNFIT, ascending, item, require};
use crate::algebra::Int;
use crate::analysis::Vector;
use crate::certificate::Statement;
use crate::net::{Id, Net, PlaceArc, PlaceId, TransitionId, Weighted, weight_of};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    pub(super) fn weights(
        &mut self,
        statement: &Statement,
        holds: bool,
        position: usize,
    ) -> Result<(), Fault> {
        let net = self.net;
        let weights = item(&self.certificate.weights, position)?;
        if let Statement::Property(key) = statement {
            ascending(weights.iter().map(|&(node, _)| node), net.place_count())?;
            let falls = combination(weights, |place| net.changes(place))
                .into_values()
                .map(|change| -change)
                .collect();
            let keys = [
                "conservative",
                "structurally_bounded",
                "consistent",
                "structurally_repetitive",
            ];
            return structural(
                key,
                holds,
                keys,
                (weights, net.place_count()),
                (falls, net.transition_count()),
            );
        }
        if self.invariants[position].is_none() {
            self.invariants[position] = Some(invariant_total(net, weights, &[])?);
        }
        let total = self.invariants[position].clone().unwrap_or_default();
        let weigh = |arcs: &[PlaceArc]| {
            arcs.iter()
                .map(|arc| weight_of(weights, arc.place) * arc.weight.into())
                .sum::<Int>()
        };
        let too_much = match statement {
            Statement::Bounded(place) => &weight_of(weights, *place) * &(&total + &Int::ONE),
            Statement::AtMost(place, most) => weight_of(weights, *place) * (most + &Int::ONE),
            Statement::Dead(id) => weigh(net.pre(*id)),
            Statement::FiresAtMost(id, most) => {
                (weigh(net.pre(*id)) - weigh(net.post(*id))) * (most + &Int::ONE)
            }
            _ => return Err(UNFIT),
        };
        require(
            holds && too_much > total,
            "the invariant does not give that",
        )
    }

    pub(super) fn counts(
        &self,
        statement: &Statement,
        holds: bool,
        counts: &Vector<TransitionId>,
    ) -> Result<(), Fault> {
        let (net, Statement::Property(key)) = (self.net, statement) else {
            return Err(UNFIT);
        };
        ascending(counts.iter().map(|&(node, _)| node), net.transition_count())?;
        let rises = combination(counts, |id| net.effect(id))
            .into_values()
            .collect();
        let keys = [
            "consistent",
            "structurally_repetitive",
            "conservative",
            "structurally_bounded",
        ];
        structural(
            key,
            holds,
            keys,
            (counts, net.transition_count()),
            (rises, net.place_count()),
        )
    }

    pub(super) fn siphon(
        &mut self,
        statement: &Statement,
        holds: bool,
        position: usize,
    ) -> Result<Status, Fault> {
        let net = self.net;
        let siphon = item(&self.certificate.place_sets, position)?;
        if !std::mem::replace(&mut self.siphons[position], true) {
            ascending(siphon.iter().copied(), net.place_count())?;
            require(
                siphon
                    .iter()
                    .flat_map(|&place| net.producers(place))
                    .all(|arc| touches(net.pre(arc.transition), siphon)),
                "the set is no siphon",
            )?;
        }
        let is_empty = |places: &[PlaceId]| places.iter().all(|&place| net.initial()[place] == 0);
        match statement {
            Statement::Dead(id) => require(
                holds && is_empty(siphon) && touches(net.pre(*id), siphon),
                "the siphon does not starve it",
            )
            .map(|()| Status::Checked),
            Statement::Property(key) if !holds && (key == "siphon_trap" || key == "live") => {
                let mut trap = siphon.clone();
                let leaks = |trap: &[PlaceId], place| {
                    net.consumers(place)
                        .iter()
                        .any(|arc| !touches(net.post(arc.transition), trap))
                };
                while let Some(at) = trap.iter().position(|&place| leaks(&trap, place)) {
                    trap.remove(at);
                }
                require(
                    is_empty(&trap) && siphon.iter().any(|&place| !net.consumers(place).is_empty()),
                    "the siphon holds a marked trap",
                )?;
                // By Commoner's theorem, a free-choice net is then not live.
                Ok(if key == "live" && !super::liveness::is_free_choice(net) {
                    Status::Unchecked
                } else {
                    Status::Checked
                })
            }
            _ => Err(UNFIT),
        }
    }
}

/// A vector over one kind of node proves two properties and refutes the two dual ones. `keys` has
/// them in that order, the equation before the inequality; `gains` is its product with the matrix.
fn structural<I>(
    key: &str,
    holds: bool,
    keys: [&str; 4],
    (vector, count): (&Vector<I>, usize),
    (gains, duals): (Vec<Int>, usize),
) -> Result<(), Fault> {
    let partial = key.strip_prefix("partially_");
    let which = keys
        .iter()
        .position(|&known| {
            known == key || Some(known.trim_start_matches("structurally_")) == partial
        })
        .ok_or(UNFIT)?;
    let is_positive = vector.iter().all(|(_, weight)| weight.is_positive());
    let raised = gains.iter().filter(|gain| gain.is_positive()).count();
    let is_shown = match which {
        0 | 1 => {
            holds
                && is_positive
                && (which == 1 || raised == 0)
                && if partial.is_some() {
                    !vector.is_empty()
                } else {
                    vector.len() == count
                }
        }
        _ => {
            !holds
                && (which == 2 || is_positive)
                && if partial.is_some() {
                    raised == duals
                } else {
                    raised > 0
                }
        }
    };
    require(
        is_shown && !gains.iter().any(Int::is_negative),
        "the vector does not show that",
    )
}

/// The initial value of positive weights that only `dead` transitions can increase.
pub fn invariant_total(
    net: &Net,
    weights: &Vector<PlaceId>,
    dead: &[TransitionId],
) -> Result<Int, Fault> {
    ascending(weights.iter().map(|&(node, _)| node), net.place_count())?;
    require(
        weights.iter().all(|(_, weight)| weight.is_positive()),
        "a weight is not positive",
    )?;
    let changes = combination(weights, |place| net.changes(place));
    require(
        changes
            .iter()
            .all(|(id, change)| !change.is_positive() || dead.binary_search(id).is_ok()),
        "a transition increases the invariant",
    )?;
    Ok(weights
        .iter()
        .map(|(place, weight)| weight * &net.initial()[*place].into())
        .sum())
}

pub fn combination<'a, I: Id, A: Weighted<Weight = i64> + 'a>(
    vector: &[(I, Int)],
    line: impl Fn(I) -> &'a [A],
) -> FxHashMap<A::Id, Int> {
    let mut sums = FxHashMap::<A::Id, Int>::default();
    for (id, weight) in vector {
        for arc in line(*id) {
            *sums.entry(arc.id()).or_default() += &(weight * &Int::from(*arc.weight()));
        }
    }
    sums
}
