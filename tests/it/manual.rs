//! The snippets of the README, the tutorial and the language reference do what their pages say.

use crate::process::{folder, pnet, pnet_in};
use std::path::{Path, PathBuf};

pub fn page(name: &str) -> (PathBuf, String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    let text = std::fs::read_to_string(&path)
        .unwrap()
        .replace("\r\n", "\n");
    (path, text)
}

/// Compares a page with what it should be, or rewrites it.
pub fn assert_shows(path: &Path, shown: &str, printed: &str) {
    if std::env::var_os("PNET_UPDATE_DOCS").is_some() {
        return std::fs::write(path, printed).unwrap();
    }
    let differs = printed
        .lines()
        .zip(shown.lines())
        .find(|(printed, shown)| printed != shown);
    assert!(
        printed == shown,
        "run with PNET_UPDATE_DOCS=1, and reread {path:?}: {differs:#?}"
    );
}

#[test]
fn the_readme_shows_what_its_command_prints() {
    let (path, shown) = page("README.md");
    let (before, block) = shown.split_once("$ pnet ").unwrap();
    let command = block.lines().next().unwrap();
    let (_, after) = block.split_once("```").unwrap();
    let output = pnet_in(
        path.parent().unwrap(),
        &format!("{command} --budget 60"),
        "",
    );
    assert!(output.stdout.contains("warning[deadlock]"));
    let printed = format!(
        "{before}$ pnet {command}\n{}{}```{after}",
        output.stdout, output.stderr
    );
    assert_shows(&path, &shown, &printed);
}

/// Follows the tutorial: a `pnet` block is the file, a `diff` block changes it, and a `console`
/// block shows what the commands in it print.
#[test]
fn the_tutorial_shows_what_the_commands_print() {
    let (path, shown) = page("docs/tutorial.md");
    let scratch = folder(&[]);
    let mut net = String::new();
    let mut parts: Vec<String> = shown.split("```").map(String::from).collect();
    for block in parts.iter_mut().skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("pnet", text) => net = text.to_owned(),
            ("diff", lines) => apply(lines, &mut net),
            ("console", session) => {
                std::fs::write(scratch.path().join("workshop.pnet"), &net).unwrap();
                let outputs = session
                    .lines()
                    .filter_map(|line| line.strip_prefix("$ pnet "))
                    .map(|arguments| {
                        let output =
                            pnet_in(scratch.path(), &format!("{arguments} --budget 60"), "");
                        format!("$ pnet {arguments}\n{}{}", output.stdout, output.stderr)
                    });
                *block = format!("console\n{}", outputs.collect::<String>());
            }
            (language, _) => panic!("a block of `{language}` is not tested"),
        }
    }
    let printed = parts.join("```");
    assert_shows(&path, &shown, &printed);
    // The text between the blocks relies on these, whatever their wording.
    let story = [
        "[unknown-name]",
        "no problems",
        "[deadlock]",
        "[assertion-failed]",
        "no problems",
        "no problems",
        "[dead-transition]",
        "[cutting-place]",
        "for i in 0..WORKERS {\n  ///",
        "no problems",
        "[assertion-failed]",
        "[not-implicit]",
    ];
    story.iter().fold(&*printed, |rest, step| {
        rest.split_once(step)
            .unwrap_or_else(|| panic!("no {step} in\n{rest}"))
            .1
    });
}

/// Puts the added lines in place of the removed ones, or at the end.
fn apply(diff: &str, text: &mut String) {
    let side = |sign: char| {
        diff.split_inclusive('\n')
            .filter_map(|line| line.strip_prefix(sign))
            .collect::<String>()
    };
    let removed = side('-');
    let added = side('+');
    let start = text
        .rfind(&removed)
        .unwrap_or_else(|| panic!("the net has no line {removed}"));
    text.replace_range(start..start + removed.len(), &added);
}

#[test]
fn the_nets_in_the_language_reference_are_plain_and_their_assertions_hold() {
    let text = page("docs/language.md").1 + &page("docs/temporal.md").1;
    let nets: Vec<&str> = text
        .split("```")
        .filter_map(|block| block.strip_prefix("pnet\n"))
        .collect();
    assert!(nets.len() >= 5);
    for net in nets {
        assert_eq!(pnet("fmt -", net).stdout, net);
        let checked = pnet("check - --budget 60", net);
        assert!(
            checked.status == 0 && !checked.stdout.contains("assertion-unproved"),
            "{}",
            checked.stdout
        );
    }
}
