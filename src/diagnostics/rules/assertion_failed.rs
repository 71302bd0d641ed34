//! An assertion that is false, with its counterexample.

use super::runs;
use super::shared::{assertions, blocked_by, offer_repairs, on_assertion, show_run};
use super::waits::show_waits;
use crate::analysis::{Evidence, Property, Verdict};
use crate::diagnostics::wording::{self, agree, code, count};
use crate::diagnostics::{Aim, Context, Diagnostic, Findings, Level, Rule, Stage, fixes};
use crate::net::{Claim, Marking, Node, PlaceId, TransitionId};

pub static RULE: Rule = Rule {
    code: "assertion-failed",
    level: Level::Error,
    stage: Stage::Structure,
    check,
    summary: "An assertion is false",
    page: "
Where a firing sequence shows it, the message gives one, and the marking that it reaches. Otherwise it names the
proof. A condition or a `mutex` can be [enforced](repair.md#enforcing-an-assertion) by control places. A
[temporal assertion](temporal.md) gets a prefix and a cycle, and the `assume` line as a fix if fairness would make it hold.

```pnet
place idle = 2, reading, writing
transition start_reading: idle -> reading
transition start_writing: idle -> writing
assert mutex(reading, writing)
```
",
};

fn check(context: &Context, found: &mut Findings) {
    for claims in assertions(context, &RULE, |index| context.facts.claims[index].fails()) {
        let assertion = &context.source.assertions()[claims[0]];
        let names_implicit = context
            .source
            .model()
            .is_some_and(|model| model.names_implicit(&assertion.claim));
        let larger = names_implicit.then(|| context.with_implicit_places());
        let context = larger.as_ref().unwrap_or(context);
        let verdict = &context.facts.claims[claims[0]];
        let mut diagnostic = on_assertion(
            context,
            &RULE,
            &claims,
            agree(claims.len(), "does not hold", "do not hold"),
        );
        if claims.len() > 1 {
            diagnostic.notes.push(format!(
                "what follows is about {}",
                code(&context.source.assertion_text(claims[0]))
            ));
        }
        let (note, shown) = match culprit(context, &assertion.claim, verdict) {
            Some((note, own)) => (Some(note), own),
            None => (None, Some(verdict)),
        };
        diagnostic.notes.extend(note);
        if let Some(marking) = shown.and_then(|verdict| show_run(context, &mut diagnostic, verdict))
        {
            describe_end(context, &mut diagnostic, &assertion.claim, &marking);
        }
        if let Claim::Temporal(..) = assertion.claim {
            runs::explain(context, &mut diagnostic, &claims);
        }
        diagnostic.notes.extend(
            context
                .facts
                .values
                .get(&claims[0])
                .map(|value| wording::value(&assertion.claim, value)),
        );
        if assertion.claim == Claim::DeadlockFree && context.facts[Property::NeverStuck].holds() {
            diagnostic.help = Some(
                "every dead marking is a proper ending; `assert never_stuck` excuses those".into(),
            );
        }
        let aim = Aim::assertion(context, claims[0]);
        match assertion.claim {
            Claim::Always(_) | Claim::Mutex(_) | Claim::NeverConcurrent(_) => {
                diagnostic.offer(move |context| fixes::enforce(context, &claims));
            }
            Claim::DeadlockFree
            | Claim::NeverStuck
            | Claim::Live
            | Claim::LiveTransition(_)
            | Claim::Reversible => {
                offer_repairs(context, &mut diagnostic, RULE.code, aim);
            }
            _ => {}
        }
        found.push(diagnostic);
    }
}

/// The node that breaks a claim, where its own facts say more than the claim's verdict does.
fn culprit<'a>(
    context: &Context<'a>,
    claim: &Claim,
    verdict: &'a Verdict,
) -> Option<(String, Option<&'a Verdict>)> {
    let facts = context.facts;
    let names = context.names;
    let length = |verdict: &Verdict| match verdict.evidence() {
        Some(Evidence::Pump { prefix, cycle }) => prefix.len() + cycle.len(),
        _ => usize::MAX,
    };
    let dead = |transition: TransitionId| {
        let root = facts.transitions[transition]
            .dead_after
            .unwrap_or(transition);
        let subject = if matches!(claim, Claim::LiveTransition(_)) {
            transition
        } else {
            root
        };
        let note = || {
            format!(
                "{} can never fire, since {}",
                names.one(subject),
                context.why_dead(subject)
            )
        };
        facts.transitions[transition]
            .dead
            .holds()
            .then(|| (note(), None))
    };
    match claim {
        Claim::Reachable(_) => Some((
            "no reachable marking meets the condition".into(),
            Some(verdict),
        )),
        Claim::QuasiLive | Claim::Live => context.net.transitions().find_map(dead),
        Claim::LiveTransition(transition) => dead(*transition),
        Claim::Bounded => {
            let unbounded = facts
                .places
                .entries()
                .filter(|&(_, facts)| facts.bounded.fails());
            let (place, its) = unbounded.min_by_key(|&(_, facts)| length(&facts.bounded))?;
            Some((
                format!("{} can grow without limit", names.one(place)),
                Some(&its.bounded),
            ))
        }
        _ => None,
    }
}

/// Says what is wrong with the marking in which the counterexample ends.
fn describe_end(context: &Context, diagnostic: &mut Diagnostic, claim: &Claim, marking: &Marking) {
    let net = context.net;
    let names = context.names;
    let is_dead = net
        .transitions()
        .all(|transition| !net.is_enabled(marking, transition));
    let mut shown: Vec<PlaceId> = Vec::new();
    let note = match claim {
        Claim::Always(_) | Claim::Mutex(_) => {
            shown.extend(claim.nodes().into_iter().filter_map(Node::place));
            shown.sort_by_key(|&place| marking[place] == 0);
            None
        }
        Claim::Safe => {
            shown.extend(net.places().filter(|&place| marking[place] > 1));
            None
        }
        Claim::DeadlockFree | Claim::NeverStuck | Claim::Live | Claim::Sound if is_dead => {
            Some("nothing can fire there".into())
        }
        Claim::Live => {
            let trace = context.facts[Property::Live].trace();
            let lost: Vec<_> = net
                .transitions()
                .filter(|&id| context.facts.transitions[id].live.trace() == trace)
                .collect();
            let subject = if lost.is_empty() {
                "some transition".into()
            } else {
                names.all(&lost)
            };
            Some(format!("from there, {subject} can never fire again"))
        }
        Claim::LiveTransition(transition) => Some(format!(
            "from there, {} can never fire again",
            names.one(*transition)
        )),
        Claim::Temporal(formula, _) => runs::describe_end(context, formula, marking),
        Claim::Reversible => Some("from there, the initial marking cannot be reached".into()),
        Claim::Sound => {
            Some("from there, the case cannot end with one token in the sink and no other".into())
        }
        Claim::Dead(transition) if net.is_enabled(marking, *transition) => {
            Some(format!("{} can fire there", names.one(*transition)))
        }
        Claim::NeverConcurrent(_) => Some("it has the tokens for two of them at once".into()),
        Claim::Implicit(place) => blocked_by(context, marking, *place).map(|transition| {
            format!(
                "there, only {} keeps {} from firing",
                names.one(*place),
                names.one(transition)
            )
        }),
        _ => None,
    };
    for place in shown {
        let label = || {
            format!(
                "{} then holds {}",
                names.one(place),
                count(marking[place], "token")
            )
        };
        diagnostic.relate(context.source.declaration(place), label);
    }
    diagnostic.notes.extend(note);
    if is_dead
        && matches!(
            claim,
            Claim::DeadlockFree | Claim::NeverStuck | Claim::Live | Claim::Sound
        )
    {
        show_waits(context, diagnostic, marking);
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
            shown(
                "place a = 2, b\ntransition t: a -> b\nassert b <= 1\nassert b <= 2",
                "assertion-failed"
            ),
            expected
        );
    }

    #[test]
    fn a_property_names_the_node_that_breaks_it() {
        let text = "place on = 1, log, off\ntransition tick: on -> on + log\ntransition stop: off ->\nassert ";
        for (claim, part) in [
            ("bounded", "`log` can grow without limit"),
            ("safe", "`log` then holds 2 tokens"),
            ("live", "`stop` can never fire, since `off` starts empty"),
            ("dead(tick)", "`tick` can fire there"),
            (
                "reachable off == 1",
                "no reachable marking meets the condition",
            ),
        ] {
            let shown = shown(&format!("{text}{claim}"), "assertion-failed");
            assert!(shown.contains(part), "{shown}");
        }
    }

    #[test]
    fn one_in_a_loop_is_one_error_that_names_the_rounds_at_fault() {
        let text = "place p[0..4] = 2\nfor i in 0..4 {\n  transition t[i]: p[i] -> p[i]\n  assert p[i] <= i\n}";
        assert_eq!(codes(text), ["assertion-failed"]);
        assert!(
            shown(text, "assertion-failed").contains("`p[0] <= 0` and `p[1] <= 1` do not hold")
        );
    }
}
