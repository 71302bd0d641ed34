//! A closed net in which some transition is in no cycle of firings.

use super::rank_condition::{failing, is_at_fault, report};
use super::shared::{contains, on_component};
use crate::analysis::{Evidence, Property};
use crate::diagnostics::wording::count;
use crate::diagnostics::{Context, Findings, Level, Rule, Stage};
use crate::net::{PlaceId, TransitionArc, TransitionId};

pub static RULE: Rule = Rule {
    code: "inconsistent-net",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "No marking makes the net both live and bounded, as its firings cannot balance",
    page: "
In a live and bounded net, every transition is in a T-semiflow: a set of firings that restores the marking. Here some
are not, so each of their firings loses, gains or strands tokens for good. Look for a wrong weight, or for a resource that one
path does not give back.

```pnet
place idle = 1, tools = 2, busy
transition start: idle + tools -> busy
transition finish: busy -> idle + tools
transition abort: busy -> idle
```

The rule looks at each strongly connected part that has no final place.
",
};

fn check(context: &Context, found: &mut Findings) {
    let all = match context.facts[Property::Consistent].evidence() {
        Some(Evidence::Transitions(transitions)) => transitions.as_slice(),
        _ => &[],
    };
    for component in failing(context).filter(|component| !is_at_fault(context, component)) {
        let mut diagnostic = on_component(
            context,
            &RULE,
            component,
            "no marking makes {} both live and bounded",
        );
        let unbalanced: Vec<_> = all
            .iter()
            .copied()
            .filter(|&transition| contains(component, transition.into()))
            .collect();
        let note = if unbalanced.is_empty() || unbalanced.len() == component.transitions.len() {
            "it is not consistent: no firings that take in every transition restore the marking"
                .into()
        } else {
            diagnostic.span = context.source.site(unbalanced[0]);
            for &transition in &unbalanced {
                diagnostic.relate(context.source.declaration(transition), || {
                    "is in no T-semiflow".into()
                });
            }
            format!(
                "it is not consistent: no firings can undo those of {}",
                context.names.all(&unbalanced)
            )
        };
        diagnostic.notes.push(note);
        if let Some(leak) = leak(context, &unbalanced) {
            let names = context.names;
            let giver = names.one(leak.giver);
            let taker = names.one(leak.taker);
            let place = names.one(leak.place);
            diagnostic.span = context.source.site(leak.giver);
            diagnostic.notes.push(format!(
                "{giver} returns {} to {place}, where {taker} takes {}",
                count(leak.given, "token"),
                leak.taken
            ));
        }
        diagnostic.help =
            Some("look for a wrong weight, or a path that does not give back what it took".into());
        report(context, found, component, diagnostic);
    }
}

struct Leak {
    place: PlaceId,
    taker: TransitionId,
    taken: u64,
    giver: TransitionId,
    given: u64,
}

/// A resource that just two of these transitions change, one giving back less than the other takes.
fn leak(context: &Context, unbalanced: &[TransitionId]) -> Option<Leak> {
    let net = context.net;
    net.places()
        .filter(|&place| net.initial()[place] > 0)
        .find_map(|place| {
            let mut changes: Vec<_> = net
                .changes(place)
                .iter()
                .filter(|TransitionArc { transition: id, .. }| unbalanced.binary_search(id).is_ok())
                .collect();
            changes.sort_by_key(|arc| arc.weight);
            let [
                &TransitionArc {
                    transition: taker,
                    weight: taken @ ..0,
                },
                &TransitionArc {
                    transition: giver,
                    weight: given @ 1..,
                },
            ] = changes[..]
            else {
                return None;
            };
            (taken + given < 0).then(|| Leak {
                place,
                taker,
                taken: taken.unsigned_abs(),
                giver,
                given: given.unsigned_abs(),
            })
        })
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown};

    const LEAK: &str = "place idle = 1, tools = 2, busy
transition start: idle + tools -> busy
transition finish: busy -> idle + tools
transition abort: busy -> idle
";

    #[test]
    fn the_warning_is_on_the_transition_that_loses_tokens() {
        assert_eq!(codes(LEAK), ["inconsistent-net"]);
        assert!(shown(LEAK, "inconsistent-net").starts_with("warning at «abort»"));
    }

    #[test]
    fn a_transition_that_returns_too_little_is_named_and_so_are_those_that_stop() {
        let text = "place lock = 3, reading, writing\ntransition r_start: lock -> reading\ntransition r_end: reading -> lock\n\
                    transition w_start: 3*lock -> writing\ntransition w_end: writing -> lock\nassert live";
        assert!(
            shown(text, "inconsistent-net")
                .contains("`w_end` returns 1 token to `lock`, where `w_start` takes 3")
        );
        assert!(
            shown(text, "assertion-failed")
                .contains("from there, `w_start` and `w_end` can never fire again")
        );
    }

    #[test]
    fn a_net_that_is_meant_to_end_or_to_count_is_not_faulted() {
        assert_eq!(codes(&format!("{LEAK}final idle")), [""; 0]);
        assert_eq!(
            codes("place a = 1\ntransition t: a -> 2*a\nallow unbounded-place"),
            [""; 0]
        );
    }
}
