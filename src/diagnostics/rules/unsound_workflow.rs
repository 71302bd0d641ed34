//! A workflow net in which a case can go wrong.

use super::shared::show_run;
use super::{dead_transition, deadlock, unbounded_place};
use crate::analysis::{Flaw, Mismatch, Property, mismatches};
use crate::diagnostics::fixes::{Refusal, Side, match_nodes};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};
use crate::net::Node;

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

Where a dead transition, a pump or a deadlock is the flaw, the warning on that says that the workflow is unsound. It
names the two nodes that do not match, and its fixes [change either one](repair.md#matching-the-nodes-of-a-workflow).
",
};

fn check(context: &Context, found: &mut Findings) {
    let names = context.names;
    let verdict = &context.facts[Property::Sound];
    let Some(workflow) = context.facts.workflow.as_ref().filter(|_| verdict.fails()) else {
        return;
    };
    // Soundness is about one case, so a net with another initial marking is not judged.
    if !context.is_one_case() {
        return;
    }
    if let Some(cause) = found.absorb(
        &RULE,
        &[
            &deadlock::RULE,
            &dead_transition::RULE,
            &unbounded_place::RULE,
        ],
        |_| true,
    ) {
        cause.notes.push("so the workflow is unsound".into());
        cause.covers.push(RULE.code);
        return show_mismatch(context, cause);
    }
    let sink = names.one(workflow.sink);
    let message = match workflow.flaw {
        Some(Flaw::CannotFinish) => {
            format!("a case can reach a point from which it cannot end cleanly in {sink}")
        }
        Some(Flaw::TokensLeft) => format!("a case can reach {sink} with other tokens left"),
        // The user has silenced that transition's own warning.
        Some(Flaw::DeadTransition(_)) if found.level_of(&RULE) < Level::Error => return,
        Some(Flaw::DeadTransition(id)) => format!("{} can never fire", names.one(id)),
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
    show_mismatch(context, &mut diagnostic);
    found.push(diagnostic);
}

/// Names the first two nodes that do not match, and offers to make them.
fn show_mismatch(context: &Context, diagnostic: &mut Diagnostic) {
    /// Each is tried in two ways.
    const MOST_TRIED: usize = 3;
    let names = context.names;
    let Some(workflow) = &context.facts.workflow else {
        return;
    };
    let trace = diagnostic.run.as_ref().map_or(&[][..], |run| &run.steps);
    let dead = diagnostic.nodes.iter().filter_map(|node| node.transition());
    let dead: Vec<_> = dead
        .filter(|&id| context.facts.transitions[id].dead.holds())
        .collect();
    let found = mismatches(context.net, workflow, trace, &dead);
    let (opening, closing, opens, closes): (Node, Node, _, _) = match found.first() {
        None => {
            let reason = "no choice is closed by a join, and no fork by a merge, which are the faults that pnet can mend";
            return diagnostic.offer_for(RULE.code, move |_| Err(Refusal::Because(reason.into())));
        }
        Some(&Mismatch::ChoiceAndJoin { choice, join, .. }) => {
            let note = "a choice is closed by a join";
            diagnostic.notes.push(format!(
                "{note}: {} takes one branch, and {} waits for more than one",
                names.one(choice),
                names.one(join)
            ));
            (choice.into(), join.into(), "the choice", "the join")
        }
        Some(&Mismatch::ForkAndMerge { fork, merge, .. }) => {
            let note = "a fork is closed by a merge";
            diagnostic.notes.push(format!(
                "{note}: {} starts several branches, and each puts a token in {}",
                names.one(fork),
                names.one(merge)
            ));
            (fork.into(), merge.into(), "the fork", "the merge")
        }
    };
    diagnostic.relate(context.source.declaration(opening), || opens.into());
    diagnostic.relate(context.source.declaration(closing), || closes.into());
    for mismatch in found.into_iter().take(MOST_TRIED).rev() {
        for side in [Side::Opening, Side::Closing] {
            let mismatch = mismatch.clone();
            diagnostic.offer(move |context| match_nodes(context, &mismatch, side));
            diagnostic.prefer_last_offer();
        }
    }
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
