//! Renames across files. The edits are tried first, and refused if any name would change its
//! meaning.

use super::declarations::{Index, SymbolKind};
use super::navigation::references;
use super::workspace::{InFile, Workspace};
use crate::model::{self, FileId, Files, Model};
use crate::syntax::{self, tokens};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// The name under the cursor, and its text without quotes.
pub fn prepare(files: &Files, offset: usize) -> Option<(Range<usize>, String)> {
    let range = Index::new(files).occurrence_at(offset)?.range;
    let name = syntax::meaning(&files[FileId::ROOT].tree.text()[range.clone()]).ok()?;
    Some((range, name.into()))
}

/// The new text for each mention, or why there is none. `name` gets quotes where it needs them.
pub fn rename(
    files: &Files,
    offset: usize,
    name: &str,
    workspace: &Workspace,
) -> Result<Vec<InFile<String>>, String> {
    let symbol = Index::new(files)
        .occurrence_at(offset)
        .ok_or("there is no declared name here")?
        .symbol;
    let spelled = spelling(name.trim(), symbol.kind)?;
    let edits: Vec<InFile<String>> = references(files, offset, workspace)
        .into_iter()
        .map(|InFile { path, tree, found }| InFile {
            path,
            tree,
            found: found
                .into_iter()
                .map(|(range, _)| (range, spelled.clone()))
                .collect(),
        })
        .collect();

    let edited: Vec<_> = edits
        .iter()
        .map(|file| {
            (
                file.path.as_deref(),
                Arc::new(file.tree.update(&apply(file))),
            )
        })
        .collect();
    let new_tree = |path: Option<&Path>| {
        edited
            .iter()
            .find(|&&(edited, _)| edited == path)
            .map(|(_, tree)| tree.clone())
    };
    let new_loader = |path: &Path, others| {
        new_tree(Some(path)).map_or_else(|| (workspace.loader)(path, others), Ok)
    };
    let check = |files: &Files| {
        let root = &files[FileId::ROOT];
        let path = root.path.as_deref();
        let before = model::build(root.tree.clone(), path, &[], workspace.loader);
        let after = model::build(
            new_tree(path).unwrap_or_else(|| root.tree.clone()),
            path,
            &[],
            &new_loader,
        );
        harm(&before, &after).map_or(Ok(()), |harm| {
            let file = path
                .and_then(Path::file_name)
                .map_or(String::new(), |name| format!(" in {}", name.display()));
            Err(format!("cannot rename to `{spelled}`:{file} {harm}"))
        })
    };
    check(files)?;
    let users = files[symbol.file]
        .path
        .iter()
        .flat_map(|home| workspace.users(home));
    users
        .filter(|user| user[FileId::ROOT].path != files[FileId::ROOT].path)
        .try_for_each(|user| check(&user))?;
    Ok(edits)
}

fn spelling(typed: &str, kind: SymbolKind) -> Result<String, String> {
    let is_token = tokens::code(typed)
        .next()
        .is_some_and(|token| token.is_name() && token.text == typed);
    let name = if is_token {
        syntax::meaning(typed)?.into_string()
    } else {
        typed.to_owned()
    };
    let spelled = syntax::spell_word(&name);
    if name.is_empty() {
        Err("a name cannot be empty".to_owned())
    } else if spelled != name
        && matches!(
            kind,
            SymbolKind::Module | SymbolKind::Parameter | SymbolKind::Variable
        )
    {
        Err(
            "this name may hold only letters, digits and `_`, and cannot start with a digit"
                .to_owned(),
        )
    } else {
        Ok(spelled.into_owned())
    }
}

/// A file's text after its edits, which are in order.
pub(super) fn apply(file: &InFile<String>) -> String {
    let old = file.tree.text();
    let mut new = String::new();
    let mut position = 0;
    for (range, text) in &file.found {
        new.extend([&old[position..range.start], text]);
        position = range.end;
    }
    new + &old[position..]
}

/// How a model differs from what it was, in more than its names.
fn harm(before: &Model, after: &Model) -> Option<String> {
    let claims = |model: &Model| {
        model
            .assertions
            .iter()
            .map(|assertion| assertion.claim.clone())
            .collect::<Vec<_>>()
    };
    if after.errors.len() > before.errors.len() {
        let is_new =
            |error: &&model::Error| before.errors.iter().all(|old| old.message != error.message);
        return after
            .errors
            .iter()
            .find(is_new)
            .or(after.errors.last())
            .map(|error| error.message.clone());
    }
    let same_net = before.net.net == after.net.net
        && before.net.finals == after.net.finals
        && before.net.endings == after.net.endings
        && claims(before) == claims(after);
    (!same_net || bindings(&before.files) != bindings(&after.files))
        .then(|| "that name has another meaning already".to_owned())
}

/// For each name in the text, the position of its declaration among the names. This also covers
/// the text that adds nothing to the net, such as a module that is not used.
fn bindings(files: &Files) -> Vec<(FileId, usize)> {
    let index = Index::new(files);
    let all: crate::net::IdVec<FileId, _> = files
        .entries()
        .map(|(file, _)| index.all_occurrences(file))
        .collect();
    let position = |file: FileId, offset| {
        all[file]
            .partition_point(|other: &super::occurrences::Occurrence| other.range.start < offset)
    };
    all.iter()
        .flatten()
        .map(|found| {
            (
                found.symbol.file,
                position(found.symbol.file, found.symbol.offset),
            )
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::Fixture;
    use super::*;

    fn renamed(text: &str, name: &str) -> String {
        let fixture = Fixture::new(text);
        match fixture
            .in_workspace(|workspace| rename(&fixture.model.files, fixture.offset, name, workspace))
        {
            Ok(edits) => fixture.joined(|path, text| {
                edits
                    .iter()
                    .find(|file| file.path.as_deref() == Some(path))
                    .map_or(text.into(), apply)
            }),
            Err(refusal) => refusal,
        }
    }

    #[test]
    fn a_rename_crosses_files_in_both_directions() {
        let files = "use \"lib.pnet\" as x\nfinal x.p$0[0]\n//- lib.pnet\nplace p[0..2] // p\n//- other.pnet\nuse \"lib.pnet\" as y\nfinal y.p";
        assert_eq!(
            renamed(files, "q"),
            "use \"lib.pnet\" as x\nfinal x.q[0]\n//- lib.pnet\nplace q[0..2] // p\n//- other.pnet\nuse \"lib.pnet\" as y\nfinal y.q"
        );
    }

    #[test]
    fn the_layout_follows() {
        let text = "place p$0\ntransition t: p ->\nlayout p (1, 2), p -> t (3, 4)";
        assert_eq!(
            renamed(text, "q"),
            "place q\ntransition t: q ->\nlayout q (1, 2), q -> t (3, 4)"
        );
    }

    #[test]
    fn quotes_come_and_go_with_the_name() {
        assert_eq!(
            renamed("place a$0\ntransition t: 2a ->", "robot arm"),
            "place \"robot arm\"\ntransition t: 2\"robot arm\" ->"
        );
        assert_eq!(renamed("place \"a $0b\"", "\"c\""), "place c");
        let fixture = Fixture::new("place \"a $0b\"");
        assert_eq!(
            prepare(&fixture.model.files, fixture.offset),
            Some((6..11, "a b".to_owned()))
        );
        assert_eq!(prepare(&fixture.model.files, 2), None);
    }

    #[test]
    fn a_rename_that_would_change_a_meaning_is_refused() {
        assert_eq!(
            renamed("place a$0, b", "b"),
            "cannot rename to `b`: in main.pnet `b` is declared twice"
        );
        for captured in [
            "place a$0\nmodule unused { place b; final a }",
            "const a$0 = 1\nfor b in 0..2 { place p[b] = a }",
        ] {
            assert_eq!(
                renamed(captured, "b"),
                "cannot rename to `b`: in main.pnet that name has another meaning already"
            );
        }
        assert!(
            renamed("place a$0[0..2]\nfinal \"a[1]\"", "b").contains("there is no place `a[1]`")
        );
        assert!(renamed("module m$0 { }", "a b").contains("only letters"));
        assert_eq!(renamed("place a$0", " "), "a name cannot be empty");
    }
}
