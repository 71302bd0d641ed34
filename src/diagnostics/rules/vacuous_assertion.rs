//! An assertion that holds only because its premise never does.

use super::shared::{assertions, on_assertion};
use crate::analysis::Doubt;
use crate::diagnostics::wording::{agree, code};
use crate::diagnostics::{Context, Findings, Level, Rule, Stage};
use crate::model::spell_formula;
use crate::net::{Claim, Formula};

pub static RULE: Rule = Rule {
    code: "vacuous-assertion",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "An assertion holds only because its premise never does",
    page: "
The left side of its `implies` or `leads_to` holds on no run, or on none that the `assume` lines count as fair. So the
assertion would hold whatever its right side said. Here the worker is never busy with two jobs.

```pnet
place idle = 1, busy
transition start: idle -> busy
transition finish: busy -> idle
assert busy >= 2 leads_to idle == 1
```

Outside `always`, the left side of an `implies` in a temporal formula speaks of the initial marking alone.
",
};

fn check(context: &Context, found: &mut Findings) {
    let premise = |index: usize| match context.facts.doubts.get(&index)? {
        Doubt::PremiseNeverHolds(premise) => Some((premise, "never holds")),
        Doubt::PremiseIsUnfair(premise) => Some((premise, "holds on no fair run")),
        Doubt::HoldsIfFair(_) => None,
    };
    for claims in assertions(context, &RULE, |index| premise(index).is_some()) {
        let Some((premise, predicate)) = premise(claims[0]) else {
            continue;
        };
        let is_at_start = matches!(premise, Formula::State(_))
            && matches!(
                context.source.assertions()[claims[0]].claim,
                Claim::Temporal(Formula::Implies(..), _)
            );
        let predicate = format!(
            "{} only because {} {}",
            agree(claims.len(), "holds", "hold"),
            code(&spell_formula(context.source.drawn(), premise)),
            if is_at_start {
                "does not hold at the start"
            } else {
                predicate
            },
        );
        let mut diagnostic = on_assertion(context, &RULE, &claims, &predicate);
        if is_at_start {
            diagnostic.help =
                context.in_language("to speak of every marking, put `always (…)` around it");
        }
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::shown;

    const WORKER: &str = "place idle = 1, busy\ntransition start: idle -> busy\ntransition rest: idle -> idle\ntransition finish: busy -> idle\n";

    #[test]
    fn the_warning_says_in_which_way_the_premise_fails() {
        for (lines, part) in [
            (
                "assert busy >= 2 implies idle == 5",
                "`busy >= 2` never holds",
            ),
            (
                "assert always (busy >= 2 implies possibly idle == 5)",
                "`busy >= 2` never holds",
            ),
            (
                "assert busy >= 1 implies eventually idle == 5",
                "`busy >= 1` does not hold at the start",
            ),
            (
                "assume weakly_fair start\nassert (always idle >= 1) leads_to busy == 5",
                "`always idle >= 1` holds on no fair run",
            ),
        ] {
            let shown = shown(&format!("{WORKER}{lines}"), "vacuous-assertion");
            assert!(shown.contains(part), "{lines}: {shown}");
        }
    }

    #[test]
    fn a_premise_that_can_hold_is_no_cause_for_a_warning() {
        for line in [
            "busy >= 1 implies idle == 0",
            "busy >= 1 leads_to idle == 1",
            "fires(start) leads_to fires(finish)",
            "not busy >= 2 or idle == 5",
        ] {
            assert_eq!(
                shown(&format!("{WORKER}assert {line}"), "vacuous-assertion"),
                ""
            );
        }
    }
}
