//! The files that `use` names, from disk.

use crate::formats;
use crate::syntax::{Size, Tree};
use std::path::Path;
use std::sync::Arc;

pub fn read_tree(path: &Path, others: Size) -> Result<Arc<Tree>, String> {
    // Only regular files are read, since reading a pipe or a device might never end.
    if path
        .metadata()
        .is_ok_and(|entry| !entry.is_file() && !entry.is_dir())
    {
        return Err("this is not a regular file".into());
    }
    formats::read_text(path)
        .map(|text| Arc::new(Tree::parse_beside(&text, others)))
        .map_err(|error| error.message)
}
