//! `pnet fix`: takes a diagnostic's preferred fix, again and again, until the diagnostic is gone.

use super::analyze::{analyze_until, seconds};
use super::input::{assignment, is_stdin, own_text, shown};
use super::{Failure, Outcome, complain, print};
use crate::algebra::Budget;
use crate::analysis::{Facts, Options};
use crate::diagnostics::fixes::{self, Fix as Change, Refusal};
use crate::diagnostics::wording::printable;
use crate::diagnostics::{self, Context, Diagnostic, Levels, Rule, Source, Stage, Trials};
use crate::driver::{Patience, Scope};
use crate::ide::read_tree;
use crate::ide::settings::Settings;
use crate::model::{self, Model};
use crate::syntax::Tree;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

const OUT_OF_TIME: &str = "The budget ran out; `--budget` gives more time";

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
    /// Override a constant of the file; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, i64)>,
}

enum Step {
    Gone,
    /// Their edits do not overlap.
    Take(Vec<Change>),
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
        let original = own_text(&self.file).map_err(|cause| failure(&cause))?;
        let mut levels = Settings::for_folder(self.file.parent().unwrap_or(&self.file))
            .map_err(Failure::new)?
            .levels;
        levels.remove(self.code.code);
        let mut text = original.text.clone();
        let is_gone = loop {
            let model = model::build(
                Arc::new(Tree::parse(&text)),
                Some(&self.file),
                &self.set,
                &read_tree,
            );
            if let Some(name) = model
                .unknown_overrides
                .first()
                .filter(|_| model.is_complete())
            {
                return Err(failure(&format!("it has no constant `{name}`")));
            }
            match self.step(&model, text == original.text, &levels, &budget) {
                Step::Gone => break true,
                Step::Take(fixes) => {
                    for fix in &fixes {
                        complain(&format!("Applied: {}", printable(&fix.title)));
                    }
                    text = Change::together(fixes).apply(&text);
                }
                Step::Stuck(reason) => {
                    complain(&reason);
                    break false;
                }
            }
        };
        if is_gone && text == original.text {
            complain(&format!("Found no `{}` to fix", self.code.code));
        }
        if !self.write {
            print(|out| out.write_all(text.as_bytes()))?;
        } else if text != original.text {
            if !own_text(&self.file).is_ok_and(|now| now.bytes == original.bytes) {
                return Err(failure(
                    &"it has changed meanwhile, so it is left alone; run the command again",
                ));
            }
            super::replace::replace_file(&self.file, text.as_bytes())
                .map_err(|error| failure(&error))?;
        }
        Ok(ExitCode::from(u8::from(!is_gone)))
    }

    fn step(&self, model: &Model, is_first: bool, levels: &Levels, budget: &Budget) -> Step {
        let source = Source::Model(model);
        let (facts, stage) = match self.code.is_about_text() {
            _ if budget.is_spent() => return Step::Stuck(OUT_OF_TIME.into()),
            true => (Facts::default(), Stage::Syntax),
            false if !model.is_complete() => {
                return Step::Stuck("The text has errors; `pnet check` shows them".into());
            }
            false => (self.analyze(source, budget), Stage::Details),
        };
        let context = Context::new(source, &facts, stage, levels);
        let found = diagnostics::check(&context);
        let with_trials = |each| {
            let trials = Trials {
                budget: budget.share(0.9),
                search: true,
                each,
            };
            Context::new(source, &facts, stage, levels).with_trials(trials)
        };
        let context = with_trials(self.budget / 5);
        let code = self.code.code;
        let meant: Vec<&Diagnostic> = found
            .iter()
            .filter(|it| it.rule.code == code || it.covers.contains(&code))
            .collect();
        if meant.is_empty() {
            return self.without_fault(&context, is_first, budget);
        }
        let outcome = match self.take(&meant, &context) {
            // What is left of the budget may be enough for one long trial.
            Err(refusals) if refusals.contains(&Refusal::OutOfTime) => {
                self.take(&meant, &with_trials(self.budget))
            }
            outcome => outcome,
        };
        outcome.map_or_else(
            |refusals| {
                let mut lines = vec![format!("Found no fix for: {}", meant[0].message)];
                lines.extend(Refusal::messages(&context, refusals.iter()));
                lines.extend(
                    refusals
                        .contains(&Refusal::OutOfTime)
                        .then(|| OUT_OF_TIME.into()),
                );
                Step::Stuck(Vec::from_iter(lines.iter().map(|line| printable(line))).join("\n"))
            },
            Step::Take,
        )
    }

    /// Slips in the text are mended all at once. Any other fix changes what the next must do.
    fn take(&self, meant: &[&Diagnostic], context: &Context) -> Result<Vec<Change>, Vec<Refusal>> {
        let mut taken: Vec<Change> = Vec::new();
        let mut refusals = Vec::new();
        for diagnostic in meant {
            for attempt in diagnostic.attempts_for(self.code.code, context) {
                match attempt {
                    Ok(fix) if !self.code.is_about_text() => return Ok(vec![fix]),
                    Ok(fix) => {
                        let is_apart = taken.iter().all(|other| fix.is_apart_from(other));
                        taken.extend(is_apart.then_some(fix));
                        break;
                    }
                    Err(refusal) => refusals.push(refusal),
                }
            }
        }
        if taken.is_empty() {
            Err(refusals)
        } else {
            Ok(taken)
        }
    }

    /// There is no diagnostic, which says nothing while the question behind it is open.
    fn without_fault(&self, context: &Context, is_first: bool, budget: &Budget) -> Step {
        if self.code.is_about_text() {
            return Step::Gone;
        }
        // Cutting places that are not worth a diagnostic are there on request, as in the editor.
        let is_request = self.code.code == "cutting-place"
            && is_first
            && context.facts.lemmas.verdicts.is_empty();
        if let Some(fix) = is_request.then(|| fixes::insert_cuts(context)).flatten() {
            return Step::Take(vec![fix]);
        }
        let is_open = diagnostics::standing(self.code, context.facts).contains(&None);
        let undecided = format!(
            "It is not decided whether there is a `{}` to fix",
            self.code.code
        );
        match budget.remaining() {
            _ if !is_open => Step::Gone,
            Some(left) if left < self.budget / 5 => {
                Step::Stuck(format!("{undecided}. {OUT_OF_TIME}"))
            }
            _ => Step::Stuck(undecided),
        }
    }

    /// It may take the whole budget while no fault is found. Once one is, a fix needs the time.
    fn analyze(&self, source: Source, budget: &Budget) -> Facts {
        let started = Instant::now();
        let is_enough = |facts: &Facts| {
            let standing = diagnostics::standing(self.code, facts);
            started.elapsed() > self.budget / 10
                && (standing.contains(&Some(false)) || !standing.contains(&None))
        };
        let patience = Patience {
            is_enough: &is_enough,
            for_describing: self.budget / 5,
        };
        analyze_until(
            &source.problem(),
            Scope::Everything,
            Options::default(),
            budget,
            Some(&patience),
        )
    }
}
