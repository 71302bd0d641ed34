//! The one way in which every command reads a net: from a path or `-`, in any format.

use super::excerpt::{self, Files};
use super::{Failure, complain};
use crate::algebra::Budget;
use crate::analysis::{Facts, Options};
use crate::diagnostics::{self, Context, Diagnostic, Levels, Source, Stage};
use crate::driver::Scope;
use crate::formats::{self, Format, ImportOptions, Imported, Purpose};
use crate::ide::settings::Settings;
use crate::model::{self, FileId, Model};
use crate::net::{Id, NamedNet};
use crate::syntax::Tree;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Input {
    /// The net, in any format that pnet reads, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Override a constant of the file; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, i64)>,
    /// Take the underlying net of a file with time, priorities or the like, and say what is dropped
    #[arg(long)]
    pub lossy: bool,
    /// Choose among the nets of a PNML or GreatSPN file, by id or name
    #[arg(long, value_name = "ID")]
    net: Option<String>,
    /// In another tool's file, let tokens rest in this place when the net ends; may be repeated
    #[arg(long = "final", value_name = "PLACE")]
    pub finals: Vec<String>,
    #[arg(skip)]
    pub purpose: Purpose,
    /// The time for unfolding colours, if the command has a budget.
    #[arg(skip)]
    pub time: Option<Duration>,
}

/// A file's net. After [`Input::load`], it has no errors.
pub struct Loaded {
    path: PathBuf,
    content: Content,
    /// The path and the text of a property file, which counts as the last of the net's files.
    properties: Option<(PathBuf, String)>,
    /// The names given to `--final` that the net lacks.
    pub unknown_finals: Vec<String>,
}

#[derive(clap::Args)]
pub struct Properties {
    /// Add the formulas of a Model Checking Contest property file as assertions
    #[arg(long, value_name = "FILE")]
    properties: Option<PathBuf>,
}

enum Content {
    Model(Box<Model>),
    Imported(Box<Imported>, String),
}

/// A file that gave no net.
pub struct Refused {
    path: PathBuf,
    text: String,
    pub diagnostic: Diagnostic,
}

impl Input {
    /// The net, or a failure that shows every error. What an import dropped goes to standard error.
    pub fn load(&self) -> Result<Loaded, Failure> {
        let loaded = accepted(self.reading.read(&self.file), &self.reading.set)?;
        loaded.warn();
        Ok(loaded)
    }

    /// The net for each value of a constant. The file is read once, as it may be standard input.
    pub fn load_each(&self, name: &str, values: &[i64]) -> Result<Vec<Loaded>, Failure> {
        let text = text_of(&self.file).map_err(|refused| refused.failure())?;
        let load = |&value: &i64| {
            let others = self
                .reading
                .set
                .iter()
                .filter(|(own, _)| own != name)
                .cloned();
            let set: Vec<_> = others.chain([(name.to_owned(), value)]).collect();
            accepted(self.reading.parse(&self.file, text.clone(), &set), &set)
        };
        let nets = values.iter().map(load).collect::<Result<Vec<_>, _>>()?;
        nets.first().inspect(|first| first.warn());
        Ok(nets)
    }
}

fn accepted(read: Result<Loaded, Box<Refused>>, set: &[(String, i64)]) -> Result<Loaded, Failure> {
    let loaded = read.map_err(|refused| refused.failure())?;
    if !loaded.source().is_complete() {
        return Err(Failure(loaded.messages()));
    }
    if let Some(name) = loaded.unknown_finals.first() {
        return Err(no_such_final(name));
    }
    match set.iter().find(|(name, _)| !loaded.has_constant(name)) {
        Some((name, _)) => Err(Failure::new(format!(
            "{} has no constant `{name}`",
            shown(&loaded.path)
        ))),
        None => Ok(loaded),
    }
}

pub fn no_such_final(name: &str) -> Failure {
    Failure::new(format!(
        "--final: no file of another tool has a place `{name}`; a .pnet file declares its own with `final`"
    ))
}

fn rendered(files: &Files, found: &[Diagnostic]) -> String {
    let styled = excerpt::wants_colour(std::io::stderr().is_terminal());
    let each = found
        .iter()
        .map(|diagnostic| excerpt::render(files, diagnostic, styled));
    each.collect::<Vec<_>>().join("\n\n")
}

fn text_of(path: &Path) -> Result<String, Box<Refused>> {
    let text = match is_stdin(path) {
        true => formats::read_bytes(std::io::stdin().lock()).and_then(formats::decode),
        false => formats::read_text(path),
    };
    text.map_err(|error| Refused::new(path, String::new(), error))
}

impl Reading {
    /// A model may still have errors, which are among its diagnostics.
    pub fn read(&self, path: &Path) -> Result<Loaded, Box<Refused>> {
        self.parse(path, text_of(path)?, &self.set)
    }

    fn parse(
        &self,
        path: &Path,
        text: String,
        set: &[(String, i64)],
    ) -> Result<Loaded, Box<Refused>> {
        let options = ImportOptions {
            purpose: self.purpose,
            lossy: self.lossy,
            constants: set.to_vec(),
            net: self.net.clone(),
            budget: self.time.map_or_else(Budget::unlimited, Budget::new),
        };
        let imported = formats::detect(&text).and_then(|format| match format {
            Format::Pnet => Ok(None),
            Format::Foreign(format) => formats::import(&text, format, &options).map(Some),
        });
        let mut unknown_finals = self.finals.clone();
        let content = match imported {
            // For standard input, the path `-` makes `use` look in the working folder.
            Ok(None) => Content::Model(Box::new(model::build(
                Arc::new(Tree::parse(&text)),
                Some(path),
                set,
                &crate::ide::read_tree,
            ))),
            Ok(Some(mut imported)) => {
                unknown_finals.retain(|name| !imported.add_final(name));
                match Settings::for_folder(path.parent().unwrap_or(path)) {
                    Ok(settings) => settings
                        .finals_of(path)
                        .for_each(|name| _ = imported.add_final(name)),
                    Err(fault) => complain(&format!("warning: {fault}; the file is ignored")),
                }
                Content::Imported(Box::new(imported), text)
            }
            Err(error) => return Err(Refused::new(path, text, error)),
        };
        Ok(Loaded {
            path: path.into(),
            content,
            properties: None,
            unknown_finals,
        })
    }
}

impl Properties {
    /// A net with errors gets none, since its nodes are not those that the user means.
    pub fn add_to(&self, mut loaded: Loaded) -> Result<Loaded, Failure> {
        let Some(path) = self
            .properties
            .as_ref()
            .filter(|_| loaded.source().is_complete())
        else {
            return Ok(loaded);
        };
        let refuse = |text: &str, error| {
            let styled = excerpt::wants_colour(std::io::stderr().is_terminal());
            let files = Files::new([(shown(path), text)]);
            Failure(excerpt::render(
                &files,
                &diagnostics::import_error(error),
                styled,
            ))
        };
        let text = formats::read_text(path).map_err(|error| refuse("", error))?;
        let file = FileId::new(loaded.source().model().map_or(1, |model| model.files.len()));
        let mut added = formats::read_properties(&text, loaded.named(), file)
            .map_err(|error| refuse(&text, error))?;
        match &mut loaded.content {
            Content::Imported(imported, _) => imported.assertions = added,
            Content::Model(model) => {
                for assertion in &mut added {
                    assertion.claim.assume(&model.fairness);
                }
                model.assertions.extend(added);
            }
        }
        loaded.properties = Some((path.clone(), text));
        Ok(loaded)
    }
}

impl Loaded {
    /// Those that need no analysis.
    fn messages(&self) -> String {
        let found = diagnostics::check(&Context::new(
            self.source(),
            &Facts::default(),
            Stage::Syntax,
            &Levels::new(),
        ));
        if found.is_empty() {
            String::new()
        } else {
            rendered(&self.files(), &found)
        }
    }

    fn warn(&self) {
        let messages = self.messages();
        if !messages.is_empty() {
            complain(&messages);
        }
    }

    pub fn source(&self) -> Source<'_> {
        match &self.content {
            Content::Model(model) => Source::Model(model),
            Content::Imported(imported, _) => Source::Imported(imported),
        }
    }

    pub fn named(&self) -> &NamedNet {
        self.source().named()
    }

    /// The net with its implicit places, unless one of them could block a firing there.
    pub fn with_harmless_places(&self) -> &NamedNet {
        const TIME: Duration = Duration::from_secs(2);
        let source = self.source();
        if source
            .model()
            .is_none_or(|model| model.implicit_places().next().is_none())
        {
            return source.named();
        }
        let facts =
            super::analyze::analyze(&source.problem(), Scope::Lemmas, Options::default(), TIME);
        if facts.lemmas.all_hold() {
            return source.drawn();
        }
        complain(
            "note: the implicit places are left out, since they are not shown to be implicit; see `pnet check`",
        );
        source.named()
    }

    pub fn refuse_to_overwrite(&self, output: &Path) -> Result<(), Failure> {
        let used = self
            .source()
            .model()
            .into_iter()
            .flat_map(|model| model.files.iter());
        let inputs = used
            .filter_map(|file| file.path.as_ref())
            .chain([&self.path]);
        let mut inputs = inputs.chain(self.properties.iter().map(|(path, _)| path));
        let target = output.canonicalize().ok().filter(|target| target.is_file());
        match inputs.find(|input| target.is_some() && input.canonicalize().ok() == target) {
            Some(input) => Err(Failure::new(format!(
                "the output would overwrite the input {}; choose another name",
                shown(input)
            ))),
            None => Ok(()),
        }
    }

    /// Whether a name given to `--set` was found.
    pub fn has_constant(&self, name: &str) -> bool {
        match &self.content {
            Content::Model(model) => !model
                .unknown_overrides
                .iter()
                .any(|unknown| unknown == name),
            Content::Imported(imported, _) => imported.constants.iter().any(|own| own == name),
        }
    }

    pub fn files(&self) -> Files<'_> {
        let mut files = match &self.content {
            Content::Imported(_, text) => vec![(shown(&self.path), text.as_str())],
            Content::Model(model) => Vec::from_iter(model.files.iter().map(|file| {
                (
                    shown(file.path.as_deref().unwrap_or(&self.path)),
                    file.tree.text(),
                )
            })),
        };
        files.extend(
            self.properties
                .iter()
                .map(|(path, text)| (shown(path), text.as_str())),
        );
        Files::new(files)
    }
}

impl Refused {
    fn new(path: &Path, text: String, error: formats::Error) -> Box<Refused> {
        Box::new(Refused {
            path: path.into(),
            text,
            diagnostic: diagnostics::import_error(error),
        })
    }

    fn failure(&self) -> Failure {
        Failure(rendered(
            &self.files(),
            std::slice::from_ref(&self.diagnostic),
        ))
    }

    pub fn files(&self) -> Files<'_> {
        Files::new([(shown(&self.path), self.text.as_str())])
    }
}

/// A `.pnet` file that a command may write back.
pub struct OwnText {
    pub bytes: Vec<u8>,
    pub text: String,
}

pub enum Unfit {
    /// The name of its format.
    Foreign(&'static str),
    Unreadable(String),
}

impl std::fmt::Display for Unfit {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Unfit::Foreign(format) => write!(out, "it is {format}; `pnet convert` translates it"),
            Unfit::Unreadable(cause) => out.write_str(cause),
        }
    }
}

pub fn own_text(path: &Path) -> Result<OwnText, Unfit> {
    let unreadable = |error: formats::Error| Unfit::Unreadable(error.message);
    let bytes = match is_stdin(path) {
        true => formats::read_bytes(std::io::stdin().lock()),
        false => formats::read_bytes(
            std::fs::File::open(path).map_err(|error| Unfit::Unreadable(error.to_string()))?,
        ),
    };
    let bytes = bytes.map_err(unreadable)?;
    if formats::is_gzip(&bytes) {
        return Err(Unfit::Unreadable("it is compressed".into()));
    }
    let text = formats::decode(bytes.clone()).map_err(unreadable)?;
    match formats::detect(&text).map_err(unreadable)? {
        Format::Pnet => Ok(OwnText { bytes, text }),
        Format::Foreign(format) => Err(Unfit::Foreign(format.title())),
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn shown(path: &Path) -> String {
    if is_stdin(path) {
        "<stdin>".into()
    } else {
        model::normalize(path).display().to_string()
    }
}

pub fn assignment(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("write it as NAME=VALUE, such as N=100")?;
    Ok((
        name.trim().into(),
        value
            .trim()
            .parse()
            .map_err(|_| format!("`{value}` is no integer of 63 bits"))?,
    ))
}
