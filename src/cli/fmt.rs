//! `pnet fmt`: writes .pnet files in their plain form.

use super::excerpt::{self, Files};
use super::input::{OwnText, Unfit, is_stdin, own_text, shown};
use super::{Failure, Outcome, complain, print};
use crate::analysis::Facts;
use crate::diagnostics::wording::{count, printable};
use crate::diagnostics::{self, Context, Levels, Source, Stage};
use crate::model::{self, Code};
use crate::syntax::{self, Tree};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Fmt {
    /// Files, folders to search for .pnet files, or - to format standard input to standard output
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with status 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn run(self) -> Outcome {
        let mut files = Vec::new();
        self.paths
            .iter()
            .try_for_each(|path| super::check::collect(path, &mut files))?;
        files.retain(|path| {
            self.paths.contains(path)
                || path
                    .extension()
                    .is_some_and(|ending| ending.eq_ignore_ascii_case("pnet"))
        });
        if files.is_empty() {
            return Err(Failure::new("found no file that ends in .pnet"));
        }
        let mut changed = 0;
        let mut failed = 0;
        for path in &files {
            match self.file(path) {
                Ok(differs) => changed += usize::from(differs),
                Err(Failure(message)) => {
                    complain(&message);
                    failed += 1;
                }
            }
        }
        if !files.iter().all(|path| is_stdin(path)) {
            let verb = if self.check {
                "would change"
            } else {
                "changed"
            };
            let errors = if failed > 0 {
                format!(", {failed} could not be formatted")
            } else {
                String::new()
            };
            complain(&format!(
                "Read {}: {changed} {verb}{errors}",
                count(files.len(), "file")
            ));
        }
        Ok(ExitCode::from(if failed > 0 {
            2
        } else {
            u8::from(self.check && changed > 0)
        }))
    }

    /// Whether the file differs from its plain form.
    fn file(&self, path: &Path) -> Result<bool, Failure> {
        let name = printable(&shown(path)).into_owned();
        let failure =
            |cause: &dyn std::fmt::Display| Failure::new(format!("cannot format {name}: {cause}"));
        let OwnText { bytes, text } = match own_text(path) {
            // Petrinizer's files share the ending, and may lie in a folder beside ours.
            Err(Unfit::Foreign(_)) if !self.paths.iter().any(|given| given == path) => {
                return Ok(false);
            }
            other => other.map_err(|cause| failure(&cause))?,
        };
        let tree = Arc::new(Tree::parse(&text));
        if tree.errors().next().is_some() {
            return Err(syntax_errors(tree, name));
        }
        let plain = syntax::format(&tree).ok_or_else(|| {
            failure(&"a line starts with a keyword that is a name; put it in quotes")
        })?;
        let differs = plain.as_bytes() != bytes;
        if self.check {
            print(|out| {
                if differs {
                    writeln!(out, "{name}")
                } else {
                    Ok(())
                }
            })?;
        } else if is_stdin(path) {
            print(|out| out.write_all(plain.as_bytes()))?;
        } else if differs {
            super::replace::replace_file(path, plain.as_bytes())
                .map_err(|error| failure(&error))?;
        }
        Ok(differs)
    }
}

fn syntax_errors(tree: Arc<Tree>, name: String) -> Failure {
    let mut model = model::build(tree.clone(), None, &[], &|_, _| Err(String::new()));
    model
        .errors
        .retain(|error| matches!(error.code, Code::SyntaxError | Code::LimitExceeded));
    let found = diagnostics::check(&Context::new(
        Source::Model(&model),
        &Facts::default(),
        Stage::Syntax,
        &Levels::new(),
    ));
    let files = Files::new([(name, tree.text())]);
    let styled = excerpt::wants_colour(std::io::stderr().is_terminal());
    Failure(
        found
            .iter()
            .map(|diagnostic| excerpt::render(&files, diagnostic, styled))
            .collect::<Vec<_>>()
            .join("\n\n"),
    )
}
