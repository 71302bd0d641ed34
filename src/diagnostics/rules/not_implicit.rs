//! A place that is declared implicit and does restrict the net.

use super::shared::{blocked_by, show_run};
use crate::diagnostics::wording::agree;
use crate::diagnostics::{Context, Findings, Level, Rule, Stage, fixes};
use crate::net::{PlaceId, PlaceTokens};

pub static RULE: Rule = Rule {
    code: "not-implicit",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "A place that is declared `implicit` can block a transition",
    page: "
An implicit place is never alone in keeping a transition from firing, so the net behaves the same without it. After a
change to the net, one that was inserted earlier may no longer be.

```pnet
place idle = 2, busy
transition start: idle -> busy
transition finish: busy -> idle
implicit place spare = 1: finish -> start
```

Quick fix: raise its marking to the least that is known to make it implicit. If the place is meant to restrict the
net, drop the word `implicit`.
",
};

fn check(context: &Context, found: &mut Findings) {
    let (Some(model), names) = (context.source.model(), context.names) else {
        return;
    };
    let refuted = model
        .declared_implicit
        .iter()
        .copied()
        .filter(|&place| context.facts.places[place].implicit.fails());
    for places in context.families(&RULE, refuted) {
        let place = places[0];
        let facts = &context.facts.places[places[0]];
        let message = format!(
            "{} {} not implicit",
            names.all(&places),
            agree(places.len(), "is", "are")
        );
        let mut diagnostic = context.on(&RULE, &places, message);
        let marking = show_run(context, &mut diagnostic, &facts.implicit);
        if let Some(transition) = marking.and_then(|marking| blocked_by(context, &marking, place)) {
            diagnostic.notes.push(format!(
                "there, only {} keeps {} from firing",
                names.one(place),
                names.one(transition)
            ));
            diagnostic.relate(context.source.declaration(transition), || {
                "is blocked".into()
            });
        }
        diagnostic.help = Some("if it is meant to restrict the net, drop `implicit`".into());
        let least = |&place: &PlaceId| {
            let tokens = context.facts.places[place]
                .implicit_from
                .as_ref()?
                .to_u64()?;
            Some(PlaceTokens { place, tokens })
        };
        if let Some(raised) = places.iter().map(least).collect() {
            fixes::suggest_markings(context, &mut diagnostic, raised);
        }
        diagnostic.offer(move |context| fixes::make_implicit(context, &places));
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, fixed, shown};

    const TEXT: &str = "const N = 1
place idle = 2, busy
transition start: idle -> busy
transition finish: busy -> idle
implicit place spare = N: finish -> start";

    #[test]
    fn it_names_the_blocked_transition_and_the_fix_keeps_the_constant() {
        assert!(shown(TEXT, "not-implicit").contains("only `spare` keeps `start` from firing"));
        let (title, text) = &fixed(TEXT, "not-implicit")[0];
        assert_eq!(
            title,
            "Start `spare` with 2 tokens to make it implicit (changes behaviour)"
        );
        assert!(
            text.contains("spare = N + 1:") && codes(text).is_empty(),
            "{text}"
        );
    }
}
