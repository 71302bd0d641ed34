//! The `.pnet` files that a request may look into: those that are open, and those in the workspace.

use crate::ide::editing::workspace::{self as ide, InFile};
use crate::ide::settings::Settings;
use crate::lsp::address::{self, Address};
use crate::lsp::{text::Text, workspace::Workspace};
use crate::syntax::Tree;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tower_lsp_server::ls_types::{Range, Uri};

/// A workspace may be a whole home folder. Nearer entries are searched first.
const MAX_ENTRIES: usize = 100_000;
const SKIPPED: [&str; 2] = ["node_modules", "target"];

/// The open files, those below the workspace's folders, and those beside an open file.
pub fn paths(workspace: &Workspace) -> Vec<PathBuf> {
    let mut found: Vec<PathBuf> = workspace
        .documents()
        .iter()
        .filter_map(|open| Some(open.address.path()?.into()))
        .collect();
    let beside = found
        .iter()
        .filter_map(|path| Some((path.parent()?.to_owned(), false)));
    let mut folders: VecDeque<_> = beside
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .collect();
    folders.extend(
        workspace
            .abilities()
            .roots
            .iter()
            .map(|root| (root.clone(), true)),
    );
    let mut room = MAX_ENTRIES;
    while let Some((folder, descend)) = folders.pop_front() {
        // A broken file has its own diagnostic.
        let settings = Settings::for_folder(&folder).unwrap_or_default();
        for entry in folder.read_dir().into_iter().flatten().flatten().take(room) {
            room -= 1;
            let name = entry.file_name().to_string_lossy().to_lowercase();
            let path = entry.path();
            if name.starts_with('.') || SKIPPED.contains(&&*name) || settings.excludes(&path) {
                continue;
            }
            // A link to a folder is not followed, as it may lead in a circle.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.extend(descend.then_some((path, true)));
            } else if name.ends_with(".pnet") && path.is_file() {
                found.push(path);
            }
        }
    }
    found.sort();
    found.dedup();
    found
}

/// Runs a feature on the files that may use others. Generated nets are large and use none, so they
/// are not parsed.
pub fn with_users<T>(workspace: &Workspace, feature: impl FnOnce(&ide::Workspace) -> T) -> T {
    let may_use = |path: &PathBuf| {
        let has_keyword =
            |text: String| crate::syntax::tokens::code(&text).any(|token| token.is_word("use"));
        workspace.document(&Address::file(path)).is_some()
            || crate::formats::read_text(path).is_ok_and(has_keyword)
    };
    with(
        workspace,
        &paths(workspace)
            .into_iter()
            .filter(may_use)
            .collect::<Vec<_>>(),
        feature,
    )
}

/// Each file is read once, so that the whole answer is about the same texts.
pub fn with<T>(
    workspace: &Workspace,
    paths: &[PathBuf],
    feature: impl FnOnce(&ide::Workspace) -> T,
) -> T {
    let trees = RefCell::new(FxHashMap::<PathBuf, Result<Arc<Tree>, String>>::default());
    let loader = |path: &Path, others| {
        trees
            .borrow_mut()
            .entry(path.into())
            .or_insert_with(|| workspace.load(path, others))
            .clone()
    };
    feature(&ide::Workspace {
        paths,
        loader: &loader,
    })
}

/// A file's findings in the protocol's terms.
pub struct Located<T> {
    pub uri: Uri,
    /// If the file is open.
    pub version: Option<i32>,
    pub found: Vec<(Range, T)>,
}

/// `own` is the URI of the document that the request is about, which need not be a file.
pub fn locate<T>(workspace: &Workspace, own: Option<&Uri>, file: InFile<T>) -> Option<Located<T>> {
    let uri = file
        .path
        .as_deref()
        .map_or_else(|| own.cloned(), address::uri_of)?;
    let open = workspace.document(&Address::of(&uri));
    let text = Text::new(file.tree.text().into(), workspace.abilities().unit);
    Some(Located {
        version: open.as_ref().map(|open| open.state().version),
        uri: open.map_or(uri, |open| open.uri.clone()),
        found: file
            .found
            .into_iter()
            .map(|(bytes, found)| (text.range(bytes), found))
            .collect(),
    })
}
