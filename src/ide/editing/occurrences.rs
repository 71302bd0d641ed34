//! Finds the names in a statement, and what each means.

use super::declarations::{Index, Namespace, Symbol, SymbolKind};
use crate::model::FileId;
use crate::syntax::ast::{Broken, ExprKind, Name, Path, Source, Statement, Use};
use crate::syntax::{self, Part, tokens};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Occurrence {
    /// One word, or one name with its quotes.
    pub range: Range<usize>,
    pub symbol: Symbol,
    pub declares: bool,
    /// Where the path starts that this name is the end of.
    pub path: Option<usize>,
}

/// What the part of a path before a dot has been resolved to.
#[derive(Clone)]
pub struct Head {
    pub symbol: Symbol,
    pub block: Option<usize>,
    pub key: String,
}

impl Index<'_> {
    /// The names in a range of entries, in the order of the text. Unknown ones are left out.
    pub fn occurrences(&self, file: FileId, entries: Range<usize>) -> Vec<Occurrence> {
        let mut finder = Finder {
            index: self,
            file,
            entry: 0,
            base: 0,
            variables: Vec::new(),
            found: Vec::new(),
        };
        for entry in entries {
            let start = finder.found.len();
            (finder.entry, finder.base) = (entry, self.tree(file).entries()[entry].start());
            finder.statement(&self.tree(file).entries()[entry].statement);
            finder.variables.clear();
            finder.found[start..].sort_by_key(|found| found.range.start);
        }
        finder.found
    }

    pub fn all_occurrences(&self, file: FileId) -> Vec<Occurrence> {
        self.occurrences(file, 0..self.tree(file).entries().len())
    }

    pub fn occurrence_at(&self, offset: usize) -> Option<Occurrence> {
        let entry = self.tree(FileId::ROOT).entry_at(offset)?;
        let found = self.occurrences(FileId::ROOT, entry..entry + 1);
        found
            .into_iter()
            .rfind(|found| found.range.start <= offset && offset <= found.range.end)
    }

    /// What a name means at the start of a path, or after a dot.
    pub fn step(
        &self,
        file: FileId,
        entry: usize,
        head: Option<&Head>,
        name: &str,
    ) -> Option<Head> {
        let Some(head) = head else {
            return self.lookup(file, entry, name).map(|(symbol, block)| Head {
                symbol,
                block,
                key: name.to_owned(),
            });
        };
        let member = self.inside(head.symbol).and_then(|(file, block)| {
            Some(Head {
                symbol: self.in_block(file, block, Namespace::Names, name)?,
                block,
                key: name.to_owned(),
            })
        });
        member.or_else(|| {
            let key = format!("{}.{name}", head.key);
            Some(Head {
                symbol: self.in_block(head.symbol.file, head.block, Namespace::Names, &key)?,
                block: head.block,
                key,
            })
        })
    }
}

struct Finder<'i, 'a> {
    index: &'i Index<'a>,
    file: FileId,
    entry: usize,
    base: usize,
    /// The loop variables of this statement that are in sight.
    variables: Vec<(&'a str, Symbol)>,
    found: Vec<Occurrence>,
}

impl<'a> Finder<'_, 'a> {
    fn add(&mut self, name: &Name, symbol: Option<Symbol>, declares: bool) {
        let range = name.extent.at(self.base);
        self.found.extend(symbol.map(|symbol| Occurrence {
            range,
            symbol,
            declares,
            path: None,
        }));
    }

    fn statement(&mut self, statement: &'a Statement) {
        let index = self.index;
        let file = self.file;
        let entry = self.entry;
        match statement {
            Statement::Constants(constants) => {
                for (name, _) in constants {
                    self.add(
                        name,
                        index
                            .lookup(file, entry, &name.text)
                            .map(|(symbol, _)| symbol),
                        true,
                    );
                }
            }
            Statement::Module { name, parameters } => {
                self.add(
                    name,
                    index.in_block(file, None, Namespace::Modules, &name.text),
                    true,
                );
                for name in parameters.iter() {
                    self.add(
                        name,
                        index.in_block(file, Some(entry), Namespace::Names, &name.text),
                        true,
                    )
                }
            }
            Statement::Use(usage) => self.usage(usage),
            Statement::Broken(broken) => self.broken(broken),
            _ => {}
        }
        let is_property = matches!(statement, Statement::Assert { claim, .. } if matches!(claim.kind, ExprKind::Path(_)));
        if !is_property {
            for part in statement.parts() {
                self.part(part);
            }
        }
    }

    fn usage(&mut self, usage: &Use) {
        let index = self.index;
        let file = self.file;
        let entry = self.entry;
        let target = match &usage.source {
            Source::File(path) => index.used(file, path).map(|file| (file, None)),
            Source::Module { library, name } => {
                let module = index.module(file, entry, library.as_ref(), name);
                for name in library.iter() {
                    self.add(
                        name,
                        index
                            .lookup(file, entry, &name.text)
                            .map(|(symbol, _)| symbol),
                        false,
                    )
                }
                self.add(name, module, false);
                module.map(|module| (module.file, Some(module.entry)))
            }
        };
        for name in usage.settings.iter().filter_map(|(name, _)| name.as_ref()) {
            self.add(
                name,
                target.and_then(|(file, block)| {
                    index.in_block(file, block, Namespace::Names, &name.text)
                }),
                false,
            );
        }
    }

    fn part(&mut self, part: Part<'a>) {
        if let Some(path) = part.path() {
            self.path(path, matches!(part, Part::Declared(_)));
        }
        let outer = self.variables.len();
        part.children(&mut |child| self.part(child));
        self.variables.truncate(outer);
        if let Part::Binder(binder) = part {
            let offset = binder.name.extent.at(self.base).start;
            let symbol = Symbol {
                file: self.file,
                kind: SymbolKind::Variable,
                offset,
                entry: self.entry,
            };
            self.add(&binder.name, Some(symbol), true);
            self.variables.push((&binder.name.text, symbol));
        }
    }

    fn path(&mut self, path: &Path, declares: bool) {
        let start = path.extent.at(self.base).start;
        if let [only] = &*path.segments {
            let variable = self
                .variables
                .iter()
                .rfind(|&&(own, _)| only.indices.is_empty() && own == &*only.name.text);
            let symbol = variable
                .map(|&(_, symbol)| symbol)
                .or_else(|| Some(self.index.lookup(self.file, self.entry, &only.name.text)?.0));
            let range = only.name.extent.at(self.base);
            return self.found.extend(symbol.map(|symbol| Occurrence {
                range,
                symbol,
                declares,
                path: Some(start),
            }));
        }
        let mut head = None;
        for (position, segment) in path.segments.iter().enumerate() {
            head = self
                .index
                .step(self.file, self.entry, head.as_ref(), &segment.name.text);
            let Some(Head { symbol, .. }) = head else {
                return;
            };
            let range = segment.name.extent.at(self.base);
            let is_last = position + 1 == path.segments.len();
            self.found.push(Occurrence {
                range,
                symbol,
                declares: declares && is_last,
                path: is_last.then_some(start),
            });
        }
    }

    /// Without a tree, every name after the keyword is taken for a mention.
    fn broken(&mut self, broken: &Broken) {
        let index = self.index;
        let file = self.file;
        let entry = self.entry;
        let text = &index.tree(file).text()[index.tree(file).entries()[entry].range()];
        // The path so far, outside each open bracket and inside the last.
        let mut heads: Vec<Option<Head>> = vec![None];
        let mut previous = "";
        for token in tokens::code(text) {
            match token.text {
                "[" => heads.push(None),
                "]" if heads.len() > 1 => drop(heads.pop()),
                _ if token.is_name() && token.start > 0 => {
                    let name = syntax::meaning(token.text).unwrap_or_default();
                    let last = heads.len() - 1;
                    heads[last] = match (previous, &heads[last]) {
                        (".", None) => None,
                        (".", Some(head)) => index.step(file, entry, Some(head), &name),
                        _ => index.step(file, entry, None, &name),
                    };
                    let names_module = previous.eq_ignore_ascii_case("use")
                        || previous.eq_ignore_ascii_case("module");
                    let module = index
                        .in_block(file, None, Namespace::Modules, &name)
                        .filter(|_| names_module);
                    let symbol = module
                        .or(index.in_block(file, Some(entry), Namespace::Names, &name))
                        .or(heads[last].as_ref().map(|head| head.symbol));
                    let declares = broken
                        .declared
                        .binary_search_by_key(&token.start, |(declared, _)| {
                            declared.extent.start as usize
                        })
                        .is_ok();
                    let range = self.base + token.start..self.base + token.end();
                    self.found.extend(symbol.map(|symbol| Occurrence {
                        range,
                        symbol,
                        declares,
                        path: None,
                    }));
                }
                _ => {}
            }
            previous = token.text;
        }
    }
}
