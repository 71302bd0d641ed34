//! Each layer of `src` imports only from those above it, as `docs/architecture.md` says.

use std::path::{Path, PathBuf};

const LAYERS: &[&str] = &[
    "algebra",
    "net",
    "analysis",
    "driver",
    "certificate",
    "syntax",
    "model",
    "formats",
    "diagnostics",
    "ide",
    "lsp",
    "cli",
];

const ANALYSIS: &[&str] = &[
    "structure",
    "prover",
    "firing",
    "temporal",
    "free_choice",
    "timed",
    "knowledge",
    "rules",
    "observer",
    "transform",
    "engines",
    "explain",
    "synthesis",
    "repair",
    "schedule",
];

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

fn sources(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        entries(path).flat_map(|path| sources(&path)).collect()
    } else {
        vec![path.into()]
    }
}

fn in_src(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(path)
}

/// The names of the modules in a folder of `src`, each with its file or folder.
fn modules(folder: &str) -> Vec<(String, String)> {
    let named = |path: PathBuf| {
        let [stem, name] =
            [path.file_stem(), path.file_name()].map(|part| part.unwrap().to_str().unwrap());
        (stem.to_owned(), format!("{folder}/{name}"))
    };
    entries(&in_src(folder))
        .map(named)
        .filter(|(name, _)| name != "mod" && name != "tests")
        .collect()
}

#[track_caller]
fn assert_unused(path: &str, text: &str) {
    assert_eq!(users(path, text), [] as [PathBuf; 0], "these hold `{text}`");
}

/// The files under a folder of `src` that hold the text outside their tests.
fn users(folder: &str, text: &str) -> Vec<PathBuf> {
    let mut files = sources(&in_src(folder));
    files.retain(|file| {
        let is_test = file.iter().rev().take(2).any(|part| {
            ["tests", "tests.rs", "testing.rs"]
                .iter()
                .any(|name| part == *name)
        });
        let source = std::fs::read_to_string(file).unwrap();
        !is_test && source.split("mod tests {").next().unwrap().contains(text)
    });
    files
}

#[test]
fn no_layer_imports_a_later_one() {
    assert!(
        !users("net", "crate::algebra").is_empty(),
        "imports are no longer spelled as this test expects"
    );
    for (position, layer) in LAYERS.iter().enumerate() {
        let apart = if ["syntax", "model", "formats"].contains(layer) {
            &["analysis"][..]
        } else {
            &[]
        };
        for other in LAYERS[position + 1..].iter().chain(apart) {
            assert_unused(layer, &format!("crate::{other}"));
        }
    }
}

#[test]
fn no_folder_of_the_analysis_imports_a_later_one() {
    for (name, path) in modules("analysis") {
        let position = ANALYSIS
            .iter()
            .position(|folder| *folder == name)
            .expect(&name);
        for later in &ANALYSIS[position + 1..] {
            assert_unused(&path, &format!("analysis::{later}"));
        }
        // An import names its folder, so that none can hide behind the exports of `analysis`.
        for file in sources(&in_src(&path))
            .iter()
            .filter(|file| users(&path, "").contains(file))
        {
            let source = std::fs::read_to_string(file).unwrap();
            for import in source
                .split("mod tests {")
                .next()
                .unwrap()
                .split("crate::analysis::")
                .skip(1)
            {
                assert!(
                    ANALYSIS.iter().any(|folder| import.starts_with(folder)),
                    "{file:?}"
                );
            }
        }
        assert_unused(&path, "super::super");
        assert_unused(&format!("{path}/mod.rs"), "use super::");
    }
    assert!(!users("analysis/schedule", "analysis::engines").is_empty());
}

#[test]
fn no_engine_imports_another() {
    let engines = modules("analysis/engines");
    for (name, path) in &engines {
        let top = if path.ends_with(".rs") {
            path.clone()
        } else {
            format!("{path}/mod.rs")
        };
        for (other, _) in engines.iter().filter(|(other, _)| other != name) {
            assert_unused(path, &format!("engines::{other}"));
            assert_unused(&top, &format!("super::{other}"));
        }
    }
}

#[test]
fn the_analysis_leaves_threads_and_the_clock_to_its_callers() {
    for name in [
        "thread::",
        "sleep(",
        "Mutex<",
        "std::time",
        ".share(",
        ".remaining(",
    ] {
        assert_unused("analysis", name);
    }
    assert_unused("algebra", "thread::");
}

#[test]
fn reports_and_certificates_take_the_properties_from_one_list() {
    let property = "Property::Controllable";
    // The one file outside gives it a title for people.
    assert_eq!(
        users("", property).len(),
        users("analysis", property).len() + 1
    );
}

#[test]
fn each_library_stays_in_its_layer() {
    for (library, home) in [
        ("good_lp::", "algebra"),
        ("pest::", "syntax"),
        ("tower_lsp_server::", "lsp"),
    ] {
        assert!(!users(home, library).is_empty());
        assert_eq!(
            users("", library).len(),
            users(home, library).len(),
            "{library}"
        );
    }
}

#[test]
fn the_checker_of_certificates_uses_no_solver() {
    for name in [
        "Tableau", "Program", "Cone", "Budget", "batsat", "analyze", "Facts",
    ] {
        assert_unused("certificate/check", name);
    }
}
