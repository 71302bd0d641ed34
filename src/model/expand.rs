//! The first phase: walks the statements, unrolls loops, instantiates modules and declares every
//! name.

use super::state::*;
use super::{Code, Error, FileId, MAX_DEPTH, Span};
use crate::syntax::ast::{Expr, Name, NodeKind, Source, Statement, Use};
use crate::syntax::{Keyword, Tree};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry as Slot;
use std::ops::Range;

/// Whose statements are expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Body {
    OfScope,
    OfLoop,
}

/// A value for a parameter or a constant, from a `use` or from the command line.
pub type Setting<'a> = (&'a str, Span, Value<'a>);
/// Uses of another file's module, which wait until that file is expanded.
pub type Postponed<'a> = Vec<(&'a Use, Context)>;

/// How far a chain of `if` and `else` has come.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    None,
    Open,
    Taken,
    Failed,
}

impl<'a> State<'a> {
    /// `trials` are heads of modules to instantiate although nothing uses them.
    pub fn expand(&mut self, overrides: &'a [(String, i64)], trials: &[usize]) {
        let cx = Context {
            statement: Span::default(),
            scope: 0,
            frame: None,
            depth: 0,
            in_block: false,
            repeated: false,
        };
        self.scopes.push(Scope::new(String::new(), FileId::ROOT));
        let settings: Vec<Setting> = overrides
            .iter()
            .map(|(name, value)| (&**name, cx.statement, Value::Known(*value)))
            .collect();
        let mut postponed = Vec::new();
        let unknown = self.file(&settings, cx, &mut postponed);
        self.model.unknown_overrides = unknown
            .into_iter()
            .map(|(name, _, _)| name.to_owned())
            .collect();
        for &head in trials.iter() {
            self.try_out(head, cx, &mut postponed);
        }
        let mut next = 0;
        while let Some(&(usage, cx)) = postponed.get(next) {
            self.instantiate(usage, cx, &mut postponed);
            next += 1;
        }
        self.declare_salvaged();
        self.check_family_names();
        self.declared = true;
    }

    pub fn tree(&self, cx: Context) -> &'a Tree {
        &self.files[cx.statement.file].tree
    }

    /// Returns the settings that name no constant of the file.
    pub fn file(
        &mut self,
        settings: &[Setting<'a>],
        mut cx: Context,
        postponed: &mut Postponed<'a>,
    ) -> Vec<Setting<'a>> {
        let body = 0..self.tree(cx).entries().len();
        let constants = self.hoist(body.clone(), &[], Body::OfScope, &mut cx);
        let mut unknown = Vec::new();
        for &setting in settings {
            match self.constant_named(setting.0, cx) {
                Some(constant) => self.constants[constant].value = setting.2,
                None => unknown.push(setting),
            }
        }
        self.run(body, constants, cx, postponed);
        unknown
    }

    fn block(&mut self, index: usize, mut cx: Context, postponed: &mut Postponed<'a>) {
        cx.in_block = true;
        if self.descend(&mut cx).is_ok() {
            let body = self.tree(cx).body(index);
            let constants = self.hoist(body.clone(), &[], Body::OfLoop, &mut cx);
            self.run(body, constants, cx, postponed);
        }
    }

    pub fn descend(&mut self, cx: &mut Context) -> Outcome {
        cx.depth += 1;
        if usize::from(cx.depth) <= MAX_DEPTH {
            return Ok(());
        }
        let message = format!("blocks and modules are nested too deep; the limit is {MAX_DEPTH}");
        let error = Error::new(Code::LimitExceeded, cx.statement, message)
            .help("does a module use itself without end?");
        Err(self.stop(
            error,
            Context {
                scope: 0,
                frame: None,
                ..*cx
            },
        ))
    }

    /// Binds a block's constants and a file's modules ahead of the rest, since order does not
    /// matter. Those at the top of a scope share its names with the nodes.
    pub fn hoist(
        &mut self,
        body: Range<usize>,
        parameters: &[Setting<'a>],
        of: Body,
        cx: &mut Context,
    ) -> Range<usize> {
        let inside = Context {
            frame: Some(self.frames.len()),
            ..*cx
        };
        let holds_modules = of == Body::OfScope && self.scopes[cx.scope].outer.is_none();
        let mut found = parameters.to_vec();
        let mut half_typed = Vec::new();
        for (index, entry) in self.tree(*cx).children(body) {
            let at = inside.at(entry);
            match &*entry.statement {
                Statement::Constants(constants) => {
                    found.extend(constants.iter().map(|(name, value)| {
                        (&*name.text, at.span(name.extent), Value::Waiting(value, at))
                    }));
                }
                Statement::Module { name, .. } if holds_modules => {
                    self.define_module(name, index, cx.at(entry))
                }
                Statement::Broken(broken) => {
                    for (name, _) in &broken.declared {
                        if broken.keyword == Some(Keyword::Module) {
                            self.scopes[cx.scope]
                                .modules
                                .entry(&name.text)
                                .or_insert(None);
                        }
                        if broken.keyword == Some(Keyword::Const) {
                            half_typed.push((&*name.text, at.span(name.extent), Value::Failed));
                        }
                    }
                }
                _ => {}
            }
        }
        let first = self.constants.len();
        let sound = found.len();
        found.extend(half_typed);
        if !found.is_empty() && self.grow(found.len(), cx.statement, *cx).is_ok() {
            let mut bindings = FxHashMap::default();
            for (position, (name, span, value)) in found.into_iter().enumerate() {
                match bindings.entry(name) {
                    Slot::Occupied(_) if position >= sound => {}
                    Slot::Occupied(earlier) => {
                        self.duplicate(name, span, Entity::Constant(*earlier.get()), *cx)
                    }
                    Slot::Vacant(slot) => {
                        let entity = Entity::Constant(*slot.insert(self.constants.len()));
                        self.constants.push(Constant { span, value });
                        if of == Body::OfScope {
                            let _ = self.enter(
                                self.qualified(name.into(), cx.scope),
                                entity,
                                span,
                                *cx,
                            );
                        }
                    }
                }
            }
            self.frames.push(Frame {
                parent: cx.frame,
                scope: cx.scope,
                bindings: Bindings::Constants(bindings),
            });
            *cx = inside;
        }
        if of == Body::OfScope {
            self.scopes[cx.scope].frame = cx.frame;
        }
        first..self.constants.len()
    }

    fn define_module(&mut self, name: &'a Name, index: usize, cx: Context) {
        if let Some(Some(earlier)) = self.scopes[cx.scope]
            .modules
            .insert(&name.text, Some(index))
        {
            let error = Error::new(
                Code::DuplicateName,
                cx.span(name.extent),
                format!("the module `{}` is defined twice", name.text),
            );
            self.fail(
                error.related(
                    cx.at(&self.tree(cx).entries()[earlier]).statement,
                    "first defined here",
                ),
                cx,
            );
        }
    }

    pub fn run(
        &mut self,
        body: Range<usize>,
        constants: Range<usize>,
        cx: Context,
        postponed: &mut Postponed<'a>,
    ) {
        for constant in constants {
            let _ = self.constant(constant, self.constants[constant].span, cx);
        }
        let mut branch = Branch::None;
        for (index, entry) in self.tree(cx).children(body) {
            let cx = cx.at(entry);
            if self.grow(1, cx.statement, cx).is_err() {
                return;
            }
            branch = match &*entry.statement {
                Statement::If(condition) => {
                    self.branch(index, Some(condition), Branch::Open, cx, postponed)
                }
                Statement::Else(condition) => {
                    self.branch(index, condition.as_ref(), branch, cx, postponed)
                }
                Statement::Broken(broken) => {
                    self.salvage(broken, index, cx);
                    Branch::Failed
                }
                statement => {
                    self.statement(statement, index, cx, postponed);
                    Branch::None
                }
            };
        }
    }

    fn branch(
        &mut self,
        index: usize,
        condition: Option<&'a Expr>,
        before: Branch,
        cx: Context,
        postponed: &mut Postponed<'a>,
    ) -> Branch {
        let taken = match before {
            Branch::None => Err(self.fail(
                Error::new(
                    Code::SyntaxError,
                    cx.statement,
                    "this `else` follows no `if`",
                ),
                cx,
            )),
            Branch::Open => condition.map_or(Ok(true), |condition| self.truth(condition, cx)),
            Branch::Taken => Ok(false),
            Branch::Failed => Err(Failed),
        };
        match taken {
            Ok(true) => self.block(index, cx, postponed),
            Ok(false) => {}
            Err(Failed) => self.poison_block(index, cx),
        }
        match (taken, condition) {
            (_, None) => Branch::None,
            (Ok(true), _) => Branch::Taken,
            (Ok(false), _) => before,
            (Err(Failed), _) => Branch::Failed,
        }
    }

    fn statement(
        &mut self,
        statement: &'a Statement,
        index: usize,
        cx: Context,
        postponed: &mut Postponed<'a>,
    ) {
        let in_file = self.scopes[cx.scope].outer.is_none();
        match statement {
            Statement::Places {
                places,
                implicit,
                arcs,
                inequality,
            } => {
                let has_task = inequality.is_some() || arcs.from.is_some() || arcs.to.is_some();
                for place in places {
                    for draft in self.declare(&place.name, NodeKind::Place, Some(place), cx) {
                        self.drafts[draft].is_implicit = *implicit && !self.ignores_implicit;
                        self.drafts[draft].is_derived = inequality.is_some();
                        self.tasks.extend(
                            has_task.then_some((Task::Statement(statement, Some(draft)), cx)),
                        );
                    }
                }
            }
            Statement::Transition { name, .. } => {
                for draft in self.declare(name, NodeKind::Transition, None, cx) {
                    self.tasks
                        .push((Task::Statement(statement, Some(draft)), cx));
                }
            }
            Statement::Merge { name, .. } if name.has_range() => {
                let error = Error::new(
                    Code::InvalidMerge,
                    cx.span(name.extent),
                    "a merge makes one node, not a range",
                );
                self.fail(error.help("put the statement in a `for` loop"), cx);
                self.poison(&name.segments[0].name, cx);
            }
            Statement::Merge { kind, name, parts } => {
                for draft in self.declare(name, *kind, None, cx) {
                    self.merges.push((draft, parts, cx));
                }
            }
            Statement::Ending(_) if !in_file => {
                let message =
                    "`ending` gives a marking of the whole net, so it cannot stand in a module";
                let error = Error::new(Code::SyntaxError, cx.statement, message);
                self.fail(error.help("write it outside, or use `final` here"), cx);
            }
            Statement::Assert { .. }
            | Statement::Allow { .. }
            | Statement::Final(_)
            | Statement::Ending(_)
            | Statement::Layout(_)
            | Statement::Uncontrollable(_)
            | Statement::Assume(..)
            | Statement::Route { .. } => {
                self.tasks.push((Task::Statement(statement, None), cx));
            }
            Statement::For(binders) => {
                let rounds = self.rounds(
                    binders,
                    Context {
                        repeated: true,
                        ..cx
                    },
                    &mut |state, cx| {
                        state.block(index, cx, postponed);
                        Ok(())
                    },
                );
                if rounds.is_err() {
                    self.poison_block(index, cx);
                }
            }
            Statement::Use(usage) => match usage.source {
                Source::Module {
                    library: Some(_), ..
                } => postponed.push((usage, cx)),
                _ => self.instantiate(usage, cx, postponed),
            },
            Statement::Net(_) | Statement::Module { .. } if !in_file || cx.in_block => {
                let word = if matches!(statement, Statement::Net(_)) {
                    "net"
                } else {
                    "module"
                };
                self.fail(
                    Error::new(
                        Code::SyntaxError,
                        cx.statement,
                        format!("`{word}` cannot stand inside a block"),
                    ),
                    cx,
                );
            }
            Statement::Net(name) if cx.scope == 0 => self.name_net(name, cx),
            Statement::Net(_) | Statement::Module { .. } | Statement::Constants(_) => {}
            Statement::If(_) | Statement::Else(_) | Statement::Close | Statement::Broken(_) => {}
        }
    }

    fn name_net(&mut self, name: &Name, cx: Context) {
        let span = cx.span(name.extent);
        if let Some(earlier) = self.model.name_span {
            self.fail(
                Error::new(Code::DuplicateName, span, "the net has a name already")
                    .related(earlier, "named here"),
                cx,
            );
        } else {
            (self.model.net.name, self.model.name_span) = (Some(name.text.to_string()), Some(span));
        }
    }
}
