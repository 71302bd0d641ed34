//! What cutting places are sought for: sets of markings that are not known to be reachable.

use super::sample::{Point, Sample};
use crate::algebra::Int;
use crate::analysis::knowledge::{ClaimGoal, Facts, Gain, Knowledge, PlaceFacts, Property};
use crate::analysis::prover::Strength;
use crate::analysis::structure::StructuralBound;
use crate::net::{Claim, Goal, Linear, Net, PlaceId};

/// Without an assertion to prove, a net with more places than this gets cuts for its bounds only.
const SMALL: usize = 100;

pub struct Aim {
    pub gain: Gain,
    /// The markings to rule out.
    pub goal: Goal,
    /// An inequality that would rule out all of them.
    pub monitor: Option<Linear>,
    /// Whether the goal is out of reach over the reals, or only over the integers.
    pub strength: Strength,
    /// The solutions of the state equation that were met on the way.
    pub spurious: Vec<Point>,
}

impl Aim {
    fn new(gain: Gain, goal: Goal) -> Aim {
        Aim {
            gain,
            goal,
            monitor: None,
            strength: Strength::Plain,
            spurious: Vec::new(),
        }
    }

    pub fn is_cut_by(&self, invariant: &Linear) -> bool {
        self.spurious.iter().any(|point| !point.meets(invariant))
    }
}

pub fn is_small(net: &Net) -> bool {
    net.place_count() <= SMALL
}

/// The assertions that say of some markings that none is reachable.
pub fn of_claims(facts: &Knowledge) -> Vec<Aim> {
    let net = facts.net;
    let above_bound = |place: PlaceId| {
        let known = &facts.places[place];
        let has_none = matches!(known.structural_bound, Some(StructuralBound::Unbounded(_)));
        known
            .at_most
            .as_ref()
            .filter(|_| has_none)
            .map(|most| above(place, most))
    };
    let mut aims = Vec::new();
    for (index, (claim, verdict)) in facts.problem.claims.iter().zip(&facts.claims).enumerate() {
        let goal = match (claim, &facts.goals[index]) {
            _ if verdict.fails() => continue,
            (
                _,
                Some(ClaimGoal {
                    goal,
                    holds_if_reached: false,
                    ..
                }),
            ) => goal.clone(),
            _ if !verdict.holds() => continue,
            (Claim::DeadlockFree, _) => Goal::deadlock(net),
            (Claim::NeverStuck, _) => Goal::stuck(net, &facts.ends),
            (Claim::Dead(id), _) => Goal::enabled(net, *id),
            (Claim::Safe, _) => Goal::any(net.places().map(|place| above(place, &Int::ONE))),
            (Claim::Bounded, _) => Goal::any(net.places().filter_map(above_bound)),
            (Claim::BoundedPlace(place), _) => Goal::any(above_bound(*place)),
            _ => continue,
        };
        let monitor = if let Claim::Mutex(places) = claim {
            mutex_monitor(facts, places)
        } else {
            None
        };
        aims.push(Aim {
            monitor,
            ..Aim::new(Gain::Claim(index), goal)
        });
    }
    aims
}

pub fn may_have_own(net: &Net, facts: &Facts) -> bool {
    is_small(net)
        || facts
            .places
            .iter()
            .any(|place| lower_bound(place).is_some())
}

/// A spurious deadlock, structural bounds that are too high, and places that exclude each other.
pub fn of_net(net: &Net, facts: &Facts, sample: &Sample) -> Vec<Aim> {
    let mut aims = Vec::new();
    if is_small(net) && facts[Property::NeverStuck].holds() {
        aims.push(Aim::new(Gain::NoDeadlock, Goal::stuck(net, &facts.ends)));
    }
    for (place, known) in facts.places.entries() {
        if let Some(most) = lower_bound(known) {
            aims.push(Aim::new(
                Gain::Bound(place, most.clone()),
                above(place, &most),
            ));
        }
    }
    for [first, second] in sample.exclusive_pairs() {
        let both = Goal::all([first, second].map(|place| above(place, &Int::ZERO)));
        aims.push(Aim::new(Gain::Exclusion(first, second), both));
    }
    aims
}

/// A bound below the structural one that is proved, or else may be true.
pub fn lower_bound(place: &PlaceFacts) -> Option<Int> {
    let proved = place.at_most.clone()?;
    match place.structural_bound.as_ref()? {
        StructuralBound::Unbounded(_) => Some(proved),
        StructuralBound::Finite(most, _) => {
            Some(proved.min(most - &Int::ONE)).filter(|lower| *lower >= place.at_least.into())
        }
    }
}

fn above(place: PlaceId, most: &Int) -> Goal {
    Goal::at_least(&[place], most + &Int::ONE)
}

/// Each place may fill up to its bound, and then leaves no room for the others.
fn mutex_monitor(facts: &Facts, places: &[PlaceId]) -> Option<Linear> {
    let bound = |&place: &PlaceId| Some(facts.places[place].at_most.clone()?.max(Int::ONE));
    let bounds: Vec<Int> = places.iter().map(bound).collect::<Option<_>>()?;
    let common = bounds
        .iter()
        .fold(Int::ONE, |common, most| common.lcm(most));
    let terms = places
        .iter()
        .zip(&bounds)
        .map(|(&place, most)| (place, common.div_floor(most)));
    Some(Linear::new(terms.collect(), common))
}
