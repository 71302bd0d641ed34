//! Finds the circular wait that a control place prevents, for its name and its comment.

use super::earlier::PREVENTS;
use crate::algebra::Int;
use crate::analysis::{Cause, Jam, jams_after};
use crate::diagnostics::Context;
use crate::diagnostics::fixes::places::name_for;
use crate::diagnostics::wording::{self, code};
use crate::net::{Claim, Goal, Linear, Node, PlaceId, weight_of};

/// For each of `wanted` that has one: the cause of a stuck marking that it rules out, and if
/// possible no other constraint does.
pub fn jams<'a>(
    context: &Context,
    all: &[Linear],
    wanted: Vec<&'a Linear>,
) -> Vec<(&'a Linear, Jam)> {
    let net = context.net;
    let broken = |constraint: &Linear| Goal::Leaf(constraint.negated());
    let alone = |constraint: &Linear| {
        let others = all
            .iter()
            .filter(|other| *other != constraint)
            .cloned()
            .map(Goal::Leaf);
        Goal::all(others.chain([broken(constraint)]))
    };
    let brief = context.with_share_of_trials(0.2);
    let known = |goal: &Goal| {
        let jams = context.facts.jams.iter();
        Vec::from_iter(
            jams.filter(|jam| goal.is_reached(&net.end_of(&jam.trace)))
                .cloned(),
        )
    };
    let sought = |goal: &Goal| {
        let stuck = Goal::all([Goal::stuck(net, &context.facts.ends), goal.clone()]);
        let verdicts = brief.decide(vec![Claim::Reachable(stuck.to_condition())])?;
        jams_after(
            &context.source.problem(),
            verdicts[0].trace()?,
            &brief.trials.as_ref()?.budget,
        )
    };
    let wait = |constraint: &'a Linear| {
        let goals = [alone(constraint), broken(constraint)];
        let own = |jams: Vec<Jam>| {
            let shares = jams
                .into_iter()
                .map(|jam| (share_in(context, constraint, &jam), jam));
            shares
                .filter(|(share, _)| share.is_positive())
                .max_by_key(|(share, _)| share.clone())
        };
        let (_, jam) = goals
            .iter()
            .find_map(|goal| own(known(goal)).or_else(|| own(sought(goal)?)))?;
        (!awaited(context, &jam).is_empty()).then_some((constraint, jam))
    };
    wanted.into_iter().filter_map(wait).collect()
}

/// How much of a constraint's sum the tokens make up that wait in a jam. A marking can have several.
fn share_in(context: &Context, constraint: &Linear, jam: &Jam) -> Int {
    let marking = context.net.end_of(&jam.trace);
    let waits_in = |place| {
        jam.waits
            .iter()
            .any(|wait| weight_of(context.net.pre(wait.transition), place) > 0)
    };
    let terms = constraint
        .terms
        .iter()
        .filter(|&&(place, _)| waits_in(place));
    // A place that must not run empty counts by what it lacks.
    let share = |(place, weight): &(PlaceId, Int)| match weight.is_positive() {
        true => weight * &marking[*place].into(),
        false => Int::from(u64::from(marking[*place] == 0)),
    };
    terms.map(share).sum()
}

/// `lathe_robot_gate` for a wait on the lathe and the robot.
pub fn gate_for(context: &Context, jam: &Jam) -> String {
    name_for(context, &awaited(context, jam), 3, "gate")
}

/// It leaves indices out, so that it fits every member of a family.
pub fn prevents(context: &Context, jam: &Jam) -> String {
    let list = |stems: Vec<String>| wording::list(stems.iter().map(|stem| code(stem)), 4);
    let mut transitions = jam.transitions();
    transitions.sort_unstable();
    let waiting = list(context.names.stems(&transitions));
    let awaited = list(context.names.stems(&awaited(context, jam)));
    match jam.cause {
        Cause::CircularWait => format!("{PREVENTS}the circular wait of {waiting} for {awaited}."),
        _ => format!("{PREVENTS}the deadlock of {waiting} for lack of {awaited}."),
    }
}

/// The places that the transitions of a jam wait for.
fn awaited(context: &Context, jam: &Jam) -> Vec<Node> {
    let wants = jam.waits.iter().flat_map(|wait| &wait.wants);
    let mut places: Vec<Node> = wants.map(|want| want.place.into()).collect();
    if places.is_empty() {
        let marking = context.net.end_of(&jam.trace);
        let inputs = jam
            .waits
            .iter()
            .flat_map(|wait| context.net.pre(wait.transition));
        places.extend(
            inputs
                .filter(|arc| marking[arc.place] < arc.weight)
                .map(|arc| Node::Place(arc.place)),
        );
    }
    places.sort_unstable();
    places
}
