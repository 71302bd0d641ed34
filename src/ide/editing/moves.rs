//! Keeps each `use` right when files or folders are renamed.

use super::workspace::{InFile, Workspace};
use crate::model::normalize;
use crate::syntax::{Size, quote};
use std::path::{Path, PathBuf};

pub struct Move {
    pub from: PathBuf,
    pub to: PathBuf,
}

/// The new paths, in the files as they are before the moves.
pub fn follow(workspace: &Workspace, moves: &[Move]) -> Vec<InFile<String>> {
    let in_file = |path: &PathBuf| {
        let tree = (workspace.loader)(path, Size::default()).ok()?;
        let uses = tree.used_files();
        let found = uses
            .filter_map(|(range, written)| Some((range, quote(&rewritten(path, written, moves)?))));
        let found: Vec<_> = found.collect();
        (!found.is_empty()).then(|| InFile {
            path: Some(path.clone()),
            tree,
            found,
        })
    };
    workspace.paths.iter().filter_map(in_file).collect()
}

/// `None` if the path as written still leads to its file.
fn rewritten(user: &Path, written: &str, moves: &[Move]) -> Option<String> {
    let written = PathBuf::from(written.replace('\\', "/"));
    let target = moved(&normalize(&user.parent()?.join(&written)), moves);
    let user = moved(user, moves);
    if normalize(&user.parent()?.join(&written)) == target {
        return None;
    }
    let path = match written.is_absolute() {
        true => target,
        false => pathdiff::diff_paths(target, user.parent()?)?,
    };
    Some(path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/"))
}

fn moved(path: &Path, moves: &[Move]) -> PathBuf {
    let after = |Move { from, to }: &Move| Some(normalize(&to.join(path.strip_prefix(from).ok()?)));
    moves.iter().find_map(after).unwrap_or_else(|| path.into())
}
