//! An exact final marking that no run reaches, or that some run can no longer reach.

use super::shared::show_run;
use super::{composition, dead_transition, deadlock, unsound_workflow};
use crate::analysis::Property;
use crate::diagnostics::wording::{self, code};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};
use crate::net::Ending;

pub static RULE: Rule = Rule {
    code: "unreachable-ending",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "A final marking cannot be reached, or cannot always be",
    page: "
An `ending`, or a final marking of another tool's file, gives the tokens of every place. Either no run reaches it, or
after the trace in the message no run reaches any of them. Here each run ends with only one of the two tokens.

```pnet
place start = 1, paid, shipped
transition pay: start -> paid
transition ship: start -> shipped
ending paid + shipped
```

If each of several markings is a proper end, give each an `ending` of its own.

```pnet
place start = 1, paid, cancelled
transition pay: start -> paid
transition cancel: start -> cancelled
ending paid
ending cancelled
```
",
};

fn check(context: &Context, found: &mut Findings) {
    let facts = context.facts;
    let endings = facts.ends.exact.iter().zip(&facts.endings).enumerate();
    for (index, (ending, verdict)) in endings.filter(|(_, (_, verdict))| verdict.fails()) {
        let message = format!("the ending {} cannot be reached", spelt(context, ending));
        let mut diagnostic = Diagnostic::new(&RULE, context.source.ending(index), message);
        diagnostic.nodes = ending.iter().map(|arc| arc.place.into()).collect();
        show_run(context, &mut diagnostic, verdict);
        found.push(diagnostic);
    }
    let verdict = &facts[Property::CanAlwaysEnd];
    if !verdict.fails() || facts.endings.iter().all(|verdict| verdict.fails()) {
        return;
    }
    let causes = [
        &[
            &deadlock::RULE,
            &unsound_workflow::RULE,
            &dead_transition::RULE,
        ][..],
        &composition::of_structure(),
    ];
    let gets_stuck = |cause: &Diagnostic| {
        [deadlock::RULE.code, unsound_workflow::RULE.code].contains(&cause.rule.code)
            || cause.covers.contains(&deadlock::RULE.code)
    };
    if found.absorb(&RULE, &causes.concat(), gets_stuck).is_none() {
        let message = format!("the net cannot always reach {}", listed(context));
        let mut diagnostic = Diagnostic::new(&RULE, context.source.ending(0), message);
        if show_run(context, &mut diagnostic, verdict).is_some() {
            diagnostic
                .notes
                .push("from there, no run leads to an ending".into());
        }
        found.push(diagnostic);
    }
}

fn spelt(context: &Context, ending: &Ending) -> String {
    code(&context.names.sum(ending))
}

/// All the endings, as a noun phrase.
pub(super) fn listed(context: &Context) -> String {
    match &context.facts.ends.exact[..] {
        [only] => spelt(context, only),
        all => {
            let each = all.iter().map(|ending| spelt(context, ending));
            format!("one of {}", wording::list(each, context.names.limit))
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown};

    #[test]
    fn a_run_that_circles_for_ever_is_shown() {
        let text = "place start = 1, done, ping\ntransition end: start -> done\ntransition stray: start -> ping
transition circle: ping -> ping\nending done";
        let shown = shown(text, "unreachable-ending");
        assert!(
            shown.contains("cannot always reach `done`") && shown.contains("after `stray`"),
            "{shown}"
        );
    }

    #[test]
    fn counts_matter_except_in_final_places() {
        let net = "place jobs = 2, done, log\ntransition work: jobs -> done + log\n";
        let has = |end: &str, code| codes(&format!("{net}{end}")).contains(&code);
        assert!(
            has("ending done + log", "unreachable-ending") && has("ending done + log", "deadlock")
        );
        assert!(has("ending 2*done", "deadlock"));
        assert_eq!(codes(&format!("{net}ending 2*done\nfinal log")), [""; 0]);
    }
}
