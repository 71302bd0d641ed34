//! A closed net that keeps running, but can lose a part of itself for good.

use super::shared::{contains, is_cyclic, on_component, push_once, show_run};
use super::{composition, dead_transition, deadlock};
use crate::analysis::{Evidence, Property};
use crate::diagnostics::wording::agree;
use crate::diagnostics::{Context, Findings, Level, Rule, Stage};

pub static RULE: Rule = Rule {
    code: "not-live",
    level: Level::Warning,
    stage: Stage::Done,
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

The rule looks at each strongly connected part that has no final place, so a step that is meant to run once is not
faulted. To demand liveness elsewhere, write `assert live`.
",
};

fn check(context: &Context, found: &mut Findings) {
    let facts = context.facts;
    let names = context.names;
    // A deadlock has its own warning, or is allowed.
    if !facts[Property::Live].fails() || facts[Property::DeadlockFree].fails() {
        return;
    }
    let causes = [
        &[&dead_transition::RULE, &deadlock::RULE][..],
        &composition::of_structure(),
    ]
    .concat();
    for component in facts
        .components
        .iter()
        .filter(|component| is_cyclic(context, component))
    {
        if found
            .cause(&causes, |earlier| {
                earlier.nodes.iter().any(|&node| contains(component, node))
            })
            .is_some()
        {
            continue;
        }
        let all = || {
            component
                .transitions
                .iter()
                .map(|&transition| (transition, &facts.transitions[transition]))
        };
        let mortal = all().filter(|(id, facts)| {
            facts.live.fails() && !facts.dead.holds() && !context.allows(&RULE, *id)
        });
        let mut mortal: Vec<_> = mortal.map(|(id, _)| id).collect();
        mortal.sort_by_key(|&transition| facts.transitions[transition].live.trace().is_none());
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
                (diagnostic, &facts.transitions[first].live)
            }
            None if facts.components.len() == 1
                && all().all(|(_, transition)| !transition.live.fails()) =>
            {
                (
                    on_component(context, &RULE, component, "a part of {} can stop for good"),
                    &facts[Property::Live],
                )
            }
            None => continue,
        };
        show_run(context, &mut diagnostic, verdict);
        if let (Some(&first), Some(_)) = (mortal.first(), verdict.trace()) {
            diagnostic.notes.push(format!(
                "from there, {} can never fire again",
                names.one(first)
            ));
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
        let starving = starving.filter(|starving| {
            starving
                .starved
                .iter()
                .any(|&id| contains(component, id.into()))
        });
        diagnostic
            .notes
            .extend(starving.map(|starving| names.starving(starving)));
        push_once(context, found, diagnostic);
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
