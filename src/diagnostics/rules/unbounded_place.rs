//! A place that the net itself can fill without limit.

use crate::analysis::{Evidence, Property, StructuralBound};
use crate::diagnostics::context::grouped;
use crate::diagnostics::wording::{agree, count};
use crate::diagnostics::{Aim, Context, Diagnostic, Findings, Level, Rule, Run, Stage, fixes};
use crate::net::{
    IdVec, MAX_TOKENS, PlaceArc, PlaceId, Tokens, TransitionArc, TransitionId, weight_of,
};

pub static RULE: Rule = Rule {
    code: "unbounded-place",
    level: Level::Warning,
    stage: Stage::Structure,
    check,
    summary: "A place can hold any number of tokens",
    page: "
The message shows a pump: a firing sequence that leaves no place with fewer tokens and this one with more, so that it
can repeat for ever. A place that grows only because a source transition feeds the net is not faulted.

```pnet
place ready = 1, buffer
transition produce: ready -> ready + buffer
transition consume: buffer ->
```

Make the producer wait for room, with a `capacity` or with a place of free slots, which [the fix](repair.md#limiting-a-place) adds. For a counter that is meant to
grow, write `allow unbounded-place: buffer`.

```pnet
place ready = 1, buffer, free = 8
transition produce: ready + free -> ready + buffer
transition consume: buffer -> free
```
",
};

fn check(context: &Context, found: &mut Findings) {
    let facts = &context.facts.places;
    if super::shared::is_premature(context, facts.iter().all(|place| !place.bounded.is_open())) {
        return;
    }
    let unbounded = context
        .net
        .places()
        .filter(|&place| facts[place].bounded.fails());
    if context.facts[Property::Bounded].fails() && unbounded.clone().next().is_none() {
        return somewhere(context, found);
    }
    let (fed, own): (Vec<_>, Vec<_>) =
        unbounded.partition(|&place| is_fed_from_outside(context, place));
    let mut explained = IdVec::filled(false, context.net.place_count());
    flood(context, fed, &mut explained);

    // The shortest pump is nearest to the cause. The places that it fills share a warning.
    let mut groups = grouped(context.families(&RULE, own), |family| {
        pump(context, family[0])
    });
    groups.sort_by_key(|group| {
        pump(context, group[0][0]).map_or(usize::MAX, |(prefix, cycle)| prefix.len() + cycle.len())
    });
    for group in groups {
        let places: Vec<_> = group
            .concat()
            .into_iter()
            .filter(|&place| !explained[place])
            .collect();
        if places.is_empty() {
            continue;
        }
        let mut diagnostic = warning(context, &places);
        for place in flood(context, places, &mut explained) {
            diagnostic.relate(context.source.declaration(place), || {
                format!("so {} can too", context.names.one(place))
            });
        }
        found.push(diagnostic);
    }
}

/// A theorem has shown the net unbounded, and has not said where.
fn somewhere(context: &Context, found: &mut Findings) {
    let facts = context.facts;
    let names = context.names;
    let suspects: Vec<_> = context
        .net
        .places()
        .filter(|&place| facts.places[place].bounded.is_open())
        .collect();
    if !suspects.is_empty()
        && !context
            .net
            .transitions()
            .any(|transition| is_source(context, transition))
    {
        let message = format!(
            "{}{} can grow without limit",
            agree(suspects.len(), "", "at least one of "),
            names.all(&suspects)
        );
        let mut diagnostic = context.on(&RULE, &suspects, message);
        diagnostic.notes.push(format!(
            "proof: {}",
            names.grounds(&facts[Property::Bounded])
        ));
        found.push(diagnostic);
    }
}

fn is_source(context: &Context, transition: TransitionId) -> bool {
    context.net.pre(transition).is_empty() && !context.net.post(transition).is_empty()
}

fn warning(context: &Context, places: &[PlaceId]) -> Diagnostic {
    let names = context.names;
    let first = places[0];
    let verdict = &context.facts.places[first].bounded;
    let mut diagnostic = context.on(
        &RULE,
        places,
        format!("{} can grow without limit", names.all(places)),
    );
    diagnostic.run = Run::of(verdict);
    let cycle = cycle(context, first).unwrap_or_default();
    diagnostic.notes.push(match gain(context, cycle, first) {
        ..=0 if cycle.is_empty() => format!("proof: {}", names.grounds(verdict)),
        ..=0 => names.grounds(verdict),
        more => {
            format!(
                "{}, and each round adds {} to {}",
                names.grounds(verdict),
                count(more, "token"),
                names.one(first)
            )
        }
    });
    for &transition in cycle
        .iter()
        .filter(|&&transition| gain(context, &[transition], first) > 0)
    {
        diagnostic.relate(context.source.declaration(transition), || {
            format!("fills {}", names.one(first))
        });
    }
    let it = agree(places.len(), "it", "them");
    let is = agree(places.len(), "it is", "they are");
    diagnostic.help = context.in_language(format!(
        "if {is} meant to grow, write `allow unbounded-place`"
    ));
    if let Some(capacity) = places
        .iter()
        .map(|&place| room_to_work(context, place))
        .max()
    {
        let places = places.to_vec();
        let limited = places.clone();
        diagnostic.offer(move |context| fixes::limit(context, &limited, capacity));
        diagnostic.remedy(
            format!("give {it} a capacity, such as {capacity}"),
            Aim::bounded(context, &places),
            move |named| {
                named.changed(|builder| {
                    for &place in &places {
                        builder.set_capacity(place, capacity);
                    }
                })
            },
        );
    }
    diagnostic
}

/// A capacity at which the heaviest producer fits on top of what the heaviest consumer cannot take.
fn room_to_work(context: &Context, place: PlaceId) -> Tokens {
    let net = context.net;
    let heaviest = |arcs: &[TransitionArc]| arcs.iter().map(|arc| arc.weight).max().unwrap_or(1);
    (heaviest(net.producers(place)) + heaviest(net.consumers(place)) - 1)
        .clamp(net.initial()[place], MAX_TOKENS)
}

fn pump<'a>(
    context: &Context<'a>,
    place: PlaceId,
) -> Option<(&'a [TransitionId], &'a [TransitionId])> {
    match context.facts.places[place].bounded.evidence()? {
        Evidence::Pump { prefix, cycle } => Some((prefix, cycle)),
        _ => None,
    }
}

fn cycle<'a>(context: &Context<'a>, place: PlaceId) -> Option<&'a [TransitionId]> {
    pump(context, place).map(|(_, cycle)| cycle)
}

fn gain(context: &Context, steps: &[TransitionId], place: PlaceId) -> i128 {
    steps
        .iter()
        .map(|&transition| i128::from(weight_of(context.net.effect(transition), place)))
        .sum()
}

/// Whether the known way to raise a place takes a source transition, as in an open net.
pub fn is_fed_from_outside(context: &Context, place: PlaceId) -> bool {
    let is_source = |transition| is_source(context, transition);
    match (
        cycle(context, place),
        &context.facts.places[place].structural_bound,
    ) {
        (Some(cycle), _) => cycle.iter().copied().any(is_source),
        (None, Some(StructuralBound::Unbounded(counts))) => {
            counts.iter().any(|&(id, _)| is_source(id))
        }
        _ => false,
    }
}

/// Marks these places, and returns the others that they fill through transitions that need no more.
fn flood(
    context: &Context,
    mut open: Vec<PlaceId>,
    explained: &mut IdVec<PlaceId, bool>,
) -> Vec<PlaceId> {
    let net = context.net;
    let mut reached = Vec::new();
    for &place in open.iter() {
        explained[place] = true;
    }
    while let Some(place) = open.pop() {
        for &TransitionArc { transition, .. } in net.consumers(place) {
            let is_free = net
                .effect(transition)
                .iter()
                .all(|arc| arc.weight > 0 || explained[arc.place]);
            for &PlaceArc { place: output, .. } in net.post(transition).iter().filter(|_| is_free) {
                if context.facts.places[output].bounded.fails()
                    && !std::mem::replace(&mut explained[output], true)
                {
                    open.push(output);
                    reached.push(output);
                }
            }
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown, shown_without_search};

    #[test]
    fn a_pump_is_one_warning_with_all_that_it_floods() {
        let text = "place on = 1, raw, done\ntransition make: on -> on + 2*raw\ntransition work: raw -> done";
        assert_eq!(codes(text), ["unbounded-place"]);
        let shown = shown(text, "unbounded-place");
        assert!(
            shown.starts_with("warning at «raw»")
                && shown.contains("can repeat for ever, and each round adds"),
            "{shown}"
        );
    }

    #[test]
    fn a_net_that_a_theorem_shows_unbounded_is_faulted_without_a_pump() {
        let shown = shown_without_search(
            "place on = 1, log\ntransition t: on -> on + log",
            "unbounded-place",
        );
        assert!(
            shown.starts_with("warning at «log»: `log` can grow without limit"),
            "{shown}"
        );
    }

    #[test]
    fn a_capacity_is_advised_only_if_it_brings_no_deadlock() {
        let text = "place on = 1, log\ntransition t: on -> on + 2*log\n";
        assert!(!shown(text, "unbounded-place").contains("capacity"));
        assert!(
            shown(&format!("{text}transition u: 3*log ->"), "unbounded-place")
                .contains("a capacity, such as 4")
        );
    }

    #[test]
    fn an_open_net_is_not_faulted() {
        let text = "place queue, idle = 1, busy, done
transition arrive: -> queue
transition serve: queue + idle -> busy
transition leave: busy -> idle + done";
        assert!(crate::diagnostics::testing::diagnostics(text).is_empty());
    }

    #[test]
    fn a_pump_beside_a_source_is_still_found() {
        let text = "place queue, on = 1, leak\ntransition arrive: -> queue\ntransition serve: queue ->\ntransition drip: on -> on + leak";
        assert!(shown(text, "unbounded-place").starts_with("warning at «leak»: `leak` can grow"));
    }
}
