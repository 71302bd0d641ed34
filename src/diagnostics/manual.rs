//! The rules' pages, for `pnet explain` and `docs/diagnostics.md`.

use super::{RULES, Rule};

const INTRODUCTION: &str = "\
# Diagnostics

The editor and `pnet check` give the same diagnostics. `pnet explain CODE` prints a section of this page, and
`pnet explain --all` writes the whole of it.

- A correct model shows no warning, nor does a workflow that ends or an open net fed by a source transition.
- One cause gives one warning. Its consequences are notes and related locations, and they get warnings of their own
  only if the cause is silenced.
- A finding on many members of a family is one diagnostic.
- While the text has errors, only those are shown.

`allow CODE` silences a code in a file, and `allow CODE: a, b` for some nodes. The setting
[`levels`](settings.md) changes a code's level. Errors that leave no net to analyse cannot be silenced.

A quick fix keeps the net's firing sequences, its assertions and its timed results, unless its title ends in
\"(changes behaviour)\". Such a fix is offered only if the new text was analysed, the fault is gone, and no other came.
Help that names tokens, a capacity or final places is tried in the same way, so it can be missing for a net that takes
the whole budget. [`pnet fix`](cli.md#pnet-fix) takes fixes from the command line.

Besides the fixes named below, these are offered on a place: to insert [cutting places](#cutting-place); to insert its
complement, if it is bounded; to raise its marking until it is implicit; and to remove it, if it is.
[Refactorings](design.md#refactorings) say in their titles what they keep.
";

pub fn manual() -> String {
    let mut rules = RULES.to_vec();
    rules.sort_by_key(|rule| (std::cmp::Reverse(rule.level), rule.code));
    let row = |rule: &&Rule| {
        format!(
            "| [`{0}`](#{0}) | {1} | {2} |\n",
            rule.code,
            rule.level.as_str(),
            rule.summary
        )
    };
    let table: String = rules.iter().map(row).collect();
    let pages: String = rules
        .iter()
        .map(|rule| format!("\n#{}", rule.explanation()))
        .collect();
    format!("{INTRODUCTION}\n| Code | Level | Meaning |\n|---|---|---|\n{table}{pages}")
}

impl Rule {
    /// The summary and the page's first paragraph, as plain text on one line.
    pub fn description(&self) -> String {
        let opening = self
            .page
            .trim()
            .split("\n\n")
            .next()
            .filter(|opening| !opening.starts_with("```"));
        let text = format!("{}. {}", self.summary, opening.unwrap_or_default());
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn explanation(&self) -> String {
        format!(
            "# {}\n\n{}. Level: {}.\n\n{}\n",
            self.code,
            self.summary,
            self.level.as_str(),
            self.page.trim()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostics::testing::diagnostics;

    #[test]
    fn the_manual_is_the_rules_own_pages() {
        let written = include_str!("../../docs/diagnostics.md").replace("\r\n", "\n");
        assert!(
            written == manual(),
            "run `cargo run -- explain --all > docs/diagnostics.md`"
        );
    }

    #[test]
    fn the_first_example_of_a_page_raises_its_code_and_later_ones_do_not() {
        for rule in RULES {
            for (index, rest) in rule.page.split("```pnet\n").skip(1).enumerate() {
                let example = rest.split("```").next().unwrap();
                let codes: Vec<_> = diagnostics(example)
                    .iter()
                    .map(|found| found.rule.code)
                    .collect();
                assert_eq!(
                    codes.contains(&rule.code),
                    index == 0,
                    "{} gives {codes:?} for\n{example}",
                    rule.code
                );
                assert!(index == 0 || !codes.contains(&"syntax-error"), "{example}");
            }
        }
    }
}
