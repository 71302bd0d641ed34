//! Enters names into the table, and saves what it can of declarations that failed.

use super::state::*;
use super::{Code, Error, MAX_NODES, Origin, Span};
use crate::syntax::ast::{Broken, Name, NodeKind, Path, Place};
use crate::syntax::{Keyword, spell};
use std::borrow::Cow;
use std::collections::hash_map::Entry as Slot;
use std::ops::Range;

impl<'a> State<'a> {
    /// Declares the node or the range of nodes that a path names, and returns the new drafts.
    pub fn declare(
        &mut self,
        path: &'a Path,
        kind: NodeKind,
        place: Option<&'a Place>,
        cx: Context,
    ) -> Range<usize> {
        let first = self.drafts.len();
        let origin = Origin {
            statement: cx.statement,
            declaration: place.map_or(cx.statement, |place| cx.span(place.extent)),
            name: cx.span(path.extent),
            head: cx.span(match place.and_then(|place| place.label.as_ref()) {
                Some(label) => path.extent.to(label.extent),
                None => path.extent,
            }),
            marking: place
                .and_then(|place| place.marking.as_ref())
                .map(|marking| cx.span(marking.extent)),
            repeated: cx.repeated || path.has_range(),
            family: None,
            instance: self.scopes[cx.scope].instance,
            merge: None,
        };
        let add = |state: &mut Self, name: Cow<'a, str>| {
            if state.drafts.len() == MAX_NODES {
                return Err(state.too_many_nodes(origin.name, cx));
            }
            let name = state.qualified(name, cx.scope);
            let draft = state.drafts.len();
            let owned = name.to_string();
            state.enter(name, Entity::Node(draft), origin.name, cx)?;
            state.join_family(&owned, Some(draft), origin.name, cx);
            let marked = place.filter(|place| {
                place.label.is_some() || place.marking.is_some() || place.capacity.is_some()
            });
            state.marked.extend(marked.map(|place| (draft, place, cx)));
            state.drafts.push(Draft {
                name: owned,
                kind,
                is_implicit: false,
                is_derived: false,
                origin,
                merged_into: None,
                node: None,
            });
            Ok(())
        };
        let declared = match path.plain() {
            Some(name) => add(self, Cow::Borrowed(&name.text)),
            None => self.expand_path(path, cx).and_then(|names| {
                names
                    .into_iter()
                    .try_for_each(|name| add(self, name.into()))
            }),
        };
        if declared.is_ok() && self.drafts.len() == first && path.segments.len() == 1 {
            let name = self
                .qualified(Cow::Borrowed(&path.segments[0].name.text), cx.scope)
                .into_owned();
            let empty = || FamilyEntry {
                members: Vec::new(),
                first: String::new(),
                last: String::new(),
                span: origin.name,
            };
            self.families.entry(name).or_insert_with(empty);
        }
        if declared.is_err() {
            self.poison(&path.segments[0].name, cx);
        }
        first..self.drafts.len()
    }

    pub fn enter(
        &mut self,
        name: Cow<'a, str>,
        entity: Entity,
        span: Span,
        cx: Context,
    ) -> Outcome {
        // A node with its name takes several times the memory of a mention.
        self.grow(1 + name.len() / 16, span, cx)?;
        match self.names.entry(name.into()) {
            Slot::Vacant(slot) => slot.insert(entity),
            Slot::Occupied(slot) => {
                let name = slot.key().to_string();
                let earlier = *slot.get();
                self.duplicate(&name, span, earlier, cx);
                return Err(Failed);
            }
        };
        Ok(())
    }

    pub fn duplicate(&mut self, name: &str, span: Span, earlier: Entity, cx: Context) {
        let (noun, first) = self.describe(earlier);
        let error = Error::new(
            Code::DuplicateName,
            span,
            format!("`{}` is declared twice", spell(name)),
        );
        let error = match first == span {
            true => error.help("each round of a loop needs a name of its own, such as `name[i]`"),
            false => error.related(first, format!("also declared here, as {noun}")),
        };
        self.fail(error, cx);
    }

    /// A family is named by what comes before the first index that the declaration adds.
    pub fn join_family(&mut self, name: &str, draft: Option<usize>, span: Span, cx: Context) {
        let own = self.scopes[cx.scope].prefix.len();
        let Some(bracket) = name[own..].find('[').filter(|_| name.ends_with(']')) else {
            return;
        };
        match self.families.get_mut(&name[..own + bracket]) {
            Some(family) => {
                family.members.extend(draft);
                name.clone_into(&mut family.last);
                if family.first.is_empty() {
                    name.clone_into(&mut family.first);
                }
            }
            None => {
                let family = FamilyEntry {
                    members: Vec::from_iter(draft),
                    first: name.into(),
                    last: name.into(),
                    span,
                };
                self.families
                    .insert(name[..own + bracket].to_owned(), family);
            }
        }
    }

    /// A computed family shares the namespace. Names that are written out, as imported nets have
    /// them, need only differ as a whole.
    pub fn check_family_names(&mut self) {
        let clashes = self
            .families
            .iter()
            .filter_map(|(name, family)| Some((name.clone(), family, *self.names.get(&**name)?)));
        let computed = clashes.filter(|(_, family, _)| {
            !family
                .first
                .ends_with(self.source(family.span).trim_matches('"'))
        });
        let mut found: Vec<_> = computed
            .map(|(name, family, other)| (family.span, name, other))
            .collect();
        found.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        for (span, name, other) in found {
            let scope = self
                .scopes
                .iter()
                .rposition(|scope| scope.file == span.file && name.starts_with(&scope.prefix));
            let cx = Context {
                statement: span,
                scope: scope.unwrap_or(0),
                frame: None,
                depth: 0,
                in_block: false,
                repeated: false,
            };
            if self.would_report(span) {
                self.duplicate(&name, span, other, cx);
            }
        }
    }

    pub fn salvage(&mut self, broken: &'a Broken, index: usize, cx: Context) {
        let kind = match broken.keyword {
            Some(Keyword::Place | Keyword::Fuse) => Some(NodeKind::Place),
            Some(Keyword::Transition | Keyword::Sync) => Some(NodeKind::Transition),
            _ => None,
        };
        for (name, indexed) in &broken.declared {
            self.poison(name, cx);
            self.tasks.extend(
                kind.filter(|_| !indexed)
                    .map(|kind| (Task::Salvage(name, kind), cx)),
            );
        }
        self.poison_block(index, cx);
    }

    pub fn declare_salvaged(&mut self) {
        for task in 0..self.tasks.len() {
            let (Task::Salvage(name, kind), cx) = self.tasks[task] else {
                continue;
            };
            let full = self.qualified(Cow::Borrowed(&name.text), cx.scope);
            let span = cx.span(name.extent);
            if !self.names.contains_key(&*full) && !self.families.contains_key(&*full) {
                let origin = Origin {
                    statement: cx.statement,
                    declaration: span,
                    name: span,
                    head: span,
                    marking: None,
                    repeated: cx.repeated,
                    family: None,
                    instance: self.scopes[cx.scope].instance,
                    merge: None,
                };
                self.drafts.push(Draft {
                    name: full.to_string(),
                    kind,
                    is_implicit: false,
                    is_derived: false,
                    origin,
                    merged_into: None,
                    node: None,
                });
                self.names
                    .insert(full.into(), Entity::Node(self.drafts.len() - 1));
            }
        }
    }

    pub fn poison(&mut self, name: &'a Name, cx: Context) {
        let name = self
            .qualified(Cow::Borrowed(&name.text), cx.scope)
            .into_owned();
        if self.grow(1 + name.len() / 16, cx.statement, cx).is_ok() {
            self.poisoned.insert(name);
        }
    }

    /// Marks all that a block would have declared as failed, so that mentions of it give no further
    /// errors.
    pub fn poison_block(&mut self, index: usize, cx: Context) {
        let entries = &self.tree(cx).entries()[self.tree(cx).body(index)];
        if self.grow(entries.len(), cx.statement, cx).is_ok() {
            for name in entries
                .iter()
                .flat_map(|entry| entry.statement.declared_nodes())
            {
                self.poison(name, cx);
            }
        }
    }
}
