//! Inequalities from traps: a marked trap never runs empty (STC section 5.1).

use super::refinement::Member;
use super::sample::Point;
use crate::algebra::Int;
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::net::{Id, Linear, Net, PlaceArc, PlaceId, Slack};

/// The least content of a marked trap that the point leaves empty. The trap may hold earlier cuts,
/// each of which is then replaced by the slack that it stands for (STC section 5.2).
pub fn from_empty_trap(net: &Net, earlier: &[Member], point: &Point) -> Option<Linear> {
    let extended = Slack::added_to(net, earlier.iter().map(|member| &member.place))?;
    let cut_at = |place: PlaceId| {
        place
            .index()
            .checked_sub(net.place_count())
            .map(|at| &earlier[at].invariant)
    };
    let is_empty = |&place: &PlaceId| {
        cut_at(place).map_or_else(
            || point.numerators[place].is_zero(),
            |cut| point.slack(cut).is_zero(),
        )
    };
    let empty: Vec<PlaceId> = extended.places().filter(is_empty).collect();
    let content = least_content(
        &extended,
        &Sets::new(&extended, Kind::Trap).small_marked(&empty)?,
    );
    let mut terms = Vec::new();
    let mut bound = content.bound;
    for (place, weight) in content.terms {
        match cut_at(place) {
            None => terms.push((place, weight)),
            Some(cut) => {
                terms.extend(
                    cut.terms
                        .iter()
                        .map(|(other, inner)| (*other, -(&weight * inner))),
                );
                bound = bound - &weight * &cut.bound;
            }
        }
    }
    Some(Linear::new(terms, bound))
}

/// A trap whose least content gives the member's place too: its own places, or a trap that one of
/// the points leaves empty.
pub fn trap_behind<'a>(
    net: &Net,
    member: &Member,
    points: impl Iterator<Item = &'a Point>,
) -> Vec<PlaceId> {
    let support = |linear: &Linear| {
        linear
            .terms
            .iter()
            .map(|&(place, _)| place)
            .collect::<Vec<_>>()
    };
    let own = Sets::new(net, Kind::Trap).largest(&support(&member.invariant));
    let cut_off = points
        .filter(|point| !point.meets(&member.invariant))
        .take(3);
    let emptied = cut_off.filter_map(|point| Some(support(&from_empty_trap(net, &[], point)?)));
    let is_same = |trap: &Vec<PlaceId>| {
        Slack::of(net, &least_content(net, trap)).as_ref() == Some(&member.place)
    };
    [own]
        .into_iter()
        .chain(emptied)
        .find(is_same)
        .unwrap_or_default()
}

/// A trap never holds fewer tokens than it starts with, or than a transition that lowers it puts
/// back.
fn least_content(net: &Net, trap: &[PlaceId]) -> Linear {
    let within = |arcs: &[PlaceArc]| -> Int {
        arcs.iter()
            .filter(|PlaceArc { place, .. }| trap.binary_search(place).is_ok())
            .map(|arc| Int::from(arc.weight))
            .sum()
    };
    let consumers = trap
        .iter()
        .flat_map(|&place| net.consumers(place))
        .map(|arc| arc.transition);
    let returned = consumers
        .filter(|&id| within(net.post(id)) < within(net.pre(id)))
        .map(|id| within(net.post(id)));
    let least = returned.fold(
        trap.iter()
            .map(|&place| Int::from(net.initial()[place]))
            .sum(),
        Int::min,
    );
    Linear::new(
        trap.iter().map(|&place| (place, Int::MINUS_ONE)).collect(),
        -least,
    )
}
