//! Guards on bounded places, replaced by complement places (STC remark 17).
//!
//! If `p` never holds more than `k` tokens, a place with `k - p` tokens can stand in for it: "fewer
//! than `w` in `p`" becomes a read arc. The result is a plain net with the same firing sequences,
//! to which every theorem applies. Guards on other places stay as they are.

use crate::analysis::knowledge::{
    Evidence, Facts, Finding, Findings, Knowledge, Lift, Method, PlaceFacts, Problem, Property,
    Question, SubProblem, Topic, Verdict,
};
use crate::net::{Claim, IdVec, MAX_TOKENS, Net, PlaceArc, PlaceId, Tokens, TransitionArc};
use std::sync::Arc;

pub fn derive(known: &Knowledge) -> Option<SubProblem> {
    let small_bound = |place: &PlaceFacts| {
        place
            .at_most
            .as_ref()?
            .to_u64()
            .filter(|&most| most < MAX_TOKENS)
    };
    let net = with_complements(known.net, &known.places.iter().map(small_bound).collect())?;
    // A complement also blocks where another place does, and it counts when two fire at once.
    let carries_over = |&index: &usize| {
        matches!(
            known.problem.claims[index],
            Claim::Always(_) | Claim::Reachable(_) | Claim::Mutex(_)
        )
    };
    let numbers: Vec<usize> = known
        .open_goals()
        .map(|(index, _)| index)
        .filter(carries_over)
        .collect();
    let claims = numbers
        .iter()
        .map(|&index| known.problem.claims[index].clone())
        .collect();
    let kept = [Property::DeadlockFree, Property::Live, Property::Bounded].map(Topic::Net);
    let kept = kept
        .into_iter()
        .chain([Topic::Reachability, Topic::Dead, Topic::Bounds]);
    Some(SubProblem {
        problem: Problem {
            net: Arc::new(net),
            finals: Some(Vec::new()),
            claims,
            ..Problem::default()
        },
        topics: kept.filter(|&topic| known.has_asked(topic)).collect(),
        lift: Box::new(Complement { claims: numbers }),
    })
}

/// `None` if no guard can be replaced.
fn with_complements(net: &Net, bounds: &IdVec<PlaceId, Option<Tokens>>) -> Option<Net> {
    let mut builder = net.to_builder_without_guards();
    let mut complements = IdVec::filled(None, net.place_count());
    for transition in net.transitions() {
        for PlaceArc {
            place,
            weight: limit,
        } in net.limits(transition)
        {
            let Some(most) = bounds[place] else {
                builder.inhibitor(transition, place, limit);
                continue;
            };
            let complement = *complements[place]
                .get_or_insert_with(|| builder.place(most - net.initial()[place]));
            builder.read(transition, complement, (most + 1).saturating_sub(limit));
        }
    }
    for (place, complement) in complements
        .entries()
        .filter_map(|(place, complement)| Some((place, (*complement)?)))
    {
        for &TransitionArc {
            transition,
            weight: change,
        } in net.changes(place)
        {
            if change > 0 {
                builder.input(transition, complement, change.unsigned_abs())
            } else {
                builder.output(transition, complement, change.unsigned_abs())
            }
        }
    }
    builder
        .build()
        .ok()
        .filter(|plain| plain.place_count() > net.place_count())
}

struct Complement {
    /// For each claim of the derived problem, its index in the original.
    claims: Vec<usize>,
}

impl Lift for Complement {
    fn lift(&self, plain: &Facts, _: bool, original: &Knowledge, found: &mut Findings) {
        let net = original.net;
        for id in net.places() {
            let place = &plain.places[id];
            found.push(Finding::AtLeast(
                id,
                place.at_least,
                place.fullest.clone().unwrap_or(Evidence::None),
            ));
            if let Some(most) = &place.at_most {
                found.push(Finding::AtMost(
                    id,
                    most.clone(),
                    Method::Complement,
                    Evidence::None,
                ));
            }
        }
        // The firing sequences are the same, so traces carry over. Proofs speak of the complements.
        let mut take = |question: Question, verdict: &Verdict| match verdict.value() {
            None => {}
            Some(_) if verdict.trace().is_some() => found.answer(question, verdict.clone()),
            Some(holds) => found.settle(question, holds, Method::Complement, Evidence::None),
        };
        let of_net = [
            Property::DeadlockFree,
            Property::Live,
            Property::Bounded,
            Property::Reversible,
            Property::HasHomeState,
        ];
        let of_transitions = net
            .transitions()
            .flat_map(|id| [Question::Dead(id), Question::Live(id)]);
        let of_places = net.places().map(Question::Bounded);
        for question in of_net
            .map(Question::Net)
            .into_iter()
            .chain(of_transitions)
            .chain(of_places)
        {
            take(question, &plain[question]);
        }
        for (&index, verdict) in self.claims.iter().zip(&plain.claims) {
            take(Question::Claim(index), verdict);
        }
    }
}
