//! A place that would change no firing sequence and make the state equation sharper.

use super::assertion_unproved;
use crate::analysis::Suggestion;
use crate::diagnostics::fixes::{self, NewPlace};
use crate::diagnostics::wording::{self, code};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};

pub static RULE: Rule = Rule {
    code: "cutting-place",
    level: Level::Info,
    stage: Stage::Done,
    check,
    summary: "An implicit place would let the state equation prove more",
    page: "
The state equation has solutions that no firing sequence reaches, so its bounds can be too high and its proofs can
fail. A cutting place rules some of them out and changes no firing sequence. It is suggested when it tightens a
structural bound, or lets the state equation prove an assertion without a search, or when a proof needed its trap.

```pnet
place a_idle = 1, a_busy, b_idle = 1, b_busy
transition a_enters: a_idle + b_idle -> a_busy + b_idle
transition a_leaves: a_busy -> a_idle
transition b_enters: b_idle + a_idle -> b_busy + a_idle
transition b_leaves: b_busy -> b_idle
assert mutex(a_busy, b_busy)
```

Quick fix: insert the place. It is declared `implicit`, so that claim is checked on every later edit.

```pnet
place a_idle = 1, a_busy, b_idle = 1, b_busy
transition a_enters: a_idle + b_idle -> a_busy + b_idle
transition a_leaves: a_busy -> a_idle
transition b_enters: b_idle + a_idle -> b_busy + a_idle
transition b_leaves: b_busy -> b_idle
implicit place cut = 1: a_leaves + b_leaves -> a_enters + b_enters
assert mutex(a_busy, b_busy)
```
",
};

/// Suggestions that serve no assertion are mere advice. More follow as these are taken.
const MAX_ON_PLACES: usize = 3;

fn check(context: &Context, found: &mut Findings) {
    let (mut name, mut on_places) = (None, 0);
    // Sharper bounds are of little use in a net that is yet to be mended, and would go stale with it.
    let has_faults = found
        .list
        .iter()
        .any(|earlier| earlier.level >= Level::Warning && earlier.rule.code != assertion_unproved::RULE.code);
    for suggestion in context.facts.suggestions.iter().filter(|_| fixes::may_add_place(context)) {
        let message = format!("an implicit place would {}", context.gain(suggestion));
        let assertion = context.source.model().zip(suggestion.proves.first().or(suggestion.supports.first()));
        let place = suggestion.tightens.first().map(|entry| entry.0).or(suggestion.trap.first().copied());
        let mut diagnostic = match (assertion, place) {
            (Some((model, &claim)), _) => {
                let assertion = &model.assertions[claim];
                Diagnostic::new(&RULE, model.in_root(assertion.span, assertion.instance), message)
            }
            (None, Some(place)) if !has_faults && on_places < MAX_ON_PLACES => {
                on_places += 1;
                context.on(&RULE, &[place], message)
            }
            (None, _) => continue,
        };
        // Suggestions for the members of a family come one after another.
        if found.list.iter().any(|earlier| earlier.rule.code == RULE.code && earlier.span == diagnostic.span) {
            continue;
        }
        if !suggestion.trap.is_empty() {
            let trap = context.names.all(&suggestion.trap);
            diagnostic
                .notes
                .push(format!("{trap} are never all empty (a marked trap), which the state equation cannot see"));
        }
        let place = NewPlace::from(suggestion);
        let name = name.get_or_insert_with(|| fixes::fresh_names(context.source, "cut").next().unwrap_or_default());
        let statement = place.statement(context.names, name);
        diagnostic.help = Some(format!("add {}, which changes no firing sequence", code(&statement)));
        let name = name.clone();
        diagnostic.offer(move |context| place.insert(context, &name, "Insert the cutting implicit place"));
        found.push(diagnostic);
    }
}

impl Context<'_> {
    /// What a suggested place would do, to follow "would".
    pub fn gain(&self, suggestion: &Suggestion) -> String {
        let claims = |indices: &[usize]| {
            let text =
                |&index: &usize| self.source.model().map(|model| code(&model.assertion_text(&model.assertions[index])));
            wording::list(indices.iter().map(|index| text(index).unwrap_or_default()), 2)
        };
        let mut gains = Vec::new();
        if !suggestion.proves.is_empty() {
            gains.push(format!("let the state equation prove {}", claims(&suggestion.proves)));
        }
        if !suggestion.tightens.is_empty() {
            let bounds =
                suggestion.tightens.iter().map(|(place, bound)| format!("of {} to {bound}", self.names.one(*place)));
            gains.push(format!("tighten the structural bound {}", wording::list(bounds, 2)));
        }
        if !suggestion.supports.is_empty() && suggestion.proves.is_empty() {
            gains.push(format!("help the state equation to prove {}", claims(&suggestion.supports)));
        }
        if suggestion.supports_deadlock_freeness {
            gains.push("help the state equation to rule out a deadlock".into());
        }
        gains.join(", and ")
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{fixed, shown};

    const MUTEX: &str = include_str!("../../../examples/guarded_mutex_1_2.pnet");

    #[test]
    fn it_says_what_the_place_gains() {
        assert!(shown(MUTEX, "cutting-place").contains("would let the state equation prove `mutex(p2, p4)`"));
        assert!(
            shown(include_str!("../../../examples/spurious.pnet"), "cutting-place")
                .contains("tighten the structural bound")
        );
    }

    #[test]
    fn the_place_gets_a_free_name_and_the_files_line_ends_and_goes_above_the_assertions() {
        let text = format!("const cut = 0\n{MUTEX}").replace("\r\n", "\n").replace('\n', "\r\n");
        let (_, after) = &fixed(&text, "cutting-place")[0];
        assert!(after.contains("p4 -> p3\r\nimplicit place cut2 = 2: 2*t2 + t4 -> 2*t1 + t3\r\n\r\nassert"), "{after}");
    }
}
