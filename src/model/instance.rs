//! `use`: makes an instance of a module or of another file, with names of its own.

use super::expand::{Body, Postponed, Setting};
use super::state::*;
use super::{Code, Error, FileId, Instance, Span};
use crate::syntax::ast::{Name, Source, Statement, Use};
use crate::syntax::{nearest, spell};
use rustc_hash::FxHashMap;

impl<'a> State<'a> {
    pub fn instantiate(&mut self, usage: &'a Use, cx: Context, postponed: &mut Postponed<'a>) {
        if self.try_instantiate(usage, cx, postponed).is_err() {
            self.poison(&usage.name.segments[0].name, cx);
        }
    }

    fn try_instantiate(
        &mut self,
        usage: &'a Use,
        mut cx: Context,
        postponed: &mut Postponed<'a>,
    ) -> Outcome {
        let (file, module) = match &usage.source {
            Source::File(path) => (self.used_file(path, cx)?, None),
            Source::Module { library, name } => {
                let (outer, index) = self.module_named(library.as_ref(), name, cx)?;
                (self.scopes[outer].file, Some((outer, index)))
            }
        };
        let settings = self.settings(usage, file, module.map(|(_, name)| name), cx)?;
        self.descend(&mut cx)?;
        let span = cx.span(usage.name.extent);
        for name in self.expand_path(&usage.name, cx)? {
            let name = self.qualified(name.into(), cx.scope).into_owned();
            let scope = self.scopes.len();
            self.grow(4 + name.len() / 8, span, cx)?;
            self.enter(name.clone().into(), Entity::Instance(scope), span, cx)?;
            self.join_family(&name, None, span, cx);
            let inside = self.open_scope(name, span, file, module.map(|(head, _)| head), cx);
            if let Some((_, head)) = module {
                self.module(head, &settings, inside, postponed);
                continue;
            }
            if self.tree(inside).errors().next().is_some() {
                self.report_syntax_errors(file, Some(cx));
            }
            for (name, span, _) in self.file(&settings, inside, postponed) {
                self.fail(
                    Error::new(
                        Code::UnknownName,
                        span,
                        format!("the file has no constant `{}`", spell(name)),
                    ),
                    cx,
                );
            }
        }
        Ok(())
    }

    /// The context inside a new instance. `outer` is the scope of the file that defines a module.
    fn open_scope(
        &mut self,
        name: String,
        span: Span,
        file: FileId,
        outer: Option<usize>,
        cx: Context,
    ) -> Context {
        let scope = self.scopes.len();
        let instance = Some(self.model.instances.len() as u32);
        self.scopes.push(Scope {
            outer,
            parent: Some(cx.scope),
            instance,
            ..Scope::new(format!("{name}."), file)
        });
        self.model.instances.push(Instance {
            name,
            span,
            parent: self.scopes[cx.scope].instance,
        });
        let frame = outer.and_then(|outer| self.scopes[outer].frame);
        Context {
            statement: Span {
                file,
                ..Span::default()
            },
            scope,
            frame,
            in_block: false,
            repeated: true,
            ..cx
        }
    }

    fn module(
        &mut self,
        head: usize,
        settings: &[Setting<'a>],
        cx: Context,
        postponed: &mut Postponed<'a>,
    ) {
        let (mut cx, body) = (
            cx.at(&self.tree(cx).entries()[head]),
            self.tree(cx).body(head),
        );
        let constants = self.hoist(body.clone(), settings, Body::OfScope, &mut cx);
        self.run(body, constants, cx, postponed);
    }

    /// The heads of the first file's modules that no `use` names, not even in a branch not taken.
    pub fn unused_modules(&self) -> Vec<usize> {
        let mut modules = self.scopes[0].modules.clone();
        for entry in self.files[FileId::ROOT]
            .tree
            .entries()
            .iter()
            .filter(|_| !self.scopes[0].modules.is_empty())
        {
            if let Statement::Use(usage) = &*entry.statement
                && let Source::Module {
                    library: None,
                    name,
                } = &usage.source
            {
                modules.remove(&*name.text);
            }
        }
        let mut heads: Vec<usize> = modules.into_values().flatten().collect();
        heads.sort_unstable();
        heads
    }

    /// Instantiates a module without values for its parameters. What depends on them is passed
    /// over.
    pub fn try_out(&mut self, head: usize, cx: Context, postponed: &mut Postponed<'a>) {
        let entry = &self.tree(cx).entries()[head];
        let (Statement::Module { name, parameters }, cx) = (&*entry.statement, cx.at(entry)) else {
            return;
        };
        let settings: Vec<Setting> = parameters
            .iter()
            .map(|name| (&*name.text, cx.span(name.extent), Value::Failed))
            .collect();
        let inside = self.open_scope(
            format!("module {}", name.text),
            cx.span(name.extent),
            FileId::ROOT,
            Some(0),
            cx,
        );
        self.module(head, &settings, inside, postponed);
    }

    fn used_file(&mut self, path: &Name, cx: Context) -> Outcome<FileId> {
        let span = cx.span(path.extent);
        let shown = self.source(cx.span(path.extent));
        let error = match &self.files[cx.statement.file].uses[&*path.text] {
            Err(cause) => Error::new(
                Code::UnreadableFile,
                span,
                format!("cannot read {shown}: {cause}"),
            ),
            Ok(file) => {
                let mut users =
                    std::iter::successors(Some(cx.scope), |&scope| self.scopes[scope].parent);
                if users.all(|scope| self.scopes[scope].file != *file) {
                    return Ok(*file);
                }
                Error::new(
                    Code::CyclicDefinition,
                    span,
                    format!("{shown} uses itself through this statement"),
                )
            }
        };
        Err(self.fail(error, cx))
    }

    /// The scope of the file that defines a module, and the entry of its head.
    fn module_named(
        &mut self,
        library: Option<&Name>,
        name: &Name,
        cx: Context,
    ) -> Outcome<(usize, usize)> {
        let scope = match library {
            None => self.scopes[cx.scope].outer.unwrap_or(cx.scope),
            Some(library) => match self.find(&library.text, cx) {
                Some(Entity::Instance(scope)) if self.scopes[scope].outer.is_none() => scope,
                _ if self.is_poisoned(&library.text, cx) => return Err(Failed),
                _ => {
                    let error = Error::new(
                        Code::UnknownName,
                        cx.span(library.extent),
                        format!("no file is used as `{}`", library.text),
                    );
                    return Err(self.fail(
                        error.help(format!("add `use \"FILE\" as {}`", library.text)),
                        cx,
                    ));
                }
            },
        };
        let modules = &self.scopes[scope].modules;
        if let Some(&head) = modules.get(&*name.text) {
            return Ok((scope, head.ok_or(Failed)?));
        }
        let meant = nearest(&name.text, modules.keys().copied());
        let error = Error::new(
            Code::UnknownName,
            cx.span(name.extent),
            format!("there is no module `{}`", name.text),
        );
        let help = meant.map_or(
            "to use a file, put its path in quotes".to_owned(),
            |meant| format!("did you mean `{meant}`?"),
        );
        Err(self.fail(
            Error {
                replacement: meant.map(str::to_owned),
                ..error.help(help)
            },
            cx,
        ))
    }

    /// The arguments of a `use`: one for each parameter of a module, or any constants of a file.
    fn settings(
        &mut self,
        usage: &'a Use,
        file: FileId,
        module: Option<usize>,
        cx: Context,
    ) -> Outcome<Vec<Setting<'a>>> {
        let head = module.map(|index| &self.files[file].tree.entries()[index]);
        let parameters = match head.map(|head| &*head.statement) {
            Some(Statement::Module { parameters, .. }) => &parameters[..],
            _ => &[],
        };
        let head_span = head.map(|head| Span::new(file, head.range()));
        let mut settings: Vec<Setting> = Vec::new();
        let mut given = FxHashMap::default();
        for (position, (name, value)) in usage.settings.iter().enumerate() {
            let span = cx.span(name.as_ref().map_or(value.extent, |name| name.extent));
            let error = match name.as_ref().or(parameters.get(position)) {
                None if head.is_none() => {
                    "name the constant of the file to set, as in `N = 3`".to_owned()
                }
                None => format!("too many arguments: the module takes {}", parameters.len()),
                Some(name) if given.contains_key(&name.text) => {
                    format!("`{}` is given twice", spell(&name.text))
                }
                Some(name) => {
                    let value = self.number(value, cx).map_or(Value::Failed, Value::Known);
                    given.insert(&name.text, (span, value));
                    settings.push((&name.text, span, value));
                    continue;
                }
            };
            return Err(self.fail(Error::new(Code::WrongKind, span, error), cx));
        }
        let Some((head, head_span)) = head.zip(head_span) else {
            return Ok(settings);
        };
        let mut missing = None;
        settings.clear();
        for name in parameters {
            match given.remove(&name.text) {
                Some((_, value)) => settings.push((
                    &name.text,
                    Span::new(file, name.extent.at(head.start())),
                    value,
                )),
                None => missing = missing.or(Some(name)),
            }
        }
        let error = match (given.into_iter().min_by_key(|extra| extra.1.0), missing) {
            (Some((name, (span, _))), _) => Error::new(
                Code::UnknownName,
                span,
                format!("the module has no parameter `{}`", spell(name)),
            ),
            (_, Some(name)) => Error::new(
                Code::WrongKind,
                cx.statement,
                format!("the module needs a value for `{}`", name.text),
            ),
            _ => return Ok(settings),
        };
        Err(self.fail(error.related(head_span, "the module is defined here"), cx))
    }
}
