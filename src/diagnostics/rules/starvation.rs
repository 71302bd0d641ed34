//! A transition that stops for good under the routes as they are written.

use super::shared::{contains, is_cyclic, push_once};
use super::{composition, deadlock, not_live};
use crate::algebra::Int;
use crate::analysis::timed::Timed;
use crate::analysis::{Amount, Component};
use crate::diagnostics::wording::{Names, agree, count};
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Stage};
use crate::net::TransitionId;

pub static RULE: Rule = Rule {
    code: "starvation",
    level: Level::Warning,
    stage: Stage::Done,
    check,
    summary: "Under its routes, a transition that is meant to run for ever fires only finitely often",
    page: "
A [route](time.md) settles each choice, so a transition can stop although other choices would keep it going. How often
it fires does not depend on the delays. Here the route sends no job to the second machine.

```pnet
place job = 1, busy
transition first: job -> busy delay 2
transition second: job -> busy delay 3
transition done: busy -> job
route job: first
```

The rule looks at transitions that are live, or in a strongly connected part without a final place. It uses the
total firing for periodic routes, and the Perron-Frobenius test for random ones. If another warning says why the net is
not live, this one is a note on it.
",
};

fn check(context: &Context, found: &mut Findings) {
    let (Some(model), Some(timed)) = (context.source.model(), &context.facts.design.timed) else {
        return;
    };
    let facts = context.facts;
    let names = context.names;
    for component in &facts.components {
        let routes = || {
            component
                .places
                .iter()
                .filter_map(|&place| Some((place, model.timing.routes.get(&place)?)))
        };
        let Some((first_routed, _)) = routes().next() else {
            continue;
        };
        let is_cyclic = is_cyclic(context, component);
        let can_run =
            |&id: &TransitionId| !facts.transitions[id].dead.holds() && !context.allows(&RULE, id);
        let should_run =
            |id: &TransitionId| can_run(id) && (is_cyclic || facts.transitions[*id].live.holds());
        let left_out = routes().find_map(|(place, route)| {
            let served = route.served();
            let consumers = context
                .net
                .consumers(place)
                .iter()
                .map(|arc| arc.transition);
            Some((
                place,
                consumers
                    .filter(should_run)
                    .find(|id| served.binary_search(id).is_err())?,
            ))
        });
        let stops = timed.branching.is_ok_and(|branching| branching.starves);
        let is_starved = |&id: &TransitionId| {
            stops
                || total(timed, id).is_some()
                || left_out.is_some_and(|(_, transition)| transition == id)
        };
        let mut starved: Vec<_> = component
            .transitions
            .iter()
            .copied()
            .filter(can_run)
            .filter(is_starved)
            .collect();
        if starved.is_empty()
            || (left_out.is_none()
                && is_explained(found, component, &outcome(names, timed, &starved)))
        {
            continue;
        }
        starved.retain(should_run);
        let (place, message) = match left_out {
            Some((place, id)) => (
                place,
                format!(
                    "{} never fires, as the route of {} leaves it out",
                    names.one(id),
                    names.one(place)
                ),
            ),
            None if starved.is_empty() => continue,
            None => (first_routed, outcome(names, timed, &starved)),
        };
        let span = model.in_root(model.route_spans[&place], model.places[place].instance);
        let mut diagnostic = Diagnostic::new(&RULE, span, message);
        for id in starved {
            diagnostic.nodes.push(id.into());
            diagnostic.relate(context.source.declaration(id), || "starves".into());
        }
        push_once(context, found, diagnostic);
    }
}

fn total(timed: &Timed, id: TransitionId) -> Option<&Int> {
    if let Amount::Finite(times) = &timed.total.as_ref().ok()?[id] {
        Some(times)
    } else {
        None
    }
}

fn outcome(names: Names, timed: &Timed, starved: &[TransitionId]) -> String {
    let stop = format!(
        "under these routes, {} {} for good",
        names.all(starved),
        agree(starved.len(), "stops", "stop")
    );
    match total(timed, starved[0]) {
        Some(times) => format!(
            "{stop}: {} fires {} in all",
            names.one(starved[0]),
            count(times, "time")
        ),
        None => format!("{stop} with probability 1"),
    }
}

/// If every route names all its consumers, a transition can starve only in a net that is not live,
/// and that warning is the cause.
fn is_explained(found: &mut Findings, component: &Component, outcome: &str) -> bool {
    let causes = [
        &[&deadlock::RULE, &not_live::RULE][..],
        &composition::of_structure(),
    ]
    .concat();
    let cause = found.absorb(&RULE, &causes, |earlier| {
        earlier.nodes.is_empty() || earlier.nodes.iter().any(|&node| contains(component, node))
    });
    cause
        .map(|cause| cause.notes.push(format!("{outcome} ({})", RULE.code)))
        .is_some()
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::{codes, shown};

    const CHOICE: &str =
        "place p = 1\ntransition a: p -> p delay 1\ntransition b: p -> p delay 2\n";

    #[test]
    fn a_route_that_leaves_a_live_transition_out_is_faulted() {
        assert_eq!(codes(&format!("{CHOICE}route p: a, a, b")), [""; 0]);
        for route in ["a", "1*a + 0*b"] {
            assert!(
                shown(&format!("{CHOICE}route p: {route}"), "starvation")
                    .contains("`b` never fires")
            );
        }
    }

    #[test]
    fn a_workflow_that_ends_is_not_faulted() {
        assert_eq!(
            codes(
                "place p = 1, done\ntransition a: p -> p delay 1\ntransition b: p -> done\nroute p: a, b"
            ),
            [""; 0]
        );
    }

    #[test]
    fn random_routes_that_drain_the_net_are_a_note_on_its_deadlock() {
        let net = "place job = 1, extra\ntransition spawn: job -> job + extra\ntransition queue: extra -> job\ntransition end: job ->\n";
        let note = |route: &str| {
            shown(&format!("{net}route job: {route}"), "deadlock").contains("with probability 1")
        };
        assert!(note("0.4*spawn + 0.6*end") && !note("0.6*spawn + 0.4*end"));
    }

    #[test]
    fn a_net_that_its_routes_drain_is_faulted_once() {
        let closed = "place ready = 2, left, right, spare\ntransition l: ready -> left delay 1\ntransition r: ready -> right delay 1\n\
                      transition join: left + right -> ready + spare\ntransition back: spare -> ready\n";
        let unfair = format!("{closed}route ready: l, l, r\n");
        assert!(shown(&unfair, "rank-condition").contains("`l` fires 2 times in all (starvation)"));
        assert_eq!(
            codes(&format!("{unfair}allow rank-condition, deadlock")),
            ["starvation"]
        );
        assert_eq!(
            codes(&format!(
                "{closed}route ready: l, r\nallow rank-condition, deadlock"
            )),
            [""; 0]
        );
    }
}
