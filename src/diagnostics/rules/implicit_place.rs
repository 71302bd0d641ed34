//! A place that only repeats another.

use crate::diagnostics::context::grouped;
use crate::diagnostics::wording::agree;
use crate::diagnostics::{Context, Findings, Level, Rule, Stage, fixes};
use crate::model::FileId;
use crate::net::PlaceId;
use std::collections::BTreeMap;

pub static RULE: Rule = Rule {
    code: "implicit-place",
    level: Level::Hint,
    stage: Stage::Done,
    check,
    summary: "A place is an exact twin of another",
    page: "
Both start empty and have the same arcs, so they always hold the same tokens, and the net behaves the same without one
of them. Often an arc was meant to go elsewhere.

```pnet
place idle = 1, busy, lamp
transition start: idle -> busy + lamp
transition finish: busy + lamp -> idle
```

Quick fix: remove the place and its arcs. To keep it, declare it an `implicit place`. A place that is final, has a
capacity, or is named by an assertion or an inhibitor arc is in use, and gets no hint.

Other implicit places, such as a resource that is never short, are no fault. Their hover says that they are implicit,
and an action on their name removes them. With delays, or under a `mutex` of transitions, that takes more: the place must
not restrict firings that overlap, as a machine on a self-loop does.
",
};

fn check(context: &Context, found: &mut Findings) {
    let net = context.net;
    let names = context.names;
    // A marked place is a resource or a process at rest, which a model should show.
    let empty = net
        .places()
        .filter(|&place| net.initial()[place] == 0 && context.facts.places[place].is_redundant);
    let mut originals = BTreeMap::new();
    for twins in grouped(empty, |&place| (net.producers(place), net.consumers(place))) {
        let is_spare = |&place: &PlaceId| {
            twins.len() > 1
                && context.source.declaration(place).file == FileId::ROOT
                && fixes::is_spare(context, place)
        };
        let (spare, in_use): (Vec<_>, Vec<_>) = twins.iter().copied().partition(is_spare);
        let original = in_use.first().copied().unwrap_or(twins[0]);
        originals.extend(
            spare
                .into_iter()
                .filter(|&place| place != original)
                .map(|place| (place, original)),
        );
    }
    for places in context.families(&RULE, originals.keys().copied()) {
        let place = places[0];
        let original = originals[&places[0]];
        let message = match places.len() {
            1 => format!(
                "{} always holds the same tokens as {}",
                names.one(place),
                names.one(original)
            ),
            _ => format!(
                "{} each hold the same tokens as another place",
                names.all(&places)
            ),
        };
        let mut diagnostic = context.on(&RULE, &places, message);
        diagnostic.relate(context.source.declaration(original), || {
            format!("has the same arcs as {}", names.one(place))
        });
        diagnostic.notes.push(format!(
            "the net behaves the same without {}",
            agree(places.len(), "it", "them")
        ));
        diagnostic.offer(move |context| {
            fixes::remove_implicit(context, place.into()).ok_or(fixes::Refusal::Silent)
        });
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{all_fixes, shown};

    #[test]
    fn a_twin_that_is_declared_implicit_or_in_use_gets_no_hint() {
        let hinted = |lamp: &str, rest: &str| {
            let text = format!(
                "place idle = 1, busy\n{lamp}: on -> off\ntransition on: idle -> busy\ntransition off: busy -> idle\n{rest}"
            );
            shown(&text, "implicit-place").contains("at «lamp»")
        };
        assert!(hinted("place lamp", ""));
        assert!(!hinted("implicit place lamp", "") && !hinted("place lamp capacity 1", ""));
        assert!(
            !hinted("place lamp", "assert lamp <= 1")
                && !hinted("place lamp", "transition nap: idle -> idle unless lamp")
        );
    }

    fn is_removable(text: &str, place: &str) -> bool {
        assert_eq!(shown(text, "implicit-place"), "");
        all_fixes(text)
            .1
            .iter()
            .any(|fix| fix.title == format!("Remove the implicit place `{place}`"))
    }

    #[test]
    fn a_resource_gets_an_action_and_no_hint() {
        let text = "place idle = 1, tool = 1, busy\ntransition on: idle + tool -> busy\ntransition off: busy -> idle + tool";
        assert!(is_removable(text, "tool"));
        assert!(is_removable(&format!("{text} delay 2"), "tool"));
    }

    #[test]
    fn a_place_that_keeps_firings_apart_is_needed_where_they_can_overlap() {
        let lathe = "place waiting = 4, done, lathe = 1\ntransition carry: done -> waiting\n\
                     transition turn: waiting + lathe -> done + lathe";
        assert!(is_removable(lathe, "lathe"));
        assert!(!is_removable(&format!("{lathe} delay 3"), "lathe"));
        assert!(is_removable(
            &format!("{} delay 3", lathe.replace("lathe = 1", "lathe = 4")),
            "lathe"
        ));
        let lock = "place x = 1, y = 1, lock = 1\ntransition t: x + lock -> x + lock\ntransition u: y + lock -> y + lock";
        assert!(is_removable(lock, "lock"));
        assert!(!is_removable(
            &format!("{lock}\nassert mutex(t, u)"),
            "lock"
        ));
    }

    #[test]
    fn a_place_stays_if_a_verdict_depends_on_it() {
        let text = "place a = 1, b, log\ntransition t: a -> b + 2*log\ntransition u: b + log -> a\nallow unbounded-place";
        assert!(!is_removable(text, "log"));
    }
}
