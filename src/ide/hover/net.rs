//! The hovers on the whole net and on an assertion.

use super::Card;
use super::node::{grounds, listed};
use crate::analysis::{Reason, Semiflows, Vector, Verdict};
use crate::diagnostics::wording::{self, capitalized, code, count};
use crate::diagnostics::{Context, Stage};
use crate::ide::{design, summary};
use crate::model::Model;
use crate::net::Claim;
use crate::syntax;

pub fn card(context: &Context) -> Card {
    let facts = context.facts;
    let names = context.names;
    let name = names
        .named
        .name
        .as_ref()
        .map(|name| format!(" {}", code(&syntax::spell_word(name))))
        .unwrap_or_default();
    let doc = context
        .source
        .model()
        .and_then(|model| model.doc(model.name_span?));
    let mut card = Card::new(format!("net{name}: {}", summary::size(context.net)), doc);
    if context.stage == Stage::Syntax {
        return card;
    }
    if let Some(classes) = &facts.classes {
        card.add(
            "Class",
            format!(": {}", summary::classes(classes).join(", ")),
        );
    }
    let applies = |verdict: &Verdict| match verdict {
        Verdict::Unknown(reason) => {
            context.stage == Stage::Details && *reason != Reason::NotApplicable
        }
        _ => true,
    };
    for (name, verdict) in summary::behaviour(facts)
        .into_iter()
        .filter(|&(_, verdict)| applies(verdict))
    {
        card.add(
            format!("{}: {}", capitalized(name), summary::answer(verdict)),
            grounds(context, verdict),
        );
    }
    if facts.markings.is_some() {
        card.add(
            format!("Reachable markings: {}", summary::markings(facts)),
            "",
        );
    }
    if let Some(cuts) = context.cuts() {
        let head = format!("With {}", count(cuts.places.len(), "implicit place"));
        card.add_list(
            head,
            format!(
                ", invariants would show {}",
                context.gains(&cuts.gains, names.limit)
            ),
            context.about_cuts(cuts),
        );
    }
    for (holds, title) in [(true, "Structure"), (false, "Not")] {
        let main = summary::structure(facts).into_iter().take(5);
        let found: Vec<_> = main
            .filter(|&(_, verdict)| verdict.value() == Some(holds))
            .map(|(title, _)| title)
            .collect();
        if !found.is_empty() {
            card.add(title, format!(": {}", found.join(", ")));
        }
    }
    for (head, rest) in summary::rank(facts, names) {
        card.add(head, rest);
    }
    semiflows(
        context,
        &mut card,
        "P",
        facts.p_semiflows.as_deref(),
        |flow| names.equation(flow, None),
    );
    semiflows(
        context,
        &mut card,
        "T",
        facts.t_semiflows.as_deref(),
        |flow| names.sum(flow),
    );
    for design::Item(head, rest, _) in design::of_net(facts, names, names) {
        card.add(head, rest);
    }
    card
}

fn semiflows<I>(
    context: &Context,
    card: &mut Card,
    kind: &str,
    found: Option<&Semiflows<I>>,
    show: impl Fn(&Vector<I>) -> String,
) {
    if let Some(found) = found {
        let lines = listed(context, found.vectors.iter().map(|flow| code(&show(flow))));
        card.add_list(
            format!("Minimal {kind}-semiflows: {}", summary::how_many(found)),
            "",
            lines,
        );
    }
}

/// `claims` are all those that one statement makes.
pub fn assertion(context: &Context, model: &Model, claims: &[usize]) -> Card {
    let first = &model.assertions[claims[0]];
    let title = format!(
        "assertion {}",
        code(&syntax::one_line(model.text(first.span)))
    );
    let mut card = Card::new(title, model.doc(first.span));
    if let Claim::Temporal(formula, fairness) = &first.claim {
        let logic = if formula.is_branching() {
            "In CTL"
        } else {
            "In LTL"
        };
        let fair: Vec<_> = fairness.iter().map(|&(id, _)| id).collect();
        card.add(
            logic,
            match fair[..] {
                [] => ", with no fairness assumed".into(),
                _ => format!(
                    ", on the runs that are fair to {}",
                    context.names.all(&fair)
                ),
            },
        );
    }
    if let Claim::NeverConcurrent(ids) = &first.claim
        && ids.iter().any(|&id| !model.net.net.reads(id).is_empty())
    {
        card.add(
            "Reading counts as taking",
            ": two transitions that read one token cannot fire at once",
        );
    }
    if context.stage < Stage::Details {
        return card;
    }
    let grounds = |index: usize| {
        let value = context
            .facts
            .values
            .get(&index)
            .map(|value| wording::value(&model.assertions[index].claim, value));
        grounds(context, &context.facts.claims[index])
            + &value.map(|value| format!(": {value}")).unwrap_or_default()
    };
    for state in [Some(false), None, Some(true)] {
        let verdict = |index: usize| &context.facts.claims[index];
        let those: Vec<_> = claims
            .iter()
            .copied()
            .filter(|&index| verdict(index).value() == state)
            .collect();
        let Some(&example) = those.first() else {
            continue;
        };
        let head = capitalized(summary::claim_state(verdict(example)));
        if claims.len() == 1 {
            card.add(head, grounds(example));
        } else {
            let line = |&index: &usize| {
                code(&model.assertion_text(&model.assertions[index])) + &grounds(index)
            };
            card.add_list(
                head,
                format!(": {} of {}", those.len(), claims.len()),
                listed(context, those.iter().map(line)),
            );
        }
    }
    card
}
