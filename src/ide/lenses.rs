//! A line of facts above the net and above statements, and a way into each counterexample.

use super::settings::Lenses;
use super::throughput;
use super::{summary, traces};
use crate::analysis::{Amount, Facts, Property, RankCondition, Semiflows, StructuralBound};
use crate::diagnostics::wording::{self, count};
use crate::diagnostics::{Context, Diagnostic, Level, Stage};
use crate::model::{FileId, Model, Span};
use crate::net::{Id, IdVec, PlaceId, TransitionId};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// An editor asks for all lenses after every edit, so a longer file gets only those of the net.
const MAX_STATEMENTS: usize = 2000;
/// The diagnostics whose subject is a node's own state.
const NEWS: [&str; 3] = ["dead-transition", "unbounded-place", "not-live"];
const SEPARATOR: &str = " · ";

#[derive(Debug, PartialEq, Eq)]
pub struct Lens {
    pub span: Span,
    pub title: String,
    pub action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Overview,
    /// The long form of the hover at the span's start.
    Detail,
    Trace,
}

pub fn lenses(context: &Context, diagnostics: &[Diagnostic], wanted: Lenses) -> Vec<Lens> {
    let Some(model) = context.source.model().filter(|_| wanted != Lenses::Off) else {
        return Vec::new();
    };
    // Without facts a lens stays in place, so that the lines do not jump while one types.
    let is_known = context.stage > Stage::Syntax && model.is_complete();
    let title = match is_known {
        true => of_net(context),
        false => if model.is_complete() {
            "analysing…"
        } else {
            "the text has errors"
        }
        .into(),
    };
    let mut lenses = vec![Lens {
        span: model.name_span.unwrap_or_default(),
        title,
        action: Action::Overview,
    }];
    if is_on_statements(model, wanted) {
        let mut add = |span, title: &dyn Fn() -> String| {
            lenses.push(Lens {
                span,
                title: if is_known { title() } else { "…".into() },
                action: Action::Detail,
            });
        };
        // By default a statement has a lens only if a diagnostic says something new of its nodes.
        let about_nodes = diagnostics
            .iter()
            .filter(|found| NEWS.contains(&found.rule.code) && found.level >= Level::Warning);
        let news: FxHashSet<Span> = about_nodes
            .filter_map(|found| Some(model.origin(*found.nodes.first()?).statement))
            .collect();
        let is_shown = |statement: &Span| wanted == Lenses::All || news.contains(statement);
        let facts = context.facts;
        let in_p = coverage(facts.p_semiflows.as_deref(), model.places.len());
        let in_t = coverage(facts.t_semiflows.as_deref(), model.transitions.len());
        let places = model
            .places
            .entries()
            .map(|(place, origin)| (origin.statement, place));
        let transitions = model
            .transitions
            .entries()
            .map(|(id, origin)| (origin.statement, id));
        for (span, places) in by_span(places.filter(|(statement, _)| is_shown(statement))) {
            add(span, &|| {
                joined([of_places(facts, &places), semiflows(&in_p, &places, "P")])
            });
        }
        for (span, those) in by_span(transitions.filter(|(statement, _)| is_shown(statement))) {
            add(span, &|| {
                joined([of_transitions(facts, &those), semiflows(&in_t, &those, "T")])
            });
        }
        for (span, claims) in claims_by_statement(model) {
            add(span, &|| of_claims(context, &claims));
        }
    }
    for trace in traces(context, diagnostics)
        .iter()
        .filter(|trace| !trace.run.steps.is_empty())
    {
        let title = format!(
            "▶ show the trace ({})",
            count(trace.run.steps.len(), "firing")
        );
        lenses.push(Lens {
            span: trace.span,
            title,
            action: Action::Trace,
        });
    }
    lenses
}

pub(super) fn is_on_statements(model: &Model, wanted: Lenses) -> bool {
    matches!(wanted, Lenses::All | Lenses::Auto)
        && model.files[FileId::ROOT].tree.entries().len() <= MAX_STATEMENTS
}

/// The items at each span of the first file.
pub(super) fn by_span<T>(items: impl Iterator<Item = (Span, T)>) -> BTreeMap<Span, Vec<T>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (span, item) in items.filter(|&(span, _)| span.file == FileId::ROOT) {
        groups.entry(span).or_default().push(item);
    }
    groups
}

pub(super) fn claims_by_statement(model: &Model) -> BTreeMap<Span, Vec<usize>> {
    by_span(
        model
            .assertions
            .iter()
            .enumerate()
            .map(|(index, assertion)| (assertion.statement, index)),
    )
}

fn joined(parts: impl IntoIterator<Item = Option<String>>) -> String {
    let title = parts
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(SEPARATOR);
    if title.is_empty() {
        "unknown".into()
    } else {
        title
    }
}

fn of_net(context: &Context) -> String {
    let facts = context.facts;
    let net = context.net;
    let conditions = || {
        facts
            .components
            .iter()
            .map(|part| part.condition)
            .filter(|&it| it != Some(RankCondition::Isolated))
    };
    let condition = match () {
        () if conditions().any(|it| it == Some(RankCondition::RankTooHigh)) => {
            Some("rank condition fails")
        }
        () if conditions().any(|it| it == Some(RankCondition::Inconsistent)) => {
            Some("not consistent")
        }
        () if conditions().any(|it| it == Some(RankCondition::NotStronglyConnected)) => {
            Some("not strongly connected")
        }
        () if conditions().next().is_none() || conditions().any(|it| it.is_none()) => None,
        () if conditions().all(|it| it == Some(RankCondition::Sufficient)) => {
            Some("rank condition holds")
        }
        () => Some("necessary rank condition holds"),
    };
    let verdicts = [
        (facts[Property::Sound].holds(), "sound"),
        (facts[Property::Live].holds(), "live"),
        (facts[Property::DeadlockFree].holds(), "deadlock-free"),
        (facts[Property::NeverStuck].holds(), "never stuck"),
        (facts[Property::NeverStuck].fails(), "can get stuck"),
        (context.stage >= Stage::Done, "deadlock unknown"),
    ];
    let semiflows = facts
        .p_semiflows
        .as_deref()
        .map(summary::how_many)
        .zip(facts.t_semiflows.as_deref().map(summary::how_many));
    joined([
        Some(format!(
            "{}, {}",
            count(net.place_count(), "place"),
            count(net.transition_count(), "transition")
        )),
        throughput::bound(facts).and_then(|bound| throughput::headline(bound, context.names)),
        facts
            .classes
            .as_ref()
            .map(|classes| summary::class(classes).into()),
        verdicts
            .iter()
            .find(|&&(applies, _)| applies && net.transition_count() > 0)
            .map(|&(_, word)| word.into()),
        condition
            .filter(|_| !net.has_guards() && !facts[Property::Sound].holds())
            .map(String::from),
        semiflows.map(|(of_places, of_transitions)| {
            format!("{of_places} P-, {of_transitions} T-semiflows")
        }),
    ])
}

fn of_places(facts: &Facts, places: &[PlaceId]) -> Option<String> {
    let bounds: Option<Vec<_>> = places
        .iter()
        .map(|&place| {
            facts.places[place]
                .structural_bound
                .as_ref()
                .map(StructuralBound::amount)
        })
        .collect();
    let bounds = bounds?;
    let unbounded = places
        .iter()
        .filter(|&&place| facts.places[place].bounded.fails())
        .count();
    let without = bounds
        .iter()
        .filter(|&bound| *bound == Amount::Unbounded)
        .count();
    let bound = match (bounds.iter().min()?, bounds.iter().max()?) {
        _ if unbounded > 0 => share(unbounded, places.len(), "unbounded"),
        (Amount::Finite(least), Amount::Finite(most)) if least == most => {
            format!("structural bound {most}")
        }
        (Amount::Finite(least), Amount::Finite(most)) => {
            format!("structural bounds {least} to {most}")
        }
        _ => match places
            .iter()
            .map(|&place| facts.places[place].at_most.as_ref())
            .collect::<Option<Vec<_>>>()
        {
            Some(proved) => format!("at most {}", count(proved.iter().max()?, "token")),
            None => share(without, places.len(), "without a structural bound"),
        },
    };
    let is_spare = |place: PlaceId| facts.places[place].is_redundant && !facts.ends.may_mark(place);
    let implicit = places.iter().filter(|&&place| is_spare(place)).count();
    Some(joined([
        Some(bound),
        (implicit > 0).then(|| share(implicit, places.len(), "implicit")),
    ]))
}

fn of_transitions(facts: &Facts, transitions: &[TransitionId]) -> Option<String> {
    let all = || {
        transitions
            .iter()
            .map(|&transition| &facts.transitions[transition])
    };
    let dead = all().filter(|it| it.dead.holds()).count();
    let mortal = all().filter(|it| it.live.fails()).count();
    let most = all()
        .map(|it| {
            it.firing_bound
                .as_ref()
                .map_or(Amount::Unbounded, StructuralBound::amount)
        })
        .max();
    match most {
        _ if dead > 0 => Some(share(dead, transitions.len(), "dead")),
        _ if all().all(|it| it.live.holds()) => Some("live".into()),
        Some(Amount::Finite(most)) if most.is_one() => Some("fires at most once".into()),
        Some(Amount::Finite(most)) => Some(format!("fires at most {most} times")),
        _ if mortal > 0 && !facts[Property::Sound].holds() => {
            Some(share(mortal, transitions.len(), "not live"))
        }
        _ => all().all(|it| it.dead.fails()).then(|| "can fire".into()),
    }
}

fn of_claims(context: &Context, claims: &[usize]) -> String {
    if context.stage < Stage::Done {
        return "checking…".into();
    }
    let (state, number) = summary::worst_claims(context.facts, claims);
    let method = context.facts.claims[claims[0]]
        .method()
        .filter(|_| claims.len() == 1 && state == "proved");
    share(number, claims.len(), state)
        + &method
            .map(|method| format!(" ({})", wording::method(method)))
            .unwrap_or_default()
}

fn share(some: usize, all: usize, word: &str) -> String {
    if some == all {
        word.into()
    } else {
        format!("{some} of {all} {word}")
    }
}

/// For each node the number of semiflows that it is in, if all are listed.
fn coverage<I: Id>(found: Option<&Semiflows<I>>, nodes: usize) -> Option<IdVec<I, usize>> {
    let mut counts = IdVec::filled(0, nodes);
    for term in found
        .filter(|found| found.complete)?
        .vectors
        .iter()
        .flatten()
    {
        counts[term.0] += 1;
    }
    Some(counts)
}

fn semiflows<I: Id>(coverage: &Option<IdVec<I, usize>>, nodes: &[I], kind: &str) -> Option<String> {
    let counts = coverage
        .as_ref()
        .map(|counts| nodes.iter().map(|&node| counts[node]))?;
    let least = counts.clone().min()?;
    let most = counts.max()?;
    let range = if least == most {
        String::new()
    } else {
        format!("{least} to ")
    };
    (most > 0).then(|| format!("in {range}{}", count(most, &format!("{kind}-semiflow"))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostics::check;
    use crate::diagnostics::testing::analysed;

    const TEXT: &str = "place a = 2, b\ntransition t: a -> b\ntransition u: b -> a\nassert b <= 2\nassert b <= 1\n";

    fn titles(text: &str, wanted: Lenses) -> Vec<String> {
        analysed(text, |context| {
            lenses(context, &check(context), wanted)
                .into_iter()
                .map(|lens| lens.title)
                .collect()
        })
    }

    #[test]
    fn each_statement_has_a_lens_and_so_has_a_counterexample() {
        let net = "2 places, 2 transitions · state machine and marked graph · live · rank condition holds · 1 P-, 1 T-semiflows";
        let live = "live · in 1 T-semiflow";
        let trace = "▶ show the trace (2 firings)";
        let places = "structural bound 2 · in 1 P-semiflow";
        assert_eq!(
            titles(TEXT, Lenses::All),
            [
                net,
                places,
                live,
                live,
                "proved (state equation)",
                "failed",
                trace
            ]
        );
        assert_eq!(
            titles(TEXT, Lenses::Auto),
            [net, "proved (state equation)", "failed", trace]
        );
        assert_eq!(titles(TEXT, Lenses::Net), [net, trace]);
    }

    #[test]
    fn by_default_a_node_has_a_lens_only_with_news() {
        let stuck = titles(
            include_str!("../../examples/philosophers_deadlock.pnet"),
            Lenses::Auto,
        );
        assert!(
            stuck.len() == 2 && stuck[0].contains("can get stuck") && stuck[1].starts_with('▶'),
            "{stuck:?}"
        );
        let dead = titles(
            "place a = 1, b\ntransition t: a -> a\ntransition u: b -> a",
            Lenses::Auto,
        );
        assert_eq!(dead[1..], ["dead"]);
    }

    #[test]
    fn a_sound_workflow_with_a_loop_is_not_called_not_live() {
        let text = "place i = 1, a, b, o\ntransition s: i -> a\ntransition t: a -> b\ntransition again: b -> a\ntransition e: b -> o";
        let titles = titles(text, Lenses::All).join("\n");
        assert!(
            titles.contains("sound") && titles.contains("can fire") && !titles.contains("not "),
            "{titles}"
        );
    }

    #[test]
    fn with_errors_lenses_stay_and_claim_nothing() {
        assert_eq!(
            titles("place a\ntransition t: a -> a\ntransition u: ", Lenses::All)[..3],
            ["the text has errors", "…", "…"]
        );
    }
}
