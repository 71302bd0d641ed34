//! Says why a marking is stuck: who waits for what, and from which step on there is no way back.

use crate::analysis::{Cause, Jam, Wait};
use crate::diagnostics::wording::{self, agree, count};
use crate::diagnostics::{Context, Diagnostic};
use crate::net::{Blocked, Marking, TransitionId};

/// The transitions that have some of what they need.
pub fn waiting(context: &Context, marking: &Marking) -> Vec<TransitionId> {
    let net = context.net;
    net.transitions()
        .filter(|&id| net.pre(id).iter().any(|arc| marking[arc.place] > 0))
        .collect()
}

/// Shows only the transitions that take part.
pub fn show_jam(context: &Context, diagnostic: &mut Diagnostic, jam: &Jam) {
    let names = context.names;
    if let Some(no_return) = jam.no_return {
        let id = jam.trace[no_return.step];
        let step = format!("step {}, {}", no_return.step + 1, names.one(id));
        diagnostic.notes.push(match no_return.is_first {
            true => format!("the first firing after which there is no way back is {step}"),
            false => format!("there is no way back after {step}, or maybe sooner"),
        });
    }
    match &jam.cause {
        Cause::CircularWait if jam.waits.len() == 1 => {
            diagnostic.notes.push(format!(
                "{} waits for what only it could give back",
                names.all(&jam.transitions())
            ));
        }
        Cause::CircularWait => diagnostic.notes.push(format!(
            "{} wait for each other",
            names.all(&jam.transitions())
        )),
        Cause::EmptySiphon(places) => diagnostic.notes.push(format!(
            "{} {}",
            names.all(places),
            agree(
                places.len(),
                "is empty for good: nothing can fill it again",
                "are empty for good: nothing can fill them again"
            )
        )),
        Cause::CleanExit => {
            let note = "all that was taken has been given back, so this may be a proper ending";
            return diagnostic.notes.push(note.into());
        }
        Cause::Other => {}
    }
    show(
        context,
        diagnostic,
        &context.net.end_of(&jam.trace),
        &jam.waits,
    );
}

/// Says who waits for what in a dead marking, by its jam if it has one.
pub fn show_waits(context: &Context, diagnostic: &mut Diagnostic, marking: &Marking) {
    match context
        .facts
        .jams
        .iter()
        .find(|jam| context.net.end_of(&jam.trace) == *marking)
    {
        Some(jam) => show(context, diagnostic, marking, &jam.waits),
        None => {
            let plain = |transition| Wait {
                transition,
                wants: Vec::new(),
            };
            let waits: Vec<Wait> = waiting(context, marking).into_iter().map(plain).collect();
            show(context, diagnostic, marking, &waits);
        }
    }
}

fn show(context: &Context, diagnostic: &mut Diagnostic, marking: &Marking, waits: &[Wait]) {
    let names = context.names;
    for wait in waits.iter().take(names.limit) {
        let transition = wait.transition;
        let mut blockers: Vec<_> = context.net.blockers(marking, transition).collect();
        let is_wanted = |blocker: &Blocked| {
            wait.wants
                .iter()
                .any(|want| matches!(blocker, Blocked::Lacks(place, _) if *place == want.place))
        };
        blockers.retain(|blocker| wait.wants.is_empty() || is_wanted(blocker));
        let wants = wording::list(
            blockers.iter().map(|&blocker| want(context, wait, blocker)),
            2,
        );
        diagnostic
            .notes
            .push(format!("{} waits for {wants}", names.one(transition)));
        if let Some(&(Blocked::Lacks(place, _) | Blocked::Inhibited(place, _))) = blockers.first() {
            let label = || format!("{} waits for this", names.one(transition));
            diagnostic.relate(context.source.input(transition, place), label);
        }
    }
    if waits.len() > names.limit {
        diagnostic.notes.push(format!(
            "and {} likewise",
            count(waits.len() - names.limit, "more transition")
        ));
    }
}

fn want(context: &Context, wait: &Wait, blocker: Blocked) -> String {
    let names = context.names;
    match blocker {
        Blocked::Lacks(place, tokens) => {
            let name = names.one(place);
            let wanted = if tokens == 1 {
                name
            } else {
                format!("{tokens} tokens in {name}")
            };
            match wait.wants.iter().find(|want| want.place == place) {
                Some(want) if context.net.initial()[place] > 0 => {
                    format!("{wanted} (held in {})", names.all(&want.held_in))
                }
                Some(want) => format!("{wanted} (to come from {})", names.all(&want.held_in)),
                None => wanted,
            }
        }
        Blocked::Inhibited(place, 1) => format!("{} to be empty", names.one(place)),
        Blocked::Inhibited(place, limit) => {
            format!("fewer than {limit} tokens in {}", names.one(place))
        }
        Blocked::Outranked(other) => format!("{} to be disabled", names.one(other)),
        Blocked::Overflow(place) => format!("room in {}", names.one(place)),
    }
}
