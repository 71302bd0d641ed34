//! Definition, references and highlights.

use super::declarations::{Index, Namespace, Symbol};
use super::workspace::{InFile, Workspace};
use crate::model::{FileId, Files, Span};
use std::ops::Range;

/// Where the name under the cursor is declared. The path in a `use` leads to its file.
pub fn definition(files: &Files, offset: usize) -> Option<Span> {
    if let Some(link) = super::links::links(files)
        .into_iter()
        .find(|(range, _)| range.contains(&offset))
    {
        return Some(Span::new(link.1, 0..0));
    }
    let index = Index::new(files);
    let found = index.occurrence_at(offset)?;
    if let Some(member) = written_out_member(&index, offset, found.symbol) {
        return Some(Span::new(FileId::ROOT, member));
    }
    let Symbol { file, offset, .. } = found.symbol;
    Some(Span::new(
        file,
        crate::syntax::tokens::scan(index.tree(file).text(), offset)
            .next()?
            .range(),
    ))
}

/// Where a family is declared member by member, `fork[3]` leads to the declaration that reads so.
fn written_out_member(index: &Index, offset: usize, symbol: Symbol) -> Option<Range<usize>> {
    let text = index.tree(FileId::ROOT).text();
    let indexed = |name: &Range<usize>| {
        let close = text[name.end..]
            .strip_prefix('[')?
            .bytes()
            .take(20)
            .position(|byte| byte == b']')?;
        Some(&text[name.start..name.end + close + 2])
    };
    let wanted = indexed(&index.occurrence_at(offset)?.range)?;
    let declarations = index
        .table(FileId::ROOT)
        .declarations
        .iter()
        .filter(|other| indexed(&other.name) == Some(wanted));
    let mut same = declarations.filter(|other| {
        index.in_block(FileId::ROOT, other.block, Namespace::Names, &other.key) == Some(symbol)
    });
    same.next().map(|member| member.name.clone())
}

/// The mentions in this file of the name under the cursor, and whether each declares it.
pub fn highlights(files: &Files, offset: usize) -> Vec<(Range<usize>, bool)> {
    let index = Index::new(files);
    index.occurrence_at(offset).map_or_else(Vec::new, |found| {
        mentions(&index, FileId::ROOT, found.symbol)
    })
}

/// The same in every file that can see the name.
pub fn references(files: &Files, offset: usize, workspace: &Workspace) -> Vec<InFile<bool>> {
    let Some(found) = Index::new(files).occurrence_at(offset) else {
        return Vec::new();
    };
    let home = &files[found.symbol.file].path;
    let mut results: Vec<InFile<bool>> = Vec::new();
    let mut search = |files: &Files| {
        let index = Index::new(files);
        let Some((file, _)) = files.entries().find(|(_, file)| file.path == *home) else {
            return;
        };
        for (id, other) in files.entries() {
            if results.iter().all(|done| done.path != other.path) {
                let found = mentions(
                    &index,
                    id,
                    Symbol {
                        file,
                        ..found.symbol
                    },
                );
                results.push(InFile {
                    path: other.path.clone(),
                    tree: other.tree.clone(),
                    found,
                });
            }
        }
    };
    search(files);
    for files in home.iter().flat_map(|home| workspace.users(home)) {
        search(&files);
    }
    results.retain(|file| !file.found.is_empty());
    results
}

fn mentions(index: &Index, file: FileId, symbol: Symbol) -> Vec<(Range<usize>, bool)> {
    let all = index.all_occurrences(file).into_iter();
    all.filter(|found| found.symbol == symbol)
        .map(|found| (found.range, found.declares))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::{Fixture, marked};

    /// The fixture marks the expected ranges with «».
    #[track_caller]
    fn check_references(expected: &str) {
        let fixture = Fixture::new(&expected.replace(['«', '»'], ""));
        let found = fixture.in_workspace(|workspace| {
            super::references(&fixture.model.files, fixture.offset, workspace)
        });
        let shown = fixture.joined(|path, text| {
            let file = found.iter().find(|file| file.path.as_deref() == Some(path));
            marked(
                text,
                file.iter()
                    .flat_map(|file| &file.found)
                    .map(|(range, _)| range.clone()),
            )
        });
        assert_eq!(shown, expected.replace("$0", ""));
    }

    #[track_caller]
    fn check_definition(expected: &str) {
        let fixture = Fixture::new(&expected.replace(['«', '»'], ""));
        let span = super::definition(&fixture.model.files, fixture.offset).unwrap();
        let home = fixture.model.files[span.file].path.as_deref();
        let shown =
            fixture.joined(|path, text| marked(text, (Some(path) == home).then(|| span.range())));
        assert_eq!(shown, expected.replace("$0", ""));
    }

    #[test]
    fn definitions_are_found_through_instances_and_files() {
        check_definition("transition t: \"a b$0\" ->\nplace «\"a b\"»");
        check_definition("place p[0], «p»[1]\nfinal p$0[1]");
        check_definition(
            "use \"lib.pnet\" as lib\nuse lib.m as c[0..2]\nfinal c[1].$0p\n//- lib.pnet\nplace p\nmodule m { place «p» }",
        );
        check_definition("use \"li$0b.pnet\" as lib\n//- lib.pnet\n«»place p");
    }

    #[test]
    fn scopes_keep_equal_names_apart() {
        check_references(
            "place «p»\nmodule m { place p; final p }\nmodule n { final «p$0» }\nuse m as x\nfinal x.p, «p»",
        );
        check_references(
            "for «i» in 0..2 { place p[«$0i»] = sum(i for i in 0..«i») }\nfor i in 0..2 { place q[i] }",
        );
        check_references("module «m»(N) { }\nuse «m$0»(1) as m");
        check_references(
            "const N = 1\nmodule m(«N») { place p = «N$0» }\nuse m(«N» = N) as x\nplace q = x.«N»",
        );
        check_references("place «live$0»\nassert live\nassert «live» > 0");
        check_references("place a.«b», c.b, b\nfinal a.«b$0»");
    }

    #[test]
    fn references_reach_the_files_that_use_this_one() {
        check_references(
            "place «p$0»\n//- a.pnet\nuse \"main.pnet\" as x\nplace p\nfinal x.«p»\n//- b.pnet\nuse \"a.pnet\" as y\nfinal y.x.«p», y.p",
        );
    }

    #[test]
    fn a_half_typed_statement_has_references_too() {
        check_references(
            "module m { place «p» }\nuse m as c[0..2]\nplace p\ntransition t: p + c[0].«p$0» +",
        );
    }

    #[test]
    fn highlights_tell_the_declaration_from_mentions() {
        let fixture = Fixture::new("final a$0\nplace a");
        assert_eq!(
            super::highlights(&fixture.model.files, fixture.offset),
            [(6..7, false), (14..15, true)]
        );
    }
}
