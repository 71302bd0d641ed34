//! A place that the net could do without.

use super::shared::{is_declared_implicit, nodes_of};
use crate::diagnostics::wording::agree;
use crate::diagnostics::{Context, Findings, Level, Rule, Stage, fixes};
use crate::model::FileId;
use crate::net::{Node, PlaceId};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    code: "implicit-place",
    level: Level::Hint,
    stage: Stage::Done,
    check,
    summary: "A place is never alone in blocking a transition",
    page: "
The net has the same firing sequences without it. That is no fault, as such a place may stand for something that the
reader should see. Places are implicit one at a time: of two twins, only one may go.

```pnet
place idle = 1, busy, lamp
transition start: idle -> busy + lamp
transition finish: busy + lamp -> idle
```

Quick fix: remove the place and its arcs. To keep it, declare it an `implicit place`. A place that is final, has a
capacity, or is named by an assertion or an inhibitor arc is in use, and gets no hint.
",
};

fn check(context: &Context, found: &mut Findings) {
    let (net, facts, names) = (context.net, context.facts, context.names);
    let assertions = context.source.model().into_iter().flat_map(|model| &model.assertions);
    let mut in_use: FxHashSet<Node> = assertions.flat_map(|assertion| nodes_of(&assertion.claim)).collect();
    in_use.extend(net.transitions().flat_map(|transition| net.inhibitors(transition)).map(|arc| Node::Place(arc.0)));
    in_use.extend(facts.finals.iter().map(|&place| Node::Place(place)));
    let is_spare = |&place: &PlaceId| {
        let is_declared = |&place: &PlaceId| is_declared_implicit(context, place);
        // The inputs of a dead transition block nothing only until that is mended.
        let feeds_the_living = net.consumers(place).iter().all(|arc| !facts.transitions[arc.0].dead.holds());
        facts.places[place].implicit.holds()
            && !net.consumers(place).is_empty()
            && feeds_the_living
            && net.capacity(place).is_none()
            && !in_use.contains(&place.into())
            && !is_declared(&place)
            && context.source.declaration(place).file == FileId::ROOT
            && !facts.places[place].implied_by.iter().any(is_declared)
    };
    for places in context.families(&RULE, net.places().filter(is_spare)) {
        let each = agree(
            places.len(),
            "is implicit: the net has the same firing sequences without it",
            "are implicit: the net has the same firing sequences without any one of them",
        );
        let mut diagnostic = context.on(&RULE, &places, format!("{} {each}", names.all(&places)));
        let (place, others) = (places[0], &facts.places[places[0]].implied_by);
        if !others.is_empty() {
            let has = agree(others.len(), "has", "have");
            diagnostic.notes.push(format!(
                "{} has enough tokens whenever {} {has}",
                names.one(place),
                names.all(others)
            ));
        }
        diagnostic.offer(move |context| fixes::remove_place(context, place));
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::shown;

    #[test]
    fn a_place_that_is_declared_implicit_or_in_use_gets_no_hint() {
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
}
