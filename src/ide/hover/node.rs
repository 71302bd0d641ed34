//! The hover on one place or one transition.

use super::Card;
use crate::analysis::{Amount, Property, Semiflows, StructuralBound, Vector, Verdict};
use crate::diagnostics::wording::{agree, code, count};
use crate::diagnostics::{Context, Stage};
use crate::ide::{design, summary};
use crate::model::{Model, spell_delay};
use crate::net::{Id, PlaceArc, PlaceId, TransitionId, weight_of};

pub fn place(context: &Context, model: &Model, place: PlaceId) -> Card {
    let names = context.names;
    let net = context.net;
    let initial = model.net.net.initial()[place];
    let start = if initial == 0 {
        "starts empty".into()
    } else {
        format!("starts with {}", count(initial, "token"))
    };
    let capacity = net
        .capacity(place)
        .map(|capacity| format!(", capacity {capacity}"))
        .unwrap_or_default();
    let mut card = Card::new(
        format!(
            "{} {}, {start}{capacity}",
            keyword(model, place),
            names.one(place)
        ),
        model.doc(model.places[place].name),
    );
    derivation(context, model, &mut card, place);
    if model.is_implicit(place) {
        lemma(context, &mut card, place);
    }
    if model.is_implicit(place) && !context.facts.lemmas.all_hold() {
        return card;
    }
    if context.stage == Stage::Syntax {
        return card;
    }
    let facts = &context.facts.places[place];
    let aside = if net.has_guards() {
        ", guards aside,"
    } else {
        ""
    };
    match &facts.structural_bound {
        Some(StructuralBound::Finite(bound, invariant)) => card.add(
            format!("Structural bound: {bound}"),
            format!(
                ", since {} in every reachable marking",
                names.invariant(invariant, Some(place))
            ),
        ),
        Some(StructuralBound::Unbounded(counts)) => card.add(
            "No structural bound",
            format!(
                ", since{aside} the firings {} would raise it and lower no place",
                code(&names.sum(&crate::analysis::raising(net, place, counts)))
            ),
        ),
        None => card.add("Structural bound: unknown", ""),
    }
    match &facts.bound {
        Some(Amount::Unbounded) => card.add("Unbounded", grounds(context, &facts.bounded)),
        Some(bound)
            if facts
                .structural_bound
                .as_ref()
                .is_some_and(|structural| structural.amount() == *bound) =>
        {
            card.add(
                format!("Bound: {}", summary::bound(facts, initial)),
                ", which is reached",
            );
        }
        Some(_) => card.add(
            format!("Bound: {}", summary::bound(facts, initial)),
            ", the most that it ever holds",
        ),
        None if context.stage == Stage::Details => {
            card.add(format!("Bound: {}", summary::bound(facts, initial)), "")
        }
        None => {}
    }
    let equation = |flow: &Vector<PlaceId>| names.equation(flow, Some(place));
    semiflows(
        context,
        &mut card,
        "P",
        context.facts.p_semiflows.as_deref(),
        place,
        equation,
    );
    let congruences = context
        .facts
        .congruences
        .iter()
        .flat_map(|found| &found.list);
    for congruence in congruences
        .filter(|each| !weight_of(&each.weights, place).is_zero())
        .take(names.limit)
    {
        card.add(names.congruence(congruence), "");
    }
    if !model.is_implicit(place) {
        implicitness(context, &mut card, place);
    }
    if context.facts.ends.may_mark(place) {
        card.add("Final", ": tokens may rest here when the net ends");
    }
    for item in design::of_node(context.facts, names, place.into()) {
        card.add(item.0, item.1);
    }
    card
}

fn keyword(model: &Model, place: PlaceId) -> &'static str {
    match model.inequalities.contains_key(&place) {
        _ if model.is_implicit(place) => "implicit place",
        true => "control place",
        false => "place",
    }
}

/// The inequality that a place stands for, if it does, and the arcs that come of it.
pub fn derivation(context: &Context, model: &Model, card: &mut Card, place: PlaceId) {
    let Some(inequality) = model.inequalities.get(&place) else {
        return;
    };
    let names = context.names;
    let net = &model.net.net;
    let mut arcs = Vec::new();
    for (verb, own) in [
        ("filled", net.producers(place)),
        ("emptied", net.consumers(place)),
    ] {
        arcs.extend((!own.is_empty()).then(|| format!("{verb} by {}", code(&names.sum(own)))));
    }
    let rest = format!(
        ": {} holds the slack of {}",
        names.one(place),
        names.inequality(&inequality.linear)
    );
    card.add_list("Derived", rest, arcs);
}

fn lemma(context: &Context, card: &mut Card, place: PlaceId) {
    match context.facts.lemmas.verdicts.get(&place) {
        Some(verdict) if verdict.holds() => card.add(
            "Never blocks, so proofs may use it",
            grounds(context, verdict),
        ),
        Some(verdict) if verdict.fails() => card.add(
            "Not implicit, so the net is judged without it",
            grounds(context, verdict),
        ),
        Some(_) => card.add("Not shown to be implicit", ", so no verdict rests on it"),
        None => {}
    }
}

fn implicitness(context: &Context, card: &mut Card, place: PlaceId) {
    let facts = &context.facts.places[place];
    let enough = facts
        .implicit_from
        .as_ref()
        .map(|tokens| format!("; with {} it would be implicit", count(tokens, "token")));
    match facts.implicit.value() {
        Some(true) if context.net.consumers(place).is_empty() => {
            card.add("Implicit", ": no transition needs its tokens")
        }
        Some(true) if context.stage == Stage::Details && !facts.is_redundant => card.add(
            "Implicit for single firings",
            ", but it may restrict firings that overlap, so the net needs it",
        ),
        Some(true) if facts.implied_by.is_empty() => {
            card.add("Implicit", ": it is never alone in blocking a transition")
        }
        Some(true) => {
            let others = context.names.all(&facts.implied_by);
            let has = agree(facts.implied_by.len(), "has", "have");
            card.add(
                "Implicit",
                format!(": it has enough tokens whenever {others} {has}"),
            );
        }
        Some(false) => card.add(
            "Not implicit",
            format!(
                ": it can be alone in blocking a transition{}",
                enough.unwrap_or_default()
            ),
        ),
        None if context.stage == Stage::Details => {
            card.add("Not known to be implicit", enough.unwrap_or_default())
        }
        None => {}
    }
}

pub fn transition(context: &Context, model: &Model, transition: TransitionId) -> Card {
    let names = context.names;
    let net = context.net;
    let reads = net.reads(transition);
    let own = |arcs: &[PlaceArc]| -> Vec<_> {
        arcs.iter()
            .map(|&PlaceArc { place, weight }| PlaceArc {
                place,
                weight: weight - weight_of(reads, place),
            })
            .filter(|arc| arc.weight > 0)
            .collect()
    };
    let tested: Vec<_> = reads
        .iter()
        .map(|&PlaceArc { place, .. }| PlaceArc {
            place,
            weight: weight_of(net.pre(transition), place),
        })
        .collect();
    let part = |word: &str, arcs: &[_]| {
        if arcs.is_empty() {
            String::new()
        } else {
            format!("{word} {}", names.sum(arcs))
        }
    };
    let arcs = format!(
        "{}:{} ->{}{}{}{}{}",
        names.labelled(transition),
        part("", &own(net.pre(transition))),
        part("", &own(net.post(transition))),
        part(" read", &tested),
        part(" unless", net.inhibitors(transition)),
        match net.priorities().level(transition) {
            0 => String::new(),
            level => format!(" priority {level}"),
        },
        spell_delay(&model.timing, transition)
            .map(|delay| format!(" {delay}"))
            .unwrap_or_default(),
    );
    let mut card = Card::new(
        format!("transition {}", code(&arcs)),
        model.doc(model.transitions[transition].name),
    );
    if context.stage == Stage::Syntax {
        return card;
    }
    if let Some(&(_, fair)) = model.fairness.iter().find(|&&(id, _)| id == transition) {
        card.add(
            format!("Assumed {}ly fair", fair.adjective()),
            format!(": it fires if it {}", fair.condition()),
        );
    }
    let facts = &context.facts.transitions[transition];
    match (facts.dead.value(), facts.live.value()) {
        (Some(true), _) => card.add("Dead", format!(", since {}", context.why_dead(transition))),
        (_, Some(true)) => card.add(
            "Live",
            format!(
                ": not dead, and can always fire again{}",
                method(&facts.live)
            ),
        ),
        _ if context.facts[Property::Sound].holds() => {
            card.add("Can fire", ": some case of the workflow takes it")
        }
        (Some(false), Some(false)) => {
            let when = facts
                .live
                .trace()
                .map(|trace| format!(": {} it can never fire again", names.after(trace)));
            card.add(
                "Not dead, but not live",
                when.unwrap_or_else(|| method(&facts.live)),
            );
        }
        (Some(false), None) => card.add("Not dead", ": it can fire"),
        (None, Some(false)) => card.add("Not live", "; whether it is dead is unknown"),
        (None, None) => card.add("Not known to be dead", ""),
    }
    match &facts.firing_bound {
        Some(StructuralBound::Finite(..)) | None if facts.dead.holds() => {}
        Some(StructuralBound::Finite(bound, invariant)) => {
            let sum = code(&names.sum(&invariant.weights));
            card.add(
                format!("Firing bound: {bound}"),
                format!(
                    ", since it lowers {sum}, which starts at {} and never rises",
                    invariant.total
                ),
            );
        }
        Some(StructuralBound::Unbounded(_)) => {
            card.add("Firing bound: unbounded", ", by the state equation")
        }
        None => {}
    }
    if let Some(Amount::Finite(times)) = facts
        .enabling_bound
        .as_ref()
        .filter(|_| !facts.dead.holds())
    {
        card.add(
            format!("Enabling bound: {times}"),
            ", the most firings that one marking has tokens for",
        );
    }
    let sum = |flow: &Vector<TransitionId>| names.sum_from(flow, Some(transition));
    semiflows(
        context,
        &mut card,
        "T",
        context.facts.t_semiflows.as_deref(),
        transition,
        sum,
    );
    conflicts(context, &mut card, transition);
    for item in design::of_node(context.facts, names, transition.into()) {
        card.add(item.0, item.1);
    }
    card
}

fn conflicts(context: &Context, card: &mut Card, transition: TransitionId) {
    let names = context.names;
    let net = context.net;
    let mut details = Vec::new();
    for &PlaceArc { place, .. } in net
        .pre(transition)
        .iter()
        .filter(|arc| net.consumers(arc.place).len() > 1)
        .take(names.limit)
    {
        let rivals: Vec<_> = net
            .consumers(place)
            .iter()
            .map(|arc| arc.transition)
            .filter(|&other| other != transition)
            .collect();
        details.push(format!(
            "with {} for {}",
            names.all(&rivals),
            names.one(place)
        ));
    }
    let is_free = context.facts.conflicts.as_ref().is_some_and(|sets| {
        sets.equal[sets.equal_set_of[transition]].len()
            == sets.coupled[sets.coupled_set_of[transition]].len()
    });
    match details.len() {
        0 => card.add("No conflicts", ""),
        _ => card.add_list(
            "Conflicts",
            if is_free { " (a free choice)" } else { "" },
            details,
        ),
    }
}

fn semiflows<I: Id>(
    context: &Context,
    card: &mut Card,
    kind: &str,
    found: Option<&Semiflows<I>>,
    node: I,
    show: impl Fn(&Vector<I>) -> String,
) {
    let Some(found) = found else { return };
    let mut own: Vec<_> = found
        .vectors
        .iter()
        .filter(|flow| flow.binary_search_by_key(&node, |&(id, _)| id).is_ok())
        .collect();
    own.sort_by_key(|flow| flow.len());
    let noun = format!("minimal {kind}-semiflow");
    let head = match (own.len(), found.complete) {
        (0, true) => format!("In no {kind}-semiflow"),
        (0, false) => format!("In none of the {kind}-semiflows listed"),
        (number, true) => format!("In {}", count(number, &noun)),
        (number, false) => format!("In at least {}", count(number, &noun)),
    };
    card.add_list(
        head,
        "",
        listed(context, own.into_iter().map(|flow| code(&show(flow)))),
    );
}

/// The first few of some lines, and a last one that counts the rest.
pub fn listed(context: &Context, lines: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let more = lines.len().saturating_sub(context.names.limit);
    lines
        .take(context.names.limit)
        .chain((more > 0).then(|| format!("… and {more} more")))
        .collect()
}

pub fn grounds(context: &Context, verdict: &Verdict) -> String {
    format!(" ({})", context.names.grounds(verdict))
}

fn method(verdict: &Verdict) -> String {
    verdict
        .method()
        .map(|method| format!(" ({})", crate::diagnostics::wording::method(method)))
        .unwrap_or_default()
}
