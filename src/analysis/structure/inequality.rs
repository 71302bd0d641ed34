//! Finds the inequality whose slack a place holds: weights y with y·C equal to the place's row
//! negated. A linear program picks the smallest weights.

use crate::algebra::{Budget, Int, Outcome, Program, Row, Variable};
use crate::net::{Id, Linear, Net, PlaceId, Slack, weight_of};

/// The inequality names only places that pass the test. `None` if no such one was found.
pub fn inequality_behind(
    net: &Net,
    place: PlaceId,
    may_name: impl Fn(PlaceId) -> bool,
    budget: &Budget,
) -> Option<Linear> {
    // Each weight is the difference of two variables.
    let raising = |other: PlaceId| 2 * other.index() as Variable;
    let mut constraints = Vec::new();
    for id in net.transitions() {
        let others = net
            .effect(id)
            .iter()
            .filter(|arc| arc.place != place && may_name(arc.place));
        let row: Row = others
            .flat_map(|arc| {
                [
                    (raising(arc.place), arc.weight.into()),
                    (raising(arc.place) + 1, (-arc.weight).into()),
                ]
            })
            .collect();
        let rise = -Int::from(weight_of(net.effect(id), place));
        let opposite = row
            .iter()
            .map(|(variable, weight)| (*variable, -weight))
            .collect();
        constraints.extend([(opposite, -&rise), (row, rise)]);
    }
    // Of two that say the same, `a <= 1` reads better than `b >= 1`.
    let costs = net
        .places()
        .flat_map(|other| [(raising(other), 2.into()), (raising(other) + 1, 3.into())]);
    let program = Program {
        width: 2 * net.place_count(),
        cost: costs.collect(),
        constraints,
    };
    let Outcome::Optimal(point) = program.solve(budget).ok()? else {
        return None;
    };
    let term = |(variable, value): &(Variable, Int)| {
        let weight = value.div_floor(&point.denominator);
        (
            PlaceId::new(*variable as usize / 2),
            if variable % 2 == 0 { weight } else { -weight },
        )
    };
    let mut inequality =
        Linear::at_most_as_in(point.numerators.iter().map(term).collect(), net.initial());
    inequality.bound += &net.initial()[place].into();
    (Slack::clamped(net, &inequality)? == Slack::held_by(net, place)).then_some(inequality)
}
