//! A workflow net in which a case can go wrong.

use super::shared::show_run;
use super::{dead_transition, deadlock, unbounded_place};
use crate::analysis::{Flaw, Property};
use crate::diagnostics::{Context, Findings, Level, Rule, Stage};

pub static RULE: Rule = Rule {
    code: "unsound-workflow",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "A case of a workflow can fail to end, or end with tokens left",
    page: "
A workflow net has one source place, which holds one token, one sink place, and every node on a path between them. It
is sound if a case can always go on to end with one token in the sink and no other, and no transition is dead. The
usual faults are a parallel split closed by a choice, as here, and a choice closed by a parallel join.

```pnet
place start = 1, billing, shipping, end
transition split: start -> billing + shipping
transition bill: billing -> end
transition ship: shipping -> end
```

Where a dead transition, a pump or a deadlock is the flaw, the warning on that says that the workflow is unsound.
",
};

fn check(context: &Context, found: &mut Findings) {
    let names = context.names;
    let verdict = &context.facts[Property::Sound];
    let Some(workflow) = context.facts.workflow.as_ref().filter(|_| verdict.fails()) else {
        return;
    };
    // Soundness is about one case, so a net with another initial marking is not judged.
    if context
        .net
        .initial()
        .entries()
        .any(|(place, &tokens)| tokens != u64::from(place == workflow.source))
    {
        return;
    }
    if let Some(cause) = found.cause(
        &[
            &deadlock::RULE,
            &dead_transition::RULE,
            &unbounded_place::RULE,
        ],
        |_| true,
    ) {
        return cause.notes.push("so the workflow is unsound".into());
    }
    let sink = names.one(workflow.sink);
    let message = match workflow.flaw {
        Some(Flaw::CannotFinish) => {
            format!("a case can reach a point from which it cannot end cleanly in {sink}")
        }
        Some(Flaw::TokensLeft) => format!("a case can reach {sink} with other tokens left"),
        // The user has silenced that transition's own warning.
        Some(Flaw::DeadTransition(_)) => return,
        None => format!("a case cannot always end with one token in {sink} and no other"),
    };
    let mut diagnostic = context.on(
        &RULE,
        &[workflow.sink],
        format!("the workflow is unsound: {message}"),
    );
    if let Some(marking) = show_run(context, &mut diagnostic, verdict) {
        for place in context
            .net
            .places()
            .filter(|&place| marking[place] > 0 && place != workflow.sink)
        {
            diagnostic.relate(context.source.declaration(place), || {
                format!("{} is still marked", names.one(place))
            });
        }
    }
    found.push(diagnostic);
}

#[cfg(test)]
mod tests {
    use crate::analysis::Property;
    use crate::diagnostics::testing::{analysed, codes, shown};

    fn workflow(split: &str, join: &str) -> String {
        format!("place start = 1, a, b, end\n{split}\n{join}")
    }

    const FORK: &str = "transition fork: start -> a + b";
    const CHOICE: &str = "transition left: start -> a\ntransition right: start -> b";
    const JOIN: &str = "transition join: a + b -> end";
    const MERGE: &str = "transition from_a: a -> end\ntransition from_b: b -> end";

    #[test]
    fn a_sound_workflow_shows_no_warning() {
        assert_eq!(
            [
                codes(&workflow(FORK, JOIN)),
                codes(&workflow(CHOICE, MERGE))
            ],
            [[""; 0]; 2]
        );
    }

    #[test]
    fn an_inhibitor_can_make_an_unbounded_workflow_sound() {
        let text = "place i = 1, open, jobs, closed, o\ntransition start: i -> open\ntransition add: open -> open + jobs\n\
                    transition close: open -> closed\ntransition work: closed + jobs -> closed\n\
                    transition finish: closed -> o unless jobs\n";
        let is_unsound =
            |text: &str| analysed(text, |context| context.facts[Property::Sound].fails());
        assert!(!is_unsound(text) && is_unsound(&text.replace(" unless jobs", "")));
    }

    #[test]
    fn each_mismatch_is_one_warning_that_says_unsound() {
        for (text, code) in [
            (workflow(FORK, MERGE), "unsound-workflow"),
            (workflow(CHOICE, JOIN), "dead-transition"),
        ] {
            assert_eq!(codes(&text), [code]);
            assert!(shown(&text, code).contains("the workflow is unsound"));
        }
    }
}
