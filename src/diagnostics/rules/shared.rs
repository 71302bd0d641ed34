//! What several rules need.

use crate::analysis::{Component, Method, Verdict};
use crate::diagnostics::context::grouped;
use crate::diagnostics::fixes::{self, Repair};
use crate::diagnostics::wording::{self, code};
use crate::diagnostics::{Aim, Context, Diagnostic, Findings, Rule, Run, Stage};
use crate::net::{Blocked, Marking, Node, PlaceId, TransitionId};

/// Gives a diagnostic the verdict's counterexample, and a note on where it leads. Returns that
/// marking.
pub fn show_run(
    context: &Context,
    diagnostic: &mut Diagnostic,
    verdict: &Verdict,
) -> Option<Marking> {
    let names = context.names;
    if let Some(trace) = verdict.trace().filter(|trace| !context.has_room_for(trace)) {
        diagnostic.notes.push(format!(
            "a trace of {} shows it",
            wording::count(trace.len(), "firing")
        ));
        return None;
    }
    let run = Run::of(verdict);
    let plain = run.as_ref().filter(|run| run.cycle_start.is_none());
    let marking = plain.map(|run| context.net.end_of(&run.steps));
    diagnostic.notes.push(match plain.zip(marking.as_ref()) {
        Some((run, marking)) => format!(
            "{} the marking is {}",
            names.after(&run.steps),
            names.marking(marking)
        ),
        None if run.is_some() || matches!(verdict.method(), Some(Method::Consequence(_))) => {
            names.grounds(verdict)
        }
        None => format!("proof: {}", names.grounds(verdict)),
    });
    diagnostic.run = diagnostic.run.take().or(run);
    marking
}

/// A transition that nothing but this place keeps from firing.
pub fn blocked_by(context: &Context, marking: &Marking, place: PlaceId) -> Option<TransitionId> {
    context
        .net
        .consumers(place)
        .iter()
        .map(|arc| arc.transition)
        .find(|&transition| {
            let blockers: Vec<_> = context.net.blockers(marking, transition).collect();
            matches!(blockers[..], [Blocked::Lacks(lacking, _)] if lacking == place)
                && context.net.outranked_by(marking, transition).is_none()
        })
}

/// Offers the repairs of a net that gets stuck, as a whole or in a part, for the fault with this
/// code. Notes it if the net has a repair already.
pub fn offer_repairs(context: &Context, diagnostic: &mut Diagnostic, code: &'static str, aim: Aim) {
    if let Some(repair) = context.source.model().and_then(Repair::of) {
        let cause = repair
            .found_for_others()
            .unwrap_or("it does not prevent this".into());
        let places = context.names.all(&repair.places);
        diagnostic.notes.push(format!(
            "the repair by {places} is out of date: {cause}; the quick fix replaces it"
        ));
    }
    diagnostic.offer_for(code, move |context| fixes::prevent_deadlock(context, &aim));
    diagnostic.offer_for(code, fixes::add_tokens);
}

/// Whether a warning has to wait. Before the end it needs the facts that fix its place, and no
/// fault of structure may turn up that would take it over.
pub fn is_premature(context: &Context, has_its_facts: bool) -> bool {
    let is_open = |component: &Component| component.condition.is_none();
    context.stage < Stage::Done
        && (!has_its_facts
            || context.facts.components.iter().any(is_open)
            || super::rank_condition::failing(context).next().is_some())
}

pub fn contains(component: &Component, node: Node) -> bool {
    match node {
        Node::Place(place) => component.places.binary_search(&place).is_ok(),
        Node::Transition(transition) => component.transitions.binary_search(&transition).is_ok(),
    }
}

/// Whether a component is meant to run for ever: a closed loop with no declared ending.
pub fn is_cyclic(context: &Context, component: &Component) -> bool {
    let named = context.source.named();
    let model = context.source.model();
    let is_declared = model.map_or(named.finals.is_some(), |model| model.declares_finals)
        || !named.endings.is_empty();
    let is_derived = |place| model.is_some_and(|model| model.inequalities.contains_key(&place));
    let ends = || {
        let mut places = component.places.iter();
        places.any(|&place| is_declared && context.facts.ends.may_mark(place) && !is_derived(place))
    };
    component.strongly_connected
        && !component.places.is_empty()
        && !component.transitions.is_empty()
        && !ends()
}

/// A diagnostic on a whole component: at the net's name if it is all of the net. `{}` in the
/// message stands for the component.
pub fn on_component(
    context: &Context,
    rule: &'static Rule,
    component: &Component,
    message: &str,
) -> Diagnostic {
    let first = component.transitions[0];
    let is_whole = component.transitions.len() == context.net.transition_count();
    let subject = if is_whole {
        "this net".into()
    } else {
        format!("the part around {}", context.names.one(first))
    };
    let span = context
        .source
        .title()
        .filter(|_| is_whole)
        .unwrap_or_else(|| context.source.site(first));
    let mut diagnostic = Diagnostic::new(rule, span, message.replace("{}", &subject));
    let places = component.places.iter();
    let transitions = component.transitions.iter();
    diagnostic.nodes = places
        .map(|&place| place.into())
        .chain(transitions.map(|&id| id.into()))
        .collect();
    diagnostic
}

/// Adds a finding on a component. Copies of one text, from a loop or a module, share the first
/// one's.
pub fn push_once(context: &Context, found: &mut Findings, diagnostic: Diagnostic) {
    let is_same = |earlier: &&mut Diagnostic| {
        earlier.rule.code == diagnostic.rule.code && earlier.span == diagnostic.span
    };
    match found.list.iter_mut().find(is_same) {
        Some(_) if context.allows_any(diagnostic.rule, &diagnostic.nodes) => {}
        Some(first) => {
            if !first.notes.iter().any(|note| note.starts_with("likewise")) {
                first.notes.push(format!(
                    "likewise around {}, and maybe elsewhere",
                    context.names.one(diagnostic.nodes[0])
                ));
            }
            first.nodes.extend(diagnostic.nodes);
        }
        None => found.push(diagnostic),
    }
}

/// The indices of the claims that pass a test, with those of one `assert` together.
pub fn assertions(context: &Context, rule: &Rule, test: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
    let assertions = context.source.assertions();
    let is_allowed = |index: usize| context.allows_any(rule, &assertions[index].claim.nodes());
    let chosen = (0..context.facts.claims.len()).filter(|&index| test(index) && !is_allowed(index));
    grouped(chosen, |&index| assertions[index].span)
}

/// A diagnostic on the claims of one `assert`, at the first. `predicate` follows their text.
pub fn on_assertion(
    context: &Context,
    rule: &'static Rule,
    claims: &[usize],
    predicate: &str,
) -> Diagnostic {
    let source = context.source;
    let first = &source.assertions()[claims[0]];
    let id = first.listed.as_ref().and_then(|listed| listed.id.clone());
    let text = |&index: &usize| code(&id.clone().unwrap_or_else(|| source.assertion_text(index)));
    let subject = wording::list(claims.iter().map(text), context.names.limit / 2);
    let span = source.model().map_or(first.span, |model| {
        model.in_root(first.span, first.instance)
    });
    let mut diagnostic = Diagnostic::new(rule, span, format!("{subject} {predicate}"));
    if diagnostic.span != first.span {
        diagnostic.relate(first.span, || "asserted here".into());
    }
    diagnostic
}
