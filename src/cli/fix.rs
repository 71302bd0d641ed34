//! `pnet fix`: takes a diagnostic's preferred fix, again and again, until the diagnostic is gone.

use super::analyze::{analyze, seconds};
use super::input::{is_stdin, own_text, shown};
use super::{Failure, Outcome, complain, print};
use crate::algebra::Budget;
use crate::analysis::{Facts, Options, Property, Reason, Verdict};
use crate::diagnostics::fixes::Fix as Edit;
use crate::diagnostics::wording::printable;
use crate::diagnostics::{self, Context, Levels, Rule, Source, Stage, Trials};
use crate::driver::Scope;
use crate::ide::read_tree;
use crate::ide::settings::Settings;
use crate::syntax::Tree;
use crate::{formats, model};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Fix {
    /// The diagnostic to mend, such as cutting-place; `pnet explain` lists them
    #[arg(value_parser = diagnostics::rule)]
    code: &'static Rule,
    /// A .pnet file, or - for standard input
    file: PathBuf,
    /// Replace the file, and print nothing
    #[arg(long)]
    write: bool,
    /// The time for the whole run
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    budget: Duration,
}

enum Step {
    Gone,
    Take(Edit),
    /// Why the diagnostic was not fixed, or cannot be shown to be gone.
    Stuck(String),
}

impl Fix {
    pub fn run(self) -> Outcome {
        let budget = Budget::new(self.budget);
        let failure = |cause: &dyn std::fmt::Display| {
            Failure::new(format!(
                "cannot fix {}: {cause}",
                printable(&shown(&self.file))
            ))
        };
        if self.write && is_stdin(&self.file) {
            return Err(Failure::new("--write needs a file"));
        }
        let original = own_text(&self.file).map_err(|cause| failure(&cause))?.text;
        let mut levels = Settings::for_folder(self.file.parent().unwrap_or(&self.file))
            .map_err(Failure::new)?
            .levels;
        levels.remove(self.code.code);
        let mut text = original.clone();
        let is_gone = loop {
            match self.step(&text, &levels, &budget) {
                Step::Gone => break true,
                Step::Take(fix) => {
                    complain(&format!("Applied: {}", fix.title));
                    text = fix.apply(&text);
                }
                Step::Stuck(reason) => {
                    complain(&reason);
                    break false;
                }
            }
        };
        if is_gone && text == original {
            complain(&format!("Found no `{}` to fix", self.code.code));
        }
        if !self.write {
            print(|out| out.write_all(text.as_bytes()))?;
        } else if text != original {
            formats::replace_file(&self.file, text.as_bytes()).map_err(|error| failure(&error))?;
        }
        Ok(ExitCode::from(u8::from(!is_gone)))
    }

    fn step(&self, text: &str, levels: &Levels, budget: &Budget) -> Step {
        let out_of_time = || Step::Stuck("The budget ran out; `--budget` gives more time".into());
        if budget.is_spent() {
            return out_of_time();
        }
        let model = model::build(
            Arc::new(Tree::parse(text)),
            Some(&self.file),
            &[],
            &read_tree,
        );
        let source = Source::Model(&model);
        let (facts, stage) = match self.code.is_about_text() {
            true => (Facts::default(), Stage::Syntax),
            false if !model.is_complete() => {
                return Step::Stuck("The text has errors; `pnet check` shows them".into());
            }
            // The fix is tried, and then its result is analysed.
            false => {
                let time = budget
                    .share(0.4)
                    .at_most(self.budget / 5)
                    .remaining()
                    .unwrap_or_default();
                (
                    analyze(
                        &source.problem(),
                        Scope::Everything,
                        Options::default(),
                        time,
                    ),
                    Stage::Details,
                )
            }
        };
        let context = Context::new(source, &facts, stage, levels);
        let found = diagnostics::check(&context);
        let context = context.with_trials(Trials {
            budget: budget.share(0.85),
            search: true,
            each: self.budget / 5,
        });
        let mut meant = found
            .iter()
            .filter(|diagnostic| {
                diagnostic.rule.code == self.code.code
                    || diagnostic.covers.contains(&self.code.code)
            })
            .peekable();
        let Some(first) = meant.peek().copied() else {
            let main = [
                &facts[Property::NeverStuck],
                &facts[Property::QuasiLive],
                &facts[Property::Bounded],
            ];
            let is_cut_short =
                stage == Stage::Details && main.contains(&&Verdict::Unknown(Reason::Budget));
            return if is_cut_short {
                out_of_time()
            } else {
                Step::Gone
            };
        };
        let mut lines = vec![format!("Found no fix for: {}", first.message)];
        for attempt in meant.flat_map(|diagnostic| diagnostic.attempts(&context)) {
            match attempt {
                Ok(fix) => return Step::Take(fix),
                Err(refusal) => {
                    lines.extend(refusal.message().filter(|line| !lines.contains(line)))
                }
            }
        }
        Step::Stuck(
            lines
                .iter()
                .map(|line| printable(line))
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }
}
