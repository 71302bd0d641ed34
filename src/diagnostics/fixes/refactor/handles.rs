//! Makes the two nodes of a mismatch in a workflow match, by a change to either one.

use super::change::{Change, End};
use super::edits;
use crate::analysis::Mismatch;
use crate::diagnostics::fixes::insert::name_after;
use crate::diagnostics::fixes::{Fix, Refusal};
use crate::diagnostics::{Aim, Context};
use crate::net::{Node, PlaceId, TransitionId};

/// The ways to mend a mismatch.
#[derive(Clone, Copy)]
pub enum Side {
    /// Changes the node in which the branches meet.
    Closing,
    /// Changes the node in which they part.
    Opening,
}

/// The fix, if it makes the workflow sound.
pub fn match_nodes(context: &Context, mismatch: &Mismatch, side: Side) -> Result<Fix, Refusal> {
    let unwritable = "the two nodes are in a loop or a module, or have guards or delays, which a change would have to copy";
    let fix = matching(context, mismatch, side).ok_or_else(|| Refusal::because(unwritable))?;
    fix.judged(context, "making the two nodes match", &Aim::Sound)
}

fn matching(context: &Context, mismatch: &Mismatch, side: Side) -> Option<Fix> {
    let model = context.source.model()?;
    let net = context.net;
    let one = |node: Node| context.names.one(node);
    let (title, change) = match (mismatch, side) {
        (
            Mismatch::ChoiceAndJoin {
                choice,
                join,
                inputs,
            },
            Side::Closing,
        ) => (
            format!(
                "Turn the join {} into a merge, to match the choice {}",
                one((*join).into()),
                one((*choice).into())
            ),
            one_copy_for_each(context, *join, inputs)?,
        ),
        (Mismatch::ChoiceAndJoin { choice, join, .. }, Side::Opening) => (
            format!(
                "Turn the choice {} into a fork, to match the join {}",
                one((*choice).into()),
                one((*join).into())
            ),
            fork_after(context, *choice),
        ),
        (
            Mismatch::ForkAndMerge {
                fork,
                merge,
                producers,
            },
            Side::Closing,
        ) => (
            format!(
                "Join the branches before {}, to match the fork {}",
                one((*merge).into()),
                one((*fork).into())
            ),
            join_before(context, *merge, producers),
        ),
        (Mismatch::ForkAndMerge { fork, merge, .. }, Side::Opening) => {
            let outputs: Vec<PlaceId> = net.post(*fork).iter().map(|arc| arc.place).collect();
            let title = format!(
                "Turn the fork {} into a choice, to match the merge {}",
                one((*fork).into()),
                one((*merge).into())
            );
            (title, one_copy_for_each(context, *fork, &outputs)?)
        }
    };
    Fix::changing_behaviour(title, edits::of(model, &change)?).if_it_gives(model, |after| {
        change.leads(model.own_net(), after.own_net())
    })
}

/// The transition keeps the first of these places, and a copy of it takes each of the others.
fn one_copy_for_each(context: &Context, id: TransitionId, places: &[PlaceId]) -> Option<Change> {
    let net = context.net;
    // A copy would lack the original's guards and delay.
    let is_timed = context.source.model()?.timing.delays.contains_key(&id);
    if is_timed
        || net.has_priorities()
        || !net.reads(id).is_empty()
        || !net.inhibitors(id).is_empty()
    {
        return None;
    }
    let mut change = Change::near(id.into(), id.into());
    change.copied = Some(id);
    for (number, &own) in (2..).zip(places.get(1..)?) {
        let copy = change.transition(name_after(context, id, &number.to_string()), &[], &[]);
        let stays = |place: PlaceId| place == own || !places.contains(&place);
        for arc in net.pre(id).iter().filter(|arc| stays(arc.place)) {
            change
                .added
                .push((End::Old(arc.place.into()), copy, arc.weight));
        }
        for arc in net.post(id).iter().filter(|arc| stays(arc.place)) {
            change
                .added
                .push((copy, End::Old(arc.place.into()), arc.weight));
        }
        change
            .cut
            .extend([(own.into(), id.into()), (id.into(), own.into())]);
    }
    Some(change)
}

/// Each consumer gets a place of its own, which a new transition fills.
fn fork_after(context: &Context, choice: PlaceId) -> Change {
    let consumers = context.net.consumers(choice);
    let mut change = Change::near(choice.into(), consumers[0].transition.into());
    let mut branches = Vec::new();
    for arc in consumers {
        let ready = change.place(name_after(context, arc.transition, "ready"));
        change.cut.insert((choice.into(), arc.transition.into()));
        change
            .added
            .push((ready, End::Old(arc.transition.into()), 1));
        branches.push(ready);
    }
    change.transition(
        name_after(context, choice, "fork"),
        &[End::Old(choice.into())],
        &branches,
    );
    change
}

/// Each producer gets a place of its own, from which a new transition takes.
fn join_before(context: &Context, merge: PlaceId, producers: &[TransitionId]) -> Change {
    let last = producers
        .iter()
        .max()
        .map_or(merge.into(), |&last| Node::from(last));
    let mut change = Change::near(merge.into(), last);
    let mut branches = Vec::new();
    for &producer in producers {
        let done = change.place(name_after(context, producer, "done"));
        change.cut.insert((producer.into(), merge.into()));
        change.added.push((End::Old(producer.into()), done, 1));
        branches.push(done);
    }
    change.transition(
        name_after(context, merge, "join"),
        &branches,
        &[End::Old(merge.into())],
    );
    change
}
