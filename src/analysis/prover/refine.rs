//! Refinements of the state equation (Esparza and Melzer; STC section 5.3). A solution is spurious
//! if it leaves a marked trap empty, it fires a transition out of an empty siphon, it is
//! fractional, or it breaks an invariant modulo a number.

use super::refutation::{Atom, Literal, Step};
use super::theory::Arithmetic;
use crate::algebra::{Int, Tableau};
use crate::analysis::structure::congruences::Congruence;
use crate::analysis::structure::siphons::{Kind, Sets, is_marked};
use crate::analysis::structure::state_equation::{firings, tokens};
use crate::net::{Net, PlaceArc, PlaceId, TransitionId};

/// What must be a whole number: the tokens, or the firing counts too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Whole {
    Firings,
    Tokens,
}

/// A small initially marked trap that the current point leaves empty.
pub fn empty_trap(net: &Net, tableau: &Tableau, traps: &mut Sets) -> Option<Vec<PlaceId>> {
    let empty: Vec<PlaceId> = net
        .places()
        .filter(|&place| tableau.is_zero(tokens(place)))
        .collect();
    traps.small_marked(&empty)
}

/// A clause against firing out of a siphon that the transitions in use cannot mark.
pub fn siphon_clause(theory: &mut Arithmetic, dead: &[TransitionId]) -> Option<Vec<Literal>> {
    let net = theory.net;
    let mut siphons = Sets::new(net, Kind::Siphon);
    siphons.ignored = net
        .transitions()
        .map(|transition| theory.tableau.is_zero(firings(net, transition)))
        .collect();
    let largest = siphons.largest(
        &net.places()
            .filter(|&place| !is_marked(net, &[place]))
            .collect::<Vec<_>>(),
    );
    let user = |&place: &PlaceId| {
        Some((
            place,
            net.consumers(place)
                .iter()
                .find(|arc| !siphons.ignored[arc.transition])?
                .transition,
        ))
    };
    let (seed, transition) = largest.iter().find_map(user)?;
    let places = siphons.around(seed, |place| largest.binary_search(&place).is_ok());
    let touches = |arcs: &[PlaceArc]| {
        arcs.iter()
            .any(|arc| places.binary_search(&arc.place).is_ok())
    };
    let entries = net.transitions().filter(|&id| {
        touches(net.post(id)) && !touches(net.pre(id)) && dead.binary_search(&id).is_err()
    });
    let mut never = |firings| {
        theory.literal(Atom {
            tokens: Vec::new(),
            firings,
            bound: Int::ZERO,
        })
    };
    let clause = vec![
        never(vec![(transition, Int::ONE)]),
        -never(entries.map(|id| (id, Int::ONE)).collect()),
    ];
    theory.case.steps.push(Step::Siphon {
        places,
        transition,
        clause: clause.clone(),
    });
    Some(clause)
}

/// An atom that the current point meets neither way, to branch on.
pub fn fraction(net: &Net, tableau: &Tableau, whole: Whole) -> Option<Atom> {
    if let Some(place) = net
        .places()
        .find(|&place| !tableau.is_integer(tokens(place)))
    {
        return Some(Atom {
            tokens: vec![(place, Int::ONE)],
            firings: Vec::new(),
            bound: tableau.floor(tokens(place)),
        });
    }
    let id = net
        .transitions()
        .find(|&id| whole == Whole::Firings && !tableau.is_integer(firings(net, id)))?;
    Some(Atom {
        tokens: Vec::new(),
        firings: vec![(id, Int::ONE)],
        bound: tableau.floor(firings(net, id)),
    })
}

/// A congruence that the current point breaks, and the nearest value below its sum that it allows.
pub fn remainder<'c>(
    tableau: &Tableau,
    congruences: &'c [Congruence],
) -> Option<(&'c Congruence, Int)> {
    let tokens = |place| tableau.floor(tokens(place));
    congruences
        .iter()
        .find_map(|each| Some((each, each.missed_by(tokens)?)))
}

/// A clause against the values between two that a congruence allows.
pub fn modulo_clause(theory: &mut Arithmetic, congruence: &Congruence, below: Int) -> Vec<Literal> {
    let mut at_most = |bound| {
        theory.literal(Atom {
            tokens: congruence.weights.clone(),
            firings: Vec::new(),
            bound,
        })
    };
    let clause = vec![
        at_most(below.clone()),
        -at_most(&below + &congruence.modulus - Int::ONE),
    ];
    theory.case.steps.push(Step::Modulo {
        congruence: congruence.clone(),
        below,
        clause: clause.clone(),
    });
    clause
}
