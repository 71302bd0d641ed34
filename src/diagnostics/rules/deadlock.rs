//! A reachable marking in which nothing can fire and which is no ending, and who waits for what in
//! it.

use super::shared::show_run;
use super::{composition, dead_transition};
use crate::analysis::{Property, StructuralBound, Verdict};
use crate::diagnostics::wording::{self, code, count};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Run, Stage};
use crate::net::{Blocked, Marking, NamedNet, Node, PlaceId, TransitionId};

pub static RULE: Rule = Rule {
    code: "deadlock",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "The net can reach a marking in which nothing can fire",
    page: "
The message gives a firing sequence, the marking that it reaches, and what each half-enabled transition waits for.

```pnet
place a_idle = 1, a_has_pen, b_idle = 1, b_has_ink
place pen = 1, ink = 1
transition a_takes_pen: a_idle + pen -> a_has_pen
transition a_writes: a_has_pen + ink -> a_idle + pen + ink
transition b_takes_ink: b_idle + ink -> b_has_ink
transition b_writes: b_has_ink + pen -> b_idle + pen + ink
```

A dead marking whose tokens all lie in final places is an ending, and no fault. Those are the places declared `final`
or, without such a declaration, the ones that no transition takes from; a read arc takes nothing.

```pnet
place jobs = 3, worker = 1, done
transition work: jobs + worker -> done + worker
final done, worker
```
",
};

fn check(context: &Context, found: &mut Findings) {
    let net = context.net;
    let verdict = &context.facts[Property::NeverStuck];
    let (true, Some(first)) = (verdict.fails(), net.transitions().next()) else {
        return;
    };
    let marking = verdict.trace().map(|trace| net.end_of(trace));
    let waiting = marking
        .as_ref()
        .map(|marking| waiting(context, marking))
        .unwrap_or_default();
    let stranded: Vec<_> = net
        .places()
        .filter(|&place| {
            marking
                .as_ref()
                .is_some_and(|at| is_stranded(context, at, place))
        })
        .collect();
    let last = verdict.trace().and_then(|trace| trace.last().copied());
    let nodes: Vec<Node> = waiting
        .iter()
        .map(|&id| id.into())
        .chain(stranded.iter().map(|&id| id.into()))
        .collect();
    if context.allows_any(&RULE, &nodes) {
        return;
    }

    // Tokens that only dead transitions could take are stuck because those are dead.
    let is_dead = |transition: TransitionId| context.facts.transitions[transition].dead.holds();
    let takers = |place: &PlaceId| net.consumers(*place).iter().map(|arc| arc.transition);
    let jam = stranded
        .iter()
        .find(|place| takers(place).next().is_some() && takers(place).all(is_dead));
    let root = |transition: TransitionId| {
        context.facts.transitions[transition]
            .dead_after
            .unwrap_or(transition)
    };
    let behind_jam = |earlier: &Diagnostic| match jam {
        Some(place) => takers(place).any(|taker| earlier.nodes.contains(&root(taker).into())),
        None => false,
    };
    let never_starts = verdict.trace().is_some_and(<[_]>::is_empty);
    if let Some(cause) = found.cause(&[&dead_transition::RULE], |earlier| {
        never_starts || behind_jam(earlier)
    }) {
        return blame(context, cause, verdict);
    }
    if let Some(cause) = found.cause(&composition::of_structure(), |_| true) {
        blame(context, cause, verdict);
        return marking
            .iter()
            .for_each(|marking| show_waits(context, cause, marking));
    }

    let site = waiting
        .first()
        .copied()
        .or(last)
        .map(|transition| context.source.site(transition));
    let site = site
        .or(context.source.title())
        .unwrap_or_else(|| context.source.site(first));
    let message = match verdict.trace() {
        Some([]) => "the net is stuck from the start".into(),
        Some(trace) => format!(
            "the net can get stuck after {}",
            count(trace.len(), "firing")
        ),
        None => "the net can get stuck".into(),
    };
    let mut diagnostic = Diagnostic::new(&RULE, site, message);
    diagnostic.nodes = nodes;
    show_run(context, &mut diagnostic, verdict);
    for marking in marking.iter() {
        show_waits(context, &mut diagnostic, marking);
    }
    if marking.is_some() && stranded.is_empty() {
        diagnostic.help =
            context.in_language("if the net is meant to run empty, write `allow deadlock`");
    }
    suggest_finals(context, &mut diagnostic, &stranded);
    found.push(diagnostic);
}

/// A net that is meant to end may only lack the declaration. A workflow must end in its sink alone.
fn suggest_finals(context: &Context, diagnostic: &mut Diagnostic, stranded: &[PlaceId]) {
    /// The most places that the help lists. A longer list would not be typed.
    const MOST_NAMED: usize = 16;
    let facts = context.facts;
    let names = context.names;
    let may_end = facts.workflow.is_none()
        && (!facts.finals.is_empty() || facts.components.iter().any(|part| part.open));
    let mut finals = [&facts.finals, stranded].concat();
    finals.sort_unstable();
    // A first `final` replaces the default, and later ones add up.
    let written = if names.named.finals.is_some() {
        stranded
    } else {
        &finals
    };
    if !may_end || stranded.is_empty() || written.len() > MOST_NAMED {
        return;
    }
    let statement = format!(
        "final {}",
        written
            .iter()
            .map(|&place| names.bare(place))
            .collect::<Vec<_>>()
            .join(", ")
    );
    if let Some(help) = context.in_language(format!(
        "if this is a proper ending, write {}",
        code(&statement)
    )) {
        diagnostic.remedy(help, move |named| {
            Some(NamedNet {
                finals: Some(finals.clone()),
                ..named.clone()
            })
        });
    }
}

/// Notes the deadlock on the diagnostic of its cause.
fn blame(context: &Context, cause: &mut Diagnostic, verdict: &Verdict) {
    let when = verdict
        .trace()
        .map(|trace| format!(" {}", context.names.after(trace)))
        .unwrap_or_default();
    cause
        .notes
        .push(format!("as a result, the net reaches a deadlock{when}"));
    cause.run = Run::of(verdict);
}

fn is_stranded(context: &Context, marking: &Marking, place: PlaceId) -> bool {
    marking[place] > 0 && context.facts.finals.binary_search(&place).is_err()
}

/// The transitions that have some of what they need.
fn waiting(context: &Context, marking: &Marking) -> Vec<TransitionId> {
    let net = context.net;
    net.transitions()
        .filter(|&transition| net.pre(transition).iter().any(|arc| marking[arc.place] > 0))
        .collect()
}

/// Says who waits for what in a dead marking.
pub(super) fn show_waits(context: &Context, diagnostic: &mut Diagnostic, marking: &Marking) {
    let names = context.names;
    let waiting = waiting(context, marking);
    for &transition in waiting.iter().take(names.limit) {
        let blockers: Vec<_> = context.net.blockers(marking, transition).collect();
        let wants = wording::list(
            blockers
                .iter()
                .map(|&blocker| want(context, marking, blocker)),
            2,
        );
        diagnostic
            .notes
            .push(format!("{} waits for {wants}", names.one(transition)));
        if let Some(&(Blocked::Lacks(place, _) | Blocked::Inhibited(place, _))) = blockers.first() {
            let label = || format!("{} waits for this", names.one(transition));
            diagnostic.relate(context.source.input(transition, place), label);
        }
    }
    if waiting.len() > names.limit {
        diagnostic.notes.push(format!(
            "and {} likewise",
            count(waiting.len() - names.limit, "more transition")
        ));
    }
}

fn want(context: &Context, marking: &Marking, blocker: Blocked) -> String {
    let names = context.names;
    match blocker {
        Blocked::Lacks(place, tokens) => {
            let name = names.one(place);
            let wanted = if tokens == 1 {
                name
            } else {
                format!("{tokens} tokens in {name}")
            };
            match holders(context, marking, place) {
                holders if (1..=2).contains(&holders.len()) => {
                    format!("{wanted} (held in {})", names.all(&holders))
                }
                _ => wanted,
            }
        }
        Blocked::Inhibited(place, 1) => format!("{} to be empty", names.one(place)),
        Blocked::Inhibited(place, limit) => {
            format!("fewer than {limit} tokens in {}", names.one(place))
        }
        Blocked::Overflow(place) => format!("room in {}", names.one(place)),
    }
}

/// Where the tokens of a resource have gone: the marked places of the invariant that bounds it.
fn holders(context: &Context, marking: &Marking, place: PlaceId) -> Vec<PlaceId> {
    match &context.facts.places[place].structural_bound {
        Some(StructuralBound::Finite(_, invariant))
            if invariant.is_constant() && context.net.initial()[place] > 0 =>
        {
            invariant
                .weights
                .iter()
                .map(|&(place, _)| place)
                .filter(|&other| other != place && marking[other] > 0)
                .collect()
        }
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown};

    #[test]
    fn it_says_who_waits_for_what_and_who_holds_it() {
        let text = super::RULE
            .page
            .split("```")
            .nth(1)
            .unwrap()
            .strip_prefix("pnet")
            .unwrap();
        assert_eq!(codes(text), ["deadlock"]);
        let shown = shown(text, "deadlock");
        for part in [
            "the net can get stuck after 2 firings",
            "the marking is `a_has_pen + b_has_ink`",
            "`a_writes` waits for `ink` (held in `b_has_ink`)",
            "«pen» `b_writes` waits for this",
        ] {
            assert!(shown.contains(part), "{shown}");
        }
    }

    #[test]
    fn an_ending_is_no_deadlock_unless_tokens_lie_elsewhere() {
        let text =
            "place jobs = 2, worker = 1, done\ntransition work: jobs + worker -> done + worker\n";
        assert!(shown(text, "deadlock").contains("write `final worker, done`"));
        assert_eq!(codes(&format!("{text}final done, worker")), [""; 0]);
    }

    #[test]
    fn final_places_are_advised_only_where_they_end_the_warning_and_never_in_a_workflow() {
        let two_ends = "place jobs = 1, a, b, c, done\ntransition t: jobs -> a + done\ntransition u: jobs -> b + done\n\
                        transition v: jobs -> a + b\ntransition w: a + b -> c";
        let workflow = "place i = 1, a, b, o\ntransition t: i -> a\ntransition u: i -> a + b\ntransition v: a + b -> o";
        for text in [two_ends, workflow] {
            let shown = shown(text, "deadlock");
            assert!(
                shown.contains("can get stuck") && !shown.contains("final"),
                "{shown}"
            );
        }
    }

    #[test]
    fn a_place_that_is_only_read_is_final() {
        assert_eq!(
            codes(
                "place a = 1, flag = 1, done\ntransition t: a -> done read flag\nassert never_stuck"
            ),
            [""; 0]
        );
    }

    #[test]
    fn a_guard_is_named_as_what_blocks() {
        let text = "place on = 1, box capacity 2\ntransition put: on -> on + box\nfinal box";
        assert!(shown(text, "deadlock").contains("`put` waits for fewer than 2 tokens in `box`"));
    }
}
