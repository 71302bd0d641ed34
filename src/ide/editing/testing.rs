//! Fixtures with a `$0` cursor, and a test of every feature on half-typed text.

use super::completion::Surroundings;
use super::workspace::{InFile, Workspace};
use super::*;
use crate::model::{self, FileId, Model};
use crate::syntax::{self, Tree, tokens};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file `/main.pnet`, followed by others that each start with a line `//- NAME`.
pub struct Fixture {
    pub model: Model,
    pub offset: usize,
    files: Vec<(PathBuf, Arc<Tree>)>,
}

impl Fixture {
    pub fn new(text: &str) -> Fixture {
        let named = format!("main.pnet\n{}", text.replace("$0", ""));
        let files = named
            .split("\n//- ")
            .map(|file| file.split_once('\n').unwrap());
        let files =
            files.map(|(name, text)| (Path::new("/").join(name), Arc::new(Tree::parse(text))));
        Fixture::of_files(files.collect(), text.find("$0").unwrap_or(0))
    }

    fn of_files(files: Vec<(PathBuf, Arc<Tree>)>, offset: usize) -> Fixture {
        let mut fixture = Fixture {
            model: Model::default(),
            offset,
            files,
        };
        let (path, tree) = &fixture.files[0];
        fixture.model = fixture.in_workspace(|workspace| {
            model::build(tree.clone(), Some(path), &[], workspace.loader)
        });
        fixture
    }

    pub fn tree(&self) -> &Tree {
        &self.model.files[FileId::ROOT].tree
    }

    pub fn in_workspace<T>(&self, run: impl FnOnce(&Workspace) -> T) -> T {
        let paths: Vec<PathBuf> = self.files.iter().map(|file| file.0.clone()).collect();
        let loader = |path: &Path, _| {
            self.files
                .iter()
                .find(|file| file.0 == path)
                .map(|file| file.1.clone())
                .ok_or("no such file".into())
        };
        run(&Workspace {
            paths: &paths,
            loader: &loader,
        })
    }

    /// The fixture again, with each file's text changed.
    pub fn joined(&self, change: impl Fn(&Path, &str) -> String) -> String {
        let file = |(path, tree): &(PathBuf, Arc<Tree>)| {
            format!(
                "{}\n{}",
                path.file_name().unwrap().display(),
                change(path, tree.text())
            )
        };
        self.files
            .iter()
            .map(file)
            .collect::<Vec<_>>()
            .join("\n//- ")["main.pnet\n".len()..]
            .to_owned()
    }
}

/// The text with «» around each of the ranges, which are in order.
pub fn marked(text: &str, ranges: impl IntoIterator<Item = Range<usize>>) -> String {
    let found = ranges
        .into_iter()
        .map(|range| (range.clone(), format!("«{}»", &text[range])))
        .collect();
    rename::apply(&InFile {
        path: None,
        tree: Arc::new(Tree::parse(text)),
        found,
    })
}

fn examples() -> Vec<(PathBuf, Arc<Tree>)> {
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap();
    let paths = folder
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "pnet"));
    paths
        .map(|path| {
            (
                path.clone(),
                Arc::new(Tree::parse(&std::fs::read_to_string(path).unwrap())),
            )
        })
        .collect()
}

#[test]
fn every_feature_works_on_every_prefix_of_each_example() {
    let examples = examples();
    assert!(examples.len() >= 9);
    for (path, whole) in &examples {
        let used = model::load(whole.clone(), Some(path), &|path, _| {
            Ok(examples
                .iter()
                .find(|file| file.0 == path)
                .unwrap()
                .1
                .clone())
        });
        let others: Vec<_> = examples
            .iter()
            .filter(|file| {
                used.iter()
                    .skip(1)
                    .any(|used| used.path.as_ref() == Some(&file.0))
            })
            .cloned()
            .collect();
        // Prefixes that end deep in a comment differ in nothing that a feature reads.
        let comments: Vec<_> = tokens::scan(whole.text(), 0)
            .filter(|token| token.kind == tokens::Kind::Comment)
            .collect();
        let skipped = |end: &usize| {
            comments
                .iter()
                .any(|comment| (comment.start + 5..comment.end()).contains(end))
        };
        let mut tree = Arc::new(Tree::default());
        for end in (0..=whole.text().len())
            .filter(|&end| whole.text().is_char_boundary(end) && !skipped(&end))
        {
            tree = Arc::new(tree.update(&whole.text()[..end]));
            check_features(&Fixture::of_files(
                [vec![(path.clone(), tree.clone())], others.clone()].concat(),
                end,
            ));
        }
    }
}

#[test]
fn every_feature_works_on_damaged_examples() {
    let pieces = [
        "{", "}", "[", "]", "(", ")", ".", "\"", "“", ";", "\n", "\r", "\n  ", " ", "é", "→", "2",
        "#", "use ", "for ", "read ", ",",
    ];
    let mut random = fastrand::Rng::with_seed(3);
    let mut examples = examples();
    examples.sort_by(|a, b| a.0.cmp(&b.0));
    for (path, whole) in &examples {
        let code: String = whole
            .text()
            .split_inclusive('\n')
            .filter(|line| !line.starts_with("//"))
            .collect();
        for _ in 0..25 {
            let mut text = code.clone();
            let mut offset = 0;
            for _ in 0..random.usize(1..4) {
                let start = text.floor_char_boundary(random.usize(..text.len()));
                let piece = pieces[random.usize(..pieces.len())];
                text.replace_range(
                    start..text.floor_char_boundary(start + random.usize(..3)),
                    piece,
                );
                offset = start + piece.len();
            }
            check_features(&Fixture::of_files(
                vec![(path.clone(), Arc::new(Tree::parse(&text)))],
                offset,
            ));
        }
    }
}

/// What must hold of each feature's answer, whatever the text.
fn check_features(fixture: &Fixture) {
    let tree = fixture.tree();
    let files = &fixture.model.files;
    let offset = fixture.offset;
    let text = tree.text();
    let holds = |outer: &Range<usize>, inner: &Range<usize>| {
        outer.start <= inner.start && inner.end <= outer.end
    };
    assert!(
        fixture
            .model
            .errors
            .iter()
            .all(|error| files[error.span.file]
                .tree
                .text()
                .get(error.span.range())
                .is_some()),
        "{text}"
    );

    let completions = completion::complete(
        files,
        offset,
        &Surroundings {
            codes: &[],
            neighbours: &Vec::new,
        },
    );
    assert!(
        completions.items.is_empty() || holds(&completions.range, &(offset..offset)),
        "{text}"
    );
    assert!(
        selection::selections(tree, offset)
            .windows(2)
            .all(|pair| holds(&pair[1], &pair[0])),
        "{text}"
    );
    assert!(
        folding::folds(tree)
            .iter()
            .all(|fold| text.get(fold.range.clone()).is_some()),
        "{text}"
    );
    assert!(
        links::links(files)
            .iter()
            .all(|link| text[link.0.clone()].contains(".pnet")),
        "{text}"
    );
    assert!(
        outline::outline(tree)
            .iter()
            .all(|item| !item.name.is_empty() && holds(&item.range, &item.selection)),
        "{text}"
    );
    let tokens = semantic::tokens(&fixture.model, 0..text.len(), |_| true);
    assert!(
        tokens
            .windows(2)
            .all(|pair| pair[0].range.end <= pair[1].range.start),
        "{text}"
    );

    if let Some((range, name)) = rename::prepare(files, offset) {
        let declared = fixture
            .model
            .text(navigation::definition(files, offset).unwrap());
        assert_eq!(*syntax::meaning(declared).unwrap(), name, "{text}");
        assert!(
            navigation::highlights(files, offset)
                .iter()
                .any(|found| found.0 == range),
            "{text}"
        );
        let renamed = fixture
            .in_workspace(|workspace| rename::rename(files, offset, "a_fresh_name", workspace));
        assert!(renamed.is_ok() || !fixture.model.is_complete(), "{text}");
    }

    let edits = InFile {
        path: None,
        tree: files[FileId::ROOT].tree.clone(),
        found: formatting::edits(tree),
    };
    if !edits.found.is_empty() {
        let plain = Arc::new(tree.update(&rename::apply(&edits)));
        let comments = |text: &str| {
            tokens::scan(text, 0)
                .filter(|token| token.kind == tokens::Kind::Comment)
                .count()
        };
        assert_eq!(comments(plain.text()), comments(text), "{text}");
        assert_eq!(formatting::edits(&plain), [], "{text}");
        let after = fixture.in_workspace(|workspace| {
            model::build(
                plain,
                files[FileId::ROOT].path.as_deref(),
                &[],
                workspace.loader,
            )
        });
        assert_eq!(
            (&after.net, after.errors.len()),
            (&fixture.model.net, fixture.model.errors.len()),
            "{text}"
        );
    }
}
