//! A control place that no longer fits the net around it.

use crate::diagnostics::fixes::{self, Refusal, Repair};
use crate::diagnostics::wording::agree;
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};
use crate::model::Model;
use crate::net::{PlaceId, TransitionId};

pub static RULE: Rule = Rule {
    code: "outdated-repair",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "A control place no longer fits the net",
    page: "
A control place was right for the net that it was found for. It is out of date if it would have to block an
uncontrollable transition, as here, or if it has arcs of its own that no longer enforce the inequality in its comment.

```pnet
place idle = 2, busy
transition start: idle -> busy
transition finish: busy -> idle
control place room: busy <= 1
uncontrollable start
```

If a comment says that a repair was found for other values of a constant, the code is only an information: the repair
may then block more than it needs to. The quick fix [replaces the repair](repair.md#when-the-model-changes).
",
};

fn check(context: &Context, found: &mut Findings) {
    let Some(model) = context.source.model() else {
        return;
    };
    let names = context.names;
    let repair = Repair::of(model);
    let is_part = |place: &PlaceId| repair.as_ref().is_some_and(|it| it.places.contains(place));
    let before = found.list.len();
    for places in context.families(
        &RULE,
        fixes::unlike_their_comments(model, context.net.places()),
    ) {
        let message = format!(
            "the arcs of {} no longer enforce the inequality in {} comment",
            names.all(&places),
            agree(places.len(), "its", "their")
        );
        let mut diagnostic = context.on(&RULE, &places, message);
        if is_part(&places[0]) {
            diagnostic.offer(fixes::renew_repair);
        }
        diagnostic.offer(move |context| fixes::follow_comments(context, &places));
        found.push(diagnostic);
    }
    let controls = context
        .net
        .places()
        .filter(|place| model.inequalities.contains_key(place) || is_part(place));
    for places in context.families(
        &RULE,
        controls.filter(|&place| overreach(context, model, place).is_some()),
    ) {
        found.push(on_overreach(context, model, &places, is_part(&places[0])));
    }
    if let Some(repair) = repair.filter(|_| found.list.len() == before)
        && let Some(cause) = repair.found_for_others()
    {
        let message = format!(
            "the repair by {} may be out of date: {cause}",
            names.all(&repair.places)
        );
        let mut diagnostic = context.on(&RULE, &repair.places, message);
        diagnostic.related.clear();
        diagnostic.level = Level::Info;
        diagnostic.offer(fixes::renew_repair);
        found.push(diagnostic);
    }
}

/// An uncontrollable transition that the place may block.
fn overreach(context: &Context, model: &Model, place: PlaceId) -> Option<TransitionId> {
    let mut consumers = context
        .net
        .consumers(place)
        .iter()
        .map(|arc| arc.transition);
    consumers.find(|id| {
        model.uncontrollable.contains(id) && !context.facts.transitions[*id].dead.holds()
    })
}

fn on_overreach(
    context: &Context,
    model: &Model,
    places: &[PlaceId],
    is_repair: bool,
) -> Diagnostic {
    let names = context.names;
    let blocked = Vec::from_iter(overreach(context, model, places[0]));
    let message = format!(
        "{} may block {}, which is uncontrollable",
        names.all(places),
        names.all(&blocked)
    );
    let mut diagnostic = context.on(&RULE, places, message);
    for &id in &blocked {
        diagnostic.relate(context.source.declaration(id), || "raises the sum".into());
    }
    if is_repair {
        diagnostic.offer(fixes::renew_repair);
    } else {
        diagnostic.help = Some("count the tokens that it takes in the inequality too, so that an earlier firing is blocked".into());
        diagnostic.offer(|_| {
            Err(Refusal::Because(
                "the place is no part of a repair, so it is yours to change".into(),
            ))
        });
    }
    diagnostic
}
