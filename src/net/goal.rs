//! Sets of markings to look for. Each question of reachability is defined here, once, so that a
//! proof and its checker mean the same by it.

use super::{
    Claim, Condition, Ends, Firings, Linear, Marking, Net, PlaceArc, PlaceId, Tokens, TransitionId,
    weight_of,
};
use crate::algebra::Int;

/// The most transitions in a `mutex`. Its goal has a case for each pair, so a larger claim gets no
/// goal.
const MOST_CONCURRENT: usize = 300;

/// A condition without negations. No `All` lies directly in an `All`, nor an `Any` in an `Any`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    Leaf(Linear),
    All(Vec<Goal>),
    Any(Vec<Goal>),
}

impl Goal {
    pub fn all(parts: impl IntoIterator<Item = Goal>) -> Goal {
        let parts = parts.into_iter().flat_map(|part| {
            if let Goal::All(inner) = part {
                inner
            } else {
                vec![part]
            }
        });
        <[Goal; 1]>::try_from(Vec::from_iter(parts)).map_or_else(Goal::All, |[only]| only)
    }

    pub fn any(parts: impl IntoIterator<Item = Goal>) -> Goal {
        let parts = parts.into_iter().flat_map(|part| {
            if let Goal::Any(inner) = part {
                inner
            } else {
                vec![part]
            }
        });
        <[Goal; 1]>::try_from(Vec::from_iter(parts)).map_or_else(Goal::Any, |[only]| only)
    }

    /// These places hold at least this many tokens together.
    pub fn at_least(places: &[PlaceId], tokens: Int) -> Goal {
        Goal::Leaf(Linear::new(
            places
                .iter()
                .map(|&place| (place, Int::MINUS_ONE))
                .collect(),
            -tokens,
        ))
    }

    pub fn enabled(net: &Net, transition: TransitionId) -> Goal {
        Goal::all([
            Goal::concession(net, transition),
            Goal::in_turn(net, transition),
        ])
    }

    /// Nothing that outranks the transition has concession.
    fn in_turn(net: &Net, transition: TransitionId) -> Goal {
        let superiors = net.priorities().superiors(transition);
        Goal::all(superiors.map(|other| Goal::concession(net, other).negated()))
    }

    fn concession(net: &Net, transition: TransitionId) -> Goal {
        let needs = net
            .pre(transition)
            .iter()
            .map(|arc| Goal::at_least(&[arc.place], arc.weight.into()));
        Goal::all(needs.chain(net.limits(transition).map(below)))
    }

    pub fn deadlock(net: &Net) -> Goal {
        Goal::all(
            net.transitions()
                .map(|transition| Goal::concession(net, transition).negated()),
        )
    }

    /// A deadlock that is no ending.
    pub fn stuck(net: &Net, ends: &Ends) -> Goal {
        Goal::all([Goal::deadlock(net), ends.others(net)])
    }

    /// The place alone keeps a transition from firing, by too few tokens or by too many.
    pub fn blocks(net: &Net, place: PlaceId) -> Goal {
        let mut guarded: Vec<TransitionId> = net
            .consumers(place)
            .iter()
            .map(|arc| arc.transition)
            .collect();
        if net.has_guards() {
            guarded
                .extend(net.transitions().filter(|&transition| {
                    net.limits(transition).any(|limit| limit.place == place)
                }));
            guarded.sort_unstable();
            guarded.dedup();
        }
        Goal::any(guarded.into_iter().map(|transition| {
            let needs = Goal::concession(net, transition).conjuncts().to_vec();
            let (own, others): (Vec<_>, Vec<_>) = needs
                .into_iter()
                .partition(|need| need.leaves().any(|leaf| leaf.terms[0].0 == place));
            Goal::all(
                others
                    .into_iter()
                    .chain([Goal::all(own).negated(), Goal::in_turn(net, transition)]),
            )
        }))
    }

    /// The place, which only the larger net has, would block a firing of the smaller one.
    pub fn would_block(smaller: &Net, larger: &Net, place: PlaceId) -> Goal {
        let lacking = larger.consumers(place).iter().map(|arc| {
            let limit = PlaceArc {
                place,
                weight: arc.weight,
            };
            (arc.transition, below(limit))
        });
        let guarded = larger.transitions().filter(|_| larger.has_guards());
        let crowded = guarded.flat_map(|id| {
            let limits = larger.limits(id).filter(|limit| limit.place == place);
            limits.map(move |limit| (id, below(limit).negated()))
        });
        let blocked = |(id, obstacle)| Goal::all([Goal::enabled(smaller, id), obstacle]);
        Goal::any(lacking.chain(crowded).map(blocked))
    }

    /// The markings that decide a claim, and whether reaching one makes it hold.
    pub fn of_claim(net: &Net, claim: &Claim) -> Option<(Goal, bool)> {
        match claim {
            Claim::Always(condition) => Some((Goal::of(net, condition).negated(), false)),
            Claim::Reachable(condition) => Some((Goal::of(net, condition), true)),
            Claim::Mutex(places) => Some((two_marked(&distinct(places)), false)),
            Claim::NeverConcurrent(transitions) if transitions.len() <= MOST_CONCURRENT => {
                let transitions = distinct(transitions);
                let pairs = (0..transitions.len())
                    .flat_map(|second| (0..second).map(move |first| (first, second)));
                Some((
                    Goal::any(pairs.map(|(first, second)| {
                        concurrent(net, transitions[first], transitions[second])
                    })),
                    false,
                ))
            }
            _ => None,
        }
    }

    /// About how many inequalities the transitions in a claim add to its goal. `None` if it is too
    /// large to have one.
    pub fn size_of_claim(net: &Net, claim: &Claim) -> Option<usize> {
        let own = |id| net.pre(id).len() + net.inhibitors(id).len() + 1;
        let needs =
            |&id: &TransitionId| own(id) + net.priorities().superiors(id).map(own).sum::<usize>();
        match claim {
            Claim::NeverConcurrent(all) => (all.len() <= MOST_CONCURRENT)
                .then(|| all.len() * all.iter().map(needs).sum::<usize>()),
            _ => {
                let atoms = claim.conditions().into_iter().flat_map(Condition::atoms);
                let size = |atom: &Condition| {
                    if let Condition::Enabled(id) = atom {
                        needs(id)
                    } else {
                        0
                    }
                };
                Some(atoms.map(size).sum())
            }
        }
    }

    pub fn of(net: &Net, condition: &Condition) -> Goal {
        match condition {
            Condition::AtMost(linear) => Goal::Leaf(linear.clone()),
            Condition::Enabled(transition) => Goal::enabled(net, *transition),
            Condition::Not(inner) => Goal::of(net, inner).negated(),
            Condition::Implies(left, right) => {
                Goal::any([Goal::of(net, left).negated(), Goal::of(net, right)])
            }
            Condition::And(parts) => Goal::all(parts.iter().map(|part| Goal::of(net, part))),
            Condition::Or(parts) => Goal::any(parts.iter().map(|part| Goal::of(net, part))),
        }
    }

    /// The condition that holds in just these markings.
    pub fn to_condition(&self) -> Condition {
        let each = |parts: &[Goal]| parts.iter().map(Goal::to_condition).collect();
        match self {
            Goal::Leaf(linear) => Condition::AtMost(linear.clone()),
            Goal::All(parts) => Condition::And(each(parts)),
            Goal::Any(parts) => Condition::Or(each(parts)),
        }
    }

    pub fn constant(value: bool) -> Goal {
        if value {
            Goal::All(Vec::new())
        } else {
            Goal::Any(Vec::new())
        }
    }

    /// Its truth, if it is a constant.
    pub fn value(&self) -> Option<bool> {
        match self {
            Goal::All(parts) | Goal::Any(parts) if parts.is_empty() => {
                Some(matches!(self, Goal::All(_)))
            }
            _ => None,
        }
    }

    /// Without the inequalities whose truth is known, and without those that their signs decide.
    pub fn folded(&self, known: &dyn Fn(&Linear) -> Option<bool>) -> Goal {
        let (parts, neutral) = match self {
            Goal::All(parts) => (parts, true),
            Goal::Any(parts) => (parts, false),
            Goal::Leaf(leaf) => {
                let holds_at_zero = !leaf.bound.is_negative();
                let mut weights = leaf.terms.iter().map(|(_, weight)| weight);
                let is_evident = weights.all(|weight| weight.is_negative() == holds_at_zero);
                let value = is_evident.then_some(holds_at_zero).or_else(|| known(leaf));
                return value.map_or_else(|| self.clone(), Goal::constant);
            }
        };
        let parts: Vec<Goal> = parts.iter().map(|part| part.folded(known)).collect();
        match neutral {
            _ if parts.iter().any(|part| part.value() == Some(!neutral)) => {
                Goal::constant(!neutral)
            }
            true => Goal::all(parts),
            false => Goal::any(parts),
        }
    }

    pub fn negated(&self) -> Goal {
        match self {
            Goal::Leaf(linear) => Goal::Leaf(linear.negated()),
            Goal::All(parts) => Goal::Any(parts.iter().map(Goal::negated).collect()),
            Goal::Any(parts) => Goal::All(parts.iter().map(Goal::negated).collect()),
        }
    }

    /// Whether more tokens never lead out of it.
    pub fn is_upward_closed(&self) -> bool {
        self.leaves()
            .flat_map(|leaf| &leaf.terms)
            .all(|(_, weight)| weight.is_negative())
    }

    /// The goal is reached when one of these is.
    pub fn cases(&self) -> &[Goal] {
        if let Goal::Any(cases) = self {
            cases
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The goal is reached when all of these are at once.
    pub fn conjuncts(&self) -> &[Goal] {
        if let Goal::All(conjuncts) = self {
            conjuncts
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn leaves(&self) -> Box<dyn Iterator<Item = &Linear> + '_> {
        match self {
            Goal::Leaf(linear) => Box::new(std::iter::once(linear)),
            Goal::All(parts) | Goal::Any(parts) => Box::new(parts.iter().flat_map(Goal::leaves)),
        }
    }

    /// The goal's truth, given that of its leaves.
    pub fn evaluate(&self, leaf: &impl Fn(&Linear) -> bool) -> bool {
        match self {
            Goal::Leaf(linear) => leaf(linear),
            Goal::All(parts) => parts.iter().all(|part| part.evaluate(leaf)),
            Goal::Any(parts) => parts.iter().any(|part| part.evaluate(leaf)),
        }
    }

    pub fn is_reached(&self, marking: &Marking) -> bool {
        self.evaluate(&|linear| linear.value(marking) <= linear.bound)
    }
}

impl Net {
    /// This net with one more place, the last, that loses what `leader` gains on `follower`, and
    /// the claim that the lead is at most `most`. While that holds, the place blocks no firing.
    pub fn with_lead_counter(
        &self,
        leader: &Firings,
        follower: &Firings,
        most: &Int,
    ) -> Option<(Net, Claim)> {
        let mut builder = self.to_builder();
        let weights = leader.0.iter().map(|(_, weight)| weight.clone());
        let least = weights.max().unwrap_or(Int::ONE);
        let counter = builder.place((most + &least).max(Int::ZERO).to_i64()? as Tokens);
        for (id, weight) in &leader.0 {
            builder.input(*id, counter, weight.to_u64()?);
        }
        for (id, weight) in &follower.0 {
            builder.output(*id, counter, weight.to_u64()?);
        }
        let is_marked = Condition::AtMost(Linear::new(vec![(counter, Int::MINUS_ONE)], -least));
        Some((builder.build().ok()?, Claim::Always(is_marked)))
    }
}

fn below(
    PlaceArc {
        place,
        weight: limit,
    }: PlaceArc,
) -> Goal {
    Goal::at_least(&[place], limit.into()).negated()
}

/// Splits the places in halves, recursively, which takes a linear number of cases where pairs would
/// take a quadratic one.
fn two_marked(places: &[PlaceId]) -> Goal {
    if places.len() < 2 {
        return Goal::Any(Vec::new());
    }
    let (left, right) = places.split_at(places.len() / 2);
    let across = Goal::all([
        Goal::at_least(left, Int::ONE),
        Goal::at_least(right, Int::ONE),
    ]);
    Goal::any([across, two_marked(left), two_marked(right)])
}

fn concurrent(net: &Net, first: TransitionId, second: TransitionId) -> Goal {
    let needs = net
        .pre(first)
        .iter()
        .chain(net.pre(second))
        .map(|arc| (arc.place, arc.weight.into()));
    let needs = Linear::new(needs.collect(), Int::ZERO)
        .terms
        .into_iter()
        .map(|(place, tokens)| Goal::at_least(&[place], tokens));
    let limits = net.limits(first).chain(net.limits(second)).map(below);
    let shared_rooms = net.effect(first).iter().filter_map(|arc| {
        let other = weight_of(net.effect(second), arc.place);
        let capacity = net
            .capacity(arc.place)
            .filter(|_| arc.weight > 0 && other > 0)?;
        let most = Int::from(capacity) - arc.weight.into() - other.into();
        Some(Goal::Leaf(Linear::new(vec![(arc.place, Int::ONE)], most)))
    });
    let turns = [first, second].map(|id| Goal::in_turn(net, id));
    Goal::all(needs.chain(limits).chain(turns).chain(shared_rooms))
}

fn distinct<T: Ord + Copy>(items: &[T]) -> Vec<T> {
    let mut items = items.to_vec();
    items.sort_unstable();
    items.dedup();
    items
}
