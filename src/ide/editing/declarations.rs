//! The names that a file declares, and which of them a name means at a given statement.

use crate::model::{FileId, Files, MAX_DEPTH};
use crate::net::IdVec;
use crate::syntax::ast::{Name, NodeKind, Path, Source, Statement};
use crate::syntax::{Keyword, Tree};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

/// A module may have the name of a node or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Modules,
    Names,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Net,
    Place,
    Transition,
    Constant,
    Parameter,
    Variable,
    Module,
    Instance,
    /// The `a` of `place a.b`, where no instance has that name.
    Prefix,
}

impl From<NodeKind> for SymbolKind {
    fn from(kind: NodeKind) -> SymbolKind {
        match kind {
            NodeKind::Place => SymbolKind::Place,
            NodeKind::Transition => SymbolKind::Transition,
        }
    }
}

pub struct Declaration<'a> {
    /// Without indices: `fork`, `left.load`.
    pub key: Cow<'a, str>,
    pub kind: SymbolKind,
    /// The last word of the name.
    pub name: Range<usize>,
    pub entry: usize,
    /// The head of the block that it is visible in: a module, for a node.
    pub block: Option<usize>,
    pub indices: usize,
}

/// A name's meaning: the first of the declarations that share it, as a family's members may.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub file: FileId,
    pub kind: SymbolKind,
    /// Where the declared name starts.
    pub offset: usize,
    pub entry: usize,
}

/// Modules have names of their own, so that `use robot as robot` is legal.
type Key<'a> = (Option<usize>, Namespace, Cow<'a, str>);

#[derive(Default)]
pub struct Table<'a> {
    pub declarations: Vec<Declaration<'a>>,
    /// The head of the block around each entry.
    parents: Vec<Option<usize>>,
    /// Built on the first lookup.
    by_name: OnceCell<FxHashMap<Key<'a>, usize>>,
}

pub struct Index<'a> {
    pub files: &'a Files,
    tables: IdVec<FileId, OnceCell<Table<'a>>>,
}

impl<'a> Index<'a> {
    pub fn new(files: &'a Files) -> Index<'a> {
        Index {
            files,
            tables: files.iter().map(|_| OnceCell::new()).collect(),
        }
    }

    pub fn tree(&self, file: FileId) -> &'a Tree {
        &self.files[file].tree
    }

    pub fn table(&self, file: FileId) -> &Table<'a> {
        self.tables[file].get_or_init(|| Table::new(self.tree(file)))
    }

    /// A name that is declared for exactly this block.
    pub fn in_block(
        &self,
        file: FileId,
        block: Option<usize>,
        namespace: Namespace,
        key: &str,
    ) -> Option<Symbol> {
        let table = self.table(file);
        let by_name: &FxHashMap<Key, usize> = table.by_name.get_or_init(|| table.index());
        let found = &table.declarations[*by_name.get(&(block, namespace, Cow::Borrowed(key)))?];
        Some(Symbol {
            file,
            kind: found.kind,
            offset: found.name.start,
            entry: found.entry,
        })
    }

    /// What a name means in a statement, with the block that declares it.
    pub fn lookup(&self, file: FileId, entry: usize, key: &str) -> Option<(Symbol, Option<usize>)> {
        let table = self.table(file);
        table
            .outwards(table.parents[entry])
            .find_map(|block| Some((self.in_block(file, block, Namespace::Names, key)?, block)))
    }

    /// The file, and the module in it, whose names follow the dot after an instance.
    pub fn inside(&self, instance: Symbol) -> Option<(FileId, Option<usize>)> {
        let Statement::Use(usage) = &*self.tree(instance.file).entries()[instance.entry].statement
        else {
            return None;
        };
        match &usage.source {
            _ if instance.kind != SymbolKind::Instance => None,
            Source::File(path) => Some((self.used(instance.file, path)?, None)),
            Source::Module { library, name } => {
                let module = self.module(instance.file, instance.entry, library.as_ref(), name)?;
                Some((module.file, Some(module.entry)))
            }
        }
    }

    pub fn used(&self, file: FileId, path: &Name) -> Option<FileId> {
        self.files[file]
            .uses
            .get(&*path.text)?
            .as_ref()
            .ok()
            .copied()
    }

    pub fn module(
        &self,
        file: FileId,
        entry: usize,
        library: Option<&Name>,
        name: &Name,
    ) -> Option<Symbol> {
        let Some(library) = library else {
            return self.in_block(file, None, Namespace::Modules, &name.text);
        };
        let (instance, _) = self.lookup(file, entry, &library.text)?;
        match &*self.tree(file).entries()[instance.entry].statement {
            Statement::Use(usage) if let Source::File(path) = &usage.source => {
                self.in_block(self.used(file, path)?, None, Namespace::Modules, &name.text)
            }
            _ => None,
        }
    }
}

impl<'a> Table<'a> {
    pub fn new(tree: &'a Tree) -> Table<'a> {
        let mut declarations = Vec::with_capacity(tree.entries().len());
        let mut parents = Vec::with_capacity(tree.entries().len());
        Table::scan(tree, |parent, found| {
            parents.push(parent);
            declarations.append(found);
        });
        Table {
            declarations,
            parents,
            by_name: OnceCell::new(),
        }
    }

    /// Gives each statement's block and declarations to `visit`, and keeps nothing.
    pub fn scan(tree: &'a Tree, mut visit: impl FnMut(Option<usize>, &mut Vec<Declaration<'a>>)) {
        let mut table = Table::default();
        // The blocks that are open, each with the module that it is or is in.
        let mut open: Vec<(usize, Option<usize>)> = Vec::new();
        for (index, entry) in tree.entries().iter().enumerate() {
            while open
                .pop_if(|(head, _)| tree.body(*head).end <= index)
                .is_some()
            {}
            let (parent, module) = open
                .last()
                .map_or((None, None), |&(head, module)| (Some(head), module));
            table.declare(
                &entry.statement,
                Site {
                    entry: index,
                    base: entry.start(),
                    parent,
                    module,
                },
            );
            visit(parent, &mut table.declarations);
            table.declarations.clear();
            if entry.statement.opens_block() {
                open.push((
                    index,
                    if entry.statement.keyword() == Some(Keyword::Module) {
                        Some(index)
                    } else {
                        module
                    },
                ));
            }
        }
    }

    fn declare(&mut self, statement: &'a Statement, site: Site) {
        let own = Some(site.entry);
        match statement {
            Statement::Constants(constants) => {
                for (name, _) in constants.iter() {
                    self.add(name, SymbolKind::Constant, site.parent, site);
                }
            }
            Statement::Places { places, .. } => {
                for place in places.iter() {
                    self.add_path(&place.name, SymbolKind::Place, site);
                }
            }
            Statement::Transition { name, .. } => self.add_path(name, SymbolKind::Transition, site),
            Statement::Merge { kind, name, .. } => self.add_path(name, (*kind).into(), site),
            Statement::Use(usage) => self.add_path(&usage.name, SymbolKind::Instance, site),
            Statement::For(binders) => {
                for binder in binders.iter() {
                    self.add(&binder.name, SymbolKind::Variable, own, site);
                }
            }
            Statement::Module { name, parameters } => {
                self.add(name, SymbolKind::Module, None, site);
                for name in parameters.iter() {
                    self.add(name, SymbolKind::Parameter, own, site);
                }
            }
            Statement::Broken(broken) => {
                let (kind, block) = match broken.keyword {
                    Some(Keyword::Place | Keyword::Fuse) => (SymbolKind::Place, site.module),
                    Some(Keyword::Transition | Keyword::Sync) => {
                        (SymbolKind::Transition, site.module)
                    }
                    Some(Keyword::Use) => (SymbolKind::Instance, site.module),
                    Some(Keyword::Const) => (SymbolKind::Constant, site.parent),
                    Some(Keyword::Module) => (SymbolKind::Module, None),
                    _ => (SymbolKind::Variable, own),
                };
                for (name, _) in broken.declared.iter() {
                    self.add(name, kind, block, site);
                }
            }
            _ => {}
        }
    }

    fn add(&mut self, name: &'a Name, kind: SymbolKind, block: Option<usize>, site: Site) {
        let key = Cow::Borrowed(&*name.text);
        let name = name.extent.at(site.base);
        self.declarations.push(Declaration {
            key,
            kind,
            name,
            entry: site.entry,
            block,
            indices: 0,
        });
    }

    fn add_path(&mut self, path: &'a Path, kind: SymbolKind, site: Site) {
        let mut key: Option<Cow<str>> = None;
        for (position, segment) in path.segments.iter().enumerate() {
            let longer = key.map_or(Cow::Borrowed(&*segment.name.text), |key| {
                format!("{key}.{}", segment.name.text).into()
            });
            key = (position + 1 < path.segments.len()).then(|| longer.clone());
            self.declarations.push(Declaration {
                key: longer,
                kind: if key.is_some() {
                    SymbolKind::Prefix
                } else {
                    kind
                },
                name: segment.name.extent.at(site.base),
                entry: site.entry,
                block: site.module,
                indices: segment.indices.len(),
            });
        }
    }

    fn index(&self) -> FxHashMap<Key<'a>, usize> {
        let mut by_name =
            FxHashMap::with_capacity_and_hasher(self.declarations.len(), Default::default());
        for (index, declaration) in self.declarations.iter().enumerate() {
            let namespace = match declaration.kind {
                SymbolKind::Module => Namespace::Modules,
                _ => Namespace::Names,
            };
            let key = (declaration.block, namespace, declaration.key.clone());
            let first: &mut usize = by_name.entry(key).or_insert(index);
            if self.declarations[*first].kind == SymbolKind::Prefix
                && declaration.kind != SymbolKind::Prefix
            {
                *first = index;
            }
        }
        by_name
    }

    /// A block, those around it, and `None` for the file.
    fn outwards(&self, block: Option<usize>) -> impl Iterator<Item = Option<usize>> {
        std::iter::successors(block, |&head| self.parents[head])
            .take(MAX_DEPTH)
            .map(Some)
            .chain([None])
    }
}

#[derive(Clone, Copy)]
struct Site {
    entry: usize,
    base: usize,
    parent: Option<usize>,
    module: Option<usize>,
}
