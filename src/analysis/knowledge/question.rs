//! Questions as values.

use super::problem::Problem;
use super::property::Property;
use crate::net::{Claim, Net, PlaceId, TransitionId};

/// A question whose answer is a [`Verdict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Question {
    Net(Property),
    Bounded(PlaceId),
    Implicit(PlaceId),
    Dead(TransitionId),
    Live(TransitionId),
    /// An index into [`Problem::claims`].
    Claim(usize),
    /// Whether the one of [`Problem::endings`] with this index is reachable.
    Ending(usize),
}

impl Question {
    /// The question that a claim merely repeats, if it is of that kind.
    pub fn behind(claim: &Claim) -> Option<Question> {
        Some(match *claim {
            Claim::Bounded => Question::Net(Property::Bounded),
            Claim::Safe => Question::Net(Property::Safe),
            Claim::QuasiLive => Question::Net(Property::QuasiLive),
            Claim::Live => Question::Net(Property::Live),
            Claim::DeadlockFree => Question::Net(Property::DeadlockFree),
            Claim::NeverStuck => Question::Net(Property::NeverStuck),
            Claim::Reversible => Question::Net(Property::Reversible),
            Claim::Sound => Question::Net(Property::Sound),
            Claim::BoundedPlace(place) => Question::Bounded(place),
            Claim::Implicit(place) => Question::Implicit(place),
            Claim::Dead(transition) => Question::Dead(transition),
            Claim::LiveTransition(transition) => Question::Live(transition),
            _ => return None,
        })
    }

    pub fn all(problem: &Problem) -> impl Iterator<Item = Question> + use<> {
        let net = &problem.net;
        let of_places = net
            .places()
            .flat_map(|place| [Question::Bounded(place), Question::Implicit(place)]);
        let of_transitions = net
            .transitions()
            .flat_map(|id| [Question::Dead(id), Question::Live(id)]);
        let claims = (0..problem.claims.len()).map(Question::Claim);
        Property::all()
            .map(Question::Net)
            .chain(of_places)
            .chain(of_transitions)
            .chain(claims)
            .chain((0..problem.endings.len()).map(Question::Ending))
    }

    pub fn topic(self, problem: &Problem) -> Topic {
        match self {
            Question::Net(property) if property.is_structural() => Topic::Structure,
            Question::Net(property) => Topic::Net(property),
            Question::Bounded(_) => Topic::Net(Property::Bounded),
            Question::Implicit(_) => Topic::Implicit,
            Question::Dead(_) => Topic::Dead,
            Question::Live(_) => Topic::Live,
            Question::Ending(_) => Topic::Endings,
            Question::Claim(index) => match &problem.claims[index] {
                Claim::Fair(..) => Topic::Fairness,
                Claim::Lead(..) | Claim::Distance(..) => Topic::Lead,
                Claim::Temporal(formula, _) if formula.is_branching() => Topic::Branching,
                Claim::Temporal(..) => Topic::Linear,
                claim => Question::behind(claim)
                    .map_or(Topic::Reachability, |question| question.topic(problem)),
            },
        }
    }
}

impl From<Property> for Question {
    fn from(property: Property) -> Question {
        Question::Net(property)
    }
}

/// A kind of question, or a part of the facts that is no verdict. Callers ask for topics, and
/// engines answer them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// A property of the net. For boundedness, also that of each place.
    Net(Property),
    /// The most tokens in each place.
    Bounds,
    Implicit,
    Dead,
    Live,
    Endings,
    /// Claims about single markings.
    Reachability,
    Fairness,
    Lead,
    /// Claims in LTL, and in CTL.
    Linear,
    Branching,
    /// Whether a claim holds vacuously, or would hold under fairness.
    Doubts,
    /// The number of reachable markings.
    Markings(Effort),
    /// A trace for a net that is only known to get stuck.
    StuckTrace,
    /// Classes, rank, covering vectors, structural bounds, and the semiflows that are quick to
    /// find.
    Structure,
    /// The structural bounds, and nothing else of the structure.
    StructuralBounds,
    Flows,
    PSemiflows,
    TSemiflows,
    /// Traces that are short enough to read.
    ShortTraces,
    /// Why the net or a part of it gets stuck.
    Causes,
    /// What diagnostics need beside verdicts: faults of a design, time, the values of leads, cutting
    /// places for assertions, and which twins and declared places are implicit.
    Advice,
    /// Siphons, traps, firing bounds, components, and the advice on every place.
    Details,
}

/// How much work a figure is worth that no verdict needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Too little to be felt while typing.
    Slight,
    /// About a second and a half.
    Fair,
    Full,
}

impl Topic {
    /// Every claim, with the question that it repeats.
    pub const CLAIMS: [Topic; 5] = [
        Topic::Reachability,
        Topic::Fairness,
        Topic::Lead,
        Topic::Linear,
        Topic::Branching,
    ];

    /// The topics from whose answers the rules may derive a claim, or which admit an engine for it.
    pub fn supporting(claim: &Claim, net: &Net) -> &'static [Topic] {
        use Property::*;
        /// Dead transitions strengthen every proof, but in a larger net finding them takes the budget.
        const MOST_ARCS: usize = 3000;
        if Question::behind(claim).is_none() && !matches!(claim, Claim::Fair(..)) {
            return match net.arc_count() {
                ..=MOST_ARCS => &[Topic::Net(Bounded), Topic::Dead],
                _ => &[Topic::Net(Bounded)],
            };
        }
        &[
            Topic::Structure,
            Topic::Dead,
            Topic::Live,
            Topic::Net(Bounded),
            Topic::Net(DeadlockFree),
            Topic::Net(Live),
            Topic::Net(Reversible),
            Topic::Net(Sound),
            Topic::Net(Controllable),
        ]
    }

    /// Whether it is worth the first rounds only, unless another question keeps the engine going.
    pub fn is_incidental(self) -> bool {
        matches!(
            self,
            Topic::Net(Property::HasHomeState | Property::BFair) | Topic::ShortTraces
        )
    }
}
