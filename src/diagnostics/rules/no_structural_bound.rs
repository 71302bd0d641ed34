//! A place that no invariant bounds, and that is not known to be unbounded.

use super::unbounded_place::{self, is_fed_from_outside};
use crate::analysis::{StructuralBound, raising};
use crate::diagnostics::context::grouped;
use crate::diagnostics::wording::{agree, code};
use crate::diagnostics::{Context, Findings, Level, Rule, Stage};
use crate::net::{Node, PlaceId};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    code: "no-structural-bound",
    level: Level::Info,
    stage: Stage::Done,
    check,
    summary: "No invariant bounds a place",
    page: "
Some set of firings would raise the place and lower none, so the state equation gives no bound. That is no proof that
the place grows, since those firings may never be possible. The message says so if the place is bounded all the same.

```pnet
place a = 1, b, log
transition forth: a -> b
transition back: b -> a
transition record: a + b -> a + b + log
```

Places with a capacity or an inhibitor to bound them, and those that a source transition feeds, are left out.
",
};

fn check(context: &Context, found: &mut Findings) {
    let facts = &context.facts.places;
    let names = context.names;
    // Implicit places that hold can give a place the bound that it lacks.
    let structure = &context
        .facts
        .lemmas
        .proved
        .as_deref()
        .unwrap_or(context.facts)
        .places;
    let counts = |place: PlaceId| match &structure[place].structural_bound {
        Some(StructuralBound::Unbounded(counts)) => Some(counts),
        _ => None,
    };
    let has_guards = context.net.has_guards();
    let pumps = found
        .list
        .iter()
        .filter(|earlier| earlier.rule.code == unbounded_place::RULE.code);
    let faulted: FxHashSet<Node> = pumps.flat_map(|pump| pump.nodes.iter().copied()).collect();
    let places = context
        .net
        .places()
        .filter(|&place| !faulted.contains(&place.into()))
        .filter(|&place| {
            let is_guarded = context.net.capacity(place).is_some()
                || (has_guards && facts[place].bounded.holds());
            counts(place).is_some()
                && !facts[place].bounded.fails()
                && !is_guarded
                && !is_fed_from_outside(context, place)
        });
    let key = |family: &Vec<PlaceId>| {
        (
            counts(family[0]).map(std::sync::Arc::as_ptr),
            facts[family[0]].bounded.holds(),
        )
    };
    for places in grouped(context.families(&RULE, places), key)
        .iter()
        .map(|families| families.concat())
    {
        let message = format!(
            "{} {} no structural bound",
            names.all(&places),
            agree(places.len(), "has", "have")
        );
        let mut diagnostic = context.on(&RULE, &places, message);
        let name = names.one(places[0]);
        let first = &facts[places[0]];
        let firings = counts(places[0])
            .map(|counts| code(&names.sum(&raising(context.net, places[0], counts))))
            .unwrap_or_default();
        diagnostic.notes.push(format!(
            "the firings {firings} would raise {name} and lower no place"
        ));
        diagnostic.notes.push(match &first.at_most {
            Some(most) => {
                format!("they cannot go on for ever, though: {name} never holds more than {most}")
            }
            None if first.bounded.holds() => {
                format!("they cannot go on for ever, though: {name} is bounded")
            }
            None => "whether they can go on for ever is unknown".into(),
        });
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::shown;

    #[test]
    fn a_place_that_is_bounded_all_the_same_is_said_to_be() {
        let text = super::RULE
            .page
            .split("```")
            .nth(1)
            .unwrap()
            .strip_prefix("pnet")
            .unwrap();
        assert!(shown(text, "no-structural-bound").contains("`log` never holds more than 0"));
    }

    #[test]
    fn a_pump_replaces_it() {
        assert_eq!(
            shown(
                "place on = 1, log\ntransition t: on -> on + log",
                "no-structural-bound"
            ),
            ""
        );
    }
}
