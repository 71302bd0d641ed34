//! What the coverability graph of an unbounded net shows: the bound of each place, the dead
//! transitions, and whether a marking can be covered. Its answers have no trace.

use super::{Outcome, Status};
use crate::algebra::{Budget, Int};
use crate::analysis::firing::{Keep, coverability_graph};
use crate::analysis::knowledge::{Evidence, Finding, Findings, Knowledge, Method, Question};
use crate::net::{Linear, Marking, OMEGA};

const MOST_MARKINGS: usize = 3000;

pub fn decide(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let markings = coverability_graph(net, Keep::Largest, MOST_MARKINGS, budget)?.markings;
    let mut settle =
        |question, holds| found.settle(question, holds, Method::Coverability, Evidence::None);
    for id in net.transitions() {
        settle(
            Question::Dead(id),
            markings.iter().all(|marking| !net.is_enabled(marking, id)),
        );
    }
    for (index, claim) in known.open_goals() {
        budget.spend(20 * markings.len() * claim.goal.leaves().count())?;
        let is_covered = markings
            .iter()
            .any(|marking| claim.goal.evaluate(&|leaf| holds_below(leaf, marking)));
        if !is_covered || claim.goal.is_upward_closed() {
            settle(Question::Claim(index), is_covered == claim.holds_if_reached);
        }
    }
    for place in net.places() {
        match markings
            .iter()
            .map(|marking| marking[place])
            .max()
            .unwrap_or(0)
        {
            OMEGA => found.settle(
                Question::Bounded(place),
                false,
                Method::Coverability,
                Evidence::None,
            ),
            most => {
                found.push(Finding::AtLeast(place, most, Evidence::None));
                found.push(Finding::AtMost(
                    place,
                    most.into(),
                    Method::Coverability,
                    Evidence::None,
                ));
            }
        }
    }
    Ok(Status::Done)
}

/// Whether some marking that this one covers meets the inequality.
fn holds_below(leaf: &Linear, marking: &Marking) -> bool {
    let helping = || leaf.terms.iter().filter(|(_, weight)| weight.is_negative());
    helping().any(|&(place, _)| marking[place] == OMEGA)
        || helping()
            .map(|(place, weight)| weight * &marking[*place].into())
            .sum::<Int>()
            <= leaf.bound
}
