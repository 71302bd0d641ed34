//! A place that is declared implicit and would restrict the net.

use crate::diagnostics::wording::agree;
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Run, Stage, fixes};
use crate::net::{Marking, PlaceId, TransitionId};

pub static RULE: Rule = Rule {
    code: "not-implicit",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "A place that is declared `implicit` would block a transition",
    page: "
An implicit place claims that it never keeps a transition from firing. After a change to the net, that may no longer be
true. The net is then judged without its implicit places, so they hide no fault.

```pnet
place idle = 2, busy
transition start: idle -> busy
transition finish: busy -> idle
implicit place room: busy <= 1
```

First look whether the change was a slip. If it was meant, one quick fix renews the place and another removes it. If the
place should restrict the net, make it a `control place`.
",
};

fn check(context: &Context, found: &mut Findings) {
    let Some(model) = context.source.model() else {
        return;
    };
    let names = context.names;
    let verdicts = &context.facts.lemmas.verdicts;
    let refuted = verdicts.iter().filter(|(_, verdict)| verdict.fails());
    for places in context.families(&RULE, refuted.map(|(&place, _)| place)) {
        let message = format!(
            "{} {} not implicit",
            names.all(&places),
            agree(places.len(), "is", "are")
        );
        let mut diagnostic = context.on(&RULE, &places, message);
        match verdicts[&places[0]].trace() {
            Some(trace) => show_block(context, &mut diagnostic, places[0], trace),
            None => diagnostic
                .notes
                .push(format!("proof: {}", names.grounds(&verdicts[&places[0]]))),
        }
        diagnostic
            .notes
            .push("so the net is judged without its implicit places".into());
        diagnostic.help = Some(match model.inequalities.contains_key(&places[0]) {
            true => "if it is meant to restrict the net, write `control` for `implicit`".into(),
            false => "if it is meant to restrict the net, drop `implicit`".into(),
        });
        let own = places.clone();
        diagnostic.offer(move |context| fixes::follow_comments(context, &own));
        diagnostic.offer(fixes::renew_lemmas);
        let own = places.clone();
        diagnostic.offer(move |context| fixes::raise_lemmas(context, &own));
        diagnostic.offer(move |context| fixes::remove_lemmas(context, &places));
        found.push(diagnostic);
    }
}

/// The trace leads to a marking in which the place would block. The run goes on with that firing.
fn show_block(
    context: &Context,
    diagnostic: &mut Diagnostic,
    place: PlaceId,
    trace: &[TransitionId],
) {
    let names = context.names;
    let inequality = context
        .source
        .model()
        .and_then(|model| model.inequalities.get(&place));
    let inequality = inequality.map(|it| &it.linear);
    let marking = context.net.end_of(trace);
    let mut steps = trace.to_vec();
    diagnostic.notes.push(format!(
        "{} the marking is {}",
        names.after(trace),
        names.marking(&marking)
    ));
    if let Some(broken) = inequality.filter(|it| it.slack(&marking).is_negative()) {
        diagnostic
            .notes
            .push(format!("that breaks {}", names.inequality(broken)));
    } else if let Some(id) = blocked(context, place, &marking, trace) {
        diagnostic.notes.push(match inequality {
            Some(broken) => format!(
                "there {} can fire, which breaks {}",
                names.one(id),
                names.inequality(broken)
            ),
            None => format!(
                "there {} can fire, and {} would block it",
                names.one(id),
                names.one(place)
            ),
        });
        diagnostic.relate(context.source.declaration(id), || "would be blocked".into());
        steps.push(id);
    }
    diagnostic.run = Some(Run {
        steps,
        cycle_start: None,
    });
}

fn blocked(
    context: &Context,
    place: PlaceId,
    marking: &Marking,
    trace: &[TransitionId],
) -> Option<TransitionId> {
    use crate::net::Blocked::{Inhibited, Lacks};
    let larger = &context.source.drawn().net;
    let with_implicit = larger.end_of(trace);
    context.net.transitions().find(|&id| {
        let mut blockers = larger.blockers(&with_implicit, id);
        blockers.any(|it| matches!(it, Lacks(own, _) | Inhibited(own, _) if own == place))
            && context.net.is_enabled(marking, id)
    })
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, fixed, shown};

    const NET: &str = "const N = 1
place idle = 2, busy
transition start: idle -> busy
transition finish: busy -> idle
";

    #[test]
    fn it_names_the_blocked_transition_and_the_fix_keeps_the_constant() {
        let text = format!("{NET}implicit place spare = N: finish -> start");
        assert!(
            shown(&text, "not-implicit").contains("`start` can fire, and `spare` would block it")
        );
        let fixes = fixed(&text, "not-implicit");
        assert_eq!(
            fixes[0].0,
            "Start `spare` with 2 tokens to make it implicit"
        );
        assert!(fixes[0].1.contains("spare = N + 1:") && codes(&fixes[0].1).is_empty());
        assert_eq!(
            fixes[1],
            ("Remove the implicit place `spare`".into(), NET.into())
        );
    }

    #[test]
    fn an_inequality_may_be_broken_by_a_firing_or_at_the_start() {
        let note = |inequality| {
            shown(
                &format!("{NET}implicit place room: {inequality}"),
                "not-implicit",
            )
        };
        assert!(note("busy <= N").contains("`start` can fire, which breaks `busy <= 1`"));
        assert!(
            note("idle <= N")
                .contains("at the start the marking is `2*idle`\nnote: that breaks `idle <= 1`")
        );
        assert_eq!(note("busy <= 2*N"), "");
    }

    #[test]
    fn a_lemma_that_the_model_has_outgrown_is_renewed() {
        let text = "place a0 = 1, a1, b0 = 1, b1, c0 = 1, c1
transition a_in: a0 -> a1 read b0, c0
transition b_in: b0 -> b1 read a0
transition c_in: c0 -> c1 read a0
transition a_out: a1 -> a0
transition b_out: b1 -> b0
transition c_out: c1 -> c0
implicit place room: a1 + b1 + c1 <= 1
assert mutex(a1, b1)
";
        let fixes = fixed(text, "not-implicit");
        let (title, renewed) = &fixes[0];
        assert_eq!(
            title,
            "Replace the implicit places that would block with 1 new one"
        );
        assert!(renewed.contains(": a1 + b1 <= 1") && !renewed.contains("c1 <= 1"));
        assert_eq!(codes(renewed), [""; 0]);
    }

    #[test]
    fn twins_do_not_cover_for_each_other() {
        let text = format!(
            "{NET}implicit place a: busy <= 1\nimplicit place b: busy <= 1\nassert busy <= 1"
        );
        assert_eq!(
            codes(&text),
            ["not-implicit", "not-implicit", "assertion-failed"]
        );
    }
}
