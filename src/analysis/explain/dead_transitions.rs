//! Tells the roots among the dead transitions from those that they starve, and says what each root
//! lacks.

use crate::algebra::{Budget, Int};
use crate::analysis::engines::{Outcome, Status};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Property, Question, TransitionDetail, Verdict,
};
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::analysis::structure::{Invariant, dead};
use crate::net::{Net, PlaceArc, PlaceId, PlaceTokens, Tokens, TransitionId, weight_of};

pub fn causes(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    if !known[Property::QuasiLive].fails() {
        return Ok(Status::Done);
    }
    let mut siphons = Sets::new(net, Kind::Siphon);
    // Each root gets a small siphon of its own, until their places add up to this.
    let mut room = 20 * net.arc_count() + 10_000;
    for (id, root) in dead::roots(net, &known.dead()).entries() {
        let Some(root) = *root else { continue };
        if root != id {
            found.push(Finding::Transition(id, TransitionDetail::DeadAfter(root)));
            continue;
        }
        let lacks = match &known.transitions[id].dead {
            Verdict::Holds(method, Evidence::Siphon(siphon)) => {
                let within = |place: PlaceId| siphon.binary_search(&place).is_ok();
                let empty = net.pre(id).iter().filter(|arc| within(arc.place));
                let lacks: Vec<_> = empty
                    .map(|arc| PlaceTokens {
                        place: arc.place,
                        tokens: arc.weight,
                    })
                    .collect();
                if let Some(seed) = lacks.first().map(|lack| lack.place).filter(|_| room > 0) {
                    let small = siphons.around(seed, within);
                    room = room.saturating_sub(small.len());
                    let verdict = Verdict::Holds(*method, Evidence::Siphon(small.into()));
                    found.push(Finding::Restated(Question::Dead(id), verdict));
                }
                lacks
            }
            Verdict::Holds(_, Evidence::Invariant(invariant)) => {
                Vec::from_iter(lack_of(net, id, invariant))
            }
            _ => {
                let lacking = net
                    .pre(id)
                    .iter()
                    .filter(|arc| arc.weight > net.initial()[arc.place]);
                lacking
                    .map(|&PlaceArc { place, weight }| PlaceTokens {
                        place,
                        tokens: weight - net.initial()[place],
                    })
                    .collect()
            }
        };
        found.push(Finding::Transition(id, TransitionDetail::Lacks(lacks)));
    }
    Ok(Status::Done)
}

/// Tokens go where the invariant's tokens are now, or else to the transition's input.
fn lack_of(net: &Net, id: TransitionId, invariant: &Invariant) -> Option<PlaceTokens> {
    let rank =
        |&&(place, _): &&(PlaceId, Int)| (net.initial()[place], weight_of(net.pre(id), place));
    let (place, weight) = invariant.weights.iter().rev().max_by_key(rank)?;
    let tokens = invariant.shortfall(net.pre(id)).div_ceil(weight).to_i64()? as Tokens;
    Some(PlaceTokens {
        place: *place,
        tokens,
    })
}
