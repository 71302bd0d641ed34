//! `pnet check`: the editor's diagnostics, for files and folders.

use super::analyze::{analyze, seconds};
use super::input::{Loaded, Properties, Reading, is_stdin, no_such_final};
use super::listing::{Format, Listing};
use super::{Failure, Outcome, complain};
use crate::algebra::Budget;
use crate::analysis::{Facts, Options};
use crate::diagnostics::wording::{count, list};
use crate::diagnostics::{self, Context, Diagnostic, Level, Stage, Trials};
use crate::driver::Scope;
use crate::formats;
use crate::ide::settings::Settings;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

/// The endings by which nets are found in a folder, with or without `.gz`.
const ENDINGS: [&str; 9] = [
    "pnet", "pnml", "net", "lola", "apt", "tapn", "ndr", "pnpro", "tpn",
];

#[derive(clap::Args)]
pub struct Check {
    /// Nets in any format, folders to search, or - for standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    #[arg(long, value_enum, default_value = "full")]
    format: Format,
    /// Exit with status 1 on warnings too
    #[arg(long, value_enum, value_name = "WHAT")]
    deny: Option<Deny>,
    /// The time for each net [default: from pnet.toml, else 2]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    budget: Option<Duration>,
    /// Decide by structure alone, and fire no transition
    #[arg(long)]
    no_search: bool,
    #[command(flatten)]
    properties: Properties,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Deny {
    Warnings,
}

impl Check {
    pub fn run(mut self) -> Outcome {
        let mut files = Vec::new();
        self.paths
            .iter()
            .try_for_each(|path| collect(path, &mut files))?;
        if files.is_empty() {
            return Err(Failure::new(format!(
                "found no net: no file ends in .{}, and no .xml file holds one",
                ENDINGS.join(", .")
            )));
        }
        let mut listing = Listing::new(self.format);
        let mut undecided: Vec<Vec<&str>> = Vec::new();
        let mut unused: Vec<_> = self
            .reading
            .set
            .iter()
            .map(|(name, _)| name.clone())
            .collect();
        let mut unknown_finals = self.reading.finals.clone();
        for path in &files {
            let started = Instant::now();
            let settings =
                Settings::for_folder(path.parent().unwrap_or(path)).map_err(Failure::new)?;
            let time = self.budget.unwrap_or(settings.budget());
            self.reading.time = Some(time);
            match self.reading.read(path) {
                Ok(loaded) => {
                    let loaded = self.properties.add_to(loaded)?;
                    unused.retain(|name| !loaded.has_constant(name));
                    unknown_finals.retain(|name| loaded.unknown_finals.contains(name));
                    let (found, open) =
                        self.diagnose(&loaded, &settings, time.saturating_sub(started.elapsed()));
                    undecided.extend((!open.is_empty()).then_some(open));
                    listing.add(&loaded.files(), Some(loaded.source().names()), &found)?;
                }
                Err(refused) => {
                    let is_out_of_time = refused.diagnostic.level < Level::Error;
                    undecided.extend(is_out_of_time.then(|| vec!["everything"]));
                    listing.add(
                        &refused.files(),
                        None,
                        std::slice::from_ref(&refused.diagnostic),
                    )?
                }
            }
        }
        let errors = listing.count(Level::Error);
        let warnings = listing.count(Level::Warning);
        listing.finish()?;
        if let Some(name) = unused.first().filter(|_| errors == 0) {
            return Err(Failure::new(format!(
                "--set: no file has a constant `{name}`"
            )));
        }
        if let Some(name) = unknown_finals.first().filter(|_| errors == 0) {
            return Err(no_such_final(name));
        }
        if matches!(self.format, Format::Full | Format::Concise) {
            complain(&format!(
                "Checked {}: {}",
                count(files.len(), "file"),
                tally(errors, warnings, &undecided)
            ));
        }
        Ok(ExitCode::from(u8::from(
            errors > 0 || (warnings > 0 && self.deny.is_some()),
        )))
    }

    /// Also names the kinds of fault that are undecided.
    fn diagnose(
        &self,
        loaded: &Loaded,
        settings: &Settings,
        time: Duration,
    ) -> (Vec<Diagnostic>, Vec<&'static str>) {
        let source = loaded.source();
        let trials = Trials {
            budget: Budget::new(time.saturating_add(time / 10)),
            search: !self.no_search,
            each: time,
        };
        let (facts, stage) = if source.is_complete() {
            // Diagnostics only need to know whether there is more than one semiflow, so two are
            // enough.
            let options = Options {
                search: !self.no_search,
                max_semiflows: 2,
            };
            (
                analyze(&source.problem(), Scope::Diagnostics, options, time),
                Stage::Done,
            )
        } else {
            (Facts::default(), Stage::Syntax)
        };
        let context = Context::new(source, &facts, stage, &settings.levels).with_trials(trials);
        let undecided = (stage == Stage::Done).then(|| diagnostics::undecided(&context));
        (diagnostics::check(&context), undecided.unwrap_or_default())
    }
}

/// The absence of warnings must not be taken for a proof, so it says what was left open in each net.
fn tally(errors: usize, warnings: usize, undecided: &[Vec<&str>]) -> String {
    let counts = format!("{}, {}", count(errors, "error"), count(warnings, "warning"));
    let mut kinds = Vec::new();
    for kind in undecided.iter().flatten().map(ToString::to_string) {
        kinds.extend((!kinds.contains(&kind)).then_some(kind));
    }
    match undecided.len() {
        0 if errors + warnings == 0 => "no problems".into(),
        0 => counts,
        nets => format!(
            "{counts}; undecided in {}: {}",
            count(nets, "net"),
            list(kinds.into_iter(), usize::MAX - 1)
        ),
    }
}

/// Adds a file, or the nets below a folder. Hidden and excluded entries, and links to folders, are
/// passed over.
pub fn collect(path: &Path, files: &mut Vec<PathBuf>) -> Result<(), Failure> {
    let failure =
        |error: std::io::Error| Failure::new(format!("cannot read {}: {error}", path.display()));
    if is_stdin(path) || !path.metadata().map_err(failure)?.is_dir() {
        files.push(path.into());
        return Ok(());
    }
    let mut entries = path
        .read_dir()
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .map_err(failure)?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    // `check` reports a broken file when it comes to the nets, and `fmt` does without it.
    let settings = Settings::for_folder(path).unwrap_or_default();
    entries.retain(|entry| !settings.excludes(&entry.path()));
    for entry in entries {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        let ending = name
            .strip_suffix(".gz")
            .unwrap_or(&name)
            .rsplit_once('.')
            .map_or("", |(_, ending)| ending);
        let is_net = entry.path().is_file()
            && (ENDINGS.contains(&ending)
                || ending == "xml" && formats::starts_as_net(&entry.path()));
        if !name.starts_with('.') && (is_net || entry.file_type().map_err(failure)?.is_dir()) {
            collect(&entry.path(), files)?;
        }
    }
    Ok(())
}
