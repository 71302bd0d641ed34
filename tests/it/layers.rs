//! Each layer of `src` imports only from those above it, as `docs/architecture.md` says.

use std::path::{Path, PathBuf};

const LAYERS: [&str; 11] =
    ["algebra", "net", "analysis", "certificate", "syntax", "model", "formats", "diagnostics", "ide", "lsp", "cli"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// The files under a folder of `src` that hold the text outside their tests.
fn users(folder: &str, text: &str) -> Vec<PathBuf> {
    let mut files = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder));
    files.retain(|file| {
        let is_test =
            file.iter().rev().take(2).any(|part| ["tests", "tests.rs", "testing.rs"].iter().any(|name| part == *name));
        let source = std::fs::read_to_string(file).unwrap();
        !is_test && source.split("mod tests {").next().unwrap().contains(text)
    });
    files
}

#[test]
fn no_layer_imports_a_later_one() {
    assert!(!users("net", "crate::algebra").is_empty(), "imports are no longer spelled as this test expects");
    for (position, layer) in LAYERS.iter().enumerate() {
        let apart = if ["syntax", "model", "formats"].contains(layer) { &["analysis"][..] } else { &[] };
        for other in LAYERS[position + 1..].iter().chain(apart) {
            assert_eq!(users(layer, &format!("crate::{other}")), [] as [PathBuf; 0], "{layer} imports {other}");
        }
    }
}

#[test]
fn each_library_stays_in_its_layer() {
    for (library, home) in [("good_lp::", "algebra"), ("pest::", "syntax"), ("tower_lsp_server::", "lsp")] {
        assert!(!users(home, library).is_empty());
        assert_eq!(users("", library).len(), users(home, library).len(), "{library}");
    }
}

#[test]
fn the_checker_of_certificates_uses_no_solver() {
    for name in ["Tableau", "Program", "Cone", "Budget", "batsat", "analyze", "Facts"] {
        assert_eq!(users("certificate/check", name), [] as [PathBuf; 0], "{name}");
    }
}
