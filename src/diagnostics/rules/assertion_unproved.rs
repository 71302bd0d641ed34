//! An assertion that is neither proved nor refuted.

use super::shared::{assertions, on_assertion};
use crate::analysis::{Reason, Verdict};
use crate::diagnostics::wording::{self, agree};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};
use crate::net::Claim;

pub static RULE: Rule = Rule {
    code: "assertion-unproved",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "An assertion is neither proved nor refuted",
    page: "
It may well be true. The note says whether the budget ran out, a limit was met, no method decides it, or it does not
apply to the net. The claim of an `implicit place` counts as an assertion.

```pnet
place idle = 1, busy
transition start: idle -> busy
transition finish: busy -> idle
assert sound
```
",
};

fn check(context: &Context, found: &mut Findings) {
    for claims in assertions(context, &RULE, |index| {
        context.facts.claims[index].is_open()
    }) {
        let predicate = format!(
            "{} neither proved nor refuted",
            agree(claims.len(), "is", "are")
        );
        let mut diagnostic = on_assertion(context, &RULE, &claims, &predicate);
        explain(&mut diagnostic, &context.facts.claims[claims[0]]);
        if context.source.assertions()[claims[0]].claim == Claim::Sound
            && let Some(obstacle) = context.source.why_no_workflow()
        {
            diagnostic.help = Some(format!(
                "`sound` is about one case of a workflow, and here {obstacle}"
            ));
        }
        found.push(diagnostic);
    }
    // While one would block, the others cannot be judged.
    let lemmas = &context.facts.lemmas.verdicts;
    if lemmas.values().any(Verdict::fails) {
        return;
    }
    let open = lemmas
        .iter()
        .filter(|(_, verdict)| verdict.is_open())
        .map(|(&place, _)| place);
    for places in context.families(&RULE, open) {
        let verb = agree(places.len(), "is", "are");
        let message = format!(
            "{} {verb} declared implicit, which is neither proved nor refuted",
            context.names.all(&places)
        );
        let mut diagnostic = context.on(&RULE, &places, message);
        explain(&mut diagnostic, &lemmas[&places[0]]);
        diagnostic
            .notes
            .push("until then, no verdict rests on an implicit place".into());
        found.push(diagnostic);
    }
}

fn explain(diagnostic: &mut Diagnostic, verdict: &Verdict) {
    let Verdict::Unknown(reason) = verdict else {
        return;
    };
    let (note, help) = match reason {
        Reason::Budget => (
            "the analysis ran out of time",
            Some("a larger `budget` may settle it"),
        ),
        Reason::Inconclusive => ("none of the methods that were tried decides it", None),
        Reason::NotApplicable => ("it does not apply to this net", None),
        Reason::Limit(_)
        | Reason::Lemma
        | Reason::Time
        | Reason::NotAsked
        | Reason::Incidental
        | Reason::Contradiction => (wording::reason(*reason), None),
    };
    diagnostic.notes.push(note.into());
    diagnostic.help = help.map(String::from);
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::shown_without_search;

    #[test]
    fn a_mutex_of_too_many_transitions_names_the_limit_unless_they_share_a_lock() {
        let text =
            "place lock = 1\nfor i in 0..301 { transition t[i]: lock -> lock }\nassert mutex(t)";
        assert_eq!(shown_without_search(text, "assertion-unproved"), "");
        let shown = shown_without_search(&text.replace("= 1", "= 2"), "assertion-unproved");
        assert!(
            shown.contains("limit of 1,000,000 terms") && !shown.contains("budget"),
            "{shown}"
        );
    }

    #[test]
    fn what_only_a_search_could_settle_is_unknown_without_one() {
        let text = "place a = 1, b, c\ntransition t: a -> b\ntransition u: b -> c\nassert reachable c == 1\nassert c <= 1";
        let shown = shown_without_search(text, "assertion-unproved");
        assert!(
            shown.contains("`reachable c == 1` is neither proved nor refuted")
                && !shown.contains("c <= 1"),
            "{shown}"
        );
    }
}
