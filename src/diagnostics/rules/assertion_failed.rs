//! An assertion that is false, with its counterexample.

use super::deadlock::show_waits;
use super::shared::{assertions, nodes_of, on_assertion, show_run};
use crate::analysis::Verdict;
use crate::diagnostics::wording::{agree, code, count};
use crate::diagnostics::{Context, Findings, Level, Rule, Stage};
use crate::net::{Claim, Node};

pub static RULE: Rule = Rule {
    code: "assertion-failed",
    level: Level::Error,
    stage: Stage::Done,
    check,
    summary: "An assertion is false",
    page: "
Where a firing sequence shows it, the message gives one, and the marking that it reaches. Otherwise it names the
proof.

```pnet
place idle = 2, reading, writing
transition start_reading: idle -> reading
transition start_writing: idle -> writing
assert mutex(reading, writing)
```
",
};

fn check(context: &Context, found: &mut Findings) {
    let Some(model) = context.source.model() else { return };
    for claims in assertions(context, model, &RULE, Verdict::fails) {
        let (assertion, verdict) = (&model.assertions[claims[0]], &context.facts.claims[claims[0]]);
        let mut diagnostic =
            on_assertion(context, model, &RULE, &claims, agree(claims.len(), "does not hold", "do not hold"));
        if claims.len() > 1 {
            diagnostic.notes.push(format!("take {}:", code(&model.assertion_text(assertion))));
        }
        if matches!(assertion.claim, Claim::Reachable(_)) {
            diagnostic.notes.push("no reachable marking meets the condition".into());
        }
        show_run(context, &mut diagnostic, verdict);
        let marking = verdict.trace().and_then(|trace| context.net.replay(trace).ok());
        let is_dead =
            |marking| context.net.transitions().all(|transition| !context.net.is_enabled(marking, transition));
        match (&assertion.claim, &marking) {
            (Claim::Always(_) | Claim::Mutex(_), Some(marking)) => {
                for node in nodes_of(&assertion.claim) {
                    let Node::Place(place) = node else { continue };
                    let label =
                        || format!("{} then holds {}", context.names.one(place), count(marking[place], "token"));
                    diagnostic.relate(context.source.declaration(place), label);
                }
            }
            (Claim::DeadlockFree | Claim::NeverStuck | Claim::Live | Claim::Sound, Some(marking))
                if is_dead(marking) =>
            {
                diagnostic.notes.push("nothing can fire there".into());
                show_waits(context, &mut diagnostic, verdict);
            }
            _ => {}
        }
        if assertion.claim == Claim::DeadlockFree && context.facts.properties.never_stuck.holds() {
            diagnostic.help = Some("every dead marking is a proper ending; `assert never_stuck` excuses those".into());
        }
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown};

    #[test]
    fn the_counterexample_has_its_trace_and_marking() {
        let expected = "\
error at «b <= 1»: `b <= 1` does not hold
note: after `t, t` the marking is `2*b`
  «b» `b` then holds 2 tokens";
        assert_eq!(
            shown("place a = 2, b\ntransition t: a -> b\nassert b <= 1\nassert b <= 2", "assertion-failed"),
            expected
        );
    }

    #[test]
    fn one_in_a_loop_is_one_error_that_names_the_rounds_at_fault() {
        let text = "place p[0..4] = 2\nfor i in 0..4 {\n  transition t[i]: p[i] -> p[i]\n  assert p[i] <= i\n}";
        assert_eq!(codes(text), ["assertion-failed"]);
        assert!(shown(text, "assertion-failed").contains("`p[0] <= 0` and `p[1] <= 1` do not hold"));
    }
}
