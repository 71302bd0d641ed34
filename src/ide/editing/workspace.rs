//! The files around a document, for the features that look beyond what it uses.

use super::declarations::{SymbolKind, Table};
use crate::model::{self, Files, Loader};
use crate::syntax::Size;
use crate::syntax::Tree;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_SYMBOLS: usize = 500;

pub struct Workspace<'a> {
    /// Every `.pnet` file that is open or in a workspace folder.
    pub paths: &'a [PathBuf],
    pub loader: &'a Loader<'a>,
}

/// Ranges of one file, with what was found at each.
pub struct InFile<T> {
    /// `None` is the document itself, if it was never saved.
    pub path: Option<PathBuf>,
    pub tree: Arc<Tree>,
    pub found: Vec<(Range<usize>, T)>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Named {
    pub name: String,
    pub kind: SymbolKind,
    /// The module that declares it.
    pub container: Option<String>,
}

impl Workspace<'_> {
    /// Each file of the workspace that is `target` or uses it, directly or not, with all that it
    /// uses.
    pub(super) fn users(&self, target: &Path) -> impl Iterator<Item = Files> {
        let loaded = self.paths.iter().filter_map(|path| {
            Some(model::load(
                (self.loader)(path, Size::default()).ok()?,
                Some(path),
                self.loader,
            ))
        });
        loaded.filter(move |files| {
            files
                .iter()
                .any(|file| file.path.as_deref() == Some(target))
        })
    }

    /// The declarations whose names hold the query's characters in order, in any case. Where there
    /// are too many, the shortest names stay, as they are the closest.
    pub fn symbols(&self, query: &str) -> Vec<InFile<Named>> {
        let trees = self
            .paths
            .iter()
            .filter_map(|path| Some((path, (self.loader)(path, Size::default()).ok()?)));
        let mut files: Vec<_> = trees
            .map(|(path, tree)| InFile {
                path: Some(path.clone()),
                found: matching(&tree, query),
                tree,
            })
            .collect();
        let mut lengths: Vec<usize> = files
            .iter()
            .flat_map(|file| &file.found)
            .map(|(_, symbol)| symbol.name.len())
            .collect();
        lengths.sort_unstable();
        if let Some(&cut) = lengths.get(MAX_SYMBOLS) {
            let mut room = MAX_SYMBOLS - lengths.partition_point(|&length| length < cut);
            let mut takes_room = || room.checked_sub(1).inspect(|&left| room = left).is_some();
            for file in &mut files {
                file.found.retain(|(_, named)| {
                    named.name.len() < cut || (named.name.len() == cut && takes_room())
                });
            }
        }
        files.retain(|file| !file.found.is_empty());
        files
    }
}

fn matching(tree: &Tree, query: &str) -> Vec<(Range<usize>, Named)> {
    let table = Table::new(tree);
    let modules = table
        .declarations
        .iter()
        .filter(|other| other.kind == SymbolKind::Module);
    let modules: rustc_hash::FxHashMap<_, _> = modules
        .map(|module| (Some(module.entry), &module.key))
        .collect();
    let listed = table.declarations.iter().filter(|declared| {
        !matches!(
            declared.kind,
            SymbolKind::Variable | SymbolKind::Parameter | SymbolKind::Prefix
        ) && fuzzy(query, &declared.key)
    });
    let named = listed.map(|declared| {
        let container = modules.get(&declared.block).map(|name| name.to_string());
        (
            declared.name.clone(),
            Named {
                name: declared.key.to_string(),
                kind: declared.kind,
                container,
            },
        )
    });
    named.collect()
}

/// Whether a name holds the query's characters in order, in any case.
pub(super) fn fuzzy(query: &str, name: &str) -> bool {
    if query.is_ascii() {
        let mut name = name.bytes();
        return query
            .bytes()
            .all(|wanted| name.any(|byte| byte.eq_ignore_ascii_case(&wanted)));
    }
    let mut name = name.chars().flat_map(char::to_lowercase);
    query
        .chars()
        .flat_map(char::to_lowercase)
        .all(|wanted| name.any(|c| c == wanted))
}

#[cfg(test)]
mod tests {
    use super::super::testing::Fixture;

    #[test]
    fn symbols_come_from_every_file_with_their_module() {
        let fixture = Fixture::new(
            "place Idle, busy\n//- other.pnet\nmodule m(ID) { transition is_done: -> }",
        );
        let found = fixture.in_workspace(|workspace| workspace.symbols("id"));
        let names: Vec<_> = found
            .iter()
            .flat_map(|file| &file.found)
            .map(|(_, named)| (&*named.name, named.container.as_deref()))
            .collect();
        assert_eq!(names, [("Idle", None), ("is_done", Some("m"))]);
    }

    #[test]
    fn the_exact_name_survives_the_cut() {
        let fixture = Fixture::new(
            &(0..600)
                .map(|i| format!("place p1_{i}\n"))
                .chain(["place p1".into()])
                .collect::<String>(),
        );
        let found = fixture
            .in_workspace(|workspace| workspace.symbols("p1"))
            .remove(0)
            .found;
        assert_eq!(
            (found.len(), &*found[found.len() - 1].1.name),
            (super::MAX_SYMBOLS, "p1")
        );
    }
}
