//! The conditions of the synthesis rules that need more than the graph (ES section 4.1), and the
//! tokens that make a well-formed net live (theorem 2.6).

use crate::algebra::{Budget, Cone, Int, Outcome, Program, Row, Stop, Variable};
use crate::analysis::structure::incidence::{place_rows, transition_rows};
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::net::{Id, Net, PlaceArc, PlaceId, Tokens, TransitionId, weight_of};
use rustc_hash::FxHashSet;

/// How many of the nearest nodes are tried as the far end of a new place or transition, if the
/// caller names no `only` one.
const NEAREST: usize = 12;
const MOST_TOKENS_ADDED: usize = 256;

/// Transitions to which an implicit place can lead from this one, nearest first, each with the
/// least tokens that the state equation shows to suffice. Choices stay free.
pub fn implicit_places<'a>(
    net: &'a Net,
    from: TransitionId,
    only: Option<TransitionId>,
    budget: &'a Budget,
) -> impl Iterator<Item = (TransitionId, Tokens)> + 'a {
    let followers = |id| {
        net.post(id)
            .iter()
            .flat_map(|arc| net.consumers(arc.place))
            .map(|arc| arc.transition)
    };
    let is_no_choice = |&id: &TransitionId| {
        net.pre(id)
            .iter()
            .all(|arc| net.consumers(arc.place).len() == 1)
    };
    let ends = only
        .map_or_else(|| nearest(from, followers), |to| vec![to])
        .into_iter()
        .filter(is_no_choice);
    ends.filter_map(move |to| Some((to, least_marking(net, from, to, budget).ok()??)))
}

/// If the new row is `y·C`, the place holds its tokens plus `y·(m - m0)`, and `m` is at least what
/// `to` needs whenever its other inputs enable it.
fn least_marking(
    net: &Net,
    from: TransitionId,
    to: TransitionId,
    budget: &Budget,
) -> Result<Option<Tokens>, Stop> {
    let spare = |place: PlaceId| {
        &Int::from(net.initial()[place]) - &Int::from(weight_of(net.pre(to), place))
    };
    let cost = (0..)
        .zip(net.places().map(spare))
        .filter(|(_, value)| !value.is_zero())
        .collect();
    let mut program = Program {
        width: net.place_count(),
        cost,
        constraints: Vec::new(),
    };
    for (id, row) in net.transitions().zip(transition_rows(net)) {
        let change = Int::from(i32::from(id == from) - i32::from(id == to));
        let opposite: Row = row.iter().map(|(at, value)| (*at, -value)).collect();
        program
            .constraints
            .extend([(opposite, -&change), (row, change)]);
    }
    Ok(match program.solve(budget)? {
        Outcome::Optimal(point) => (&point.cost.div_floor(&point.denominator) + &Int::ONE)
            .max(Int::ZERO)
            .to_u64(),
        Outcome::Infeasible | Outcome::Unbounded => None,
    })
}

/// Places to which a new transition can lead from this one, nearest first, so that other firings
/// have the same effect. Choices stay free, and no transition is doubled.
pub fn bypasses<'a>(
    net: &'a Net,
    from: PlaceId,
    only: Option<PlaceId>,
    budget: &'a Budget,
) -> impl Iterator<Item = PlaceId> + 'a {
    let followers = |place| {
        net.consumers(place)
            .iter()
            .flat_map(|arc| net.post(arc.transition))
            .map(|arc| arc.place)
    };
    let consumers = net.consumers(from).iter().map(|arc| arc.transition);
    let is_free = consumers.clone().all(|id| net.pre(id).len() == 1);
    let is_new = move |&to: &PlaceId| {
        is_free
            && consumers.clone().all(|id| {
                net.post(id)
                    != [PlaceArc {
                        place: to,
                        weight: 1,
                    }]
            })
    };
    let ends = only.map_or_else(|| nearest(from, followers), |to| vec![to]);
    ends.into_iter()
        .filter(is_new)
        .filter(move |&to| is_bypass(net, from, to, budget) == Ok(true))
}

fn is_bypass(net: &Net, from: PlaceId, to: PlaceId, budget: &Budget) -> Result<bool, Stop> {
    let mut rows = place_rows(net);
    let undo = net.transition_count() as Variable;
    rows[from.index()].push((undo, Int::ONE));
    rows[to.index()].push((undo, Int::MINUS_ONE));
    Ok(Cone::new(rows, undo as usize + 1, budget)?
        .widest(budget)?
        .last()
        .is_some_and(|&(variable, _)| variable == undo))
}

fn nearest<I: Id, N: Iterator<Item = I>>(start: I, followers: impl Fn(I) -> N) -> Vec<I> {
    let mut found = vec![start];
    let mut seen = FxHashSet::from_iter([start]);
    let mut done = 0;
    while let Some(&node) = found.get(done).filter(|_| found.len() <= NEAREST) {
        done += 1;
        found.extend(followers(node).filter(|&next| seen.insert(next)));
    }
    found.into_iter().skip(1).take(NEAREST).collect()
}

/// Places of a well-formed free-choice component that mark all its P-semiflows if each gets a
/// token, and of which none can be spared. There its minimal siphons are the supports of its
/// minimal P-semiflows. `preferred` places are used where they serve.
pub fn places_to_mark(
    net: &Net,
    places: &[PlaceId],
    preferred: &[PlaceId],
) -> Option<Vec<PlaceId>> {
    let mut siphons = Sets::new(net, Kind::Siphon);
    let unmarked = |siphons: &mut Sets, marked: &[PlaceId]| {
        let is_empty = |place: &PlaceId| net.initial()[*place] == 0 && !marked.contains(place);
        siphons.largest(&places.iter().copied().filter(is_empty).collect::<Vec<_>>())
    };
    let mut marked = Vec::new();
    while let largest @ [seed, ..] = &unmarked(&mut siphons, &marked)[..] {
        if marked.len() == MOST_TOKENS_ADDED {
            return None;
        }
        let is_within = |place: PlaceId| largest.binary_search(&place).is_ok();
        let small = siphons.around(
            preferred
                .iter()
                .copied()
                .find(|&place| is_within(place))
                .unwrap_or(*seed),
            is_within,
        );
        let small = siphons.shrink(small, |set| !set.is_empty());
        marked.push(
            small
                .iter()
                .copied()
                .find(|place| preferred.contains(place))
                .unwrap_or(small[0]),
        );
    }
    for index in (0..marked.len()).rev() {
        let place = marked.remove(index);
        if !unmarked(&mut siphons, &marked).is_empty() {
            marked.insert(index, place);
        }
    }
    marked.sort_unstable();
    Some(marked)
}
