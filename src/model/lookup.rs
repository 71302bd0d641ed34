//! From a path to the nodes that it names, or to the reason why it names none.

use super::state::*;
use super::{Code, Error, Missing, Span};
use crate::model::Mention;
use crate::syntax::ast::{Expr, ExprKind, NodeKind, Path};
use crate::syntax::{MAX_SEGMENTS, nearest, spell, tokens};
use std::borrow::Cow;
use std::fmt::Write;

/// What a family's name without an index stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BareFamily {
    AllMembers,
    Refused,
}

/// What a name should stand for, where it is mentioned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Kind(NodeKind),
    Node,
    Number,
}

impl<'a> State<'a> {
    /// The drafts in a list such as `a, b[0..3], c, d[i].e for i in 0..2`, where `c` may be a
    /// family.
    pub fn node_list(
        &mut self,
        list: &'a [Expr],
        wanted: Wanted,
        cx: Context,
    ) -> Outcome<Vec<usize>> {
        let mut drafts = Vec::new();
        let mut outcome = Ok(());
        for item in list {
            let added = self.each(item, cx, &mut |state, item, cx| match &item.kind {
                ExprKind::Path(path) => {
                    state.nodes(path, wanted, BareFamily::AllMembers, cx, &mut |draft| {
                        drafts.push(draft)
                    })
                }
                _ => Err(state.fail(
                    Error::new(
                        Code::WrongKind,
                        cx.span(item.extent),
                        "expected the name of a node",
                    ),
                    cx,
                )),
            });
            outcome = outcome.and(added);
        }
        outcome.map(|()| drafts)
    }

    /// Gives each draft that a path names to `add`.
    pub fn nodes(
        &mut self,
        path: &'a Path,
        wanted: Wanted,
        bare: BareFamily,
        cx: Context,
        add: &mut dyn FnMut(usize),
    ) -> Outcome {
        match path.plain() {
            Some(name) => self.named(&name.text, path, wanted, bare, cx, add),
            None => self
                .expand_path(path, cx)?
                .iter()
                .try_for_each(|name| self.named(name, path, wanted, bare, cx, add)),
        }
    }

    fn named(
        &mut self,
        name: &str,
        path: &Path,
        wanted: Wanted,
        bare: BareFamily,
        cx: Context,
        add: &mut dyn FnMut(usize),
    ) -> Outcome {
        let span = cx.span(path.extent);
        let mut mention = |state: &mut Self, draft: usize| {
            let Draft { kind, node, .. } = state.drafts[draft];
            if wanted != Wanted::Node && wanted != Wanted::Kind(kind) {
                return Err(state.wrong_kind(Entity::Node(draft), path, wanted, cx));
            }
            state.grow(1, span, cx)?;
            state
                .model
                .mentions
                .extend(node.map(|node| Mention { span, node }));
            add(draft);
            Ok(())
        };
        match self.find(name, cx) {
            Some(Entity::Node(draft)) => mention(self, draft),
            Some(other) => Err(self.wrong_kind(other, path, wanted, cx)),
            None => match self.family(name, cx).filter(|family| {
                bare == BareFamily::AllMembers
                    && (family.first.is_empty() || !family.members.is_empty())
            }) {
                Some(family) => family
                    .members
                    .clone()
                    .into_iter()
                    .try_for_each(|draft| mention(self, draft)),
                None => Err(self.not_found(name, path, wanted, cx)),
            },
        }
    }

    /// The names that a path spells once its indices are computed: several, if it has a range.
    pub fn expand_path(&mut self, path: &'a Path, cx: Context) -> Outcome<Vec<String>> {
        let mut names = vec![String::new()];
        for (position, segment) in path.segments.iter().enumerate() {
            self.step(
                names.len() * (1 + segment.name.text.len() / 16),
                path.extent,
                cx,
            )?;
            for name in names.iter_mut() {
                name.extend([if position > 0 { "." } else { "" }, &segment.name.text])
            }
            for index in &segment.indices {
                let start = self.index(&index.start, cx)?;
                let Some(end) = &index.end else {
                    self.step(names.len(), path.extent, cx)?;
                    for name in names.iter_mut() {
                        write!(name, "[{start}]").unwrap_or(());
                    }
                    continue;
                };
                let range = start..self.number(end, cx)?.max(start);
                let count = names.len().saturating_mul((range.end - start) as usize);
                let size = 1 + names.first().map_or(0, |name| name.len() / 16);
                self.ensure_room(count, size, cx.span(path.extent), cx)?;
                self.step(count * size, path.extent, cx)?;
                names = names
                    .iter()
                    .flat_map(|name| range.clone().map(move |index| format!("{name}[{index}]")))
                    .collect();
            }
        }
        Ok(names)
    }

    fn index(&mut self, index: &'a Expr, cx: Context) -> Outcome<i64> {
        match self.number(index, cx)? {
            value @ 0.. => Ok(value),
            value => {
                let error = Error::new(
                    Code::IndexOutOfRange,
                    cx.span(index.extent),
                    format!("the index {value} is negative"),
                );
                Err(self.fail(error.help("`% N` wraps an index around into `0..N`"), cx))
            }
        }
    }

    pub fn qualified<'n>(&self, name: Cow<'n, str>, scope: usize) -> Cow<'n, str> {
        match &*self.scopes[scope].prefix {
            "" => name,
            prefix => [prefix, &name].concat().into(),
        }
    }

    /// A module sees the names of its file, but for those that it declares itself.
    fn home(&self, name: &str, cx: Context) -> usize {
        let Some(outer) = self.scopes[cx.scope].outer else {
            return cx.scope;
        };
        let head = &name[..name.find(['[', '.']).unwrap_or(name.len())];
        if self.declares(name, cx.scope) || self.declares(head, cx.scope) {
            cx.scope
        } else {
            outer
        }
    }

    pub fn declares(&self, name: &str, scope: usize) -> bool {
        let full = self.qualified(name.into(), scope);
        self.names.contains_key(&*full)
            || self.families.contains_key(&*full)
            || self.poisoned.contains(&*full)
    }

    pub fn find(&self, name: &str, cx: Context) -> Option<Entity> {
        self.names
            .get(&*self.qualified(name.into(), self.home(name, cx)))
            .copied()
    }

    fn family(&self, name: &str, cx: Context) -> Option<&FamilyEntry> {
        self.families
            .get(&*self.qualified(name.into(), self.home(name, cx)))
    }

    pub fn is_poisoned(&self, name: &str, cx: Context) -> bool {
        let full = self.qualified(name.into(), self.home(name, cx));
        let mut heads = full
            .match_indices(['[', '.'])
            .take(4 * MAX_SEGMENTS)
            .map(|(end, _)| &full[..end])
            .chain([&*full]);
        heads.any(|head| self.poisoned.contains(head))
    }

    /// What an entity is, and where it is declared.
    pub fn describe(&self, entity: Entity) -> (&'static str, Span) {
        match entity {
            Entity::Node(draft) => match &self.drafts[draft] {
                Draft {
                    kind: NodeKind::Place,
                    origin,
                    ..
                } => ("a place", origin.name),
                Draft { origin, .. } => ("a transition", origin.name),
            },
            Entity::Constant(constant) => ("a constant", self.constants[constant].span),
            Entity::Instance(scope) => ("an instance", self.model.instances[scope - 1].span),
        }
    }

    pub fn wrong_kind(
        &mut self,
        entity: Entity,
        path: &Path,
        wanted: Wanted,
        cx: Context,
    ) -> Failed {
        let span = cx.span(path.extent);
        if !self.would_report(span) {
            return Failed;
        }
        let (noun, declared) = self.describe(entity);
        let needed = match wanted {
            Wanted::Kind(kind) => kind.noun(),
            Wanted::Node => "place or a transition",
            Wanted::Number => "number",
        };
        let message = format!(
            "`{}` is {noun}, but a {needed} is needed here",
            self.written(path, cx)
        );
        self.fail(
            Error::new(Code::WrongKind, span, message).related(declared, "declared here"),
            cx,
        )
    }

    pub fn not_found(&mut self, name: &str, path: &Path, wanted: Wanted, cx: Context) -> Failed {
        let span = cx.span(path.extent);
        if !self.would_report(span) || self.is_poisoned(name, cx) {
            return Failed;
        }
        let error = self
            .misindexed(name, span, cx)
            .unwrap_or_else(|| self.unknown(name, path, wanted, cx));
        self.fail(error, cx)
    }

    /// The error if the name is right and its indices are not.
    fn misindexed(&self, name: &str, span: Span, cx: Context) -> Option<Error> {
        let scope = self.home(name, cx);
        let full = self.qualified(name.into(), scope);
        let own = self.scopes[scope].prefix.len();
        let ends = full
            .match_indices('.')
            .map(|(end, _)| end)
            .chain([full.len()])
            .filter(|&end| end > own);
        let missing = &full[..ends
            .into_iter()
            .find(|&end| !self.names.contains_key(&full[..end]))?];
        let segment = missing.rfind('.').map_or(0, |dot| dot + 1);
        let head = &missing[..missing[segment..]
            .find('[')
            .map_or(missing.len(), |bracket| segment + bracket)];
        let shown = spell(&missing[own..]);
        let family_name = spell(&head[own..]);
        let Some(family) = self.families.get(head) else {
            let (noun, declared) = self.describe(*self.names.get(head)?);
            let error = Error::new(
                Code::WrongKind,
                span,
                format!("`{family_name}` is {noun} that takes no index"),
            );
            return Some(error.related(declared, "declared here"));
        };
        if family.first.is_empty() {
            let error = Error::new(
                Code::IndexOutOfRange,
                span,
                format!("`{family_name}` has no members"),
            );
            return Some(error.related(family.span, "this range is empty"));
        }
        let first = spell(&family.first[own..]);
        let last = spell(&family.last[own..]);
        let error = if head == missing {
            let error = Error::new(
                Code::WrongKind,
                span,
                format!("`{shown}` is a family, and needs an index"),
            );
            let all = if family.members.is_empty() {
                String::new()
            } else {
                format!(", or `sum({shown})` for all its members")
            };
            error.help(format!("write `{first}` for one{all}"))
        } else {
            let error = Error::new(
                Code::IndexOutOfRange,
                span,
                format!("there is no `{shown}`"),
            );
            error.help(match first == last {
                true => format!("`{family_name}` has only `{first}`"),
                false => format!("`{family_name}` runs from `{first}` to `{last}`"),
            })
        };
        Some(error.related(family.span, "declared here"))
    }

    fn unknown(&mut self, name: &str, path: &Path, wanted: Wanted, cx: Context) -> Error {
        let noun = match wanted {
            Wanted::Kind(kind) => kind.noun(),
            Wanted::Node => "place or transition",
            Wanted::Number => "constant",
        };
        let mut error = Error::new(
            Code::UnknownName,
            cx.span(path.extent),
            format!("there is no {noun} `{}`", spell(name)),
        );
        let meant = self.meant(name, path, wanted, cx);
        // In `place a = 1 b`, the grammar reads `1 b` as a product.
        let before = self.source(Span {
            end: error.span.start,
            ..cx.statement
        });
        let number = before.trim_end();
        let is_in_list = tokens::code(before)
            .next()
            .is_some_and(|first| first.is_word("place"))
            && !before.contains(':');
        if meant.is_none()
            && is_in_list
            && number.len() < before.len()
            && tokens::code(number)
                .last()
                .is_some_and(|last| last.kind == tokens::Kind::Number)
        {
            let span = Span {
                start: cx.statement.start + number.len() as u32,
                ..error.span
            };
            let replacement = Some(format!(", {}", self.source(error.span)));
            return Error {
                span,
                replacement,
                ..error.help("if this is another place, put a comma before it")
            };
        }
        if let Some((span, meant)) = meant {
            error = Error {
                span,
                ..error.help(format!("did you mean `{meant}`?"))
            };
            error.replacement = Some(meant);
        }
        // In a loop, the new statement would declare the name in each round.
        if path.plain().is_some() && !(cx.in_block && wanted != Wanted::Number) {
            error.missing = Some(self.declaration(name, wanted, cx));
        }
        error
    }

    /// The first segment that is unknown, and a known name that is close to it.
    fn meant(
        &mut self,
        name: &str,
        path: &Path,
        wanted: Wanted,
        cx: Context,
    ) -> Option<(Span, String)> {
        self.comparisons = self
            .comparisons
            .checked_sub(self.names.len().min(100_000) + 1)?;
        let mut owner = None;
        let mut ends = name.match_indices('.').map(|(end, _)| end);
        let mut segments = path.segments.iter();
        let mut segment = segments.next()?;
        while let Some(Entity::Instance(scope)) =
            ends.next().and_then(|end| self.find(&name[..end], cx))
            && let Some(next) = segments.next()
        {
            (owner, segment) = (Some(scope), next);
        }
        let is_last = segments.next().is_none();
        let fits = |entity: &Entity| match *entity {
            Entity::Instance(_) => !is_last,
            Entity::Node(draft) => {
                is_last && [Wanted::Node, Wanted::Kind(self.drafts[draft].kind)].contains(&wanted)
            }
            Entity::Constant(_) => is_last && wanted != Wanted::Node,
        };
        let plain = self
            .names
            .iter()
            .filter(|(_, entity)| segment.indices.is_empty() && fits(entity));
        let known = plain
            .map(|(name, _)| &**name)
            .chain(self.families.keys().map(String::as_str));
        let scopes = owner.map_or([Some(cx.scope), self.scopes[cx.scope].outer], |owner| {
            [Some(owner), None]
        });
        let prefixes = scopes
            .into_iter()
            .flatten()
            .map(|scope| &self.scopes[scope].prefix);
        let local = known.flat_map(|known| {
            prefixes
                .clone()
                .filter_map(move |prefix| known.strip_prefix(prefix))
        });
        let frames = std::iter::successors(cx.frame.filter(|_| owner.is_none()), |&frame| {
            self.frames[frame].parent
        });
        let bound = frames.flat_map(|frame| match &self.frames[frame].bindings {
            Bindings::Variable(name, _) => vec![*name],
            Bindings::Constants(constants) => constants.keys().copied().collect(),
        });
        let meant = nearest(
            &segment.name.text,
            local.chain(bound.filter(|_| wanted == Wanted::Number)),
        )?;
        Some((cx.span(segment.name.extent), spell(meant).into_owned()))
    }

    /// A new statement before this one, and before its comments.
    fn declaration(&self, name: &str, wanted: Wanted, cx: Context) -> Missing {
        let (kind, name) = match wanted {
            Wanted::Number => ("constant", crate::syntax::spell_word(name)),
            Wanted::Kind(kind) => (kind.noun(), spell(name)),
            Wanted::Node => ("place", spell(name)),
        };
        let statement = match kind {
            "constant" => format!("const {name} = 1"),
            "transition" => format!("transition {name}: ->"),
            _ => format!("place {name}"),
        };
        let tree = self.tree(cx);
        let mut at = cx.statement.start as usize;
        let mut line = tokens::line_start(tree.text(), at);
        let indentation = &tree.text()[line..at];
        let text = if indentation.chars().all(tokens::is_blank) {
            while let Some(before) = tree.text()[..line].strip_suffix(tree.line_end())
                && let above = tokens::line_start(before, before.len())
                && before[above..].trim_start().starts_with("///")
            {
                line = above;
            }
            at = line
                + if tree.text()[line..].starts_with('\u{FEFF}') {
                    '\u{FEFF}'.len_utf8()
                } else {
                    0
                };
            format!(
                "{}{statement}{}",
                indentation.trim_start_matches('\u{FEFF}'),
                tree.line_end()
            )
        } else {
            format!("{statement}; ")
        };
        Missing {
            kind,
            name: name.into_owned(),
            at: Span::new(cx.statement.file, at..at),
            text,
        }
    }
}
