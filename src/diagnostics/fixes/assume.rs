//! The `assume` lines under which temporal assertions hold.
//!
//! Each counterexample adds the transitions that it starves, until there is none. Then each is left
//! out again if the others are enough. A family is taken or left as a whole.

use super::{Fix, insert};
use crate::analysis::{Evidence, Problem, Verdict};
use crate::diagnostics::Context;
use crate::diagnostics::wording::code;
use crate::driver::Scope;
use crate::model::{FileId, Model};
use crate::net::{Fair, Fairness, Lasso, TransitionId};
use crate::syntax::ast::Statement;
use std::collections::BTreeMap;

/// By the first member of each family.
type Assumptions = BTreeMap<TransitionId, Fair>;

/// The claims are known to hold if every transition is as fair as `enough`.
pub fn assume_fairness(context: &Context, claims: &[usize], enough: Fair) -> Option<Fix> {
    let model = context.source.model()?;
    let net = context.net;
    let trials = context.with_share_of_trials(0.6);
    let verdicts = |added: &Assumptions| {
        let fairness = with(model, added);
        let mut problem = Problem {
            net: model.net.net.clone(),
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
    let mut added = Assumptions::new();
    while let Some(failed) = verdicts(&added)?.iter().find(|verdict| !verdict.holds()) {
        let more =
            starved(failed).unwrap_or_else(|| net.transitions().map(|id| (id, enough)).collect());
        let before = added.clone();
        for (id, fair) in more {
            let known = added.entry(family(model, id)[0]).or_insert(fair);
            *known = fair.max(*known);
        }
        if added == before {
            return None;
        }
    }
    for first in added.clone().into_keys() {
        let mut fewer = added.clone();
        fewer.remove(&first);
        if verdicts(&fewer).is_some_and(|verdicts| verdicts.iter().all(Verdict::holds)) {
            added = fewer;
        }
    }
    // The members of a family in several instances have no common name.
    let by_family = |first| match model.transitions[first].family {
        Some(number) => {
            vec![crate::syntax::spell(&model.families[number as usize].name).into_owned()]
        }
        None => vec![context.names.bare(first).into_owned()],
    };
    let one_by_one = |first| {
        Vec::from_iter(
            family(model, first)
                .into_iter()
                .map(|id| context.names.bare(id).into_owned()),
        )
    };
    let is_meant = |after: &Model| after.fairness == with(model, &added);
    lines(model, &added, &by_family)
        .if_it_gives(model, is_meant)
        .or_else(|| lines(model, &added, &one_by_one).if_it_gives(model, is_meant))
}

fn family(model: &Model, id: TransitionId) -> Vec<TransitionId> {
    let Some(number) = model.transitions[id].family else {
        return vec![id];
    };
    let members = model.families[number as usize].members.iter();
    members.filter_map(|node| node.transition()).collect()
}

/// The model's own assumptions, and these.
fn with(model: &Model, added: &Assumptions) -> Fairness {
    let mut all: Assumptions = model.fairness.iter().copied().collect();
    for (&first, &fair) in added {
        for id in family(model, first) {
            all.insert(id, all.get(&id).map_or(fair, |own| fair.max(*own)));
        }
    }
    all.into_iter().collect()
}

fn lines(model: &Model, added: &Assumptions, names: &dyn Fn(TransitionId) -> Vec<String>) -> Fix {
    let line = |strength: Fair| {
        let chosen = added.iter().filter(|&(_, &fair)| fair == strength);
        let names: Vec<String> = chosen.flat_map(|(&first, _)| names(first)).collect();
        (!names.is_empty()).then(|| format!("{} {}", strength.statement(), names.join(", ")))
    };
    let lines: Vec<String> = [Fair::Weakly, Fair::Strongly]
        .into_iter()
        .filter_map(line)
        .collect();
    let tree = &model.files[FileId::ROOT].tree;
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
