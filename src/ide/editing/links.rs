//! Links from each `use` to its file.

use crate::model::{FileId, Files};
use std::ops::Range;

/// The quoted paths that lead to a file.
pub fn links(files: &Files) -> Vec<(Range<usize>, FileId)> {
    let root = &files[FileId::ROOT];
    root.tree
        .used_files()
        .filter_map(|(range, path)| Some((range, *root.uses.get(path)?.as_ref().ok()?)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::Fixture;

    #[test]
    fn only_a_file_that_exists_gets_a_link() {
        let files = Fixture::new("use \"./lib.pnet\" as a\nuse \"gone.pnet\" as b\n//- lib.pnet\n")
            .model
            .files;
        let links: Vec<_> = super::links(&files)
            .into_iter()
            .map(|(range, file)| (range, files[file].path.clone()))
            .collect();
        assert_eq!(links, [(4..16, Some("/lib.pnet".into()))]);
    }
}
