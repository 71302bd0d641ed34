//! Settings, from the editor and from `pnet.toml`. Only the file has the keys about paths.

use crate::diagnostics::{self, Level, Levels};
use serde::{Deserialize, Deserializer, de};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const FILE_NAME: &str = "pnet.toml";
const DEFAULT_BUDGET: Duration = Duration::from_secs(2);

/// What is not set falls back on the layer below, and at last on the default.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    #[serde(deserialize_with = "budget")]
    budget: Option<Duration>,
    lenses: Option<Lenses>,
    hints: Option<bool>,
    #[serde(deserialize_with = "levels")]
    pub levels: Levels,
    exclude: Vec<Glob>,
    /// The final places of other tools' files, which cannot say that themselves.
    #[serde(rename = "final")]
    finals: BTreeMap<Glob, Vec<String>>,
    /// That of the file, from which its patterns start.
    #[serde(skip)]
    folder: PathBuf,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
struct Glob(glob::Pattern);

/// What is wrong with a `pnet.toml`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub path: PathBuf,
    pub text: String,
    pub range: Range<usize>,
    pub message: String,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let line = self.text[..self.range.start].matches('\n').count() + 1;
        write!(out, "{}:{line}: {}", self.path.display(), self.message)
    }
}

impl TryFrom<String> for Glob {
    type Error = String;

    /// As in `.gitignore`, a pattern without a slash matches at any depth.
    fn try_from(text: String) -> Result<Glob, String> {
        let path = text.trim_end_matches('/');
        let pattern = match path.contains('/') {
            true => path
                .trim_start_matches("./")
                .trim_start_matches('/')
                .to_owned(),
            false => format!("**/{path}"),
        };
        let pattern = glob::Pattern::new(&pattern);
        pattern
            .map(Glob)
            .map_err(|error| format!("`{text}` is no pattern of paths: {}", error.msg))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Lenses {
    /// Lenses on the net, on assertions, on traces, and on a node if there is something notable to
    /// say of it.
    Auto,
    All,
    Net,
    Off,
}

impl Settings {
    pub fn budget(&self) -> Duration {
        self.budget.unwrap_or(DEFAULT_BUDGET)
    }

    pub fn lenses(&self) -> Lenses {
        self.lenses.unwrap_or(Lenses::Auto)
    }

    pub fn hints(&self) -> bool {
        self.hints.unwrap_or(true)
    }

    pub fn over(mut self, below: &Settings) -> Settings {
        for (&code, &level) in &below.levels {
            self.levels.entry(code).or_insert(level);
        }
        let budget = self.budget.or(below.budget);
        let lenses = self.lenses.or(below.lenses);
        let hints = self.hints.or(below.hints);
        Settings {
            budget,
            lenses,
            hints,
            ..self
        }
    }

    /// Whether a search of folders passes over this file or folder.
    pub fn excludes(&self, path: &Path) -> bool {
        self.exclude
            .iter()
            .any(|pattern| self.matches(pattern, path))
    }

    pub fn finals_of(&self, path: &Path) -> impl Iterator<Item = &String> {
        let meant = self
            .finals
            .iter()
            .filter(move |(pattern, _)| self.matches(pattern, path));
        meant.flat_map(|(_, places)| places)
    }

    /// A pattern for a folder also matches all that is in it.
    fn matches(&self, Glob(pattern): &Glob, path: &Path) -> bool {
        let options = glob::MatchOptions {
            require_literal_separator: true,
            ..glob::MatchOptions::new()
        };
        let whole =
            resolved(path.parent().unwrap_or(path)).join(path.file_name().unwrap_or_default());
        let relative = whole.strip_prefix(&self.folder).unwrap_or(Path::new(""));
        let mut parts = relative.ancestors().filter(|part| *part != Path::new(""));
        parts.any(|part| pattern.matches_path_with(part, options))
    }

    /// Takes the editor's `pnet` section key by key, so that one bad value spoils no other, and
    /// returns what was wrong. Unknown keys are the extension's own.
    pub fn from_editor(section: &serde_json::Value) -> (Settings, Vec<String>) {
        let mut settings = Settings::default();
        let mut faults = Vec::new();
        for key in ["budget", "lenses", "hints", "levels"] {
            // Lua has one literal for an empty object and an empty array.
            let Some(value) = section
                .get(key)
                .filter(|value| !value.is_null() && **value != serde_json::json!([]))
            else {
                continue;
            };
            match Settings::deserialize(serde_json::json!({ key: value })) {
                Ok(one) => settings = one.over(&settings),
                Err(error) => faults.push(format!("the setting `pnet.{key}` is ignored: {error}")),
            }
        }
        (settings, faults)
    }

    /// The settings of the nearest `pnet.toml` in or above a folder; without one, none are set.
    pub fn for_folder(folder: &Path) -> Result<Settings, Fault> {
        let folder = resolved(folder);
        let Some(folder) = folder
            .ancestors()
            .find(|folder| folder.join(FILE_NAME).is_file())
        else {
            return Ok(Settings::default());
        };
        let path = folder.join(FILE_NAME);
        let fault = |text: &str, range, message| Fault {
            path: path.clone(),
            text: text.into(),
            range,
            message,
        };
        let bytes = std::fs::read(&path)
            .map_err(|error| fault("", 0..0, format!("the file cannot be read: {error}")))?;
        let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
        let settings: Settings = toml::from_str(&text).map_err(|error| {
            fault(
                &text,
                error.span().unwrap_or_default(),
                error.message().trim_end().into(),
            )
        })?;
        Ok(Settings {
            folder: folder.into(),
            ..settings
        })
    }
}

fn resolved(folder: &Path) -> PathBuf {
    folder
        .join(".")
        .canonicalize()
        .unwrap_or_else(|_| folder.into())
}

/// A time budget as the user gives it.
pub fn seconds(number: f64) -> Result<Duration, String> {
    let time = Duration::try_from_secs_f64(number)
        .ok()
        .filter(|time| !time.is_zero());
    time.ok_or_else(|| "a budget is a positive number of seconds".into())
}

fn budget<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    seconds(f64::deserialize(input)?)
        .map(Some)
        .map_err(de::Error::custom)
}

fn levels<'de, D: Deserializer<'de>>(input: D) -> Result<Levels, D::Error> {
    struct Code(&'static str);
    impl<'de> Deserialize<'de> for Code {
        fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Code, D::Error> {
            let rule =
                diagnostics::rule(&String::deserialize(input)?).map_err(de::Error::custom)?;
            if rule.is_fixed() {
                return Err(de::Error::custom(format!(
                    "`{}` is always an error",
                    rule.code
                )));
            }
            Ok(Code(rule.code))
        }
    }
    struct Table;
    impl<'de> de::Visitor<'de> for Table {
        type Value = Levels;

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("a table of codes and levels")
        }

        fn visit_map<A: de::MapAccess<'de>>(self, mut entries: A) -> Result<Levels, A::Error> {
            let entries = std::iter::from_fn(|| entries.next_entry::<Code, Level>().transpose());
            entries
                .map(|entry| entry.map(|(code, level)| (code.0, level)))
                .collect()
        }
    }
    input.deserialize_map(Table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_nearest_file_wins_key_by_key_over_the_editor() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("nets")).unwrap();
        std::fs::write(
            root.path().join(FILE_NAME),
            "\u{feff}budget = 5\n[levels]\ndeadlock = 'error'",
        )
        .unwrap();
        let section =
            json!({"budget": 1, "hints": false, "levels": {"deadlock": "off", "not-live": "hint"}});
        let editor = Settings::from_editor(&section).0;
        let settings = Settings::for_folder(&root.path().join("nets"))
            .unwrap()
            .over(&editor);
        assert_eq!(
            (
                settings.budget().as_secs(),
                settings.hints(),
                settings.lenses()
            ),
            (5, false, Lenses::Auto)
        );
        assert_eq!(
            settings.levels,
            Levels::from([("deadlock", Level::Error), ("not-live", Level::Hint)])
        );
    }

    #[test]
    fn a_bad_file_is_refused_with_its_line() {
        let root = tempfile::tempdir().unwrap();
        std::fs::write(root.path().join(FILE_NAME), "[levels]\n\ndeadlok = 'off'").unwrap();
        let error = Settings::for_folder(root.path()).unwrap_err().to_string();
        assert!(
            error.ends_with("pnet.toml:3: there is no code `deadlok`; did you mean `deadlock`?"),
            "{error}"
        );
    }

    #[test]
    fn a_bad_value_from_the_editor_spoils_no_other() {
        let (settings, faults) =
            Settings::from_editor(&json!({"budget": -1, "lenses": "net", "levels": [], "path": 1}));
        assert_eq!(
            (settings.budget(), settings.lenses()),
            (DEFAULT_BUDGET, Lenses::Net)
        );
        assert_eq!(
            faults,
            ["the setting `pnet.budget` is ignored: a budget is a positive number of seconds"]
        );
    }
}
