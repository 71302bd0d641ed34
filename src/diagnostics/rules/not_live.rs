//! A closed net that keeps running, but can lose a part of itself for good.

use super::shared::{contains, is_cyclic, offer_repairs, on_component, push_once, show_run};
use super::waits::show_jam;
use super::{composition, dead_transition, deadlock};
use crate::analysis::{Component, Evidence, Jam, Method, Property, Verdict, closed_parts};
use crate::diagnostics::wording::agree;
use crate::diagnostics::{Aim, Context, Diagnostic, Findings, Level, Rule, Stage};
use crate::net::{Net, TransitionId};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    code: "not-live",
    level: Level::Warning,
    stage: Stage::Structure,
    check,
    summary: "A transition can lose the chance of ever firing again",
    page: "
A deadlock of a part: here the clock ticks on while both writers wait for each other.

```pnet
place a_idle = 1, a_has_pen, b_idle = 1, b_has_ink
place pen = 1, ink = 1, clock = 1
transition a_takes_pen: a_idle + pen -> a_has_pen read clock
transition a_writes: a_has_pen + ink -> a_idle + pen + ink
transition b_takes_ink: b_idle + ink -> b_has_ink
transition b_writes: b_has_ink + pen -> b_idle + pen + ink
transition tick: clock -> clock
```

The rule looks at each closed loop that has no final place, also if other steps start it. A step that is meant to run
once is not faulted. To demand liveness elsewhere, write `assert live`. The fixes add control places or tokens: see
[repair](repair.md).
",
};

fn check(context: &Context, found: &mut Findings) {
    let facts = context.facts;
    let names = context.names;
    if !facts[Property::Live].fails() {
        return;
    }
    let can_stop = facts[Property::DeadlockFree].fails();
    let has_its_facts = facts.has_all_losses() && !facts.jams.is_empty();
    if !can_stop && super::shared::is_premature(context, has_its_facts) {
        return;
    }
    let causes = [
        &[&dead_transition::RULE, &deadlock::RULE][..],
        &composition::of_structure(),
    ]
    .concat();
    for component in closed_parts(context.net)
        .iter()
        .filter(|part| is_cyclic(context, part))
    {
        let has_started = start_of(context.net, component);
        let all = || {
            component
                .transitions
                .iter()
                .map(|&transition| (transition, &facts.transitions[transition]))
        };
        let mortal = all().filter(|(id, facts)| {
            facts.live.fails()
                && !facts.dead.holds()
                && !context.allows(&RULE, *id)
                && has_started(facts.live.trace())
        });
        let mut mortal: Vec<_> = mortal.map(|(id, _)| id).collect();
        let explains = |earlier: &Diagnostic| {
            let is_deadlock = earlier.rule.code == deadlock::RULE.code
                || earlier.covers.contains(&deadlock::RULE.code);
            can_stop && is_deadlock || earlier.nodes.iter().any(|&node| contains(component, node))
        };
        let has_no_known_loss = all().all(|(_, transition)| !transition.live.fails());
        let is_whole = component.transitions.len() == context.net.transition_count();
        if mortal.is_empty() && !(is_whole && has_no_known_loss) {
            continue;
        }
        // A deadlock has its own warning, or is allowed.
        if found.absorb(&RULE, &causes, explains).is_some() || can_stop {
            continue;
        }
        mortal.sort_by_key(|&transition| facts.transitions[transition].live.trace().is_none());
        let is_about_it = |jam: &&Jam| {
            jam.waits
                .first()
                .is_some_and(|wait| mortal.contains(&wait.transition))
                && has_started(Some(&jam.trace))
        };
        let jam = facts.jams.iter().find(is_about_it);
        let culprits = jam.map(Jam::transitions).unwrap_or_default();
        mortal.sort_by_key(|id| !culprits.contains(id));
        let of_jam =
            jam.map(|jam| Verdict::Fails(Method::Trace, Evidence::Trace(jam.trace[..].into())));
        let (mut diagnostic, verdict) = match mortal.first() {
            Some(&first) => {
                let message = format!(
                    "{} can stop for good, while the rest runs on",
                    names.all(&mortal)
                );
                let mut diagnostic = context.on(&RULE, &mortal, message);
                for related in diagnostic.related.iter_mut() {
                    related.message = "can stop too".into();
                }
                (
                    diagnostic,
                    of_jam.as_ref().unwrap_or(&facts.transitions[first].live),
                )
            }
            None => (
                on_component(context, &RULE, component, "a part of {} can stop for good"),
                &facts[Property::Live],
            ),
        };
        show_run(context, &mut diagnostic, verdict);
        if let (Some(&first), Some(_)) = (mortal.first(), verdict.trace()) {
            diagnostic.notes.push(format!(
                "from there, {} can never fire again",
                names.one(first)
            ));
        }
        if let Some(jam) = jam {
            diagnostic.related.clear();
            show_jam(context, &mut diagnostic, jam);
        }
        if let Some(Evidence::Siphon(places)) = verdict.evidence() {
            let stay = agree(places.len(), "it stays", "they stay");
            diagnostic.notes.push(format!(
                "{} can run empty, and then {stay} so",
                names.all(places)
            ));
        }
        let starving = facts
            .design
            .liveness
            .as_ref()
            .and_then(|found| found.starving.as_ref());
        // The routing must starve what this warning is about, and not another part.
        let starving = starving.filter(|starving| {
            starving.starved.iter().any(|&id| {
                mortal
                    .first()
                    .map_or(contains(component, id.into()), |&first| first == id)
            })
        });
        diagnostic
            .notes
            .extend(starving.map(|starving| names.starving(starving)));
        // It is a deadlock of a part, so a request to fix deadlocks means it too.
        diagnostic.covers.push(deadlock::RULE.code);
        let aim = Aim::live(
            context,
            if mortal.is_empty() {
                &component.transitions
            } else {
                &mortal
            },
        );
        offer_repairs(context, &mut diagnostic, RULE.code, aim);
        push_once(context, found, diagnostic);
    }
}

/// Tests whether a part needs no start from outside, or has had one in a trace. A part that a choice
/// has passed over has not stopped.
fn start_of(net: &Net, part: &Component) -> impl Fn(Option<&[TransitionId]>) -> bool {
    let producers = part.places.iter().flat_map(|&place| net.producers(place));
    let mut involved: FxHashSet<TransitionId> = producers.map(|arc| arc.transition).collect();
    involved.extend(&part.transitions);
    let needs_no_start = involved.len() == part.transitions.len();
    move |trace| {
        needs_no_start || trace.is_some_and(|trace| trace.iter().any(|id| involved.contains(id)))
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown};

    #[test]
    fn a_part_that_stops_is_one_warning_with_a_trace() {
        let text = super::RULE
            .page
            .split("```")
            .nth(1)
            .unwrap()
            .strip_prefix("pnet")
            .unwrap();
        assert_eq!(codes(text), ["not-live"]);
        assert!(shown(text, "not-live").contains("the marking is `a_has_pen + b_has_ink + clock`"));
    }

    #[test]
    fn a_step_that_runs_once_is_not_faulted() {
        assert_eq!(
            codes("place off = 1, on\ntransition boot: off -> on\ntransition run: on -> on"),
            [""; 0]
        );
    }
}
