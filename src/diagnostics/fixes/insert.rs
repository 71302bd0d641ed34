//! Inserts an implicit place: a cut, or the complement of a bounded place.

use super::Fix;
use crate::analysis::{StructuralBound, Suggestion};
use crate::diagnostics::wording::{Names, code};
use crate::diagnostics::{Context, Source};
use crate::model::FileId;
use crate::net::{Node, Tokens, TransitionId};
use crate::syntax::ast::Statement;
use crate::syntax::{self, Tree, tokens};
use rustc_hash::FxHashSet;

#[derive(Clone)]
pub struct NewPlace {
    initial: Tokens,
    producers: Vec<(TransitionId, Tokens)>,
    consumers: Vec<(TransitionId, Tokens)>,
}

impl From<&Suggestion> for NewPlace {
    fn from(place: &Suggestion) -> NewPlace {
        NewPlace { initial: place.initial, producers: place.producers.clone(), consumers: place.consumers.clone() }
    }
}

impl NewPlace {
    /// The declaration. Its sums are cut short as `names` says.
    pub fn statement(&self, names: Names, name: &str) -> String {
        let marking = if self.initial > 0 { format!(" = {}", self.initial) } else { String::new() };
        let side = |arcs: &[_]| if arcs.is_empty() { String::new() } else { format!(" {}", names.sum(arcs)) };
        format!("implicit place {}{marking}:{} ->{}", syntax::spell(name), side(&self.producers), side(&self.consumers))
    }

    pub fn insert(&self, context: &Context, name: &str, title: &str) -> Option<Fix> {
        let model = context.source.model()?;
        let tree = &model.files[FileId::ROOT].tree;
        let at = after_declarations(tree);
        let (names, spelled) = (context.names.whole(), syntax::spell(name));
        let mut text = format!("{}{}", tree.line_end(), self.statement(names, name));
        // In a net that ends, tokens may rest in the new place too. A first `final` replaces the default.
        if !context.facts.finals.is_empty() && !context.facts.properties.deadlock_free.holds() {
            let others = context.facts.finals.iter().filter(|_| names.named.finals.is_none());
            let finals: Vec<_> = others.map(|&place| names.bare(place)).chain([spelled.clone()]).collect();
            text += &format!("{}final {}", tree.line_end(), finals.join(", "));
        }
        Fix::safe(format!("{title} {}", code(&spelled)), vec![(at..at, text)]).if_it_gives(model, |after| {
            let (old, new) = (context.net, &after.net.net);
            let has_its_arcs = |place| new.producers(place) == self.producers && new.consumers(place) == self.consumers;
            let place = new.places().find(|&place| after.net.places[place].name == name);
            new.place_count() == old.place_count() + 1 && place.is_some_and(has_its_arcs)
        })
    }
}

/// A place that starts or ends with tokens would make a workflow net something else.
pub fn may_add_place(context: &Context) -> bool {
    context.facts.workflow.is_none()
}

/// The place that holds what a bounded place lacks of its bound. Every firing keeps the place
/// within that bound, so the complement always has the tokens for it.
pub(super) fn complement(context: &Context, node: Node) -> Option<Fix> {
    let (Node::Place(place), net) = (node, context.net) else { return None };
    // With the structural bound, the state equation can prove the new place implicit.
    let bound = match &context.facts.places[place].structural_bound {
        Some(StructuralBound::Finite(bound, _)) => Some(bound),
        _ => context.facts.places[place].at_most.as_ref(),
    };
    let changes = net.changes(place);
    let arcs = |sign: i64| {
        changes.iter().filter(|arc| arc.1.signum() == sign).map(|arc| (arc.0, arc.1.unsigned_abs())).collect()
    };
    let new = NewPlace {
        initial: bound?.to_u64()?.checked_sub(net.initial()[place])?,
        producers: arcs(-1),
        consumers: arcs(1),
    };
    let exists = net.effect(changes.first()?.0).iter().any(|&(other, _)| {
        net.changes(other).iter().map(|&(transition, change)| (transition, -change)).eq(changes.iter().copied())
    });
    if exists || new.producers.is_empty() || new.consumers.is_empty() || !may_add_place(context) {
        return None;
    }
    let words: Vec<_> = context.names.named.places[place].name.split(|c| !tokens::continues_word(c)).collect();
    let stem = words.into_iter().filter(|word| !word.is_empty()).chain(["free"]).collect::<Vec<_>>().join("_");
    let name = fresh_names(context.source, &stem).next()?;
    new.insert(context, &name, &format!("Insert the complement of {} as", context.names.one(place)))
}

/// `stem`, `stem2` and so on, without the names of nodes and the words of the text.
pub fn fresh_names<'a>(source: Source<'a>, stem: &'a str) -> impl Iterator<Item = String> + 'a {
    let named = source.named();
    let labels = named.places.iter().chain(named.transitions.iter()).map(|label| label.name.as_str());
    let words = source.model().into_iter().flat_map(|model| tokens::code(model.files[FileId::ROOT].tree.text()));
    let names = labels.chain(words.map(|word| word.text.trim_matches('"')));
    let taken: FxHashSet<&str> = names.filter(|name| name.starts_with(stem)).collect();
    let numbered = (2..).map(move |number| format!("{stem}{number}"));
    std::iter::once(stem.to_string()).chain(numbered).filter(move |name| !taken.contains(name.as_str()))
}

/// The end of the line of the last declaration or block, so that assertions stay below.
fn after_declarations(tree: &Tree) -> usize {
    let (text, entries) = (tree.text(), tree.entries());
    let is_claim = |statement: &Statement| {
        matches!(statement, Statement::Assert { .. } | Statement::Allow { .. } | Statement::Final(_))
    };
    let last = tree.children(0..entries.len()).filter(|(_, entry)| !is_claim(&entry.statement)).last();
    let line_end = |entry: usize| {
        let end = entries[entry].range().end;
        text[end..].find(tokens::is_line_end).map_or(text.len(), |length| end + length)
    };
    let candidates = last.map_or(entries.len(), |(index, _)| tree.body(index).end - 1)..entries.len();
    let ends_its_line = |&entry: &usize| entries.get(entry + 1).is_none_or(|next| next.start() > line_end(entry));
    candidates.into_iter().find(ends_its_line).map_or(text.len(), line_end)
}
