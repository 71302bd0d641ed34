//! Loads the files that `use` names, each once, through the caller's loader.

use crate::net::{Id, IdVec};
use crate::syntax::{Size, Tree};
use rustc_hash::FxHashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

const MAX_FILES: usize = 1000;

/// Gives the parsed text of a file, from an open buffer or from disk, or says why it cannot.
/// The size is that of the files so far.
pub type Loader<'a> = dyn Fn(&Path, Size) -> Result<Arc<Tree>, String> + 'a;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

impl FileId {
    /// The file whose model this is.
    pub const ROOT: FileId = FileId(0);
}

impl Id for FileId {
    fn new(index: usize) -> Self {
        FileId(index as u32)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// A file, and after it all that it uses.
pub type Files = IdVec<FileId, File>;

#[derive(Clone, Debug)]
pub struct File {
    pub path: Option<PathBuf>,
    pub tree: Arc<Tree>,
    /// What each path in a `use`, as written, leads to.
    pub uses: FxHashMap<String, Result<FileId, String>>,
}

/// Asks the loader once for each path, found or not, so it can note what the model depends on.
pub fn load(tree: Arc<Tree>, path: Option<&Path>, loader: &Loader) -> Files {
    let path = path.map(normalize);
    let mut known: FxHashMap<PathBuf, Result<FileId, String>> = path
        .iter()
        .map(|path| (path.clone(), Ok(FileId::ROOT)))
        .collect();
    let mut size = Size::default().with(&tree);
    let mut files: Files = vec![File {
        path,
        tree,
        uses: FxHashMap::default(),
    }]
    .into();
    let mut asked = 0;
    let mut next = 0;
    while let Some(File { path, tree, .. }) = files.get(next).cloned() {
        for (_, written) in tree.used_files() {
            let found = match &path {
                None => Err(
                    "this text is not saved in a file, so there is no folder to look in".to_owned(),
                ),
                Some(path) => {
                    let folder = path.parent().unwrap_or(Path::new(""));
                    let target = normalize(&folder.join(written.replace('\\', "/")));
                    let entry = known.entry(target).or_insert_with_key(|target| {
                        if asked == MAX_FILES {
                            return Err(format!("a net may use at most {MAX_FILES} files"));
                        }
                        asked += 1;
                        let tree = loader(target, size)?;
                        size = size.with(&tree);
                        Ok(files.push(File {
                            path: Some(target.clone()),
                            tree,
                            uses: FxHashMap::default(),
                        }))
                    });
                    entry.clone()
                }
            };
            files[FileId::new(next)]
                .uses
                .insert(written.to_owned(), found);
        }
        next += 1;
    }
    files
}

/// Removes `.` and `..` without asking the file system, so that unsaved files have one name too.
pub fn normalize(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => drop(result.pop()),
            other => result.push(other),
        }
    }
    result
}
