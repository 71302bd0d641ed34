//! The `assume` lines under which temporal assertions hold.
//!
//! Each counterexample adds the transitions that it starves, until there is none. Then each is left
//! out again if the others are enough. A family is taken or left as a whole.

use super::{Fix, Refusal, insert, spell_list, whole_families};
use crate::analysis::{Evidence, Problem, Reason, Verdict};
use crate::diagnostics::wording::code;
use crate::diagnostics::{Context, Source};
use crate::driver::Scope;
use crate::model::{Grids, Model};
use crate::net::{Fair, Fairness, Lasso, TransitionId, with_fairness};
use crate::syntax::ast::Statement;
use std::collections::BTreeMap;

/// By the first member of each family.
type Assumptions = BTreeMap<TransitionId, Fair>;

/// Where a counterexample starves no transition, all are taken to be as fair as `enough`.
pub fn assume_fairness(context: &Context, claims: &[usize], enough: Fair) -> Result<Fix, Refusal> {
    let fix = least_assumptions(context, claims, enough)?;
    // Fairness takes runs away, which only an assertion about some run can miss.
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let after = fix.result(model).ok_or(Refusal::Silent)?;
    let kept = context.trial(Scope::Assertions, Source::Model(&after), |after| {
        context.keeps_assertions(after)
    });
    let kept = kept.ok_or(Refusal::OutOfTime)?;
    kept.map(|()| fix)
        .map_err(|harm| Refusal::of_harm("assuming fairness", harm))
}

fn least_assumptions(context: &Context, claims: &[usize], enough: Fair) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let net = context.net;
    if claims
        .iter()
        .any(|&index| model.names_implicit(&model.assertions[index].claim))
    {
        return Err(Refusal::Silent);
    }
    let trials = context.with_share_of_trials(0.6);
    let verdicts = |added: &Assumptions| {
        let fairness = with(model, added);
        let mut problem = Problem {
            net: model.own_net().net.clone(),
            ..Problem::default()
        };
        for &index in claims {
            let mut claim = model.assertions[index].claim.clone();
            claim.assume(&fairness);
            problem.claims.push(claim);
        }
        Some(trials.analyse(&problem, Scope::Assertions)?.claims)
    };
    let starved = |verdict: &Verdict| {
        let Evidence::Pump { prefix, cycle } = verdict.evidence()? else {
            return None;
        };
        let run = Lasso::new(net, prefix, cycle).ok()?;
        let neglected = |fair| run.neglected(net.transitions().map(|id| (id, fair)));
        [Fair::Weakly, Fair::Strongly]
            .map(neglected)
            .into_iter()
            .find(|ids| !ids.is_empty())
    };
    let grids = Grids::of(&model.net.transitions);
    let mut added = Assumptions::new();
    let unproved = |verdicts: Vec<Verdict>| {
        verdicts
            .into_iter()
            .min_by_key(|it| (it.holds(), it.is_open()))
            .filter(|it| !it.holds())
    };
    while let Some(failed) = unproved(verdicts(&added).ok_or(Refusal::OutOfTime)?) {
        let more =
            starved(&failed).unwrap_or_else(|| net.transitions().map(|id| (id, enough)).collect());
        let before = added.clone();
        for (id, fair) in more {
            let first = grids
                .entry(id)
                .and_then(|(grid, _)| grid.members.values().min().copied());
            let known = added.entry(first.unwrap_or(id)).or_insert(fair);
            *known = fair.max(*known);
        }
        if added == before {
            return Err(match failed {
                Verdict::Unknown(Reason::Budget) => Refusal::OutOfTime,
                Verdict::Unknown(_) => {
                    Refusal::because("it is not decided whether fairness would make it hold")
                }
                _ => Refusal::because("it fails on a fair run too, so no `assume` line helps"),
            });
        }
    }
    for first in added.clone().into_keys() {
        let mut fewer = added.clone();
        fewer.remove(&first);
        if verdicts(&fewer).is_some_and(|verdicts| verdicts.iter().all(Verdict::holds)) {
            added = fewer;
        }
    }
    lines(model, &added)
        .if_it_gives(model, |after| after.fairness == with(model, &added))
        .ok_or(Refusal::Silent)
}

/// The model's own assumptions, and these.
fn with(model: &Model, added: &Assumptions) -> Fairness {
    let each = |fair| {
        chosen(model, added, fair)
            .into_iter()
            .map(move |id| (id, fair))
    };
    with_fairness(
        &model.fairness,
        each(Fair::Weakly).chain(each(Fair::Strongly)),
    )
}

/// The transitions that get this strength.
fn chosen(model: &Model, added: &Assumptions, strength: Fair) -> Vec<TransitionId> {
    let firsts = added
        .iter()
        .filter(|&(_, &fair)| fair == strength)
        .map(|(&first, _)| first);
    whole_families(&model.net.transitions, &firsts.collect::<Vec<_>>())
}

fn lines(model: &Model, added: &Assumptions) -> Fix {
    let line = |strength: Fair| {
        let names = spell_list(
            model,
            &model.net.transitions,
            &chosen(model, added, strength),
        );
        (!names.is_empty()).then(|| format!("{} {}", strength.statement(), names.join(", ")))
    };
    let lines: Vec<String> = [Fair::Weakly, Fair::Strongly]
        .into_iter()
        .filter_map(line)
        .collect();
    let tree = model.tree();
    let end = tree.line_end();
    let top = tree.children(0..tree.entries().len());
    let assumptions = top.filter(|(_, entry)| matches!(*entry.statement, Statement::Assume(..)));
    let (at, gap) = match assumptions.last() {
        Some((index, _)) => (insert::line_after(tree, index), ""),
        None => (insert::after_declarations(tree), end),
    };
    let shown: Vec<String> = lines.iter().map(|line| code(line)).collect();
    Fix::changing_behaviour(
        format!("Add {}", shown.join(" and ")),
        vec![(at..at, format!("{end}{gap}{}", lines.join(end)))],
    )
}
